"""Weigh observations for the likelihood, as they come to hand."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from mse.assessment.objective.passes import weigh_sizes
from mse.assessment.series import likelihood_of, own_data
from mse.assessment.values import ANY_SURVEY
from mse.errors import InputError
from mse.population.compiled import Record
from mse.stock.general.data import SeriesData
from mse.stock.general.structure import Observed, Structure


class Lags(NamedTuple):
    """Years of delay beyond the usual, for each source of data."""

    survey_index: int = 0
    survey_sizes: int = 0
    cpue: int = 0
    catch: int = 0
    fishery_sizes: int = 0

    def delay(self, series: Observed) -> int:
        """A year's value is known this many years later."""
        return series.delay + getattr(self, series.source)


def in_years(rows: np.ndarray, series: int) -> np.ndarray:
    """A field of a table whose rows run by year and then series, as [year, series, ...]."""
    return rows.reshape(-1, series, *rows.shape[1:]) if series else rows.reshape(0, 0, *rows.shape[1:])


class Likelihood:
    """Fills a model's rows from `data`, and never reads what is not yet due."""

    def __init__(self, structure: Structure, data: SeriesData, tables: Record, lags: Lags) -> None:
        self._structure, self._data, self._tables = structure, data, tables
        amounts, sizes = len(structure.amounts), len(structure.sizes)
        self._amounts = {f: in_years(getattr(tables.amounts, f), amounts) for f in ("weight", "observed", "variance")}
        self._sizes = {f: in_years(getattr(tables.sizes, f), sizes) for f in ("weight", "observed")}
        in_years(tables.amounts.timing, amounts)[:] = data.timing
        self._due: dict[int, list[Observed]] = defaultdict(list)  # by delay
        for series in (*structure.amounts, *structure.sizes):
            if not series.stands_for:
                self._due[lags._replace(catch=0).delay(series)].append(series)  # a late catch is first assumed
        self._done = dict.fromkeys(self._due, 0)
        self._columns = {name: series.column for name, series in structure.named.items()}
        # By the position of the year in which they come in, and by their usual delay: the gears' newest years of data.
        self.news: dict[tuple[int, int], dict[str, int]] = defaultdict(dict)

    def catch_up(self, y: int) -> None:
        """Weigh all that is known at the survey of the year at position `y`."""
        for delay, due in self._due.items():
            years = range(self._done[delay], max(y + 1 - delay, 0))
            self._done[delay] = years.stop
            for position in years:
                self._weigh(position, due, delay)

    def revise_catches(self, y: int) -> bool:
        """Weigh that year's catches again. False if one that was fitted turns out not to have been taken."""
        catches = [series for series in self._due[1] if series.source == "catch"]
        weights, columns = self._amounts["weight"][y], [series.column for series in catches]
        were_fitted = weights[columns] > 0
        weights[columns] = 0
        self._weigh(y, catches, 1)
        return bool((weights[columns][were_fitted] > 0).all())

    def _weigh(self, y: int, due: list[Observed], delay: int) -> None:
        data, year = self._data, self._structure.settings.first_year + y
        amounts, cvs, sample_sizes = data.amounts[y].tolist(), data.cv[y].tolist(), data.sample_size[y].tolist()
        first_columns: dict[str, int] = {}  # of each composition
        for series in due:
            keys = series.keys
            weight = series.weight * keys.first_year_weight if y == 0 else series.weight
            if keys.fitted_from and year < keys.fitted_from:
                weight = 0
            if keys.measures == "sizes":
                is_seen = is_fitted = self._weigh_sizes(y, series, weight, sample_sizes)
                first_columns.setdefault(keys.composition or series.name, series.column)
            else:
                is_fitted = self._weigh_amount(y, series, weight, amounts, cvs)
                is_seen = is_fitted or (series.source == "survey_index" and amounts[series.column] >= 0)
            if is_seen:
                self._note(self.news[y + delay, series.delay], series, year, is_fitted)
        for first in first_columns.values():
            weigh_sizes(self._tables, y, first)

    def _note(self, news: dict[str, int], series: Observed, year: int, is_fitted: bool) -> None:
        """The main index's fleet stands in for a survey, but its catch alone says nothing of the recruits."""
        gears = [own_data(series)] if is_fitted else []
        if not series.keys.experiment:
            gears.append(series.keys.fleet)
            is_of_main_gear = series.keys.fleet == self._structure.main.keys.fleet and series.source != "catch"
            if series.source.startswith("survey") or is_of_main_gear:
                gears.append(ANY_SURVEY)
        for gear in gears:
            news[gear] = max(news.get(gear, year), year)

    def _weigh_sizes(self, y: int, series: Observed, weight: float, sample_sizes: list[float]) -> bool:
        parts = [self._columns[name] for name in series.keys.made_of] or [series.column]
        if not (weight := weight * sample_sizes[parts[0]]) > 0:
            return False
        observed = self._data.sizes[y, parts[0]]
        if series.keys.made_of:
            observed = np.fromiter(series.keys.made_of.values(), float) @ self._data.sizes[y, parts]
        self._sizes["weight"][y, series.column], self._sizes["observed"][y, series.column] = weight, observed
        return observed[0] >= 0

    def _weigh_amount(self, y: int, series: Observed, weight: float, amounts: list[float], cvs: list[float]) -> bool:
        """Anything missing or zero is left out."""
        keys, observed, cv = series.keys, amounts[series.column], cvs[series.column]
        if keys.made_of:
            observed = sum(amounts[self._columns[name]] * share for name, share in keys.made_of.items())
            cv = cvs[self._columns[next(iter(keys.made_of))]]
        if not (observed > 0 and weight > 0) or (keys.only_with and not amounts[self._columns[keys.only_with]] > 0):
            return False
        if keys.measures != "effort" and likelihood_of(self._structure, series) != "lognormal":
            cv = 1.0
        elif not cv > 0:
            if series.source != "catch":
                return False
            settings = self._structure.settings
            raise InputError(
                f"{settings.name}: {series.name} of {settings.first_year + y} has no CV, which a lognormal needs."
            )
        if keys.measures != "effort":  # which is a penalty on F
            cell, rows = (y, series.column), self._amounts
            rows["weight"][cell], rows["observed"][cell], rows["variance"][cell] = weight, observed, math.log1p(cv * cv)
        return True
