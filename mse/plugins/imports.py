"""The code that a plug-in imports, found from its text. None of it is run here."""

import ast
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from importlib.util import decode_source, resolve_name
from pathlib import Path
from typing import NamedTuple

from mse.plugins.packages import OURS, is_users, locations, package_digest, text_digest

Locate = Callable[[str], list[Path]]
"""From a name without dots to the package's folders or the module's file."""


class Module(NamedTuple):
    file: str
    text: str
    is_package: bool


def file_digest(file: str | Path) -> str | None:
    """None if the file cannot be read."""
    try:
        return text_digest(Path(file).read_bytes())
    except OSError:
        return None


def read_with_neighbours(path: Path) -> dict[str, Module]:
    """A file, and every module and package beside it that it imports, directly or not; by name."""

    def beside(name: str) -> list[Path]:
        folder, file = path.parent / name, path.with_name(f"{name}.py")
        if file.is_file():
            return [file]
        return [folder] if folder.is_dir() and name not in OURS and not _is_library(name) else []

    main = Module(str(path), decode_source(path.read_bytes()), False)
    return _follow({path.stem: main}, imported_names(path.stem, main), beside)


def imported_names(name: str, module: Module) -> Iterator[str]:
    """Every dotted name that may be a module, in functions too. `from a import b` gives `a.b`."""
    package = name if module.is_package else name.rpartition(".")[0]
    for node in ast.walk(ast.parse(module.text, module.file)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):  # a relative import outside a package, which fails when it is run
                base = absolute_name(node.module or "", node.level, package)
                yield from (f"{base}.{alias.name}" for alias in node.names)


def absolute_name(name: str, level: int, package: str) -> str:
    """Outside a package, `from .name import x` means the file beside this one."""
    return name if level == 1 and name and not package else resolve_name("." * level + name, package)


def code_behind(names: Iterable[str], known: Iterable[str] = ()) -> tuple[dict[str, str], dict[str, str]]:
    """What importing these names would run: the digest of each of the user's files, and each library's version."""
    libraries: dict[str, str] = {}
    skipped = {*known, "__main__", "mse", *sys.stdlib_module_names}

    def on_path(name: str) -> list[Path]:
        if name in skipped:
            return []
        if name in OURS:
            libraries[name] = package_digest(name)
        elif _is_library(name):
            libraries[name] = _version(name)
        else:
            return locations(name)
        skipped.add(name)
        return []

    files = (module.file for module in _follow({}, names, on_path, strict=False).values())
    return {file: digest for file in files if (digest := file_digest(file))}, libraries


def _follow(found: dict[str, Module], names: Iterable[str], locate: Locate, strict: bool = True) -> dict[str, Module]:
    waiting = list(names)
    while waiting:
        for name, place in _steps(waiting.pop(), locate):
            if name not in found:
                try:
                    found[name] = _read(place)
                    waiting += imported_names(name, found[name])
                except (OSError, SyntaxError, ValueError):
                    if strict and not place.is_dir() and "." not in name:  # otherwise it fails if it is ever run
                        raise
    return found


def _steps(dotted: str, locate: Locate) -> list[tuple[str, Path]]:
    """The packages and the module along a dotted name, as far as they exist. `package.*` gives all of its modules."""
    top, *inner = dotted.split(".")
    places = locate(top)
    steps = [(top, place) for place in places[:1]]
    for part in inner:
        folders, above = [place for place in places if place.is_dir()], steps[-1][0] if steps else ""
        if part == "*":
            return steps + [(f"{above}.{f.stem}", f) for folder in folders for f in sorted(folder.glob("[!_]*.py"))]
        options = [(folder / part, folder / f"{part}.py") for folder in folders]
        places = [file if file.is_file() and not _is_regular(folder) else folder for folder, file in options]
        if not (places := [place for place in places if place.exists()]):
            break
        steps.append((f"{above}.{part}", places[0]))
    return steps


def _is_regular(folder: Path) -> bool:
    return (folder / "__init__.py").is_file()


def _read(place: Path) -> Module:
    if not place.is_dir():
        return Module(str(place), decode_source(place.read_bytes()), False)
    file = place / "__init__.py"
    return Module(str(file), decode_source(file.read_bytes()) if file.is_file() else "", True)


def _is_library(name: str) -> bool:
    if name in sys.stdlib_module_names:
        return True
    return any(not is_users(str(place / "__init__.py" if place.is_dir() else place)) for place in locations(name))


def _version(name: str) -> str:
    try:
        return version(name)
    except PackageNotFoundError:  # its distribution has another name
        return package_digest(name)
