"""Dense BFGS that starts from, and hands back, an inverse Hessian. SciPy's optimisers discard theirs."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mse.assessment.objective.curvature import add_updates, bfgs_update, multiply, multiply_each, take_step

Gradient = Callable[[np.ndarray], tuple[float, np.ndarray]]

MAX_STEP = 2.0  # in any element of x, which is on a log or logit scale
SUFFICIENT_DECREASE = 1e-4
MAX_BACKTRACKS = 20
DIFFERENCE = 1e-5
CURVATURE_FLOOR = 1e-3
UPDATES_KEPT = 16  # before they are added to the inverse Hessian, which costs a pass through it
SPARE_ROWS = 100  # room for the parameters of the coming years


class Minimum(NamedTuple):
    x: np.ndarray
    objective: float
    gradient: np.ndarray
    inverse_hessian: np.ndarray  # its lower triangle; the array may be larger than `x`
    converged: bool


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
    inverse = np.ascontiguousarray(inverse_hessian)
    assert len(inverse) >= len(x)
    objective, gradient = start or evaluate(x)
    newton, updates, count = np.empty(len(x)), np.empty((UPDATES_KEPT, 2, len(x))), 0
    decrement, evaluations = multiply(inverse, gradient, newton), 1
    while decrement >= tolerance and evaluations < max_evaluations:
        length, step = first_length if evaluations == 1 else 1.0, updates[count, 0]
        for _ in range(MAX_BACKTRACKS):
            length = take_step(newton, length, MAX_STEP, step)
            trial = x + step
            trial_objective, trial_gradient = evaluate(trial)
            evaluations += 1
            rise = trial_objective - objective
            if rise <= -SUFFICIENT_DECREASE * length * decrement + 1e-13 * abs(objective):  # allow for rounding
                break
            to_parabola_minimum = length * decrement / (2 * (rise + length * decrement))
            length *= to_parabola_minimum if to_parabola_minimum > 0.1 else 0.1
        else:
            break
        decrement = bfgs_update(inverse, updates, count, gradient, trial_gradient, newton)
        x, objective, gradient = trial, trial_objective, trial_gradient
        if not (count := (count + 1) % UPDATES_KEPT):
            add_updates(inverse, updates, UPDATES_KEPT)
    add_updates(inverse, updates, count)
    return Minimum(x, objective, gradient, inverse, bool(0 <= decrement < tolerance and np.isfinite(objective)))


def hessian_columns(
    evaluate: Gradient, x: np.ndarray, columns: Sequence[int], gradient: np.ndarray | None = None
) -> np.ndarray:
    """Differences of the exact gradient: forward from `gradient` if it is given, and otherwise central."""
    result = np.empty((len(x), len(columns)))
    for k, column in enumerate(columns):
        shifted = x.copy()
        shifted[column] += DIFFERENCE
        above = evaluate(shifted)[1]
        if gradient is None:
            shifted[column] = x[column] - DIFFERENCE
            result[:, k] = (above - evaluate(shifted)[1]) / (2 * DIFFERENCE)
        else:
            result[:, k] = (above - gradient) / DIFFERENCE
    return result


def hessian(evaluate: Gradient, x: np.ndarray, gradient: np.ndarray | None = None) -> np.ndarray:
    columns = hessian_columns(evaluate, x, range(len(x)), gradient)
    return (columns + columns.T) / 2


def floored_inverse(matrix: np.ndarray, floor: float = CURVATURE_FLOOR) -> np.ndarray:
    """A positive-definite inverse, whatever the signs of the eigenvalues."""
    if not np.isfinite(matrix).all():
        return np.eye(len(matrix))
    eigenvalues, vectors = np.linalg.eigh(matrix)
    return (vectors / np.maximum(np.abs(eigenvalues), floor)) @ vectors.T


def bordered(inverse: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Extend an inverse Hessian to new parameters, in place if it has room, given their columns of the Hessian.

    The old inverse is taken as the old parameters' covariance once the new ones are free too: a new F absorbs the new
    catch, and tells nothing more of the past. The result is positive definite by construction.
    """
    new, size = columns.shape[1], len(columns)
    old = size - new
    if len(inverse) < size:
        inverse = np.pad(inverse, (0, size + max(SPARE_ROWS, size // 4) - len(inverse)))
    new_inverse = floored_inverse(columns[old:])
    response = -new_inverse @ columns[:old].T  # how far the new parameters' optimum moves with the old ones
    multiply_each(inverse, response, inverse, old)
    inverse[old:size, old:size] = new_inverse + inverse[old:size, :old] @ response.T
    return inverse
