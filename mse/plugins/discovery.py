"""From what a scenario says (an installed name, `file.py:name`, or a Python object) to the code's origin."""

import hashlib
import traceback
from dataclasses import replace
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from mse.errors import InputError, nearest_choice
from mse.plugins.imports import code_behind, read_with_neighbours
from mse.plugins.loaded import forget_edited_imports, noting_imports
from mse.plugins.origins import Imported, LocalFile, Origin, Snapshot, pickle_by_value
from mse.plugins.packages import load_entry_point, package_digest

KINDS = {
    "rule": "mse.rules",
    "operating model": "mse.operating_models",
    "effect": "mse.effects",
    "study": "mse.studies",
}
"""The entry-point group of each kind of plug-in."""

_USAGE = {
    "rule": 'such a rule: in a strategy, write rule = "{}"',
    "operating model": 'such an operating model: write model = "{}"',
    "effect": 'such an effect: in an operating model, write effects = [{{ name = "{}" }}]',
}


@cache
def installed(kind: str) -> dict[str, EntryPoint]:
    """The entry points of one kind, by name."""
    return {entry.name: entry for entry in sorted(entry_points(group=KINDS[kind]), key=lambda entry: entry.name)}


def find_origin(kind: str, reference: Any, folder: Path) -> Origin:
    if callable(reference):
        return _from_object(kind, reference)
    if not isinstance(reference, str):
        raise InputError(f'{reference!r} does not name a {kind}. Give an installed name or "file.py:name", in quotes.')
    if reference in installed(kind):
        return _from_entry_point(kind, installed(kind)[reference])
    if ":" in reference or reference.endswith(".py"):
        return _from_file(reference, folder)
    for other, usage in _USAGE.items():
        if reference in installed(other):
            raise InputError(f"there is no {kind} '{reference}', but there is {usage.format(reference)}.")
    raise InputError(
        f"there is no {kind} '{reference}'. {nearest_choice(reference, installed(kind))} "
        'For your own, write "file.py:name".'
    )


def local_file(reference: str, folder: Path) -> LocalFile:
    """Read `file.py:name` without running it."""
    file, _, attribute = reference.rpartition(":")
    if not file or not attribute.isidentifier():
        raise InputError(f"'{reference}' must name a file and a function or class in it, as in \"file.py:name\".")
    path = (folder / Path(file).expanduser()).resolve()
    if not path.is_file():
        beside = [other.name for other in path.parent.glob("*.py")]
        raise InputError(f"there is no file {path}. {nearest_choice(path.name, beside) if beside else ''}".strip())
    try:
        return LocalFile(reference, str(path), attribute, read_with_neighbours(path))
    except SyntaxError as error:
        raise InputError(f"{error.filename or path}, line {error.lineno}: SyntaxError: {error.msg}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {error}") from None


def _from_file(reference: str, folder: Path) -> LocalFile:
    origin = local_file(reference, folder)
    forget_edited_imports()
    try:
        with noting_imports():
            target = origin.fresh()
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in origin.texts]
        place = f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else origin.path
        raise InputError(f"{place}: {type(error).__name__}: {error}") from error
    if not callable(target):
        raise InputError(f"'{origin.attribute}' in {origin.path} is neither a function nor a class.")
    # Only now, since running the file may have added to sys.path. Its own name may be that of a library too.
    known = {"__main__" if module.file == origin.path else name: module for name, module in origin.modules.items()}
    return replace(origin, imports=code_behind([], known))


def _from_entry_point(kind: str, entry: EntryPoint) -> Origin:
    target = load_entry_point(kind, entry)
    package = entry.module.partition(".")[0]
    imported = Imported(entry.name, entry.value, package, package_digest(package))
    if kind == "study" or (entry.dist is not None and entry.dist.name == "crab-mse"):
        return imported
    imported = replace(imported, imports=code_behind([entry.module], {}))
    try:
        return Snapshot(entry.name, pickle_by_value(target), imported.digest, True, imported.imports)
    except Exception:  # its module holds something that cannot be copied, such as an open connection
        return imported


def _from_object(kind: str, target: Any) -> Origin:
    qualified = f"{getattr(target, '__module__', '')}:{getattr(target, '__qualname__', '')}"
    for entry in installed(kind).values():
        if entry.value == qualified and entry.load() is target:
            return _from_entry_point(kind, entry)
    name = getattr(getattr(target, "func", target), "__name__", type(target).__name__)
    try:
        pickled = pickle_by_value(target)
    except Exception as error:
        raise InputError(
            f"each replicate needs its own copy of the {kind} '{name}', but it cannot be copied: {error}. "
            "Open files and connections inside it, not outside."
        ) from error
    # A notebook's cells get new file names in each session, and that must not prevent a run from resuming.
    needed: set[str] = set()
    digest = hashlib.sha256(pickle_by_value(target, file_names=False, needed=needed)).hexdigest()
    return Snapshot(name, pickled, digest, imports=code_behind(needed, {}))
