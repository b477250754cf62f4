"""Compiling kernels, and keeping their machine code on disk."""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable, Sequence
from copy import copy
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, codegen, compiler
from platformdirs import user_cache_path

from mse.files.atomic import try_writing_in

config: Any = numba.config  # its settings appear only at run time

# Products and sums may be fused and reordered, but NaN and infinity keep their meaning.
_ARITHMETIC = {"contract", "reassoc", "arcp", "nsz"}
_NO_KERNELS = {"status.py", "productivity.py", "classes.py", "sizes.py"}  # and nothing that a kernel reads


@cache
def _source_digest(folder: Path) -> str:
    """Covers every file that a kernel may call or take constants from: its own folder and the population model's."""
    files = sorted({*folder.glob("*.py"), *Path(__file__).parents[1].rglob("*.py")}, key=lambda file: file.parts[-2:])
    texts = [file.read_bytes() for file in files if file.name not in _NO_KERNELS]
    return hashlib.sha256(b"".join(texts)).hexdigest()[:20]


@cache
def _cache_folder() -> Path:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    folder = Path(chosen) if chosen else user_cache_path("crab-mse", appauthor=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try_writing_in(folder)
    except OSError:
        logging.getLogger("mse").warning(f"Cannot write to {folder}, so every run compiles. Set NUMBA_CACHE_DIR.")
        return Path(tempfile.mkdtemp(prefix="crab-mse-"))
    return folder / f"numba-{numba.__version__}"


@cache
def _announce_compiling() -> None:
    logging.getLogger("mse").info(
        "Compiling the model. This happens once for each shape of stock, and takes under half a minute."
    )


class _Locator(caching._CacheLocator):
    """numba notices edits to a kernel's own file only; this also notices edits to the kernels that it calls."""

    def __init__(self, function: Any, file: str) -> None:
        self._py_file = file
        self._digest = _source_digest(Path(file).parent)
        self._line = function.__code__.co_firstlineno

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "_Locator":
        return cls(py_func, py_file)

    def get_cache_path(self) -> str:
        return str(_cache_folder() / self._digest)

    def get_source_stamp(self) -> str:
        return self._digest

    def get_disambiguator(self) -> str:
        return str(self._line)


class _Cache(caching.FunctionCache):
    class _impl_class(caching.CompileResultCacheImpl):
        _locator_classes = [_Locator]  # noqa: RUF012


class _Library(codegen.JITCodeLibrary):
    """One function's machine code."""

    def _optimize_final_module(self) -> None:
        # Each caller optimises its own copy of a callee, and may order a sum differently. Left public, whichever copy
        # was loaded first would serve them all, and the last digits would differ from process to process.
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
        super()._optimize_final_module()


class _Part(_Library):
    """A function that only kernels call. It is optimised within them, and needs no machine code of its own."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        """With no machine code, there is nowhere to put the environment that numba hands over."""
        stand_in: Any = copy(self._codegen)
        stand_in.set_env = lambda *_: None
        return stand_in


class _Compiler(compiler.Compiler):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        _announce_compiling()
        state = self.state
        # Arguments never overlap. Without this promise, loops that read one array and write another stay scalar.
        state.flags.noalias = True
        state.library = (_Part if state.flags.no_cpython_wrapper else _Library)(state.targetctx.codegen(), "kernel")
        state.library.enable_object_caching()


def _compiled(function: Callable[..., Any], **options: Any) -> Any:
    shared: dict[str, Any] = {"fastmath": _ARITHMETIC, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
    return numba.njit(function, pipeline_class=_Compiler, **shared | options)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and keep it on disk."""
    dispatcher = _compiled(function)
    if not config.DISABLE_JIT:
        dispatcher._cache = _Cache(function)
    return dispatcher


def inner(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return _compiled(function, no_cpython_wrapper=True)


def inline(function: Callable[..., Any]) -> Any:
    """Compile a short function into each kernel that calls it, so that its values at size stay in registers."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)


def one_of(functions: Sequence[Any]) -> Any:
    """A function of (k, *arguments) that calls `functions[k]`. They must all return the same types."""
    *others, last = functions
    if not others:
        return inline(lambda _, *arguments: last(*arguments))
    earlier, position = one_of(others), len(others)
    return inline(lambda k, *arguments: last(*arguments) if k == position else earlier(k, *arguments))
