"""Compiling kernels."""

import logging
from collections.abc import Callable, Sequence
from copy import copy
from functools import cache
from typing import Any

import numba
from numba.core import codegen, compiler, typed_passes

from mse.population.compiled.cache import KernelCache
from mse.population.compiled.checks import SameAsNumPy
from mse.population.compiled.records import CACHE_LINE

config: Any = numba.config  # its settings appear only at run time

# Products and sums may be fused and reordered, but NaN and infinity keep their meaning.
_ARITHMETIC = {"contract", "reassoc", "arcp", "nsz"}


@cache
def _announce_compiling() -> None:
    logging.getLogger("mse").info(
        "Compiling the model. This happens once for each shape of stock, and takes under half a minute."
    )


class _Library(codegen.JITCodeLibrary):
    """One function's machine code."""

    def add_ir_module(self, ir_module: Any) -> None:
        for function in ir_module.functions:
            if not function.is_declaration:  # or the vectors that spill from registers would straddle cache lines
                function.attributes.alignstack = CACHE_LINE
                function.attributes.add("nounwind")  # llvmlite writes no alignment without some other attribute
        super().add_ir_module(ir_module)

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
        # checks.py and the unboxing in lowering.py refuse the overlaps that they can see.
        state.flags.noalias = True
        state.library = (_Part if state.flags.no_cpython_wrapper else _Library)(state.targetctx.codegen(), "kernel")
        state.library.enable_object_caching()

    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(SameAsNumPy, typed_passes.NopythonTypeInference)
        passes.finalize()
        return [passes]


def _compiled(function: Callable[..., Any], **options: Any) -> Any:
    shared: dict[str, Any] = {"fastmath": _ARITHMETIC, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
    return numba.njit(function, pipeline_class=_Compiler, **shared | options)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and keep it on disk."""
    dispatcher = _compiled(function)
    if not config.DISABLE_JIT:
        dispatcher._cache = KernelCache(function)
    return dispatcher


def _part(function: Callable[..., Any], **options: Any) -> Any:
    """It has no machine code of its own, so a call from Python must raise an error, or it would crash."""

    def refuse(*_: Any) -> None:
        raise TypeError(f"only a kernel can call {function.__name__}. Make it a @kernel to call it from Python")

    dispatcher = _compiled(function, no_cpython_wrapper=True, **options)
    if not config.DISABLE_JIT:
        dispatcher._insert = lambda *_: None  # into the table in which calls from Python look
        dispatcher._compile_for_args = refuse
    return dispatcher


def inner(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return _part(function)


def inline(function: Callable[..., Any]) -> Any:
    """Compile a short function into each kernel that calls it, so that its values at size stay in registers."""
    return _part(function, forceinline=True)


def one_of(functions: Sequence[Any]) -> Any:
    """A function of (k, *arguments) that calls `functions[k]`. They must all return the same types."""
    *others, last = functions
    if not others:
        return inline(lambda _, *arguments: last(*arguments))
    earlier, position = one_of(others), len(others)
    return inline(lambda k, *arguments: last(*arguments) if k == position else earlier(k, *arguments))
