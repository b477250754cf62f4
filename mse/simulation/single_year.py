"""Uses of the loop's first year alone: this year's advice, a simulated past, and compiling."""

from dataclasses import replace

from mse.files.result_variables import ESTIMATES, REPORTED, VARIABLES
from mse.scenario.cases import OperatingModel, OperatingModelOptions, Strategy, StrategyOptions
from mse.scenario.single_fit import stand_in
from mse.simulation.case import Case
from mse.simulation.management.decision import Manager
from mse.simulation.recorder import Recorder
from mse.simulation.replicate import actors_of, run_replicate
from mse.stock.conditioned import ConditionedStock
from mse.stock.data.history import last_survey
from mse.stock.stock import AnyObservations


def advice_of(case: Case) -> dict[str, float]:
    """This year's TAC and estimates, from the stock as it stands: no new survey and no simulated error.

    A stock without observations stands in its best fit's predictions for them.
    """
    year, history = int(case.years[0]), case.history
    is_surveyed = history.data.year[last_survey(history.structure, history.data)] == year
    has_surveys = any(series.is_survey for series in history.structure.named.values())
    skipped = (year,) if has_surveys and not is_surveyed else ()
    exact = OperatingModelOptions(parameters="best-fit", observation_error=False, skipped_surveys=skipped)
    options = case.strategy.options.model_copy(update={"growth_from_moults": None, "side_by_side": None})  # simulated
    if options.assessment == "shortcut":
        options = options.model_copy(update={"assessment": "perfect"})
    model, strategy = replace(case.operating_model, effects=(), options=exact), replace(case.strategy, options=options)
    _, _, observer, manager, recorder, _ = actors_of(Case(case.stock, model, strategy, 1, case.seed), 0)
    observer.survey()
    return first_decision(manager, recorder, year)


def first_decision(manager: Manager, recorder: Recorder, year: int) -> dict[str, float]:
    """The TAC, the estimates behind it, and whatever the rule reports."""
    tac = manager.decide(year)
    manager.log_mmb(tac)
    yearly = {name for name, variable in recorder.variables.items() if variable.dimension == "year"}
    names = (*ESTIMATES, "assessed", "fit_failed", *(yearly - VARIABLES.keys()))
    return {"year": year, "tac": tac} | {name.removeprefix(REPORTED): recorder.read(year, name) for name in names}


def mean_model(**options: object) -> OperatingModel:
    """Mean recruitment, for the uses in which the future plays no part."""
    return OperatingModel("mean", stand_in("operating model"), (), OperatingModelOptions.model_validate(options))


def _inert(stock: ConditionedStock, seed: int, years: int = 1) -> Case:
    """With mean recruitment and the OFL rule."""
    model, rule = mean_model(parameters="best-fit", past="simulated"), stand_in("rule")
    return Case(stock, model, Strategy("ofl", rule, StrategyOptions()), years, seed)


def compile_kernels(stock: ConditionedStock) -> None:
    """Run the usual kernels once, so that workers find them on disk rather than each compiling its own."""
    run_replicate(_inert(stock, 0, years=2), 0)


def simulated_observations(stock: ConditionedStock, seed: int) -> AnyObservations:
    """A past sampled from the stock's best fit, with its real sampling design, in the stock's own form."""
    case = _inert(stock, seed)
    case.design = case.design._replace(true=case.history.data, reported=case.history.data, is_past_real=False)
    observer = actors_of(case, 0).observer
    observer.survey()
    return stock.observations_of(observer.with_growth_data())
