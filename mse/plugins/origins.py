"""Where a plug-in's code comes from. Each origin pickles, and hands out a copy that no replicate has touched."""

import contextlib
import hashlib
import inspect
import io
import linecache
import marshal
import pickle
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.metadata import EntryPoint
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from mse.errors import InputError, nearest_choice
from mse.plugins.copies import copy_of
from mse.plugins.imports import Imports, Module, imported_names


@dataclass(frozen=True)
class Imported:
    """An entry point that is imported and used as it is, because it keeps no state outside its instances."""

    name: str
    target: str
    package: str
    digest: str
    imports: Imports = field(default_factory=Imports)

    def fresh(self) -> Any:
        return _import(self.target)


@dataclass(frozen=True)
class Snapshot:
    """A function or class pickled by value, with the globals, closures and defaults that it had before the run."""

    name: str
    pickled: bytes
    digest: str
    installed: bool = False
    imports: Imports = field(default_factory=Imports)

    def fresh(self) -> Any:
        return pickle.loads(self.pickled)


@dataclass(frozen=True)
class LocalFile:
    """A name in a user's file. `modules` holds that file, then the modules and packages beside it that it imports."""

    name: str
    path: str
    attribute: str
    modules: dict[str, Module]
    imports: Imports = field(default_factory=Imports)

    @cached_property
    def sources(self) -> dict[str, str]:
        """The text of the file and of the single files beside it, by module name."""
        return {name: m.text for name, m in self.modules.items() if Path(m.file).parent == Path(self.path).parent}

    @cached_property
    def digest(self) -> str:
        """Of `sources`, as every release has stored it in results. `Plugin.code_digest` covers the rest too."""
        return hashlib.sha256(repr((self.attribute, sorted(self.sources.items()))).encode()).hexdigest()

    @cached_property
    def texts(self) -> dict[str, str]:
        """The text of each module, by its path as tracebacks give it."""
        return {module.file: module.text for module in self.modules.values()}

    def fresh(self) -> Any:
        """Run the file from the top, so that its globals start anew."""
        module = copy_of(self.modules, f"mse_local_{self.digest[:12]}_", {}, next(iter(self.modules)))
        if not hasattr(module, self.attribute):
            own = [name for name, item in vars(module).items() if getattr(item, "__module__", "") == module.__name__]
            raise InputError(f"{self.path} defines no '{self.attribute}'. {nearest_choice(self.attribute, own)}")
        return getattr(module, self.attribute)


Origin = Imported | Snapshot | LocalFile


def pickle_by_value(target: Any, file_names: bool = True, needed: set[str] | None = None) -> bytes:
    """Pickle the code itself, not its importable name, so that workers need no copy of its module.

    The names of the other modules that it uses are added to `needed`.
    """
    module = inspect.getmodule(getattr(target, "func", target))
    buffer = io.BytesIO()
    pickler = _Pickler(buffer)
    pickler.file_names = file_names
    pickler.needed = set()
    with contextlib.ExitStack() as stack:
        if module is not None and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        pickler.dump(target)
    if needed is not None:
        needed |= pickler.needed - {getattr(module, "__name__", "")}
    return buffer.getvalue()


def _modules_named_by(item: Any) -> set[str]:
    if isinstance(item, ModuleType):
        return {item.__name__}
    if isinstance(item, FunctionType | type):
        return {str(item.__module__)}
    if not isinstance(item, CodeType):
        return set()
    # An import inside a function puts the module's name among the code's names, where attributes are too.
    # The text tells them apart. Without it, every one of them counts.
    text = "".join(linecache.getlines(item.co_filename))
    if (written := imported_names(Module("", item.co_filename, text))) or (text and "import" not in text):
        return {name for name in written if name in item.co_names or name.rpartition(".")[0] in item.co_names}
    return {f"{module}.{member}" for module in item.co_names if module for member in item.co_names}


class _Pickler(cloudpickle.Pickler):
    file_names: bool
    needed: set[str]

    def reducer_override(self, obj: Any) -> Any:
        if self.file_names and isinstance(obj, CodeType):  # cloudpickle may drop the file's name, which errors need
            return marshal.loads, (marshal.dumps(obj),)
        self.needed |= _modules_named_by(obj)
        reduced = super().reducer_override(obj)
        # cloudpickle tags each class so that loading returns the original, whose attributes would carry state over.
        if isinstance(reduced, tuple) and getattr(reduced[0], "__name__", "") == "_make_skeleton_class":
            *description, _tag, extra = reduced[1]
            return (reduced[0], (*description, None, extra), *reduced[2:])
        return reduced


@cache
def _import(target: str) -> Any:
    return EntryPoint("", target, "").load()
