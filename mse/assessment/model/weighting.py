"""Weigh observations for the likelihood, as they come to hand."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from mse.assessment.model.series import likelihood_of, own_data
from mse.assessment.model.values import ANY_SURVEY
from mse.assessment.objective.passes import weigh_sizes
from mse.errors import InputError
from mse.population.compiled import Record
from mse.stock.data.series import SeriesData
from mse.stock.structure import Observed, Structure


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


class _Due:
    """One series, with all that weighing it needs worked out once."""

    def __init__(self, structure: Structure, series: Observed) -> None:
        keys, named = series.keys, structure.named
        self.series, self.column, self.is_sizes = series, series.column, keys.measures == "sizes"
        self.parts = [named[name].column for name in keys.made_of] or [series.column]
        self.shares = np.array(list(keys.made_of.values()))
        self.only_with = named[keys.only_with].column if keys.only_with else None
        self.first_position = (keys.fitted_from or 0) - structure.settings.first_year
        self.is_effort = keys.measures == "effort"  # which is a penalty on F
        self.needs_cv = self.is_effort or (not self.is_sizes and likelihood_of(structure, series).needs_cv)
        # The main index's fleet stands in for a survey, but its catch alone says nothing of the recruits.
        is_of_main_gear = keys.fleet == structure.main.keys.fleet and series.source != "catch"
        is_survey = series.source.startswith("survey") or is_of_main_gear
        self.gears = () if keys.experiment else (keys.fleet, ANY_SURVEY) if is_survey else (keys.fleet,)
        self.gears_if_fitted = (own_data(series), *self.gears)

    def weight(self, y: int) -> float:
        if y < self.first_position:
            return 0.0
        return self.series.weight if y else self.series.weight * self.series.keys.first_year_weight


class Weighing:
    """Fills a model's rows from `data`, and never reads what is not yet due."""

    def __init__(self, structure: Structure, data: SeriesData, tables: Record, lags: Lags) -> None:
        self._structure, self._data, self._tables = structure, data, tables
        aggregates, sizes = len(structure.aggregates), len(structure.sizes)
        self._aggregates = {
            f: in_years(getattr(tables.aggregates, f), aggregates) for f in ("weight", "observed", "variance")
        }
        self._sizes = {f: in_years(getattr(tables.sizes, f), sizes) for f in ("weight", "sample_size", "observed")}
        in_years(tables.aggregates.timing, aggregates)[:] = data.timing
        lags = lags._replace(catch=0)  # a late catch is first assumed
        self._due: dict[int, list[_Due]] = defaultdict(list)  # by delay
        for series in (*structure.aggregates, *structure.sizes):
            if series.weight or (series.source == "survey_index" and not series.stands_for):
                self._due[lags.delay(series)].append(_Due(structure, series))
        self._compositions = defaultdict(list)  # the first column of each, by delay
        for first, *_ in structure.compositions:
            self._compositions[lags.delay(first)].append(first.column)
        self._done = dict.fromkeys(self._due, 0)
        # By the position of the year in which they come in, and by their usual delay: the gears' newest years of data.
        self.newest_data: dict[tuple[int, int], dict[str, int]] = defaultdict(dict)

    def catch_up(self, y: int) -> None:
        """Weigh all that is known at the survey of the year at position `y`."""
        for delay in sorted(self._due, reverse=True):  # the oldest first, so that newer data replace it
            years = range(self._done[delay], max(y + 1 - delay, 0))
            self._done[delay] = years.stop
            for position in years:
                self._weigh(position, self._due[delay], delay)
                for first in self._compositions[delay]:
                    weigh_sizes(self._tables, position, first)

    def revise_catches(self, y: int) -> bool:
        """Weigh that year's catches again. False if one that was fitted turns out not to have been taken."""
        catches = [due for due in self._due[1] if due.series.source == "catch"]
        weights, columns = self._aggregates["weight"][y], [due.column for due in catches]
        were_fitted = weights[columns] > 0
        weights[columns] = 0
        self._weigh(y, catches, 1)
        return bool((weights[columns][were_fitted] > 0).all())

    def _weigh(self, y: int, all_due: list[_Due], delay: int) -> None:
        data, year = self._data, self._structure.settings.first_year + y
        values, cvs, sample_sizes = data.amounts[y].tolist(), data.cv[y].tolist(), data.sample_size[y].tolist()
        for due in all_due:
            if self._weigh_sizes(y, due, sample_sizes) if due.is_sizes else self._weigh_aggregate(y, due, values, cvs):
                gears = due.gears_if_fitted
            elif due.series.source == "survey_index" and values[due.column] >= 0:
                gears = due.gears
            else:
                continue
            newest_data = self.newest_data[y + delay, due.series.delay]
            for gear in gears:
                newest_data[gear] = year

    def _weigh_sizes(self, y: int, due: _Due, sample_sizes: list[float]) -> bool:
        weight, sample_size = due.weight(y), sample_sizes[due.parts[0]]
        if not weight * sample_size > 0:
            return False
        observed = due.shares @ self._data.sizes[y, due.parts] if len(due.shares) else self._data.sizes[y, due.column]
        for field, value in (("weight", weight), ("sample_size", sample_size), ("observed", observed)):
            self._sizes[field][y, due.column] = value
        return observed[0] >= 0

    def _weigh_aggregate(self, y: int, due: _Due, values: list[float], cvs: list[float]) -> bool:
        """Anything missing or zero is left out."""
        observed, weight, cv = values[due.column], due.weight(y), cvs[due.parts[0]] if due.needs_cv else 1.0
        if len(due.shares):
            observed = sum(values[part] * share for part, share in zip(due.parts, due.shares.tolist(), strict=True))
        if not (observed > 0 and weight > 0) or (due.only_with is not None and not values[due.only_with] > 0):
            return False
        if not cv > 0:
            if due.series.source != "catch":
                return False
            settings = self._structure.settings
            place = f"{settings.name}: {due.series.name} of {settings.first_year + y}"
            raise InputError(f"{place} has no CV, which a lognormal needs.")
        if not due.is_effort:
            cell, rows = (y, due.column), self._aggregates
            rows["weight"][cell], rows["observed"][cell], rows["variance"][cell] = weight, observed, math.log1p(cv * cv)
        return True
