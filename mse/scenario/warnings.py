"""Settings that are valid, but have no effect or look like a slip. Each doubt is a sentence for a warning."""

from collections.abc import Iterator

import xarray as xr

from mse.scenario.cases import Shortcut, StrategyOptions
from mse.scenario.loading import Scenario
from mse.stock.settings import dotted

SEEN_WITHOUT_A_FIT = ("natural_mortality", "weight_kg", "reference.currency")  # a view holds these assumptions


def warnings_before(scenario: Scenario) -> Iterator[str]:
    final_year = scenario.stock.last_year + scenario.years
    for model in scenario.operating_models:
        place, nature = f"operating_models.{model.label}", model.options
        yield from _if_percentage(place, "implementation_bias", nature.implementation_bias)
        if late := [year for year in nature.skipped_surveys if year > final_year]:
            yield f"{place}: skipped_surveys has {min(late)}, but the run ends in {final_year}."
    used = [other.options.shortcut for other in scenario.strategies if other.options.assessment == "shortcut"]
    for strategy in scenario.strategies:
        place, options = f"strategies.{strategy.label}", strategy.options
        yield from _if_percentage(place, "max_change", options.max_change or 0)
        if len(options.initial_tacs) >= scenario.years:
            yield f"{place}: initial_tacs fill every year of the run, so the rule is never used."
        if options.shortcut != Shortcut() and options.shortcut not in used:
            yield f"{place}: the shortcut table has no effect without assessment = 'shortcut'."


def warnings_after(scenario: Scenario, result: xr.Dataset) -> Iterator[str]:
    """Only running a rule shows whether it reads the assessment."""
    for position, strategy in enumerate(scenario.strategies):
        keys = _assessment_keys(strategy.options)
        if keys and result["b35_est"].isel(strategy=position).isnull().all():
            yield (
                f"strategies.{strategy.label}: the rule '{strategy.rule.name}' never read the assessment, "
                f"so {' and '.join(keys)} had no effect."
            )


def _if_percentage(place: str, key: str, fraction: float) -> Iterator[str]:
    if fraction > 1:
        yield f"{place}: {key} = {fraction:g} means {fraction:.0%}. For {fraction:g}%, write {fraction / 100:g}."


def _assessment_keys(options: StrategyOptions) -> list[str]:
    given = {
        "shortcut": options.assessment == "shortcut" and options.shortcut != Shortcut(),
        "assumptions": any(not key.startswith(SEEN_WITHOUT_A_FIT) for key in dotted(options.assumptions)),
        "growth_from_moults": options.growth_from_moults,
        "side_by_side": options.side_by_side,
    }
    return [key for key, is_given in given.items() if is_given]
