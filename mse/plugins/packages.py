"""Installed packages: where they are and what they hold, found without running a user's file of the same name."""

import hashlib
import sys
import sysconfig
from contextlib import suppress
from functools import cache
from importlib.metadata import EntryPoint, PackageNotFoundError, version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from mse.errors import InputError

OURS = ("mse", "harvest_rules", "operating_models", "scenarios")
_HOME = Path(__file__).resolve().parents[2]
_NOT_THE_USERS = [
    *(_HOME / name for name in OURS),
    *(Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "platstdlib", "purelib", "platlib")),
]


@cache
def is_users(file: str) -> bool:
    """Whether a file is Python source that belongs neither to crab-mse, nor to Python, nor to an installed library."""
    path = Path(file).resolve()
    if path.suffix != ".py" or {"site-packages", "dist-packages"} & set(path.parts):
        return False
    return not any(map(path.is_relative_to, _NOT_THE_USERS))


def locations(name: str) -> list[Path]:
    """The folders or the file that `import name` would use, for a name without dots. Nothing is run."""
    try:
        spec = find_spec(name)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    places = spec.submodule_search_locations or ([spec.origin] if spec.origin and spec.has_location else [])
    return [Path(place).resolve() for place in places]


def is_library(name: str) -> bool:
    files = (place / "__init__.py" if place.is_dir() else place for place in locations(name))
    return name in OURS or name in sys.stdlib_module_names or not all(is_users(str(file)) for file in files)


def library_version(name: str) -> str:
    try:
        return package_digest(name) if name in OURS else version(name)
    except PackageNotFoundError:  # its distribution has another name
        return package_digest(name)


def package_folder(entry: EntryPoint) -> Path | None:
    """The folder of the package that an entry point names, whatever now hides that name."""
    top, *inner = entry.module.split(".")
    places = [_HOME / top] if top in OURS else locations(top)
    if entry.dist is not None and top not in OURS:
        with suppress(NotImplementedError):
            places.insert(0, Path(str(entry.dist.locate_file(top))))
    return next((folder for place in places if (folder := place.joinpath(*inner)).is_dir()), None)


def refuse_if_hidden(entry: EntryPoint) -> None:
    """Python looks beside a script first, where a user may well keep a `harvest_rules.py` or a `scenarios.py`."""
    top = entry.module.partition(".")[0]
    for name in OURS[1:] if top == "scenarios" else {top} & set(OURS):  # studies import the other two
        found = locations(name)
        if found and found[0] != (_HOME / name).resolve():
            remedy = f"my_{found[0].name}"
            raise InputError(
                f"{found[0]} hides crab-mse's own package '{name}', which '{entry.name}' needs. "
                f"Rename yours, to {remedy} for example, or use the `mse` command, which does not look there."
            )


def load_entry_point(kind: str, entry: EntryPoint) -> Any:
    refuse_if_hidden(entry)
    try:
        return entry.load()
    except (Exception, SystemExit) as error:
        raise InputError(f"the installed {kind} '{entry.name}' ({entry.value}) does not load: {error!r}") from error


def text_digest(content: bytes) -> str:
    """The same for either kind of line end."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def file_digest(file: str | Path) -> str | None:
    """None if the file cannot be read."""
    try:
        return text_digest(Path(file).read_bytes())
    except OSError:
        return None


@cache
def package_digest(package: str) -> str:
    """A digest of a package's source, which changes with any edit even where its version does not."""
    places = [_HOME / package] if package in OURS else locations(package)
    files = [file for place in places for file in (sorted(place.rglob("*.py")) if place.is_dir() else [place])]
    digests = [bytes.fromhex(text_digest(file.read_bytes())) for file in files if file.is_file()]
    return hashlib.sha256(b"".join(digests)).hexdigest()
