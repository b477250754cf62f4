"""A kernel gives the numbers that its code gives as NumPy, or is refused."""

import math
import sys

import numba
import numpy as np
import pytest
from numba.core.errors import TypingError

from mse.population.compiled import Rows, clear, exp, inner, kernel, layout, log, one_of, total, where

ROW = layout(value=float)
SHAPES = {"x": (6,), "y": (6,), "short": (3,), "pair": (2, 3), "matrix": (6, 6), "out": (16,)}
RECORD = layout(count=int, one=float, **SHAPES, rows=Rows(ROW), floats=Rows(float), integers=Rows(int))
EXTREMES = [math.nan, math.inf, -math.inf, 0.0, -1.0, -5e-324, 5e-324, 1e-310, sys.float_info.min, 1e308, 0.5, -8.0]


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))


def new_record():
    random = np.random.default_rng(1)
    rows = ROW.over(random.random(8))[2:6]  # with other numbers on both sides
    arrays = {name: random.random(shape) for name, shape in SHAPES.items()}
    return RECORD.new(count=-2, one=1, **arrays, rows=rows, floats=random.random(4), integers=np.arange(4))


@inner
def pass_two(first, second):
    pass


@inner
def view_or_zero(record):
    if record.count:
        return record.x
    return 0.0


@numba.njit
def unchecked(record):
    return total(record.x[4:])


def function_of(body):
    names = {"np": np, "clear": clear, "exp": exp, "log": log, "total": total, "where": where} | globals()
    exec(f"def function(r, array):\n    {body}", names)
    return names["function"]


NO_SUCH_OPERATION = "No implementation of function"
REFUSED = {
    "any slice": [
        "return total(r.x[4:])",
        "r.x[:2] = 0.0",
        "r.x[:] = r.y[::-1]",
        "r.x[::2] += 1.0",
        "r.x[r.count :] = 0.0",
        "r.pair[1:] = 0.0",
    ],
    NO_SUCH_OPERATION: [
        "r.pair[:, 0] = 0.0",
        "return r.pair[0, 1, 2]",
        "return r.pair[0.5, 1]",
        "return r.pair[True, 1]",
        "return total((2.0 * r.x)[1:])",
        "return len(r.rows[1:])",
        "r.x[:] = r.short",
        "r.short[:] = 2.0 * r.x",
        "r.pair[:] = r.x",
        "r.pair[:] = r.short",
        "r.x[0] = r.y",
        "r.integers[0] = r.one",
        "r.x[:] = r.x + r.short",
        "r.x[:] = where(r.x > 0.5, r.short, 0.0)",
        "r.x[:] = where(r.x > 0.5, 0.0, r.matrix)",
        "r.x[:] = r.short @ r.matrix",
        "r.x[:] = r.matrix @ r.matrix",
        "return r.x @ r.y",
        "return total(r.pair)",
        "return exp(r.pair)",
        "return r.x == r.y",
        "return 1 if r.x > 0.5 else 0",
        "return 1 if r.x else 0",
        "clear(r)",
    ],
    "of an axis of length": ["return r.x[6]", "r.pair[r.count, -4] = 0.0", "return (2.0 * r.x)[6]"],
    "in place through a name": ["x = r.x; x += 1.0", "x = 2.0 * r.x; y = x; x *= 2.0; return y[0]"],
    "in one branch": [
        "x = r.x if r.count else 0.0; r.x[:] = 1.0; return total(x)",
        "x = (r.x, 1) if r.count else (2.0 * r.x, 2); return total(x[0])",
        "return total(view_or_zero(r))",
    ],
    "cannot replace": ["r.x = r.y", "r.x += 1.0", "r.floats = r.floats"],
    "cannot store": ["r.count = r.one", "array[1:] = array[:-1]"],
    "whole NumPy array": ["array += 1.0", "return max(array)"],
    "two truth values": ["return (r.one > 0.0) + (r.one > 0.5)"],
    "may be negative": ["return 2**r.count", "return r.count**-1", "return r.one**-2"],
    "the operator": ["return 1 << r.count", "return ~(r.one > 0.0)"],
    "not among the FUNCTIONS": ["return int(r.one)", "return math.floor(r.one)", "return array.sum()"],
    "not a kernel": ["return unchecked(r)"],
    "the same memory": [
        "pass_two(r, r)",
        "x = r.x; pass_two(r, x)",
        "pass_two(r.pair[1], r.pair)",
        "k = r.count; pass_two(r.rows[k], r.rows[k])",
        "pass_two(array, array[1:])",
    ],
}


@pytest.mark.parametrize(("body", "reason"), [(body, reason) for reason in REFUSED for body in REFUSED[reason]])
def test_what_could_differ_from_numpy_is_a_typing_error(body, reason):
    with pytest.raises(TypingError, match=reason):
        kernel(function_of(body))(new_record(), np.ones(4))


def from_the_end(r):
    r.out[0] = (2.0 * r.x)[-1]
    r.out[1] = (2.0 * r.x)[r.count]
    r.out[2] = r.rows[-1].value
    r.out[3] = r.rows[r.count].value
    r.out[4] = r.floats[r.count] + r.integers[-1]
    r.out[5] = r.pair[r.count, r.count]
    r.floats[-1] = 7.0
    r.rows[r.count] = r.rows[0]


def through_views(r):
    view = r.x
    copy = 1.0 * r.x
    r.x[:] += r.y if r.count else 0.0
    r.y[:] = view + copy
    r.x[:] = r.x @ r.matrix
    r.pair[0], r.pair[1] = r.pair[1], r.pair[0]
    r.short[:] *= r.short


def with_integers(r):
    r.out[0] = 7 // r.count
    r.out[1] = 7 % r.count
    r.out[2] = 7 / r.count
    r.out[3] = r.count // r.integers[0]
    r.out[4] = r.count % r.integers[0]
    r.out[5] = r.count / r.integers[0]
    r.out[6] = r.count**3
    r.out[7] = 2.0 ** float(r.count)
    r.out[8] = r.count + (r.one > 0.0)


@pytest.mark.parametrize("function", [from_the_end, through_views, with_integers])
def test_what_is_allowed_gives_numpys_numbers(function):
    outcomes = []
    for version in (function, kernel(function)):
        record = new_record()
        with np.errstate(all="ignore"):
            version(record)
        outcomes.append(np.hstack([record.floats, record.rows.value, *(getattr(record, n).ravel() for n in SHAPES)]))
    np.testing.assert_allclose(*outcomes, rtol=1e-14)


def of_two_numbers(r):
    a = r.x[0]
    b = r.y[0]
    r.out[0] = log(a)
    r.out[1] = log(r.x)[0]
    r.out[2] = exp(a)
    r.out[3] = exp(r.x)[0]
    r.out[4] = max(a, b)
    r.out[5] = min(a, b)
    r.out[6] = a**b
    r.out[7] = a**0.5
    r.out[8] = a**-2.0
    r.out[9] = a / b
    r.out[10] = (r.x / r.y)[0]
    r.out[11] = where(r.x > r.y, r.x, r.y)[0]
    r.out[12] = where(r.x < r.y, r.x, r.y)[0]
    r.out[13] = (1 if a else 0) + 2 * (a != b) + 4 * (not a >= b) + 8 * (a == b)
    r.out[14] = a % b
    r.out[15] = a // b


def test_arithmetic_agrees_with_numpy_on_nan_infinity_zero_and_negative_and_tiny_numbers():
    compiled = kernel(of_two_numbers)
    record = new_record()
    for record.x in EXTREMES:
        for record.y in EXTREMES:
            with np.errstate(all="ignore"):
                of_two_numbers(record)
            expected = record.out.copy()
            compiled(record)
            np.testing.assert_allclose(record.out, expected, rtol=1e-15, err_msg=f"{record.x[0]}, {record.y[0]}")


def test_maths_functions_give_pythons_number_or_where_python_raises_no_finite_one():
    names = ["erf", "erfc", "exp", "expm1", "lgamma", "log", "log1p", "sqrt", "tanh", "isfinite", "isinf", "isnan"]
    compiled = kernel(function_of("; ".join(f"array[{k}] = math.{name}(r)" for k, name in enumerate(names))))
    found = np.empty(len(names))
    for x in EXTREMES:
        compiled(x, found)
        for name, value in zip(names, found, strict=True):
            try:
                expected = getattr(math, name)(x)
            except (ValueError, OverflowError):
                assert not math.isfinite(value), (name, x)
            else:
                assert value == pytest.approx(float(expected), rel=1e-14, nan_ok=True), (name, x)


either = one_of([inner(lambda r, a: r.one + a), inner(lambda r, a: r.one - a)])


def passing_on(r):
    pass_two(r.x, r.y)
    pass_two(r.pair[0], r.pair[1])
    pass_two(r, r.rows[0])
    return either(0, r, 3.0), either(1, r, 3.0)


def test_a_kernel_can_hand_separate_parts_to_an_inner_function_but_python_cannot_call_it():
    record = new_record()
    assert kernel(passing_on)(record) == (4, -2)
    with pytest.raises(TypeError, match="only a kernel can call pass_two"):
        pass_two(record, record.rows[0])


def test_python_cannot_hand_a_kernel_the_same_records_twice():
    takes_three = kernel(lambda first, second, record: len(first) + len(second))
    rows = ROW.table(5)
    assert takes_three(rows[:2], rows[2:4], rows[4]) == 4
    assert takes_three(rows[:4], rows[2:2], rows[4]) == 4
    for arguments in [(rows[:3], rows[2:4], rows[4]), (rows[:2], rows[2:4], rows[0])]:
        with pytest.raises(ValueError, match="share memory"):
            takes_three(*arguments)


@pytest.mark.parametrize(
    "rows",
    [
        {"floats": np.arange(4)},
        {"floats": np.ones(4, np.float32)},
        {"floats": np.ones((2, 2))},
        {"integers": np.ones(4)},
        {"rows": RECORD.table(1)},
        {"rows": np.ones(4)},
    ],
)
def test_a_record_refuses_rows_that_a_kernel_would_misread(rows):
    with pytest.raises(TypeError, match="another kind"):
        RECORD.new(**rows)


@pytest.mark.parametrize("step", [2, -1])
def test_a_slice_of_a_table_has_no_step(step):
    with pytest.raises(ValueError, match="no step"):
        ROW.table(4)[::step]


def test_as_numpy_one_number_has_no_sum_over_sizes_unless_it_is_zero():
    assert total(0.0) == 0
    with pytest.raises(TypeError, match="no sum over sizes"):
        total(1.0)
