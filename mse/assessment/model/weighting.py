"""Weigh observations for the likelihood, as they come to hand."""

import math
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mse.assessment.model.series import likelihood_of, own_data
from mse.assessment.model.values import ANY_SURVEY
from mse.assessment.objective.weights import FITTED, LACKS_CV, PART, RULE, SEEN, SOURCES, weigh, weigh_aggregate
from mse.errors import InputError
from mse.population.compiled import Record, Table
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


def _gears_with_data(structure: Structure, series: Observed, outcome: int) -> tuple[str, ...]:
    """Those whose parameters may wait for this series. A survey's index tells of the stock even if it is not fitted."""
    keys = series.keys
    # The main index's fleet stands in for a survey, but its catch alone says nothing of the recruits.
    is_of_main_gear = keys.fleet == structure.main.keys.fleet and series.source != "catch"
    is_survey = series.source.startswith("survey") or is_of_main_gear
    gears = () if keys.experiment else (keys.fleet, ANY_SURVEY) if is_survey else (keys.fleet,)
    if outcome == FITTED:
        return own_data(series), *gears
    is_used = series.source == "survey_index" and (series.weight or not series.stands_for)
    return gears if outcome == SEEN and is_used else ()


class _Rules:
    """How each series of a stock is weighed, and when."""

    def __init__(self, structure: Structure, lags: Lags) -> None:
        self._structure, self._lags = structure, lags._replace(catch=0)  # a late catch is first assumed
        self.series = (*structure.aggregates, *structure.sizes)
        self._parts: list[tuple[int, float]] = []
        self.aggregates, self.sizes = (self._table(own) for own in (structure.aggregates, structure.sizes))
        self.parts = PART.table(len(self._parts))
        for k, part in enumerate(self._parts):
            self.parts.put(k, part)
        self.arrivals = lru_cache(maxsize=256)(self._arrivals)

    def _table(self, every: list[Observed]) -> Table:
        structure, rules = self._structure, RULE.table(len(every))
        for series, rule in zip(every, rules, strict=True):
            keys, rule.first_part = series.keys, len(self._parts)
            parts = [(structure.named[name].column, share) for name, share in keys.made_of.items()]
            self._parts += parts or [(series.column, 1.0)]
            rule.stop_part, rule.delay = len(self._parts), self._lags.delay(series)
            rule.first_position = (keys.fitted_from or 0) - structure.settings.first_year
            rule.weight, rule.first_year_weight = series.weight, series.weight * keys.first_year_weight
            rule.only_with = structure.named[keys.only_with].column if keys.only_with else series.column
            rule.is_catch, rule.is_effort = series.source == "catch", keys.measures == "effort"
            rule.needs_cv = rule.is_effort or likelihood_of(structure, series).needs_cv
        return rules

    def _arrivals(self, outcomes: tuple[int, ...]) -> dict[int, dict[str, int]]:
        """By their usual delay: the gears that have new data, with the age of the newest."""
        ages: dict[int, dict[str, int]] = defaultdict(dict)
        for series, outcome in zip(self.series, outcomes, strict=True):
            for gear in _gears_with_data(self._structure, series, outcome):
                age = self._lags.delay(series)
                ages[series.delay][gear] = min(ages[series.delay].get(gear, age), age)
        return ages


_rules_of = lru_cache(maxsize=64)(_Rules)


class Weighing:
    """Fills a model's rows from `data`, and never reads what is not yet due."""

    def __init__(self, structure: Structure, data: SeriesData, tables: Record, lags: Lags) -> None:
        self._structure, self._tables, self._rules = structure, tables, _rules_of(structure, lags)
        years, rules = len(data.year), self._rules
        aggregates, sizes = (years, len(rules.aggregates)), (years, len(rules.sizes))
        shapes = {
            "amounts": aggregates,
            "cv": aggregates,
            "sample_size": sizes,
            "sizes": (*sizes, structure.shape.bins),
        }
        # The kernels check no index, but reshaping does.
        flat = {name: np.asarray(getattr(data, name), float).reshape(math.prod(shapes[name])) for name in shapes}
        self._outcomes = np.zeros((years, len(rules.series)), np.int64)
        self._sources = SOURCES.new(
            aggregate_rules=rules.aggregates,
            size_rules=rules.sizes,
            parts=rules.parts,
            outcomes=self._outcomes.ravel(),
            **flat,
        )
        in_years(tables.aggregates.timing, len(structure.aggregates))[:] = data.timing
        self._done = 0
        # By the position of the year in which they come in, and by their usual delay: the gears' newest years of data.
        self.newest_data: dict[tuple[int, int], dict[str, int]] = {}

    def catch_up(self, y: int) -> None:
        """Weigh all that is known at the survey of the year at position `y`."""
        start, self._done = self._done, max(self._done, y + 1)
        weigh(self._tables, self._sources, start, self._done)
        for arrival, outcomes in enumerate(self._outcomes[start : self._done].tolist(), start):
            if LACKS_CV in outcomes:
                self._refuse(self._rules.series[outcomes.index(LACKS_CV)], arrival - 1)
            year = self._structure.settings.first_year + arrival
            for delay, ages in self._rules.arrivals(tuple(outcomes)).items():
                self.newest_data[arrival, delay] = {gear: year - age for gear, age in ages.items()}

    def revise_catches(self, y: int) -> bool:
        """Weigh that year's catches again. False if one that was fitted turns out not to have been taken."""
        weights = in_years(self._tables.aggregates.weight, len(self._structure.aggregates))[y]
        were_fitted = weights > 0
        for series in self._structure.aggregates:
            if series.source == "catch" and weigh_aggregate(self._tables, self._sources, y, series.column) == LACKS_CV:
                self._refuse(series, y)
        return bool((weights[were_fitted] > 0).all())

    def _refuse(self, catch: Observed, y: int) -> None:
        settings = self._structure.settings
        raise InputError(
            f"{settings.name}: {catch.name} of {settings.first_year + y} has no CV, which a lognormal needs."
        )
