"""Settings that are valid, but have no effect or look like a slip. Each is one sentence for a warning."""

from collections.abc import Iterator, Mapping
from typing import Any

from mse.assessment.fitting.plan import RefitPlan
from mse.scenario.cases import OperatingModel, Shortcut, Strategy
from mse.scenario.changes import assumed_changes, checked_changes, true_stock_of
from mse.scenario.loading import Scenario
from mse.stock.checks.far_catches import far_catch_warnings
from mse.stock.checks.unused_keys import unused_keys
from mse.stock.conditioned import ConditionedStock
from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.keys import dotted, is_under
from mse.stock.settings.values import Value
from mse.stock.stock import Stock


def warnings_before(scenario: Scenario) -> Iterator[str]:
    final_year = scenario.stock.last_year + scenario.years
    for stock in dict.fromkeys([scenario.stock, *(model.stock for model in scenario.operating_models if model.stock)]):
        yield from (f"{stock.name}: {warning}" for warning in far_catch_warnings(stock.sampling))
    for model in scenario.operating_models:
        place, model_options = f"operating_models.{model.label}", model.options
        yield from _if_percentage(place, "implementation_bias", model_options.implementation_bias)
        if model_options.set == "robustness" and model_options.weight != 1:
            yield f"{place}: weight has no effect, because a robustness model is never pooled."
        if late := [year for year in model_options.skipped_surveys if year > final_year]:
            yield f"{place}: skipped_surveys has {min(late)}, but the run ends in {final_year}."
        if not model_options.survey_change_known and set(model_options.other_past) <= {"past_f"}:
            yield f"{place}: survey_change_known needs survey_cv_change or survey_sample_size_multiplier."
        yield from (f"{place}.truth: {warning}" for warning in _about_truth(model.stock or scenario.stock, model))
    used = [other.options.shortcut for other in scenario.strategies if other.options.assessment == "shortcut"]
    for strategy in scenario.strategies:
        place, options = f"strategies.{strategy.label}", strategy.options
        yield from _if_percentage(place, "max_change", options.max_change or 0)
        if len(options.initial_tacs) >= scenario.years:
            yield f"{place}: initial_tacs fill every year of the run, so the rule is never used."
        if options.shortcut != Shortcut() and options.shortcut not in used:
            yield f"{place}: the shortcut table has no effect without assessment = 'shortcut'."
        if options.foresight and options.assessment != "perfect":
            yield f"{place}: foresight has no effect without assessment = 'perfect'. No other foresees."
        yield from (f"{place}.assumptions: {warning}" for warning in _about_assumptions(scenario.stock, strategy))


def _about_truth(stock: ConditionedStock, model: OperatingModel) -> Iterator[str]:
    if changes := dotted(model.options.truth):
        checked = checked_changes(changes, "truth", stock, in_truth=True)
        yield from _surprises(true_stock_of(stock, checked, "truth"), checked)
    measures_deaths = any(fleet.f_measures == "deaths" for fleet in stock.structure.settings.fleets.values())
    if measures_deaths and any(".retention" in key for key in changes):
        yield (
            "this stock's F measures deaths, so fishery.retention only divides the same deaths into catch and "
            "discards. For a size limit that lets released crab live, change retention in an effect."
        )


def _about_assumptions(stock: ConditionedStock, strategy: Strategy) -> Iterator[str]:
    options = strategy.options
    if options.assumptions:
        checked = assumed_changes(stock, options, "assumptions")[0]
        checked = {key: value for key, value in checked.items() if not (options.side_by_side and "experiment" in key)}
        yield from _surprises(RefitPlan(stock, checked).stock, checked)


def _surprises(stock: Stock, changes: Mapping[str, Any]) -> Iterator[str]:
    yield from unused_keys(stock, changes)
    yield from multiples_that_follow(stock.structure.settings, changes)


def multiples_that_follow(settings: GeneralSettings, changes: Mapping[str, Any]) -> Iterator[str]:
    """A sentence for each parameter that the changes reach as a multiple of another, which may come as a surprise."""
    values = {key: node for key, node, _ in settings.nodes() if isinstance(node, Value)}
    changed = {key for key in values if any(is_under(key, given.removesuffix(".value")) for given in changes)}
    names = {values[key].name or key: key for key in changed}
    for key, value in values.items():
        if value.times in names and key not in changed:
            yield f"{key} is a multiple of {names[value.times]}, and changes with it. To hold it, give its value too."
        elif value.times and key in changed:
            yield f'{key} is {value.value:g} times {value.times}. If that is the value itself, add times = "none".'


def _if_percentage(place: str, key: str, fraction: float) -> Iterator[str]:
    if fraction > 1:
        yield f"{place}: {key} = {fraction:g} means {fraction:.0%}. For {fraction:g}%, write {fraction / 100:g}."
