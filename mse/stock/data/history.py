"""When a stock was observed."""

from collections.abc import Sequence

import numpy as np

from mse.files.result_variables import SURVEY_SERIES
from mse.stock.data.series import SeriesData
from mse.stock.structure import Observed, Structure


def made_in(data: SeriesData, series: Observed) -> np.ndarray:
    """By year, whether the series has an observation."""
    if series.keys.measures == "sizes":
        return data.sample_size[:, series.column] > 0
    return data.amounts[:, series.column] > 0


def index_years(structure: Structure, data: SeriesData) -> np.ndarray:
    """The years of the main index, and of the fitted ones of its kind, such as its forerunners."""
    fitted = [s for s in structure.aggregates if s.keys.measures == "index" and s.weight and not s.keys.experiment]
    alike = [series for series in (structure.main, *fitted) if series.source == structure.main.source]
    return data.year[np.any([made_in(data, series) for series in alike], axis=0)]


def may_have_caught(structure: Structure, data: SeriesData, catches: Sequence[Observed]) -> np.ndarray:
    """By year, whether any of these series of one fleet is above 0 or unobserved, or its F is given."""
    columns = [series.column for series in catches]
    fixed = structure.settings.fleets[catches[0].keys.fleet].fixed_f
    is_noted = (data.amounts[:, columns] > 0) | (data.unobserved[:, columns] > 0)
    return is_noted.any(axis=1) | np.isin(data.year, list(fixed))


def last_survey(structure: Structure, data: SeriesData) -> int:
    """The position of the last year whose first stage belongs to the past: the advice year, if it was surveyed."""
    advice = structure.settings.last_year + 1 - structure.settings.first_year
    columns = [series.column for series in structure.aggregates if series.is_survey and series.delay == 0]
    return advice - int(np.isnan(data.cv[advice, columns]).all())


def checked_series(structure: Structure, data: SeriesData) -> dict[str, Observed]:
    """The indices against which forecasts are tested: those of the standard survey series that are really observed,
    by their standard names, and the main index.
    """
    named = {
        name: structure.aggregates[structure.standard[name][0]] for name in SURVEY_SERIES if name in structure.standard
    }
    if all(series.column != structure.main.column for series in named.values()):
        named = {structure.main.name: structure.main} | named
    return {name: series for name, series in named.items() if series.is_sampled and made_in(data, series).any()}


def survey_years(structure: Structure, data: SeriesData) -> dict[str, range]:
    """From the first to the last year of each survey's indices, in order of their starts."""
    years: dict[str, list[int]] = {}
    for series in structure.aggregates:
        if series.is_survey and series.is_sampled:
            years.setdefault(series.keys.fleet, []).extend(map(int, data.year[made_in(data, series)]))
    spans = {name: range(min(made), max(made) + 1) for name, made in years.items() if made}
    return dict(sorted(spans.items(), key=lambda span: span[1].start))


def earlier_eras(structure: Structure, data: SeriesData, index: Observed) -> list[tuple[Observed, int]]:
    """The indices that a survey's index carries on from without a break, under other gears, newest first.

    Each has the position of the year after its last.
    """
    crab = ("measures", "unit", "sex", "maturity", "shell", "above_mm", "availability")
    made = np.flatnonzero(made_in(data, index))
    for other in structure.aggregates if index.is_survey and len(made) else ():
        is_alike = all(getattr(other.keys, key) == getattr(index.keys, key) for key in crab)
        if is_alike and other.is_survey and other.is_sampled and other.gear != index.gear:
            years = np.flatnonzero(made_in(data, other))
            if len(years) and years[-1] + 1 == made[0]:
                return [(other, int(made[0])), *earlier_eras(structure, data, other)]
    return []


def with_earlier_eras(structure: Structure, data: SeriesData, role: str) -> tuple[np.ndarray, np.ndarray]:
    """A standard index and its CV, by year, through all the eras of its survey."""
    series = structure.aggregates[structure.standard[role][0]]
    values, cv = data.amounts[:, series.column].copy(), data.cv[:, series.column].copy()
    for earlier, stop in earlier_eras(structure, data, series) if series.is_sampled else ():
        values[:stop], cv[:stop] = data.amounts[:stop, earlier.column], data.cv[:stop, earlier.column]
    return values, cv
