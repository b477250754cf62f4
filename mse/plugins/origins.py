"""Where a plug-in's code comes from. Each origin pickles, and hands out a copy that no replicate has touched."""

import builtins
import contextlib
import dis
import hashlib
import inspect
import io
import marshal
import pickle
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.metadata import EntryPoint
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from mse.errors import InputError, nearest_choice
from mse.plugins.imports import Module, absolute_name


@dataclass(frozen=True)
class Imports:
    """Code that a plug-in imports in Python's usual way, and which therefore does not travel with it."""

    files: dict[str, str] = field(default_factory=dict)  # the digest of each of the user's files
    versions: dict[str, str] = field(default_factory=dict)  # of libraries, and of modules older than their files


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
    """A name in a user's file. `modules` holds that file, and the modules and packages beside it that it imports."""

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
        module = self._execute(Path(self.path).stem, {})
        if not hasattr(module, self.attribute):
            own = [name for name, item in vars(module).items() if getattr(item, "__module__", "") == module.__name__]
            raise InputError(f"{self.path} defines no '{self.attribute}'. {nearest_choice(self.attribute, own)}")
        return getattr(module, self.attribute)

    def _execute(self, name: str, loaded: dict[str, ModuleType]) -> ModuleType:
        if name in loaded:
            return loaded[name]
        source, (above, _, last) = self.modules[name], name.rpartition(".")
        is_inner = source.file != self.path and bool(above)
        parent = self._execute(above, loaded) if is_inner else None
        if name in loaded:  # its package has imported it
            return loaded[name]
        package = name if source.is_package else above if is_inner else ""

        def import_neighbours_first(
            wanted: str, globals: Any = None, locals: Any = None, fromlist: Sequence[str] = (), level: int = 0
        ) -> ModuleType:
            absolute = absolute_name(wanted, level, package)
            top = absolute.partition(".")[0]
            if not self._holds(absolute):
                if level or (self._holds(top) and self.modules[top].is_package):
                    raise ModuleNotFoundError(f"No module named '{absolute}'", name=absolute)
                return builtins.__import__(wanted, globals, locals, fromlist, level)
            found = self._execute(absolute, loaded)
            for item in getattr(found, "__all__", ()) if "*" in (fromlist or ()) else fromlist or ():
                if f"{absolute}.{item}" in self.modules and not hasattr(found, item):
                    setattr(found, item, self._execute(f"{absolute}.{item}", loaded))
            return found if fromlist else loaded[top]

        module = loaded[name] = ModuleType(f"mse_local_{self.digest[:12]}_{name}")
        module.__file__ = source.file
        if source.is_package:
            module.__path__ = [str(Path(source.file).parent)]
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": import_neighbours_first}
        sys.modules[module.__name__] = module  # dataclasses and type hints look a class's module up by name
        exec(_compile(source.text, source.file), vars(module))
        if parent is not None:
            setattr(parent, last, module)
        return module

    def _holds(self, name: str) -> bool:
        """A file named like a library that it imports, such as `statistics.py`, means the library and not itself."""
        return name in self.modules and self.modules[name].file != self.path


Origin = Imported | Snapshot | LocalFile


def pickle_by_value(target: Any, file_names: bool = True, needed: set[str] | None = None) -> bytes:
    """Pickle the code itself, not its importable name, so that workers need no copy of its module.

    The names of the other modules that it uses are added to `needed`.
    """
    module = inspect.getmodule(getattr(target, "func", target))
    buffer = io.BytesIO()
    pickler = (_LocatingPickler if file_names else _UntrackedPickler)(buffer)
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
    names, last = set(), ""
    for step in dis.get_instructions(item):
        if step.opname == "IMPORT_NAME":
            names.add(last := step.argval)
        elif step.opname == "IMPORT_FROM":
            names.add(f"{last}.{step.argval}")
    return {name for name in names if name.partition(".")[0]}.union(*map(_modules_named_by, item.co_consts))


class _UntrackedPickler(cloudpickle.Pickler):
    """cloudpickle tags each class so that loading returns the original, whose attributes would carry state over."""

    needed: set[str]

    def reducer_override(self, obj: Any) -> Any:
        self.needed |= _modules_named_by(obj)
        reduced = super().reducer_override(obj)
        if isinstance(reduced, tuple) and getattr(reduced[0], "__name__", "") == "_make_skeleton_class":
            *description, _tag, extra = reduced[1]
            return (reduced[0], (*description, None, extra), *reduced[2:])
        return reduced


class _LocatingPickler(_UntrackedPickler):
    """cloudpickle may drop the name of the file that code came from, which an error message needs."""

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, CodeType):
            return marshal.loads, (marshal.dumps(obj),)
        return super().reducer_override(obj)


@cache
def _import(target: str) -> Any:
    return EntryPoint("", target, "").load()


@cache
def _compile(source: str, path: str) -> CodeType:
    return compile(source, path, "exec", dont_inherit=True)
