"""One operating model meeting one strategy: set up once, then run replicate by replicate."""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from mse.assessment.model import Model
from mse.assessment.parameters import Known
from mse.assessment.refit import RefitPlan
from mse.errors import InputError
from mse.files.result_variables import ESTIMATES, VARIABLES
from mse.population.records import MALE
from mse.scenario.cases import OperatingModel, OperatingModelOptions, Strategy, StrategyOptions
from mse.scenario.changes import checked_changes, refuse_mere_starts, true_settings, with_past_f
from mse.scenario.checks import check_case
from mse.scenario.single_fit import stand_in
from mse.simulation.exploitation_history import log_gear
from mse.simulation.loop import closed_loop
from mse.simulation.management.assessments import FullAssessor, TruthAssessor
from mse.simulation.management.decision import Manager
from mse.simulation.observation import field_studies
from mse.simulation.observation.design import future_design, tuned_weights, weighted, with_survey_changes
from mse.simulation.observation.observer import Observer
from mse.simulation.plugin_call import Running, check_before_run
from mse.simulation.recorder import Recorder, Replicate
from mse.simulation.streams import Stream, lognormal
from mse.simulation.truth.areas import SpatialTruth
from mse.simulation.truth.operating_model import TrueProcesses
from mse.simulation.truth.stock import Truth
from mse.stock.conditioned import ConditionedStock
from mse.stock.observations import Observations


class _Parts(NamedTuple):
    truth: Truth
    nature: TrueProcesses
    observer: Observer
    manager: Manager
    recorder: Recorder


@lru_cache(maxsize=8)
def _draw_order(seed: int, draws: int) -> list[int]:
    return Stream(seed, 0, "draws").at(0).permutation(draws).tolist()


def draw_of(stock: ConditionedStock, seed: int, replicate: int) -> int:
    """Which of the stock's draws a replicate has. Each seed takes them in its own order, and all before any again."""
    return _draw_order(seed, len(stock.draws))[replicate % len(stock.draws)]


class Simulator:
    def __init__(
        self, stock: ConditionedStock, operating_model: OperatingModel, strategy: Strategy, years: int, seed: int
    ) -> None:
        self.stock, self.operating_model, self.strategy, self.seed = stock, operating_model, strategy, seed
        self.years = np.arange(years) + stock.last_year + 1
        self.history_years = np.arange(stock.first_year, stock.last_year + 1)
        nature, options = operating_model.options, strategy.options
        check_case(stock, operating_model, strategy, self.years[-1])
        where = f"operating_models.{operating_model.label}.truth"
        self._changes = checked_changes(nature.truth, where)
        self._true_settings = true_settings(stock, self._changes, where)
        where = f"strategies.{strategy.label}.assumptions"
        self._assumptions = field_studies.experiment_assumptions(options.side_by_side, len(stock.settings.size_mm))
        self._assumptions |= checked_changes(options.assumptions, where)
        self._plan = RefitPlan(stock, self._assumptions, where)
        is_changed = nature.truth or nature.areas or nature.other_past
        self.past = nature.past or ("real" if stock.has_observations and not is_changed else "simulated")
        self._rule = strategy.rule
        if options.abc_buffer and strategy.rule.accepts("abc_buffer"):
            self._rule = strategy.rule.with_parameters(abc_buffer=options.abc_buffer)
        span = range(self.years[0], self.years[-1] + 1)
        for plugin in (operating_model.model, *operating_model.effects):
            check_before_run(plugin, span, self._true_settings)
        check_before_run(self._rule, span, self._plan.settings if options.assessment == "full" else self._true_settings)
        if nature.truth or options.assumptions:  # building the models finds the faults that validation cannot
            try:
                _, fitted = self._history, Model(self._plan.settings, stock.observations, known=self._plan.known)
            except InputError as error:
                raise InputError(f"{operating_model.label} with {strategy.label}: {error}") from None
            refuse_mere_starts(fitted, stock, self._assumptions, where)
        if nature.areas or nature.truth or nature.currency:  # checks B35, and compiles before there are workers
            self._truth(0)

    @cached_property
    def _history(self) -> Model:
        """The truth's past, projected anew from each replicate's draw."""
        known = Known(self.stock.estimates, self._changes)
        return Model(self._true_settings, self.stock.observations, known=known, estimate=False)

    @cached_property
    def _assumed(self) -> Model:
        """The strategy's model, unfitted, for what a rule may know without an assessment."""
        return Model(self._plan.settings, self.stock.observations, known=self._plan.known, estimate=False)

    @cached_property
    def _designs(self) -> tuple[Observations, Observations]:
        """The sampling design as it is, and as the manager knows it.

        Sizes are drawn at their tuned sample sizes, and stated so that the assessment's weights give those again.
        """
        own, nature, tows = self.stock.observations, self.operating_model.options, self.strategy.options.side_by_side
        if tows:
            own = field_studies.with_experiments(own, tows, self.stock.settings.size_mm[0])
        tuned = tuned_weights(self.stock)
        own = weighted(own, tuned)
        future = nature, self.years[-1], own.fishery_time[-1]
        design = future_design(with_survey_changes(own, nature), *future)
        known = design if nature.survey_change_known else future_design(own, *future)
        return design, weighted(known, {term: 1 / weight for term, weight in tuned.items()})

    def _truth(self, index: int) -> Truth:
        stock, nature = self.stock, self.operating_model.options
        parameters = stock.draw(draw_of(stock, self.seed, index)) if nature.parameters == "draws" else stock.estimates
        self._history.project(Known(with_past_f(parameters, nature.past_f, stock), self._changes))
        return (SpatialTruth if nature.areas else Truth)(self._history, nature, self.years[-1])

    def _plan_of(self, index: int) -> RefitPlan:
        """After `_truth`, whose growth the moults are sampled from."""
        if (counts := self.strategy.options.growth_from_moults) is None:
            return self._plan
        stream = Stream(self.seed, index, "growth study")
        growth = field_studies.growth_from_moults(self._history, self._assumed, counts, stream)
        return RefitPlan(self.stock, self._assumptions | growth)

    def _start(self, index: int) -> _Parts:
        seed, options = self.seed, self.strategy.options
        truth, recorder = self._truth(index), Recorder(self.years, self.history_years)
        observer = Observer(truth, self._history, *self._designs, self.past == "real", seed, index)
        assessor = (
            FullAssessor(self._plan_of(index), options, observer, recorder)
            if options.assessment == "full"
            else TruthAssessor(truth, options, observer, Stream(seed, index, "shortcut"))
        )
        rule = Running(self._rule, index, Stream(seed, index, "rule"))
        manager = Manager(rule, options, self._assumed, observer, assessor, recorder)
        return _Parts(
            truth, TrueProcesses(self.operating_model, truth, recorder, seed, index), observer, manager, recorder
        )

    def replicate(self, index: int) -> Replicate:
        truth, nature, observer, manager, recorder = self._start(index)
        options, normals = self.operating_model.options, Stream(self.seed, index, "implementation").normals
        errors = (1 + options.implementation_bias) * lognormal(normals(len(self.years), 1), options.implementation_cv)
        closed_loop(truth, nature, observer, manager, errors.ravel().tolist(), recorder)

        nature.warn_of_idle_changes()
        manager.log_data_read(len(self.years))
        truth.log(recorder, len(self.history_years))
        if recorder.values["assessed"].any():
            log_gear(recorder, truth.usual.curves, truth.years, estimated=False)
        future = slice(len(self.history_years), truth.position)
        recorder.values["survey_mmb"][:] = observer.observations.survey_biomass[future, MALE]
        return Replicate(recorder.values, recorder.variables)

    def advise(self) -> dict[str, float]:
        """This year's TAC and estimates, from the stock as it stands: no new survey and no simulated error.

        A stock without observations stands in its best fit's predictions for them.
        """
        year = int(self.years[0])
        exact = OperatingModelOptions(parameters="best-fit", observation_error=False, skipped_surveys=(year,))
        options = self.strategy.options
        options = options.model_copy(update={"growth_from_moults": None, "side_by_side": None})  # simulated data
        if options.assessment == "shortcut":
            options = options.model_copy(update={"assessment": "perfect"})
        model = replace(self.operating_model, effects=(), options=exact)
        if not np.isnan(self.stock.observations.survey_cv[-1]).all():  # this year's survey is already in
            model = replace(model, options=exact.model_copy(update={"skipped_surveys": ()}))
        parts = Simulator(self.stock, model, replace(self.strategy, options=options), 1, self.seed)._start(0)
        parts.observer.survey()
        tac = parts.manager.decide(year)
        parts.manager.log_mmb(tac)
        yearly = {name for name, variable in parts.recorder.variables.items() if variable.dimension == "year"}
        names = (*ESTIMATES, "assessed", "fit_failed", *(yearly - VARIABLES.keys()))
        return {"year": year, "tac": tac} | {name: float(parts.recorder.values[name][0]) for name in names}


def _inert(stock: ConditionedStock, seed: int, **strategy_options: object) -> Simulator:
    """One year with mean recruitment and the OFL rule."""
    recruitment, rule = stand_in("operating model"), stand_in("rule")
    model = OperatingModel("mean", recruitment, (), OperatingModelOptions(parameters="best-fit", past="simulated"))
    return Simulator(stock, model, Strategy("ofl", rule, StrategyOptions.model_validate(strategy_options)), 1, seed)


def compile_kernels(stock: ConditionedStock) -> None:
    """Run every kernel once, so that workers find them on disk rather than each compiling its own."""
    _inert(stock, 0, assumptions={"growth.estimate": True, "fitting.max_evaluations": 1}).replicate(0)


def simulated_observations(stock: ConditionedStock, seed: int) -> Observations:
    """A past sampled from the stock's best fit, with its real sampling design."""
    simulator = _inert(stock, seed)
    simulator._designs = stock.observations, stock.observations
    observer = simulator._start(0).observer
    observer.survey()
    return observer.with_sizes()
