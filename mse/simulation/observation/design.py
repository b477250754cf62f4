"""The sampling design of a simulation: the real one for the past, and its recent average for the future."""

from collections.abc import Mapping
from dataclasses import replace
from statistics import median_low

import numpy as np

from mse.scenario.cases import OperatingModelOptions
from mse.stock.conditioned import ConditionedStock
from mse.stock.data.history import last_survey, made_in
from mse.stock.data.series import SeriesData
from mse.stock.structure import Observed, Structure

RECENT = 5  # a series with no observation in this many years of its gear's work has ended


def _recent_mean(values: np.ndarray, count: int) -> float:
    """Of the last `count` values above zero; NaN if there are none."""
    recent = values[values > 0][-count:]
    return recent.mean() if len(recent) else np.nan


def tuned_weights(stock: ConditionedStock) -> dict[str, float]:
    """The weights that reweighting set. Each turns a stated sample size into an effective one."""
    return {term: stock.structure.settings.weights[term] for term in stock.sampling.get("reweighted", ())}


def weighted(design: SeriesData, structure: Structure, weights: Mapping[str, float]) -> SeriesData:
    """With each sample size multiplied by the weight of its term, if that is given."""
    return replace(design, sample_size=design.sample_size * [weights.get(series.term, 1) for series in structure.sizes])


def with_survey_changes(past: SeriesData, structure: Structure, options: OperatingModelOptions) -> SeriesData:
    """The past with more or less precise surveys. The future's recent means then follow it."""
    indices, sizes = ([series.is_survey for series in table] for table in (structure.aggregates, structure.sizes))
    sample_size = past.sample_size * np.where(sizes, options.survey_sample_size_multiplier, 1)
    return replace(past, cv=past.cv + np.where(indices, options.survey_cv_change, 0), sample_size=sample_size)


def future_interval(past: SeriesData, structure: Structure, series: Observed) -> int:
    """Years between the series' future observations: the usual gap before each of its recent ones, or 0 if it ended."""
    stated = series.keys.future_interval
    if stated == "never" or not series.is_sampled:
        return 0
    if isinstance(stated, int):
        return stated
    if series.keys.measures == "effort" or _has_ended(past, structure, series):
        return 0
    if not series.is_survey:
        return 1
    made, latest = np.flatnonzero(made_in(past, series)), last_survey(structure, past) - series.delay
    gaps = np.diff(made)[made[1:] > latest - RECENT].tolist()
    return min(median_low(gaps) if gaps else int(max(latest - made[-1], 0)) + 1, RECENT)


def _has_ended(past: SeriesData, structure: Structure, series: Observed) -> bool:
    """It was not observed in its gear's last few working years, or another series has taken its place."""
    observed, working = np.flatnonzero(made_in(past, series)), np.arange(len(past.year) - 1)
    if not series.is_survey:
        catches = [other.column for other in structure.catches_of(structure.gears.index(series.keys.fleet))]
        working = np.flatnonzero((past.amounts[:, catches] > 0).any(axis=1))
    if not (len(observed) and len(working)) or observed[-1] < working[-RECENT:][0]:
        return True
    return any(other.column != series.column and _replaces(past, other, series) for other in structure.aggregates)


def _replaces(past: SeriesData, later: Observed, series: Observed) -> bool:
    """As a new era of an index does."""
    crab = ("fleet", "measures", "part", "sex", "maturity", "shell", "above_mm")
    if not later.is_sampled or any(getattr(later.keys, key) != getattr(series.keys, key) for key in crab):
        return False
    years = np.flatnonzero(made_in(past, later))
    return bool(len(years)) and years[0] > np.flatnonzero(made_in(past, series))[-1]


def future_design(
    past: SeriesData, structure: Structure, options: OperatingModelOptions, final_year: int
) -> SeriesData:
    """`past`, extended through `final_year` with 1 standing for each value that will be observed."""
    design, advice = past.extended(final_year), structure.settings.last_year + 1 - past.year[0]
    surveyed, positions = last_survey(structure, past), np.arange(len(design.year))
    for series in (*structure.aggregates, *structure.sizes):
        if not (interval := future_interval(past, structure, series)):
            continue
        latest = surveyed if series.delay == 0 else advice - 1
        due = positions > latest
        if series.is_survey:
            observed = np.flatnonzero(made_in(past, series))
            anchor = observed[-1] if interval > 1 and len(observed) else latest
            due &= (positions - anchor) % max(interval, options.survey_interval) == 0
            due &= ~np.isin(design.year, options.skipped_surveys)
        (_plan_sizes if series.keys.measures == "sizes" else _plan_aggregates)(design, past, series, options, due)
    return design


def _plan_sizes(
    design: SeriesData, past: SeriesData, series: Observed, options: OperatingModelOptions, due: np.ndarray
) -> None:
    recent = _recent_mean(past.sample_size[:, series.column], options.recent_years)
    chosen = options.survey_sample_size if series.is_survey else options.catch_sample_size
    design.sample_size[due, series.column] = recent if chosen is None or np.isnan(recent) else chosen


def _plan_aggregates(
    design: SeriesData, past: SeriesData, series: Observed, options: OperatingModelOptions, due: np.ndarray
) -> None:
    k, count = series.column, options.recent_years
    cv, was_observed = _recent_mean(past.cv[:, k], count), bool((past.amounts[:, k] > 0).any())
    if series.is_survey:
        is_observed = not np.isnan(cv)
        if is_observed and options.survey_cv is not None:
            cv = options.survey_cv
    elif series.source == "catch":
        cv, is_observed = np.nan_to_num(cv, nan=options.catch_cv), was_observed or not series.keys.only_with
    else:
        is_observed = was_observed
    design.cv[due, k], design.amounts[due, k] = cv, 1 if is_observed else np.nan
    design.timing[due, k] = np.nan_to_num(_recent_mean(past.timing[:, k], count))
