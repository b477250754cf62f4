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
