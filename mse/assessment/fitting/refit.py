"""The yearly refit, which starts from last year's estimates and last year's curvature."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from mse.assessment.fitting.optimiser import Minimum, bordered, floored_inverse, hessian, hessian_columns, minimise
from mse.assessment.fitting.reweighting import reweight
from mse.assessment.model.model import Model
from mse.assessment.model.parameters import EarlierEstimates
from mse.assessment.model.weighting import Lags
from mse.stock.conditioned import ConditionedStock
from mse.stock.data.series import SeriesData
from mse.stock.settings.keys import dotted
from mse.stock.stock import Stock

TOLERANCE = 1e-6  # on the Newton decrement
WARM_EVALUATIONS = 400  # beyond this, a fresh Hessian is cheaper than going on
# The carried curvature lacks that of the newest survey, so a whole first step overshoots, about twofold if it is sharp.
FIRST_LENGTH = 0.5
# A parameter at a bound has almost no curvature, but a replicate's own data may pull it well inside.
LEAST_CURVATURE = 1.0


class RefitPlan:
    """What every replicate's assessment starts from: the conditioning model with its biology fixed at the best fit."""

    def __init__(
        self,
        stock: ConditionedStock,
        assumptions: Mapping[str, Any],
        where: str = "assumptions",
        with_experiments: Callable[[Stock], Stock] | None = None,
    ) -> None:
        changes = dotted(assumptions)
        self._conditioned = stock
        assumed = stock.changed(stock.form.fixed_biology(stock.settings, changes) | changes, where)
        self.settings = assumed.settings  # in the stock's own form, for the plug-ins' checks
        self.stock = with_experiments(assumed) if with_experiments else assumed
        self.structure = self.stock.structure
        self.known = EarlierEstimates(stock.estimates, changed=changes)
        self._inverses: dict[tuple[str, ...], np.ndarray] = {}

    @cached_property
    def unfitted(self) -> Model:
        """For what a rule may know without an assessment."""
        return Model(self.stock, known=self.known, estimate=False)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: k for k, name in enumerate(self._conditioned.estimated)}

    def inverse_hessian(self, model: Model) -> np.ndarray:
        """From the conditioning fit, bordered for any parameters that only this model estimates."""
        is_new = np.array([name not in self._positions for name in model.parameters.free_names])
        names = tuple(name for name in model.parameters.free_names if name in self._positions)
        if names not in self._inverses:
            rows = [self._positions[name] for name in names]
            self._inverses[names] = floored_inverse(self._conditioned.hessian[np.ix_(rows, rows)], LEAST_CURVATURE)
        if not is_new.any():
            return self._inverses[names].copy()
        x, new_last = model.parameters.x.copy(), np.argsort(is_new, kind="stable")
        columns = hessian_columns(model.gradient, x, np.flatnonzero(is_new).tolist(), model.gradient(x)[1])
        lower, back = np.tril(bordered(self._inverses[names], columns[new_last])), np.argsort(new_last)
        model.objective(x)
        return (lower + np.tril(lower, -1).T)[np.ix_(back, back)]


class Refitter:
    """One replicate's assessment. It sees only `observations`, which the caller fills in as the years pass."""

    def __init__(self, plan: RefitPlan, observations: SeriesData, lags: Lags) -> None:
        stock = reweight(Stock.general(plan.structure, observations), plan.known, lags).stock
        self.model = Model(Stock.general(stock.structure, observations), known=plan.known, lags=lags)
        self._inverse: np.ndarray | None = plan.inverse_hessian(self.model)
        self._covered = len(self.model.parameters.x)  # the parameters that the inverse covers

    def refit(self, year: int) -> bool:
        """Fit to all that is known in `year`, and leave the model at the estimate.

        If that fails, and fails again from a fresh Hessian, return False and leave the model at its start: the last
        good estimates, carried forward with the observed catches and mean recruitment.
        """
        model = self.model
        settled = max(model.length - 2 - max(model.lags), 0)  # years that the new parameters leave alone
        model.extend(year)
        start, budget = model.parameters.x.copy(), model.settings.fitting.max_evaluations
        result = self._warm(start, settled, min(budget, WARM_EVALUATIONS)) if self._inverse is not None else None
        if result is None or not result.converged:
            x = result.x if result is not None and np.isfinite(result.objective) else start
            at_x = model.gradient(x)
            inverse = floored_inverse(hessian(model.gradient, x, at_x[1]), floor=1.0 if result is None else 1e-2)
            result = minimise(model.gradient, x, inverse, TOLERANCE, budget, at_x)
        if result.converged:
            model.parameters.x[:], self._inverse = result.x, result.inverse_hessian
        else:
            self._inverse = None
            model.objective(start)
        self._covered = len(start)
        return result.converged

    def _warm(self, x: np.ndarray, settled: int, budget: int) -> Minimum:
        assert self._inverse is not None
        evaluate, inverse = self.model.gradient, self._inverse
        at_x = evaluate(x)
        if new := range(self._covered, len(x)):
            inverse = bordered(inverse, hessian_columns(partial(evaluate, since=settled), x, new, at_x[1]))
        return minimise(evaluate, x, inverse, TOLERANCE, budget, at_x, FIRST_LENGTH)
