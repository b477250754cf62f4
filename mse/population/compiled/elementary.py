"""exp and log as machine instructions, on one number or on a vector of them.

The C library's take one number at a time, and would be most of the cost of a gradient. These agree with them to two
units in the last place.
"""

import math
import sys
from typing import Any

import numpy as np
from llvmlite import ir

from mse.population.compiled.arithmetic import LARGEST_EXPONENT
from mse.population.compiled.types import INTEGER

_LN2_HIGH = 0.6931471803691238  # few bits, so that multiplying it by an exponent is exact
_LN2_LOW = 1.9082149292705877e-10
_TO_INTEGER = 1.5 * 2.0**52  # adding this leaves a number's nearest integer in the low bits
_TO_INTEGER_BITS = int(np.float64(_TO_INTEGER).view(np.int64))
_SUBNORMAL_SHIFT = 54  # times 2 to this power, the smallest float has all its digits
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


class _Writer:
    """Writes arithmetic that the compiler may fuse, but not reorder."""

    def __init__(self, builder: Any, floats: Any) -> None:
        self.builder, self.floats = builder, floats
        self.integers = ir.VectorType(INTEGER, floats.count) if isinstance(floats, ir.VectorType) else INTEGER

    def constant(self, value: Any) -> Any:
        if not isinstance(value, float | int):
            return value
        kind = self.floats if isinstance(value, float) else self.integers
        return ir.Constant(kind, [value] * kind.count if isinstance(kind, ir.VectorType) else value)

    def __call__(self, instruction: str, left: Any, right: Any) -> Any:
        flags = {"flags": ("contract",)} if instruction.startswith("f") else {}
        return getattr(self.builder, instruction)(self.constant(left), self.constant(right), **flags)

    def where(self, x: Any, comparison: str, limit: float, chosen: Any, otherwise: Any) -> Any:
        """No comparison holds for NaN."""
        holds = self.builder.fcmp_ordered(comparison, x, self.constant(limit))
        return self.builder.select(holds, self.constant(chosen), self.constant(otherwise))

    def multiply_add(self, a: Any, b: Any, c: Any) -> Any:
        return self("fadd", self("fmul", a, b), c)

    def polynomial(self, x: Any, coefficients: list[float]) -> Any:
        """Even and odd powers apart, so that two chains of instructions run side by side."""
        square, halves = self("fmul", x, x), []
        for half in (coefficients[::2], coefficients[1::2]):
            value = self.constant(half[-1])
            for coefficient in reversed(half[:-1]):
                value = self.multiply_add(value, square, coefficient)
            halves.append(value)
        return self.multiply_add(halves[1], x, halves[0])


def write_exp(builder: Any, x: Any) -> Any:
    """exp(x) = 2^k exp(r), with a Taylor series for |r| <= ln(2) / 2."""
    w = _Writer(builder, x.type)
    for beyond, limit in (("<", -LARGEST_EXPONENT), (">", LARGEST_EXPONENT)):
        x = w.where(x, beyond, limit, limit, x)
    shifted = w.multiply_add(x, 1 / math.log(2.0), _TO_INTEGER)
    k = w("fsub", shifted, _TO_INTEGER)
    r = w.multiply_add(k, -_LN2_LOW, w.multiply_add(k, -_LN2_HIGH, x))
    series = w.polynomial(r, [1 / math.factorial(power) for power in range(2, 14)])
    power_of_two = w("shl", w("add", builder.bitcast(shifted, w.integers), 1023), 52)
    near_one = w("fadd", w.multiply_add(w("fmul", r, r), series, r), 1.0)
    return w("fmul", near_one, builder.bitcast(power_of_two, w.floats))


def write_log(builder: Any, x: Any) -> Any:
    """log(x) = k ln(2) + 2 artanh((m - 1) / (m + 1)) for x = 2^k m."""
    w = _Writer(builder, x.type)
    scale = w.where(x, "<", sys.float_info.min, 2.0**_SUBNORMAL_SHIFT, 1.0)
    bias = w.where(x, "<", sys.float_info.min, _TO_INTEGER + 1023 + _SUBNORMAL_SHIFT, _TO_INTEGER + 1023)
    bits = builder.bitcast(w("fmul", x, scale), w.integers)
    biased = w("lshr", w("add", bits, (1023 << 52) - _ROOT_HALF_BITS), 52)  # k + 1023
    k = w("fsub", builder.bitcast(w("add", biased, _TO_INTEGER_BITS), w.floats), bias)
    m = builder.bitcast(w("sub", w("add", bits, 1023 << 52), w("shl", biased, 52)), w.floats)
    r = w("fdiv", w("fsub", m, 1.0), w("fadd", m, 1.0))
    square = w("fmul", r, r)
    series = w.polynomial(square, [2 / power for power in range(3, 21, 2)])
    small = w.multiply_add(w("fmul", r, square), series, w("fmul", k, _LN2_LOW))
    # The series is finite for any x. Adding this gives NumPy's infinities and NaN, without a branch.
    beyond = w.where(x, ">", 0.0, w.where(x, "<", math.inf, 0.0, x), w.where(x, "==", 0.0, -math.inf, math.nan))
    return w("fadd", w.multiply_add(k, _LN2_HIGH, w.multiply_add(r, 2.0, small)), beyond)
