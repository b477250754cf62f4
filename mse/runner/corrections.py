"""Corrections that change the numbers of a run, and which of them apply to the rerun of an older result.

A result records the names of the corrections that it has. So add a row for each new one, and never rename a row.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from mse.errors import warn
from mse.plugins import Plugin
from mse.scenario.cases import OperatingModel, StrategyOptions
from mse.scenario.loading import Scenario
from mse.scenario.provenance import true_stock
from mse.scenario.stored import CORRECTED
from mse.stock.data.history import earlier_eras, made_in
from mse.stock.settings.keys import dotted
from mse.stock.settings.values import Value, years_of
from mse.stock.stock import Stock

RECENT_YEARS = 5
# The built-in effects that treat immature and mature crab alike, or need a terminal moult.
SAME_FOR_IMMATURE_CRAB = {
    *("catchability-noise", "drifting-catchability", "drifting-mortality", "early-maturation", "maturation-noise"),
    "mortality-noise",
}


class Rerun(NamedTuple):
    scenario: Scenario
    truths: list[tuple[OperatingModel, Stock]]
    assessing: list[StrategyOptions]  # of the strategies whose rules may read their assessments


class Correction(NamedTuple):
    sentence: str
    applies: Callable[[Rerun], bool]


def _of_any_truth(test: Callable[[OperatingModel, Stock], bool]) -> Callable[[Rerun], bool]:
    return lambda rerun: any(test(model, stock) for model, stock in rerun.truths)


def _refits(rerun: Rerun) -> bool:
    return rerun.scenario.years > 1 and any(options.assessment == "full" for options in rerun.assessing)


def _has_a_shortcut(rerun: Rerun) -> bool:
    return any(options.assessment == "shortcut" for options in rerun.assessing)


def _fits_robust_sizes(rerun: Rerun) -> bool:
    structure = rerun.scenario.stock.structure
    usual = structure.settings.fitting.size_likelihood
    return any((series.keys.likelihood or usual) == "robust" for series in structure.sizes) and any(
        options.assessment == "full" and "fitting.size_likelihood" not in dotted(options.assumptions)
        for options in rerun.assessing
    )


def _is_built_in(plugin: Plugin, name: str) -> bool:
    return plugin.is_installed and plugin.name == name


def _is_resampled(model: OperatingModel, stock: Stock) -> bool:
    return _is_built_in(model.model, "resampled")


def _takes_default_years(model: OperatingModel, stock: Stock) -> bool:
    parameters = model.model.parameters
    return _is_built_in(model.model, "declining") and None in (parameters["first_year"], parameters["last_year"])


def _is_in_tier_4(model: OperatingModel, stock: Stock) -> bool:
    return stock.structure.settings.reference.tier == 4


def _shares_the_catch(model: OperatingModel, stock: Stock) -> bool:
    return len(stock.structure.directed) > 1 or bool(model.options.fleet_shares)


def _has_a_dated_future(model: OperatingModel, stock: Stock) -> bool:
    settings = stock.structure.settings
    reference = settings.reference
    if reference.mortality_years or reference.maturation_years or reference.selectivity_years:
        return True
    return any(year >= settings.last_year for _, table, _ in settings.nodes() for year in _dated_until(table))


def _dated_until(table: Any) -> Iterator[float]:
    """The last year that each dated setting names, in one table of a stock."""
    if isinstance(table, Value):
        yield from (years_of(span)[-1] for span in table.blocks)
        if table.yearly:
            yield table.yearly.last_year or np.inf
    for key in ("eras", "by_year", "handling_by_year"):
        yield from getattr(table, key, ())


def _has_a_rare_survey(model: OperatingModel, stock: Stock) -> bool:
    structure = stock.structure
    years = structure.settings.last_year + 1 - structure.settings.first_year
    for series in structure.named.values():
        if series.is_survey and series.is_sampled and series.keys.future_interval is None:
            recent = made_in(stock.data, series)[:years][-RECENT_YEARS:]
            if recent.any() and not recent.all():
                return True
    return False


def _lacks_a_standard_index(model: OperatingModel, stock: Stock) -> bool:
    structure = stock.structure
    has_eras = bool(earlier_eras(structure, stock.data, structure.main))
    return has_eras or any(series.stands_for for series in structure.aggregates)


def _changes_immature_m_apart(model: OperatingModel, stock: Stock) -> bool:
    """Nothing tells what a user's own effect does."""

    def may(effect: Plugin) -> bool:
        if _is_built_in(effect, "mortality-events"):
            return isinstance(effect.parameters["multiplier"], dict)
        return not (effect.is_installed and effect.name in SAME_FOR_IMMATURE_CRAB)

    return stock.structure.settings.maturation is None and any(map(may, model.effects))


CORRECTIONS = {
    "refit-tolerance": Correction(
        "Each refit after the first stops at a tolerance of 1e-3; refit_tolerance = 1e-6 gives the old stopping point.",
        _refits,
    ),
    "resampled": Correction(
        "The model 'resampled' draws by default from the stock's reference years, and leaves the true B35 alone unless "
        "b35_follows = true.",
        _of_any_truth(_is_resampled),
    ),
    "recruitment-years": Correction(
        "Recruitment models such as 'declining' take their default years from the stock's reference years.",
        _of_any_truth(_takes_default_years),
    ),
    "tier-4-bmsy": Correction(
        "In Tier 4 the true BMSY is a mean of past MMB, and does not follow recruitment.", _of_any_truth(_is_in_tier_4)
    ),
    "size-likelihood": Correction(
        "Simulated size samples are fitted as multinomial, as they are drawn, and not with the robust likelihood.",
        _fits_robust_sizes,
    ),
    "fleet-shares": Correction(
        "Reference points use the shares that the directed fleets fish, and by default those fleets share F as in "
        "their last five open years.",
        _of_any_truth(_shares_the_catch),
    ),
    "dated-settings": Correction(
        "The truth's future follows the stock's dated settings (blocks, eras and yearly values), and not the windows "
        "of its reference points.",
        _of_any_truth(_has_a_dated_future),
    ),
    "survey-interval": Correction(
        "A survey that is not yearly goes on at the interval of the last five years.", _of_any_truth(_has_a_rare_survey)
    ),
    "observed-indices": Correction(
        "A series that the stock lacks, such as survey_mmb, comes from those that it observes and from its best fit.",
        _of_any_truth(_lacks_a_standard_index),
    ),
    "shortcut-error": Correction(
        "The shortcut assessment's error falls on the recent years, and CPUE does not age it again.", _has_a_shortcut
    ),
    "immature-mortality": Correction(
        "In a stock without a terminal moult, an effect on the M of immature crab leaves that of adults alone.",
        _of_any_truth(_changes_immature_m_apart),
    ),
}


def corrections_since(result: xr.Dataset, scenario: Scenario) -> list[str]:
    """The names of those that the result lacks, and that can change the numbers of its scenario."""
    has = str(result.attrs.get(CORRECTED, "")).split()
    if not (lacking := [name for name in CORRECTIONS if name not in has]):
        return []
    truths = [(model, true_stock(scenario.stock, model)) for model in scenario.operating_models]
    assessing = [s.options for s in scenario.strategies if not _never_assessed(result, s.label)]
    rerun = Rerun(scenario, truths, assessing)
    return [name for name in lacking if CORRECTIONS[name].applies(rerun)]


def _never_assessed(result: xr.Dataset, strategy: str) -> bool:
    """Every strategy has a kind of assessment, and only a run shows whether its rule asks for it."""
    if not {"b35_est", "mmb", "strategy"} <= set(result.variables) or not (own := result["strategy"] == strategy).any():
        return False
    return bool((own & result["mmb"].notnull()).any() and not (own & result["b35_est"].notnull()).any())


def warn_of_corrections(result: xr.Dataset, scenario: Scenario) -> None:
    if names := corrections_since(result, scenario):
        sentences = "".join(f"\n  - {CORRECTIONS[name].sentence}" for name in names)
        warn(f"{scenario.where} was made before these corrections, which can change its numbers:{sentences}")
