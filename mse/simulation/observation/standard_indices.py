"""Rules and results expect some standard series. Where a stock lacks one, it is worked out from those that it has."""

from typing import NamedTuple

import numpy as np

from mse.assessment.model.model import Model
from mse.assessment.model.tables import observation_tables
from mse.assessment.model.weighting import Lags, in_years
from mse.assessment.objective.predictions import predict
from mse.files.result_variables import SURVEY_SERIES
from mse.population.records import RETAINED
from mse.population.sizes import share_above
from mse.stock.data.history import earlier_eras, made_in
from mse.stock.data.series import SeriesData
from mse.stock.settings.gears import Series
from mse.stock.structure import Observed, Structure

RECENT = 5  # years of the fit whose mean ratio serves for the years after it


class Source(NamedTuple):
    """An observed series, and how it is turned into a standard one."""

    series: Observed
    ratios: np.ndarray  # in the stock's best fit, by the position of the year; the last is for all later years
    size_columns: list[int]  # the sizes that split it, if it is a survey that has them
    counted: np.ndarray  # [the standard series or this one, column and size]: what each crab adds to each


class StandIns:
    """`fitted` is the stock at its best fit. Nothing here reads the truth, or sizes that are not yet due."""

    def __init__(self, structure: Structure, fitted: Model, lags: Lags) -> None:
        self._first_year = fitted.settings.first_year
        self._sources: dict[int, list[Source]] = {}  # by column
        self._sums: dict[int, dict[int, float]] = {}  # for a catch, the weights of the observed ones that make it up
        self._standard = structure.standard
        if not (lacking := [series for series in structure.aggregates if series.stands_for]):
            return
        expected = dict(zip((s.name for s in fitted.structure.aggregates), _expected_aggregates(fitted).T, strict=True))
        for series in lacking:
            self._sources[series.column] = [
                Source(
                    source,
                    _ratios(expected[series.name], expected[source.name]),
                    *_split(structure, fitted, series, source, lags),
                )
                for source in _sources_of(structure, fitted, series)
            ]
            if series.source == "catch":
                self._sums[series.column] = _as_sum(structure, fitted, series)

    def notes(self, data: SeriesData | None = None) -> dict[str, str]:
        """By standard name, a sentence on each index that rests on the fit: always, or in its last year of `data`."""
        notes = {}
        for role in (role for role in SURVEY_SERIES if role in self._standard):
            for first in self._sources.get(self._standard[role][0], [])[:1]:
                has_sizes = bool(first.size_columns)
                if data is not None:
                    last = np.flatnonzero(made_in(data, first.series))[-1:]
                    has_sizes = data.sizes[last][:, first.size_columns].sum() > 0
                if not has_sizes:
                    how = "its q" if first.series.source == "cpue" else "their ratio"
                    notes[role] = f"It is taken from '{first.series.name}', by {how} in the stock's best fit."
        return notes

    @property
    def needs_sizes(self) -> bool:
        return any(source.size_columns for sources in self._sources.values() for source in sources)

    def fill(self, data: SeriesData, columns: list[int], years: slice) -> None:
        """Each is an exact sum if it can be, or else takes the first of its sources that was observed."""
        for column in columns:
            for source in reversed(self._sources[column]):
                observed = data.amounts[years, source.series.column]
                if not (known := observed >= 0).any():
                    continue
                ratios = source.ratios.take(data.year[years] - self._first_year, mode="clip")
                if source.size_columns:
                    wanted, own = source.counted @ data.sizes[years, source.size_columns].reshape(len(known), -1).T
                    np.divide(wanted, own, out=ratios, where=own > 0)
                np.copyto(data.amounts[years, column], observed * ratios, where=known)
                np.copyto(data.cv[years, column], data.cv[years, source.series.column], where=known)
            if parts := self._sums.get(column):
                summed = np.maximum(data.amounts[years, list(parts)] @ list(parts.values()), 0)
                np.copyto(data.amounts[years, column], summed, where=summed >= 0)


def _sources_of(structure: Structure, fitted: Model, series: Observed) -> list[Observed]:
    """An index of females comes from the main gear's own, if it has one."""
    sources = [structure.aggregates[column] for column in series.stands_for]
    if series.source == "catch":
        return sources
    fit, sex = fitted.structure, series.keys.sex
    own = [s for s in fit.aggregates if s.keys.measures == "index" and s.gear == fit.main.gear and s.is_sampled]
    own = [s for s in own if s.keys.sex == sex and not s.keys.experiment and made_in(fitted.data, s).any()]
    newest = fit.main
    if own and fit.main.keys.sex not in (None, sex):
        newest = max(own, key=lambda s: (s.keys.maturity != "immature", np.flatnonzero(made_in(fitted.data, s))[-1]))
    eras = [newest, *(earlier for earlier, _ in earlier_eras(fit, fitted.data, newest))]
    return [structure.named[era.name] for era in eras]


def _as_sum(structure: Structure, fitted: Model, series: Observed) -> dict[int, float]:
    """As discards are the total catch less the retained one. Empty if the fleet's catches cannot make it up."""
    own, record = [structure.aggregates[column] for column in series.stands_for], fitted.tables.record
    counted = record.aggregate_series.counted[[fitted.structure.named[one.name].column for one in (series, *own)]]
    counted[:, :, :, RETAINED] *= record.periods.retention[:, series.gear].any(axis=(0, 2))[:, None]
    wanted, *given = counted.reshape(len(counted), -1)
    weights = np.linalg.lstsq(np.transpose(given), wanted)[0].round(9)
    is_exact = np.allclose(weights @ given, wanted)
    return {one.column: float(weight) for one, weight in zip(own, weights, strict=True) if weight and is_exact}


def _ratios(wanted: np.ndarray, source: np.ndarray) -> np.ndarray:
    """A year in which the fit has none of the source takes the recent mean too."""
    is_there = source > 0
    ratios = wanted[is_there] / source[is_there]
    filled = np.full(len(source) + 1, ratios[-RECENT:].mean() if len(ratios) else 0.0)
    filled[:-1][is_there] = ratios
    return filled


def _split(
    structure: Structure, fitted: Model, series: Observed, source: Observed, lags: Lags
) -> tuple[list[int], np.ndarray]:
    """The first of a survey's compositions that holds all the crab of both series, and tells them apart."""
    is_plain = source.is_survey and not (source.keys.availability or source.keys.ideal_gear or source.keys.q)
    for group in structure.compositions if is_plain else ():
        parts = [s for s in group if s.gear == source.gear and s.is_sampled and not s.keys.experiment]
        if not parts or any(
            s.keys.above_mm or s.keys.availability or s.delay != source.delay or lags.delay(s) > lags.delay(source)
            for s in parts
        ):
            continue
        if all(_holds(structure, parts, keys) for keys in (series.keys, source.keys)):
            counted = [[_counted(fitted, part.keys, keys) for part in parts] for keys in (series.keys, source.keys)]
            return [part.column for part in parts], np.reshape(counted, (2, -1))
    return [], np.empty((2, 0))


def _classes(structure: Structure, keys: Series) -> set[tuple[str, str, str]]:
    """Without a terminal moult, size alone says which crab are mature."""
    settings = structure.settings
    maturities = [keys.maturity] if keys.maturity and settings.maturation else ["immature", "mature"]
    shells = [keys.shell] if keys.shell else ["new", "old"][: 1 + settings.shells]
    sexes = [keys.sex] if keys.sex else settings.sexes
    return {(sex, maturity, shell) for sex in sexes for maturity in maturities for shell in shells}


def _holds(structure: Structure, parts: list[Observed], keys: Series) -> bool:
    wanted, given = _classes(structure, keys), [_classes(structure, part.keys) for part in parts]
    is_by_size = not structure.settings.maturation and any(part.keys.maturity for part in parts)
    has_one_sex = all(len({sex for sex, _, _ in own}) == 1 for own in given)
    return has_one_sex and not is_by_size and wanted == set().union(*(own for own in given if own & wanted))


def _counted(fitted: Model, part: Series, keys: Series) -> np.ndarray:
    """By size: what one crab of a part of a composition adds to an index."""
    structure, curves = fitted.structure, fitted.periods[-1]
    if not _classes(structure, part) <= _classes(structure, keys):
        return np.zeros(len(curves.size))
    sex = structure.sexes.index(part.sex or "male")
    counted = share_above(curves.size, keys.above_mm) if keys.above_mm else np.ones(len(curves.size))
    if keys.maturity and not structure.settings.maturation:
        counted *= curves.mature[sex] if keys.maturity == "mature" else 1 - curves.mature[sex]
    return counted * curves.weight[sex, 0 if part.maturity == "immature" else -1] if keys.unit == "biomass" else counted


def _expected_aggregates(fitted: Model) -> np.ndarray:
    """[year, series], in the years that it has fished."""
    tables, count = observation_tables(fitted.structure, fitted.length), len(fitted.structure.aggregates)
    tables.aggregate_series = fitted.tables.record.aggregate_series
    tables.size_series = fitted.tables.record.size_series
    in_years(tables.aggregates.timing, count)[:] = fitted.data.timing[: fitted.length]
    for y, year in enumerate(fitted.years[:-1]):
        predict(tables, fitted.periods[year.period], year, y)
    return in_years(tables.aggregates.predicted, count)[:-1]
