"""What all the replicates of one assessment share."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from cachetools import LRUCache

from mse.assessment.fitting.optimiser import bordered, floored_inverse, hessian_columns
from mse.assessment.fitting.reweighting import reweight
from mse.assessment.model.model import Model
from mse.assessment.model.parameters import EarlierEstimates
from mse.assessment.model.weighting import Lags
from mse.stock.conditioned import ConditionedStock
from mse.stock.data.series import SeriesData
from mse.stock.settings.keys import dotted
from mse.stock.stock import Stock

# A parameter at a bound has almost no curvature, but a replicate's own data may pull it well inside.
LEAST_CURVATURE = 1.0
SPARE_BYTES = 100_000_000

# Models that earlier replicates have finished with, by plan and lags.
_spare_models: LRUCache = LRUCache(SPARE_BYTES, lambda model: min(model.checkpoint.nbytes, SPARE_BYTES))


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
        self._has_named_likelihood = np.array(
            [
                f"series.{series.name}.likelihood" in changes
                or ("fitting.size_likelihood" in changes and not series.keys.likelihood)
                for series in self.structure.sizes
            ],
            bool,
        )
        self.identity = object()  # a key that does not keep the plan alive
        self._inverses: dict[tuple[str, ...], np.ndarray] = {}

    @cached_property
    def unfitted(self) -> Model:
        """For what a rule may know without an assessment."""
        return Model(self.stock, known=self.known, estimate=False)

    def model_for(self, observations: SeriesData, lags: Lags, simulated: np.ndarray | None = None) -> Model:
        """At the end of the stock's past. It has the same numbers whether it is new or was given back.

        `simulated` marks the sizes that are drawn, by year and series. They are fitted as they were drawn, unless the
        assumptions name their likelihood.
        """
        simulated = None if simulated is None else simulated & ~self._has_named_likelihood
        model = _spare_models.pop((self.identity, lags), None)
        if model is None or not model.start_again(observations, simulated):
            given = Stock.general(self.structure, observations)
            structure = reweight(given, self.known, lags, simulated).stock.structure
            stock, is_reusable = Stock.general(structure, observations), structure is self.structure
            model = Model(stock, known=self.known, lags=lags, reusable=is_reusable, simulated=simulated)
        return model

    def give_back(self, model: Model) -> None:
        """For a later replicate to use."""
        if model.checkpoint:
            _spare_models[self.identity, model.lags] = model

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
