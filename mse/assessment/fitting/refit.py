"""The yearly refit, which starts from last year's estimates and last year's curvature."""

from functools import partial
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache

from mse.assessment.fitting.optimiser import (
    bordered,
    descent_arrays,
    floored_inverse,
    hessian,
    hessian_columns,
    minimise,
    with_room,
)
from mse.assessment.fitting.plan import RefitPlan
from mse.assessment.model.weighting import Lags
from mse.assessment.objective import yearly
from mse.assessment.objective.descent import DESCENT, X
from mse.assessment.objective.records import SERIES_CONSTANTS
from mse.assessment.objective.yearly import TOLERANCE
from mse.population.compiled import Record, with_constants
from mse.stock.data.series import SeriesData

WARM_TOLERANCE = 1e-3  # on the Newton decrement, whose root bounds any estimate's error over its standard error
WARM_EVALUATIONS = 400  # beyond this, a fresh Hessian is cheaper than going on
FIRST_FIT_BYTES = 100_000_000


class FirstFit(NamedTuple):
    x: np.ndarray
    inverse: np.ndarray
    last: Record
    older_gradient: np.ndarray
    evaluations: int


# By plan, and by all that the model has seen. Strategies and operating models often share a replicate's past.
_first_fits: LRUCache = LRUCache(FIRST_FIT_BYTES, lambda fit: min(fit.inverse.nbytes, FIRST_FIT_BYTES))


class Refitter:
    """One replicate's assessment. It sees only `observations`, which the caller fills in as the years pass."""

    def __init__(
        self,
        plan: RefitPlan,
        observations: SeriesData,
        lags: Lags,
        tolerance: float = WARM_TOLERANCE,
        simulated: np.ndarray | None = None,
    ) -> None:
        self.model = model = plan.model_for(observations, lags, simulated)
        self._plan, self._tolerance, constants = plan, tolerance, (*SERIES_CONSTANTS, "classes")
        self._record = with_constants(model.tables.record, aggregate_series=constants, size_series=constants)
        self._descent, self._last = DESCENT.new(), yearly.LAST_FIT.new(barrier=model.barrier, lag=max(lags))
        self._is_first, self._older_gradient = True, np.empty(0)
        self._inverse: np.ndarray | None = None  # none after a fit that failed
        self._covered = len(model.parameters.x)  # the parameters that it covers

    def finish(self) -> None:
        """After the last refit. The model then belongs to the plan."""
        self._plan.give_back(self.model)
        del self.model

    def refit(self, year: int) -> bool:
        """Fit to all that is known in `year`, and leave the model at the estimate.

        If that fails, and fails again from a fresh Hessian, return False and leave the model at its start: the last
        good estimates, carried forward with the observed catches and mean recruitment.
        """
        if self._is_first:
            self._is_first = False
            return self._first_fit(year)
        return self._fit(year, self._tolerance)

    def _first_fit(self, year: int) -> bool:
        """From the conditioning fit. One that is shared is the same to the last digit, and counts its evaluations."""
        model, before = self.model, self.model.evaluations
        key = (self._plan.identity, model.lags, model.digest()) if year == model.year else None
        if (fit := _first_fits.get(key)) is None:
            self._inverse = self._plan.inverse_hessian(model)
            if not self._fit(year, TOLERANCE) or self._inverse is None:
                return False
            counted = model.evaluations - before
            fit = FirstFit(model.parameters.x.copy(), self._inverse, self._last, self._older_gradient, counted)
            if key:
                _first_fits[key] = fit
        model.parameters.x[:], model.evaluations = fit.x, before + fit.evaluations
        self._inverse, self._last, self._older_gradient = fit.inverse.copy(), fit.last.copy(), fit.older_gradient
        model.objective(fit.x)
        return True

    def _fit(self, year: int, tolerance: float) -> bool:
        model, budget, length = self.model, self.model.settings.fitting.max_evaluations, self.model.length
        model.declare(year)
        x, converged, reached = model.parameters.x, False, None
        if self._inverse is not None:
            if self._covered < len(x) and not (model.samples is None and self._last.covered):
                settled = max(length - 2 - max(model.lags), 0)  # years that the new parameters leave alone
                self._inverse = self._bordered(self._inverse, settled)
            converged, reached = self._descend(self._inverse, tolerance, min(budget, WARM_EVALUATIONS))
        if not converged:
            converged = self._afresh(reached, budget)
        if not converged:
            self._inverse = None
            model.objective(x)
        self._covered = len(x)
        model.mark_simulated()
        return converged

    def _bordered(self, inverse: np.ndarray, settled: int) -> np.ndarray:
        """The inverse Hessian with the new parameters, where the kernel of the refit will not add them."""
        model, x = self.model, self.model.parameters.x
        gradient, new = model.gradient(x)[1], range(self._covered, len(x))
        return bordered(inverse, hessian_columns(partial(model.gradient, start=settled), x, new, gradient))

    def _descend(self, inverse: np.ndarray, tolerance: float, budget: int) -> tuple[bool, np.ndarray | None]:
        """Whether it converged, and if not, the point that it reached."""
        model, x = self.model, self.model.parameters.x
        if model.samples is not None:  # growth is set in Python
            result = minimise(model.gradient, x, inverse, TOLERANCE, budget, first_length=yearly.FIRST_LENGTH)
            if result.converged:
                x[:] = result.x
            return result.converged, result.x if np.isfinite(result.objective) else None
        size, covered = len(x), int(self._last.covered)
        self._inverse, (at, updates) = with_room(inverse, size), descent_arrays(size)
        older, rows, work = np.empty(size), np.empty((size - (covered or size), size)), np.empty((2, size))
        older[:covered] = self._older_gradient[:covered]
        kept = self._record, model.parameters.tables, self._last, older, x
        converged = yearly.refit(*kept, rows, work, tolerance, budget, self._descent, at, self._inverse, updates)
        self._older_gradient = older
        model.evaluations += int(self._last.evaluations)
        return bool(converged), at[X] if converged or np.isfinite(self._descent.objective) else None

    def _afresh(self, reached: np.ndarray | None, budget: int) -> bool:
        """From a fresh Hessian."""
        model = self.model
        x = model.parameters.x if reached is None else reached
        at_x = model.gradient(x)
        inverse = floored_inverse(hessian(model.gradient, x, at_x[1]), floor=1.0 if self._inverse is None else 1e-2)
        result = minimise(model.gradient, x, inverse, TOLERANCE, budget, at_x)
        if result.converged:
            model.parameters.x[:], self._inverse = result.x, result.inverse_hessian
        return result.converged
