"""The functions that a kernel can apply to a number or to values at size, as NumPy runs them."""

from typing import Any

import numpy as np

AtSize = Any  # one value for each size bin, or one number for them all
LARGEST_EXPONENT = 700.0


def exp(x: AtSize) -> AtSize:
    """Never 0 or infinite."""
    return np.exp(np.clip(x, -LARGEST_EXPONENT, LARGEST_EXPONENT))


def log(x: AtSize) -> AtSize:
    return np.log(x)


def total(x: AtSize) -> float:
    """The sum over sizes."""
    if not np.ndim(x) and x != 0:  # compiled, a variable that may hold values at size has its number in every bin
        raise TypeError("one number has no sum over sizes. Write it as number + 0.0 * size")
    return np.sum(x)


def where(condition: Any, chosen: AtSize, otherwise: AtSize) -> AtSize:
    return np.where(condition, chosen, otherwise)


def clear(record: Any) -> None:
    """Set every field to zero."""
    for name in record.layout.dtype.names:
        setattr(record, name, 0)
