"""Faults of a strategy or an operating model that show only beside the stock."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mse.assessment.model.parameters import EarlierEstimates
from mse.errors import InputError, nearest_choice
from mse.scenario.cases import OperatingModel, OperatingModelOptions, Strategy, StrategyOptions
from mse.scenario.changes import assumed_changes, checked_changes
from mse.scenario.single_fit import NONE
from mse.stock.checks.plausible import check_biology, check_weights
from mse.stock.checks.windows import check_reference_years
from mse.stock.conditioned import ConditionedStock
from mse.stock.data.history import made_in, survey_years
from mse.stock.settings.keys import dotted
from mse.stock.structure import Structure


def check_case(stock: ConditionedStock, operating_model: OperatingModel, strategy: Strategy, final_year: int) -> None:
    model_options, options, main = operating_model.options, strategy.options, stock.structure.main
    model_place, strategy_place = f"operating_models.{operating_model.label}", f"strategies.{strategy.label}"
    for place, currency in ((model_place, model_options.currency), (strategy_place, options.currency)):
        if isinstance(currency, float) and currency > stock.settings.size_mm[-1]:
            raise InputError(f"{place}: currency must be at most {stock.settings.size_mm[-1]:g} mm, the last bin.")
    true_stock = operating_model.stock or stock
    check_other_fit(stock, true_stock, model_place)
    for one in (stock, true_stock) if model_options.past == "real" else ():
        if not one.has_observations:
            raise InputError(f"{model_place}: past = 'real' needs observations, and {one.name} holds none.")
    if model_options.past == "real" and not share_a_past(stock, true_stock):
        raise InputError(f"{model_place}: past = 'real' needs the same observations in both stocks, and they differ.")
    first_future = stock.first_future_survey
    if model_options.skipped_surveys and min(model_options.skipped_surveys) < first_future:
        raise InputError(f"{model_place}: skipped_surveys are calendar years from {first_future} on.")
    for key in ("assumptions", "growth_from_moults", "side_by_side"):
        if getattr(options, key) and options.assessment != "full":
            raise InputError(f"{strategy_place}: {key} needs assessment = 'full'; the others use the truth.")
    if options.refit_tolerance != StrategyOptions().refit_tolerance and options.assessment != "full":
        raise InputError(f"{strategy_place}: refit_tolerance needs assessment = 'full'; the others fit nothing.")
    if (
        "shortcut" in options.model_fields_set
        and options.assessment == "full"
        and options.shortcut != type(options.shortcut)()
    ):
        raise InputError(f"{strategy_place}: the shortcut table needs assessment = 'shortcut'.")
    fewest = 1 if strategy.rule.name == NONE else 2  # a hindcast has no rule to compare two surveys
    if made_in(stock.data, main)[: max(len(stock.data.year) - options.lags.delay(main), 0)].sum() < fewest:
        raise InputError(f"{strategy_place}: a data_lag of {options.data_lag} leaves fewer than two surveys.")
    _check_fleets(true_stock.structure, model_options, model_place)
    _check_surveys(stock.structure, model_options, options.data_lag, (model_place, strategy_place))
    _check_past(true_stock, model_options, model_place)
    _check_research(stock, options, final_year, strategy_place)
    _check_assumed_data(stock, options, strategy_place)
    place = f"{model_place}.truth"
    _check_changed_stock(
        true_stock, checked_changes(model_options.truth, place, true_stock, in_truth=True), place, final_year
    )
    lag = min(options.lags.survey_index, options.lags.survey_sizes)
    place = f"{strategy_place}.assumptions"
    _check_changed_stock(stock, assumed_changes(stock, options, place)[0], place, final_year, lag)


def share_a_past(stock: ConditionedStock, true_stock: ConditionedStock) -> bool:
    """Whether both hold observations, and the same ones."""
    if not (stock.has_observations and true_stock.has_observations):
        return False
    return true_stock is stock or stock.series_digests == true_stock.series_digests


def check_other_fit(stock: ConditionedStock, true_stock: ConditionedStock, place: str) -> None:
    """The assessment must be able to fit whatever the truth's surveys and fleets observe."""

    def frame(one: ConditionedStock) -> dict[str, Any]:
        structure, settings = one.structure, one.structure.settings
        counted = {"fleet", "measures", "unit", "part", "sex", "maturity", "shell", "above_mm"}
        return {
            "years": (one.first_year, one.last_year, one.first_future_survey),
            "size bins": settings.size_mm,
            "sexes": structure.sexes,
            "fleets and surveys": structure.gears,
            "series": [(name, series.keys.model_dump(include=counted)) for name, series in structure.named.items()],
            "size compositions": [[series.name for series in group] for group in structure.compositions],
            "main index": settings.main_index,
            "tier": settings.reference.tier,
        }

    if true_stock is not stock:
        ours, theirs = frame(stock), frame(true_stock)
        if differences := [name for name in ours if ours[name] != theirs[name]]:
            raise InputError(
                f"{place}: stock: {true_stock.name} differs from the scenario's {stock.name} in its "
                f"{', '.join(differences)}. Name another fit of the same series, or run it as a scenario of its own."
            )


def _check_changed_stock(
    stock: ConditionedStock, changes: Mapping[str, Any], place: str, final_year: int, lag: int = 0
) -> None:
    """The biology and the windows of years, as one side of the simulation has them."""
    changed, where = (stock.changed(changes, place), place) if changes else (stock, stock.name)
    check_biology(changed, where, EarlierEstimates(stock.estimates, changes).get)
    check_reference_years(
        changed.settings, stock.first_future_survey - 1, where, lag, to_come=final_year - stock.last_year
    )
    if any(key.split(".")[0] in ("weight_kg", "weight") for key in changes):
        check_weights(changed, where)


def _check_assumed_data(stock: ConditionedStock, options: StrategyOptions, place: str) -> None:
    """An assumption about data that the assessment never gets would change nothing."""
    assumed, structure, data = dotted(options.assumptions), stock.structure, stock.data
    has_samples = len(data.moults) or (len(data.tags) and stock.has_observations)
    follows_cohorts = structure.settings.maturation and any(series.is_survey for series in structure.sizes)
    if assumed.get("growth.estimate") and not (has_samples or follows_cohorts):
        raise InputError(f"{place}: growth.estimate needs moults or tags, and {stock.name} holds none.")
    has_cpue = any(series.source == "cpue" and made_in(data, series).any() for series in structure.aggregates)
    if assumed.get("weights.cpue") and not has_cpue:
        raise InputError(f"{place}: weights.cpue has nothing to weigh, because {stock.name} has no CPUE series.")


def _check_fleets(structure: Structure, options: OperatingModelOptions, place: str) -> None:
    if options.trawl_f is not None and len(structure.bycatch) != 1:
        raise InputError(
            f"{place}: trawl_f needs a stock with one bycatch fleet, and this has {len(structure.bycatch)}."
        )
    for key in sorted(options.chosen & {"female_f", "females_when_closed"}):
        if not structure.fleets_catching_females:
            raise InputError(f"{place}: {key} needs a directed fleet with a catch of females, and this has none.")
    if options.bycatch_follows_effort and not structure.fleets_with_own_female_f:
        raise InputError(
            f"{place}: bycatch_follows_effort needs a directed fleet whose F on females is their own; this has none."
        )
    directed = [structure.gears[fleet] for fleet in structure.directed]
    for name in (name for name in options.fleet_shares if name not in directed):
        raise InputError(f"{place}: fleet_shares: '{name}' is not a directed fleet. {nearest_choice(name, directed)}")
    if options.fleet_shares and (abs(sum(options.fleet_shares.values()) - 1) > 1e-6 or len(directed) == 1):
        raise InputError(f"{place}: fleet_shares must sum to 1, and needs a stock with several directed fleets.")


def _check_surveys(
    structure: Structure, model_options: OperatingModelOptions, lag: Any, places: tuple[str, str]
) -> None:
    """Keys about surveys do not reach a fleet's index."""
    if not any(series.is_survey for series in structure.named.values()):
        for key in sorted(key for key in model_options.chosen if "survey" in key):
            raise InputError(f"{places[0]}: {key} needs a stock with a survey. For CPUE, there is cpue_cv.")
    if isinstance(lag, int) and lag and structure.main.source == "cpue":
        raise InputError(
            f"{places[1]}: a data_lag of one number delays only surveys, and this stock's main index is CPUE. "
            f"Write data_lag = {{ index = {lag}, sizes = {lag} }}."
        )


def _check_past(stock: ConditionedStock, model_options: OperatingModelOptions, place: str) -> None:
    if model_options.past == "real" and model_options.other_past:
        raise InputError(
            f"{place}: {model_options.other_past[0]} changes the past observations, so past cannot be 'real'."
        )
    if model_options.areas:
        model_options.areas.check_bins(len(stock.settings.size_mm), f"{place}.areas")
    for key in ("first_year", "last_year"):
        year = getattr(model_options.past_f, key, None)
        if year is not None and not stock.first_year <= year <= stock.last_year:
            raise InputError(f"{place}: past_f.{key} must lie in the history, {stock.first_year} to {stock.last_year}.")
    surveys = [series.column for series in stock.structure.aggregates if series.is_survey]
    smallest = np.nanmin(stock.data.cv[:, surveys], initial=np.inf)
    if smallest + model_options.survey_cv_change <= 0:
        raise InputError(f"{place}: survey_cv_change must be above -{smallest:.4g}, or a survey's CV would not be.")


def _check_research(stock: ConditionedStock, options: StrategyOptions, final_year: int, place: str) -> None:
    if options.growth_from_moults and dotted(options.assumptions).get("growth.estimate"):
        raise InputError(f"{place}: growth_from_moults holds growth fixed, so it cannot go with growth.estimate.")
    growth = stock.structure.settings.growth
    if options.growth_from_moults and not (growth.slope and growth.spread in ("gamma-midpoints", "gamma-size")):
        raise InputError(f"{place}: growth_from_moults needs a stock whose new sizes are gamma about a line.")
    if options.side_by_side and not survey_years(stock.structure, stock.data):
        raise InputError(f"{place}: side_by_side needs a stock with a survey, and {stock.name} has none.")
    experiments = {series.keys.experiment for series in stock.structure.aggregates}
    last = final_year - max(options.lags.survey_index, options.lags.survey_sizes)
    years = options.side_by_side.years if options.side_by_side else ()
    for year in years:
        if not stock.first_year <= year <= last:
            raise InputError(f"{place}: side_by_side.years must lie among those seen, {stock.first_year} to {last}.")
        if year in experiments or years.count(year) > 1:
            raise InputError(f"{place}: side_by_side.years: there is already an experiment in {year}.")
