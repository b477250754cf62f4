"""The user's modules that Python holds in memory, which it never reads again however their files change."""

import importlib
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from mse.errors import InputWarning
from mse.plugins.imports import file_digest
from mse.plugins.packages import is_users

_by_plugins: dict[str, tuple[str, str]] = {}  # for a module's name: its file, and that file's digest on import
_first_seen: dict[str, tuple[Any, str]] = {}  # for a file: its module's spec, which a reload replaces, and its digest


@contextmanager
def noting_imports() -> Iterator[None]:
    """Note the user's modules that are first imported in this block, also those that no reading of the text shows."""
    before = set(sys.modules)
    try:
        yield
    finally:
        for name in set(sys.modules) - before:
            if (file := _users_file(sys.modules.get(name))) and (digest := file_digest(file)):
                _by_plugins[name] = file, digest


def imported_by_plugins() -> dict[str, str]:
    """Each noted file, with the digest of the text that this process runs."""
    return dict(_by_plugins.values())


def forget_edited_imports() -> None:
    """After an edit, have plug-ins import all their modules anew, as they would in a new process."""
    if any(file_digest(file) != digest for file, digest in _by_plugins.values()):
        for name in _by_plugins:
            if cached := getattr(sys.modules.pop(name, None), "__cached__", None):
                with suppress(OSError):  # Python would trust it after an edit of the same length in the same second
                    Path(cached).unlink()
        _by_plugins.clear()
        importlib.invalidate_caches()


def outdated(files: Mapping[str, str]) -> dict[str, str]:
    """Those of the files that were edited after they were imported, with the digest of the older text."""
    older = {}
    for module in list(sys.modules.values()) if files else ():
        if (file := _users_file(module)) in files and (spec := getattr(module, "__spec__", None)):
            if _first_seen.get(file, (None,))[0] is not spec:
                _first_seen[file] = spec, files[file]
            elif _first_seen[file][1] != files[file]:
                older[file] = _first_seen[file][1]
                message = f"{file} has changed since Python imported it, so the old code may run. Restart Python."
                warnings.warn(message, InputWarning, stacklevel=2)
    return older


def _users_file(module: Any) -> str:
    """Read from its own attributes, since asking a lazy module for one would import it."""
    try:
        attributes = object.__getattribute__(module, "__dict__")
    except AttributeError:
        return ""
    file = attributes.get("__file__")
    if not isinstance(file, str) or attributes.get("__spec__") is None or "site-packages" in file:
        return ""
    return str(Path(file).resolve()) if is_users(file) else ""
