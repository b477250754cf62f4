"""Likelihood profiles over a quantity that follows from the parameters, such as the OFL.

Each point is the best fit among those that give the quantity that value. It is found by the method of multipliers: the
objective gains a penalty on the miss in the quantity's log, and a pull that is adjusted until the miss has gone.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from mse.assessment.fitting.fit import Fit
from mse.assessment.fitting.optimiser import floored_inverse, minimise
from mse.assessment.model.model import Model
from mse.assessment.objective.descent import DIFFERENCE
from mse.errors import InputError
from mse.population.status import StockStatus

QUANTITIES: dict[str, Callable[[StockStatus], float]] = {
    "mmb": lambda status: status.mmb[-1],
    "mmb_last": lambda status: status.mmb[-1],  # its name among the reference points
    "b35": lambda status: status.b35,
    "ofl": lambda status: status.ofl,
}
STIFFNESS = 30  # the penalty's curvature, over that of the profile itself
CLOSE_ENOUGH = 0.03  # standard errors; one straight step closes the rest
TOLERANCE = 1e-3  # on the Newton decrement, and so twice the error in the profile's height
MOST_ROUNDS, MOST_EVALUATIONS = 8, 60


def log_quantity(model: Model, name: str, x: np.ndarray) -> float:
    model.objective(x)
    value = QUANTITIES[name](model.status())
    return math.log(value) if value > 0 else math.nan


def _log_and_gradient(model: Model, name: str, x: np.ndarray) -> tuple[float, np.ndarray]:
    """By differences, since the reference points have no reverse pass. This is nearly all of a profile's cost."""
    shifted = np.array([log_quantity(model, name, x + step) for step in DIFFERENCE * np.eye(len(x))])
    centre = log_quantity(model, name, x)
    return centre, (shifted - centre) / DIFFERENCE


def log_estimate(best: Fit, name: str) -> tuple[float, float]:
    """The quantity's log at the best fit, and the standard error of that log."""
    centre, derivatives = _log_and_gradient(best.model, name, best.x)
    variance = derivatives @ best.covariance @ derivatives
    if not variance > 0:
        raise InputError(f"--profile: {name} is 0 or depends on no estimate, so it has no profile.")
    return centre, math.sqrt(variance)


class _Penalised:
    """The objective plus pull x miss + weight x miss^2 / 2, where the miss is the log quantity less its target."""

    def __init__(self, model: Model, name: str) -> None:
        self._model, self._name = model, name
        self._x = np.empty(0)
        self.target = self.pull = self.weight = 0.0

    def at(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """The log quantity and its gradient. Each search starts where the last one ended, so the last are kept."""
        if not np.array_equal(x, self._x):
            self._x, self._last = x.copy(), _log_and_gradient(self._model, self._name, x)
        return self._last

    def gradient(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        value, derivatives = self.at(x)
        miss = value - self.target
        objective, gradient = self._model.gradient(x)
        penalty = self.pull * miss + 0.5 * self.weight * miss**2
        return objective + penalty, gradient + (self.pull + self.weight * miss) * derivatives


def constrained_fits(
    model: Model, name: str, x: np.ndarray, hessian: np.ndarray, values: np.ndarray
) -> Iterator[tuple[np.ndarray, bool]]:
    """From the best fit `x` through `values` in turn: each one's parameters, and whether they converged."""
    penalised, covariance = _Penalised(model, name), floored_inverse(hessian)
    derivatives = penalised.at(x)[1]
    variance = derivatives @ covariance @ derivatives
    penalised.weight = STIFFNESS / variance
    inverse = floored_inverse(hessian + penalised.weight * np.outer(derivatives, derivatives))
    for value in values:
        penalised.target, converged = math.log(value), False
        for _ in range(MOST_ROUNDS):
            x, _, _, inverse, is_minimum = minimise(penalised.gradient, x, inverse, TOLERANCE, MOST_EVALUATIONS)
            reached, derivatives = penalised.at(x)
            miss = reached - penalised.target
            converged = is_minimum and abs(miss) < CLOSE_ENOUGH * math.sqrt(variance)
            if is_minimum:
                penalised.pull += penalised.weight * miss
            if converged or not is_minimum:
                break
        direction = covariance @ derivatives
        yield (x - direction * miss / (derivatives @ direction) if converged else x), converged
