"""The code that a plug-in imports, found from its text. None of it is run here."""

import ast
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache
from importlib.util import decode_source
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from mse.plugins.loaded import outdated
from mse.plugins.packages import file_digest, is_library, library_version, locations


class Imports(NamedTuple):
    """Code that a plug-in imports in Python's usual way, and which therefore does not travel with it."""

    files: Mapping[str, str] = {}  # the digest of each of the user's files
    versions: Mapping[str, str] = {}  # of libraries, and of modules older than their files


class Module(NamedTuple):
    name: str
    file: str
    text: str
    folders: tuple[str, ...] = ()  # only a package has any

    def absolute(self, node: ast.ImportFrom) -> str:
        """The module that `from ... import` names. Outside a package, `from .name` means the file beside this one."""
        parts = (f"{self.name}.__init__" if self.folders else self.name).split(".")
        if node.level >= max(len(parts), 2):
            return ""  # it fails if it is ever run
        return ".".join(filter(None, [*parts[: -node.level], node.module]))


@cache
def imported_names(module: Module) -> list[str]:
    """Every dotted name that may be a module, in functions too. `from a import b` gives `a.b`."""
    names = []
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(module.text, module.file)):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and (base := module.absolute(node)):
                names += [f"{base}.{alias.name}" for alias in node.names]
    return names


def read_with_neighbours(path: Path) -> dict[str, Module]:
    """A file, then every module and package beside it that it imports, directly or not; by name."""

    def beside(name: str) -> list[Path]:
        if (file := path.with_name(f"{name}.py")).is_file():
            ast.parse(_read(name, [file]).text, file)  # so that a fault in it stops the run before it starts
            return [file]
        return [folder] if (folder := path.with_name(name)).is_dir() and not is_library(name) else []

    main = _read(path.stem, [path])
    ast.parse(main.text, path)
    return _follow([], beside, {main.name: main})


def code_behind(names: Iterable[str], known: Mapping[str, Module]) -> Imports:
    """What these names, and the modules already `known`, would import from Python's path."""
    files: dict[str, str] = {}
    versions: dict[str, str] = {}

    @cache
    def on_path(name: str) -> list[Path]:
        if name in ("__main__", "mse") or name in sys.stdlib_module_names:
            return []
        if not is_library(name):
            return locations(name)
        versions[name] = library_version(name)
        return []

    for name, module in _follow(names, on_path, dict(known)).items():
        if name not in known and (digest := file_digest(module.file)):
            files[module.file] = digest
            versions |= outdated(name, module.file, digest)
    return Imports(files, versions)


def _follow(names: Iterable[str], locate: Callable[[str], list[Path]], found: dict[str, Module]) -> dict[str, Module]:
    """Add what `names` and the modules already found lead to. `locate` finds a name without dots."""
    waiting = [*names, *(name for module in found.values() for name in imported_names(module))]
    while waiting:
        for name in accumulate(waiting.pop().split("."), "{}.{}".format):
            above, _, last = name.rpartition(".")
            folders = [Path(folder) for folder in found[above].folders] if above in found else []
            if last == "*":
                waiting += [f"{above}.{file.stem}" for folder in folders for file in sorted(folder.glob("[!_]*.py"))]
            elif name not in found and (places := _inside(folders, last) if above else locate(name)):
                with suppress(OSError, SyntaxError, ValueError):  # it fails if it is ever run
                    found[name] = _read(name, places)
                    waiting += imported_names(found[name])
    return found


def _inside(folders: list[Path], name: str) -> list[Path]:
    """In Python's order: a package, then a file, then plain folders."""
    for folder in folders:
        if (folder / name / "__init__.py").is_file():
            return [folder / name]
        if (folder / f"{name}.py").is_file():
            return [folder / f"{name}.py"]
    return [folder / name for folder in folders if (folder / name).is_dir()]


def _read(name: str, places: list[Path]) -> Module:
    folders = tuple(str(place) for place in places if place.is_dir())
    file = places[0] / "__init__.py" if folders else places[0]
    return Module(name, str(file), decode_source(file.read_bytes()) if file.is_file() else "", folders)
