"""Coordinates in which a sampler can follow the first year's numbers by shell condition.

The catch tells the total of new-shell and old-shell crab in a bin much better than the survey tells the split. In their
logs, a and b, the posterior is then a bent ridge, on which the sampler diverges. It is nearly straight in
u = ln(exp(a) + exp(b)) and v = a - b. The Jacobian's determinant is -1, so the density needs no correction.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from mse.assessment.fitting.optimiser import Gradient

NEW, OLD = "initial.new_shell.", "initial.old_shell."


class ShellTotals:
    """Between x, on the optimiser's scale, and y, which has u and v in the places of each pair a and b."""

    def __init__(self, names: Sequence[str]) -> None:
        place = {name: k for k, name in enumerate(names)}
        paired = [name for name in names if name.startswith(NEW) and name.replace(NEW, OLD) in place]
        self._new = np.array([place[name] for name in paired], int)
        self._old = np.array([place[name.replace(NEW, OLD)] for name in paired], int)

    def from_x(self, x: np.ndarray) -> np.ndarray:
        y, a, b = x.copy(), x[self._new], x[self._old]
        y[self._new], y[self._old] = np.logaddexp(a, b), a - b
        return y

    def to_x(self, y: np.ndarray) -> np.ndarray:
        x, u, v = y.copy(), y[self._new], y[self._old]
        x[self._old] = b = u - np.logaddexp(0, v)
        x[self._new] = b + v
        return x

    def derivatives(self, by_x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Derivatives by x, along the last axis, as derivatives by y."""
        by_y, by_a, by_b = by_x.copy(), by_x[..., self._new], by_x[..., self._old]
        by_y[..., self._new] = total = by_a + by_b
        by_y[..., self._old] = by_a - total * expit(y[self._old])
        return by_y

    def objective(self, of_x: Gradient) -> Gradient:
        def of_y(y: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient = of_x(self.to_x(y))
            return value, self.derivatives(gradient, y)

        return of_y
