"""A function or class, with checked parameters, that can be started afresh for each replicate."""

import ast
import hashlib
import inspect
import linecache
import traceback
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from types import CodeType, FrameType
from typing import Any

from mse.errors import InputError, RunError, nearest_choice
from mse.plugins.discovery import find_origin
from mse.plugins.origins import Imported, LocalFile, Origin, Snapshot
from mse.plugins.signature import Signature

_PLAIN = (bool, int, float, str, type(None))


@dataclass(frozen=True, eq=False)
class Plugin:
    """A function `f(view, **parameters)`, or a class `C(**parameters)` whose instances are called as `c(view)`."""

    kind: str
    origin: Origin
    folder: Path
    given: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def load(
        cls, kind: str, reference: Any, parameters: Mapping[str, Any] | None = None, folder: Path | None = None
    ) -> "Plugin":
        """Find an installed name, a "file.py:name" relative to `folder`, or a Python object. `kind` is in `KINDS`."""
        folder = Path(folder or ".").resolve()
        origin = reference.origin if isinstance(reference, Plugin) else find_origin(kind, reference, folder)
        plugin = cls(kind, origin, folder)
        return plugin if parameters is None else plugin.with_parameters(**parameters)

    @property
    def name(self) -> str:
        return self.origin.name

    @property
    def is_installed(self) -> bool:
        return isinstance(self.origin, Imported) or (isinstance(self.origin, Snapshot) and self.origin.installed)

    @property
    def code_digest(self) -> str:
        """Changes with its code, with any of the user's code that it imports, and with the libraries that it names."""
        origin = self.origin
        beside = sorted((name, m.text) for name, m in origin.modules.items()) if isinstance(origin, LocalFile) else []
        parts = origin.digest, beside, sorted(origin.imports.files.values()), sorted(origin.imports.versions.items())
        return hashlib.sha256(repr(parts).encode()).hexdigest()

    @cached_property
    def target(self) -> Any:
        """The function or class itself."""
        return self.origin.fresh()

    @property
    def description(self) -> str:
        """The first paragraph of its docstring."""
        return first_paragraph(inspect.getdoc(self.target))

    @cached_property
    def signature(self) -> Signature:
        return Signature.of(self.target)

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """The checked value of every parameter, defaults included."""
        return self.signature.resolve(self.given, self.folder)

    @cached_property
    def stored_parameters(self) -> dict[str, Any]:
        """The parameters as JSON holds them, with the contents of any file that they name."""
        return self.signature.dump(self.parameters)

    def accepts(self, key: str) -> bool:
        return key in self.signature.parameters

    def with_parameters(self, /, **more: Any) -> "Plugin":
        try:
            values = self.signature.resolve(self.given | more, self.folder)
            stored = self.signature.dump(values)
            for name in more:
                self.signature.check_storable(name, values[name], self.folder)
        except InputError as error:
            raise InputError(f"{self.kind} '{self.name}': {error}") from None
        # What is kept is the stored form, so that a run, a worker and a rerun all start from the same values.
        given = {name: stored[name] for name in self.given | more if name in stored}
        changed = Plugin(self.kind, self.origin, self.folder, given)
        vars(changed).update(target=self.target, signature=self.signature)
        return changed

    def start(self) -> Callable[[Any], Any]:
        """A callable for one replicate, which shares no state with any other."""
        target = self.origin.fresh()
        if all(type(value) in _PLAIN for value in self.parameters.values()):
            values = self.parameters
        elif isinstance(self.origin, Imported):
            values = deepcopy(self.parameters)
        else:  # the values may be instances of classes that have just been defined anew
            values = Signature.of(target).resolve(deepcopy(self.given), self.folder)
        is_class = isinstance(target, type)
        return target(**values) if is_class else partial(target, **values)

    def failure(self, error: BaseException | str, year: int, replicate: int) -> InputError | RunError:
        """The error that stops a run when this plug-in raises, or (given as text) returns something unusable."""
        return (InputError if isinstance(error, InputError) else RunError)(
            f"The {self.kind} '{self.name}' failed in year {year} of replicate {replicate}: {self.explain(error)}"
        )

    def explain(self, error: BaseException | str) -> str:
        """What went wrong, followed by the plug-in's own file and line."""
        reason = str(error) if isinstance(error, str | InputError) else f"{type(error).__name__}: {error}"
        if isinstance(error, SystemExit):
            reason = f"SystemExit: it called sys.exit({'' if error.code is None else repr(error.code)})"
        if isinstance(error, AttributeError) and type(error.obj).__module__.startswith("mse.") and error.name:
            names = [name for name in dir(error.obj) if not name.startswith("_")]
            reason += "" if error.name in names else f". {nearest_choice(error.name, names)}"
        return reason + self.place([] if isinstance(error, str) else list(traceback.walk_tb(error.__traceback__)))

    def place(self, stack: Sequence[tuple[FrameType, int]]) -> str:
        """The innermost line of a stack that is the plug-in's own, or else the line at which it returns."""
        if (code := self.code) is None:
            return ""
        texts = self.origin.texts if isinstance(self.origin, LocalFile) else {}
        files = {code.co_filename, *texts, *self.origin.imports.files}
        own = [(frame.f_code.co_filename, line) for frame, line in stack if frame.f_code.co_filename in files]
        file, line = own[-1] if own else (code.co_filename, None)
        text = texts.get(file) or "".join(linecache.getlines(file))
        line = line or _return_line(code, text)
        shown = "".join(text.split("\n")[line - 1 : line])
        return f"\n  {file}, line {line}\n    {shown.strip()}".rstrip()

    @property
    def code(self) -> CodeType | None:
        target = inspect.unwrap(getattr(self.target, "func", self.target))
        return getattr(target, "__code__", None) or getattr(target.__call__, "__code__", None)

    def __reduce__(self) -> tuple:
        return Plugin, (self.kind, self.origin, self.folder, self.given)

    def __repr__(self) -> str:
        return f"Plugin({self.kind!r}, {self.name!r}, {self.given!r})"


def first_paragraph(docstring: str | None) -> str:
    return " ".join((docstring or "").partition("\n\n")[0].split())


def _return_line(code: CodeType, text: str) -> int:
    """The line of a function's last statement if it returns nowhere else, or else its first line."""
    with suppress(SyntaxError):
        for node in ast.walk(ast.parse(text)):
            if not isinstance(node, ast.FunctionDef):
                continue
            if (node.decorator_list[0] if node.decorator_list else node).lineno == code.co_firstlineno:
                returns = {inner for inner in ast.walk(node) if isinstance(inner, ast.Return)}
                return node.body[-1].lineno if returns <= {node.body[-1]} else code.co_firstlineno
    return code.co_firstlineno
