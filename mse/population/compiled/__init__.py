"""How the equations become machine code. Nothing outside this folder knows of numba's internals.

A kernel is plain NumPy code on records, and runs as such with NUMBA_DISABLE_JIT=1. A record's dimensions are part of
its type, so when a kernel is compiled, each operation on a curve at size becomes a few vector instructions, and nothing
is ever allocated. Everything here concerns these types alone, and changes nothing in numba for other programs.
"""

from mse.population.compiled import lowering as _lowering  # noqa: F401  (teaches numba the types)
from mse.population.compiled.arithmetic import AtSize, clear, exp, log, total, where
from mse.population.compiled.constants import for_each, sum_over, with_constants
from mse.population.compiled.kernels import inline, inner, kernel, one_of
from mse.population.compiled.records import Layout, Record, Rows, Stored, Table, aligned_zeros, layout, whole_lines

__all__ = [
    "AtSize",
    "Layout",
    "Record",
    "Rows",
    "Stored",
    "Table",
    "aligned_zeros",
    "clear",
    "exp",
    "for_each",
    "inline",
    "inner",
    "kernel",
    "layout",
    "log",
    "one_of",
    "sum_over",
    "total",
    "where",
    "whole_lines",
    "with_constants",
]
