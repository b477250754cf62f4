"""Dense BFGS that starts from, and hands back, an inverse Hessian. SciPy's optimisers discard theirs."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mse.assessment.objective.curvature import border
from mse.assessment.objective.descent import CURVATURE_FLOOR, DESCENT, DIFFERENCE, GRADIENT, X, advance, begin
from mse.population.compiled import aligned_zeros, whole_lines

Gradient = Callable[[np.ndarray], tuple[float, np.ndarray]]

UPDATES_KEPT = 16  # before they are added to the inverse Hessian, which costs a pass through it
SPARE_ROWS = 100  # room for the parameters of the coming years


class Minimum(NamedTuple):
    x: np.ndarray
    objective: float
    gradient: np.ndarray
    inverse_hessian: np.ndarray  # its lower triangle; the array may be larger than `x`
    converged: bool


def descent_arrays(size: int) -> tuple[np.ndarray, np.ndarray]:
    """The `at` and `updates` of a descent."""
    return np.empty((3, size)), np.empty((UPDATES_KEPT, 2, size))


def minimise(
    evaluate: Gradient,
    x: np.ndarray,
    inverse_hessian: np.ndarray,
    tolerance: float,
    max_evaluations: int,
    start: tuple[float, np.ndarray] | None = None,
    first_length: float = 1.0,
) -> Minimum:
    """Stop when the Newton decrement g'Hg, twice the expected remaining fall, is below `tolerance`.

    `inverse_hessian` is overwritten. `start` is the objective and gradient at `x`, if they are at hand.
    `first_length` is the share of the first Newton step to try.
    """
    inverse, trial, descent = np.ascontiguousarray(inverse_hessian), np.array(x, float), DESCENT.new()
    assert len(inverse) >= len(x)
    at, updates = descent_arrays(len(x))
    begin(descent, float(tolerance), int(max_evaluations), float(first_length))
    advance(descent, at, inverse, updates, trial, *(start or evaluate(x)))
    while descent.is_going:
        advance(descent, at, inverse, updates, trial, *evaluate(trial))
    return Minimum(at[X], float(descent.objective), at[GRADIENT], inverse, bool(descent.converged))


def hessian_columns(
    evaluate: Gradient, x: np.ndarray, columns: Sequence[int], gradient: np.ndarray | None = None
) -> np.ndarray:
    """Differences of the exact gradient: forward from `gradient` if it is given, and otherwise central."""
    result = np.empty((len(columns), len(x)))
    for k, column in enumerate(columns):
        shifted = x.copy()
        shifted[column] += DIFFERENCE
        above = evaluate(shifted)[1]
        if gradient is None:
            shifted[column] = x[column] - DIFFERENCE
            result[k] = (above - evaluate(shifted)[1]) / 2
        else:
            np.subtract(above, gradient, result[k])
    result /= DIFFERENCE
    return result.T


def hessian(evaluate: Gradient, x: np.ndarray, gradient: np.ndarray | None = None) -> np.ndarray:
    columns = hessian_columns(evaluate, x, range(len(x)), gradient)
    return (columns + columns.T) / 2


def floored_inverse(matrix: np.ndarray, floor: float = CURVATURE_FLOOR) -> np.ndarray:
    """A positive-definite inverse, whatever the signs of the eigenvalues."""
    if not np.isfinite(matrix).all():
        return np.eye(len(matrix))
    eigenvalues, vectors = np.linalg.eigh(matrix)
    return (vectors / np.maximum(np.abs(eigenvalues), floor)) @ vectors.T


def with_room(inverse: np.ndarray, size: int) -> np.ndarray:
    """The same inverse Hessian, in a larger array if this cannot hold that many parameters."""
    if len(inverse) >= size:
        return inverse
    larger = aligned_zeros((room := whole_lines(size + max(SPARE_ROWS, size // 4))) ** 2).reshape(room, room)
    larger[: len(inverse), : len(inverse)] = inverse
    return larger


def bordered(inverse: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Extend an inverse Hessian to new parameters, in place if it has room, given their columns of the Hessian.

    The old inverse is taken as the old parameters' covariance once the new ones are free too: a new F absorbs the new
    catch, and tells nothing more of the past. The result is positive definite by construction.
    """
    inverse = with_room(inverse, len(columns))
    border(inverse, columns.T.copy(), CURVATURE_FLOOR)
    return inverse
