"""One operating model meeting one strategy: checked and set up once, for all of its replicates."""

import json
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from mse.assessment.fitting.plan import RefitPlan
from mse.assessment.model.model import Model
from mse.assessment.model.parameters import EarlierEstimates
from mse.assessment.model.series import likelihood_name
from mse.errors import InputError, warn
from mse.scenario.cases import OperatingModel, Strategy
from mse.scenario.changes import assumed_changes, checked_changes, refuse_mere_starts, true_stock_of, with_past_f
from mse.scenario.checks import check_case, share_a_past
from mse.simulation.observation import field_studies
from mse.simulation.observation.design import future_design, tuned_weights, weighted, with_survey_changes
from mse.simulation.observation.observer import Design
from mse.simulation.observation.standard_indices import StandIns
from mse.simulation.plugin_call import check_before_run
from mse.simulation.streams import Stream, draw_of
from mse.simulation.truth.areas import SpatialTruth
from mse.simulation.truth.stock import Truth
from mse.stock.conditioned import ConditionedStock
from mse.stock.tows import with_tows

Shared = TypeVar("Shared")
MOST_SHARED = 32
_shared: dict[str, Any] = {}


def shared(build: Callable[[], Shared], *identity: Any) -> Shared:
    """Cases often have a truth or an assessment in common, and a case is set up anew for each piece of a run."""
    key = json.dumps(identity, default=repr)
    _shared[key] = _shared.pop(key) if key in _shared else build()
    if len(_shared) > MOST_SHARED:
        del _shared[next(iter(_shared))]
    return _shared[key]


class Case:
    def __init__(
        self, stock: ConditionedStock, operating_model: OperatingModel, strategy: Strategy, years: int, seed: int
    ) -> None:
        self.stock, self.operating_model, self.strategy, self.seed = stock, operating_model, strategy, seed
        self.years = np.arange(years) + stock.last_year + 1
        self.history_years = np.arange(stock.first_year, stock.last_year + 1)
        true_options, options = operating_model.options, strategy.options
        check_case(stock, operating_model, strategy, self.years[-1])

        self.true_stock = true_stock = operating_model.stock or stock
        where = f"operating_models.{operating_model.label}.truth"
        self._changes = checked_changes(true_options.truth, where, true_stock, in_truth=True)
        if (currency := stock.settings.reference.currency) != true_stock.settings.reference.currency:
            self._changes = {"reference.currency": currency} | self._changes  # all models count the same males
        self._truth = true_stock_of(true_stock, self._changes, where)
        where = f"strategies.{strategy.label}.assumptions"
        self._assumptions, self._of_tows = assumed_changes(stock, options, where)
        identity = self._identity(stock), self._assumptions, self._of_tows
        self.plan = shared(lambda: self._plan(self._assumptions, where), "plan", *identity)
        is_changed = true_options.truth or true_options.areas or true_options.other_past
        self.past = true_options.past or ("real" if share_a_past(stock, true_stock) and not is_changed else "simulated")
        self.rule = strategy.rule
        if options.abc_buffer and strategy.rule.accepts("abc_buffer"):
            self.rule = strategy.rule.with_parameters(abc_buffer=options.abc_buffer)
        self._check(where)
        if self.past == "real" and options.assessment == "full":
            self._warn_of_other_likelihoods(where)

    def _warn_of_other_likelihoods(self, where: str) -> None:
        own, assumed = self.stock.structure, self.plan.structure
        if any(likelihood_name(own, s) != likelihood_name(assumed, assumed.named[s.name]) for s in own.sizes):
            warn(
                f"{where}: this fits the real sizes with another likelihood than the stock's, so its estimates and its "
                "OFL are not the stock's own. Simulated sizes are fitted as multinomial without that key."
            )

    def _identity(self, stock: ConditionedStock) -> tuple:
        return stock.digest, stock.name, self.strategy.options.side_by_side

    def _plan(self, assumptions: Mapping[str, Any], where: str = "assumptions") -> RefitPlan:
        tows = self.strategy.options.side_by_side
        adding = partial(with_tows, years=tows.years, assumed=self._of_tows, where=where) if tows else None
        return RefitPlan(self.stock, assumptions, where, adding)

    def _check(self, where: str) -> None:
        model, options, span = self.operating_model, self.strategy.options, range(self.years[0], self.years[-1] + 1)
        for plugin in (model.model, *model.effects):
            check_before_run(plugin, span, self._truth.settings)
        check_before_run(self.rule, span, self.plan.settings if options.assessment == "full" else self._truth.settings)
        if model.options.truth or options.assumptions:  # building the models finds the faults that validation cannot
            try:
                names = [list(structure.named) for structure in (self.history.structure, self.plan.structure)]
                fitted = Model(self.plan.stock, known=self.plan.known)
            except InputError as error:
                raise InputError(f"{model.label} with {self.strategy.label}: {error}") from None
            if names[0] != names[1]:
                raise InputError(f"{where}: the truth and the assessment must have the same series.")
            refuse_mere_starts(fitted, self.stock, self._assumptions, where)
        if model.options.areas or model.options.truth or model.options.currency or model.stock:
            self.truth(0)  # checks B35, and compiles before there are workers

    @cached_property
    def history(self) -> Model:
        """The truth's past, projected anew from each replicate's draw."""

        tows, own = self.strategy.options.side_by_side, self._truth.structure.named
        added = self.plan.structure.settings.series.items()
        sums = {
            f"series.{name}": keys.model_dump(exclude_defaults=True)
            for name, keys in added
            if keys.made_of and name not in own
        }

        def build() -> Model:
            stock = self._truth.changed(sums) if sums else self._truth  # both sides list the same series
            known = EarlierEstimates(self.true_stock.estimates, self._changes)
            return Model(with_tows(stock, tows.years) if tows else stock, known=known, estimate=False)

        return shared(build, "truth", self._identity(self.true_stock), self._changes, list(sums))

    @cached_property
    def design(self) -> Design:
        """Sizes are drawn at their tuned sample sizes, and stated so that the assessment's weights give those again."""
        options, final_year, structure = self.operating_model.options, int(self.years[-1]), self.history.structure
        tuned = tuned_weights(self.true_stock)
        own = weighted(self.history.data, structure, tuned)
        true = future_design(with_survey_changes(own, structure, options), structure, options, final_year)
        known = true if options.survey_change_known else future_design(own, structure, options, final_year)
        if tows := self.strategy.options.side_by_side:
            field_studies.plan_tows(true, structure, tows, tuned)
            field_studies.plan_tows(known, structure, tows, tuned)
        reported = weighted(known, structure, {term: 1 / w for term, w in tuned.items()})
        stand_ins = StandIns(structure, self._best_fit, self.strategy.options.lags)
        return Design(true, reported, self.past == "real", self.true_stock.structure.own_aggregates, stand_ins)

    @property
    def _best_fit(self) -> Model:
        """The scenario's stock as it was conditioned, whatever either side changes."""
        return shared(
            lambda: RefitPlan(self.stock, {}), "plan", self.stock.digest, self.stock.name, None, {}, {}
        ).unfitted

    def truth(self, replicate: int) -> Truth:
        stock, options = self.true_stock, self.operating_model.options
        parameters = stock.estimates
        if options.parameters == "draws":
            parameters = stock.draw(draw_of(len(stock.draws), self.seed, replicate))
        self.history.project(
            EarlierEstimates(with_past_f(parameters, options.past_f, self.history.structure), self._changes)
        )
        return (SpatialTruth if options.areas else Truth)(self.history, options, self.years[-1])

    def plan_of(self, replicate: int) -> RefitPlan:
        """After `truth`, whose growth the moults are sampled from."""
        if (counts := self.strategy.options.growth_from_moults) is None:
            return self.plan
        stream = Stream(self.seed, replicate, "growth study")
        growth = field_studies.growth_from_moults(self.history, self.plan.unfitted, counts, stream)
        return self._plan(self._assumptions | growth)
