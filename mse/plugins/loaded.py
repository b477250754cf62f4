"""The user's modules on Python's path, which Python holds in memory and never reads again however they change."""

import importlib
import inspect
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from os.path import getmtime, realpath
from types import CodeType
from typing import Any

from mse.errors import InputWarning
from mse.plugins.packages import file_digest, is_users, text_digest

_by_plugins: dict[str, tuple[str, str]] = {}  # for a module's name: its file, and that file's digest on import
_first_seen: dict[str, tuple[Any, str]] = {}  # for a file: its module's spec, which a reload replaces, and its digest


class _FromText(SourceFileLoader):
    """Neither reads nor writes `__pycache__`, which Python trusts after an edit of the same size in the same second."""

    @classmethod
    def find_spec(cls, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target)
        if spec and spec.origin and is_users(spec.origin):
            spec.loader = cls(name, spec.origin)
        return spec

    def get_code(self, name: str) -> CodeType:
        text = self.get_data(self.path)
        _by_plugins[name] = realpath(self.path), text_digest(text)
        return self.source_to_code(text, self.path)


@contextmanager
def noting_imports() -> Iterator[None]:
    """Note the user's modules that are first imported in this block, also those that no reading of the text shows."""
    before = set(sys.modules)
    sys.meta_path.insert(sys.meta_path.index(PathFinder), _FromText)
    try:
        yield
    finally:
        sys.meta_path.remove(_FromText)
        for name in set(sys.modules) - before - set(_by_plugins):  # some other loader found it
            file = getattr(_spec(name), "origin", None)
            if file and is_users(file) and (digest := file_digest(file)):
                _by_plugins[name] = realpath(file), digest


def imported_by_plugins() -> dict[str, str]:
    """Each noted file, with the digest of the text that this process runs."""
    return dict(_by_plugins.values())


def forget_edited_imports() -> None:
    """After an edit, have plug-ins import all their modules anew, as they would in a new process."""
    if edited := {name: file for name, (file, digest) in _by_plugins.items() if file_digest(file) != digest}:
        for name, file in edited.items():
            if (spec := _spec(name)) and spec.cached and not isinstance(spec.loader, _FromText):
                with suppress(OSError):
                    if getmtime(spec.cached) >= int(getmtime(file)):
                        _warn(f"{file} has changed, but Python may run the old code in {spec.cached}. Delete that.")
        for name in _by_plugins:
            sys.modules.pop(name, None)
        _by_plugins.clear()
        importlib.invalidate_caches()


def outdated(name: str, file: str, digest: str) -> dict[str, str]:
    """If the module was edited after it was imported, its name with the digest of the older text."""
    if (spec := _spec(name)) and _first_seen.get(file, (None,))[0] is not spec:
        _first_seen[file] = spec, digest
    if not spec or _first_seen[file][1] == digest:
        return {}
    _warn(f"{file} has changed since Python imported it, so the old code may run. Restart Python.")
    return {name: _first_seen[file][1]}


def _spec(name: str) -> ModuleSpec | None:
    """Asking a lazy module in the usual way would import it."""
    return inspect.getattr_static(sys.modules.get(name), "__spec__", None)


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)
