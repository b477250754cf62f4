"""One step of BFGS at a time. It asks for each gradient, so Python and a kernel can drive the same optimiser."""

import math

import numpy as np

from mse.assessment.objective.curvature import add_updates, bfgs_update, multiply
from mse.population.compiled import Record, clear, inner, kernel, layout

MAX_STEP = 2.0  # in any element of x, which is on a log or logit scale
SUFFICIENT_DECREASE = 1e-4
MAX_BACKTRACKS = 20
DIFFERENCE = 1e-5  # in x, for the Hessian
CURVATURE_FLOOR = 1e-3
X, GRADIENT, NEWTON = range(3)  # the rows of `at`. The last is H times the gradient

DESCENT = layout(
    tolerance=float,
    max_evaluations=int,
    is_going=int,  # flag: it wants the objective and the gradient at `trial`
    converged=int,  # flag, once it has stopped
    objective=float,
    decrement=float,  # g'Hg
    length=float,  # of the step being tried, as a share of the Newton step
    evaluations=int,
    backtracks=int,  # since the last step that was taken
    steps=int,  # taken
    waiting=int,  # updates that are yet to be added to the inverse Hessian
)


@kernel
def begin(descent: Record, tolerance: float, max_evaluations: int, first_length: float) -> None:
    """`first_length` is the share of the first Newton step to try."""
    clear(descent)
    descent.tolerance, descent.max_evaluations, descent.length = tolerance, max_evaluations, first_length


@inner
def _propose(descent: Record, at: np.ndarray, trial: np.ndarray, inverse: np.ndarray, updates: np.ndarray) -> None:
    """The next point to try: x - length H g, or less far if an element would move too much. Or else finish."""
    is_far = descent.decrement >= descent.tolerance and descent.evaluations < descent.max_evaluations
    descent.is_going = descent.backtracks < MAX_BACKTRACKS if descent.backtracks else is_far
    if not descent.is_going:
        add_updates(inverse, updates, descent.waiting)
        descent.converged = 0.0 <= descent.decrement < descent.tolerance and math.isfinite(descent.objective)
        return
    newton, step, length = at[NEWTON], updates[descent.waiting, 0], descent.length
    for i in range(len(step)):
        if length * abs(newton[i]) > MAX_STEP:
            length = MAX_STEP / abs(newton[i])
    for i in range(len(step)):
        step[i] = -length * newton[i]
    for i in range(len(step)):
        trial[i] = at[X, i] + step[i]
    descent.length = length


@kernel
def advance(
    descent: Record,
    at: np.ndarray,
    inverse: np.ndarray,
    updates: np.ndarray,
    trial: np.ndarray,
    objective: float,
    gradient: np.ndarray,
) -> None:
    """Given the objective and gradient at `trial`: start there, move there, or shorten the step. Then set `trial`."""
    descent.evaluations += 1
    rise, expected = objective - descent.objective, descent.length * descent.decrement
    if descent.evaluations == 1:
        descent.decrement = multiply(inverse, gradient, at[NEWTON])
    elif rise <= -SUFFICIENT_DECREASE * expected + 1e-13 * abs(descent.objective):  # allow for rounding
        descent.decrement = bfgs_update(inverse, updates, descent.waiting, at[GRADIENT], gradient, at[NEWTON])
        descent.length, descent.backtracks, descent.steps = 1.0, 0, descent.steps + 1
        descent.waiting = (descent.waiting + 1) % len(updates)
        if not descent.waiting:
            add_updates(inverse, updates, len(updates))
    else:
        to_parabola_minimum = expected / (2.0 * (rise + expected))
        descent.length *= to_parabola_minimum if to_parabola_minimum > 0.1 else 0.1
        descent.backtracks += 1
    if not descent.backtracks:
        descent.objective = objective
        for i in range(len(trial)):
            at[X, i], at[GRADIENT, i] = trial[i], gradient[i]
    _propose(descent, at, trial, inverse, updates)
