"""Starting values that the settings do not give, worked out from the data."""

from typing import Any, NamedTuple

import numpy as np

from mse.assessment.model.tables import observation_tables
from mse.assessment.objective.predictions import predict
from mse.errors import InputError
from mse.population.compiled import Record
from mse.population.equilibrium import per_recruit
from mse.population.records import MALES
from mse.stock.structure import Observed

NEUTRAL_F = 0.5  # a cold start is at equilibrium under this F


class Neutral(NamedTuple):
    recruitment: float
    numbers: np.ndarray  # per recruit


def _predicted(model: Any, year: Record) -> np.ndarray:
    """Every amount of that year."""
    record, rows = model.tables.record, observation_tables(model.structure, 1)
    rows.aggregate_series, rows.size_series = record.aggregate_series, record.size_series
    predict(rows, record.periods[year.period], year, 0)
    return rows.aggregates.predicted


def neutral_stock(model: Any, last: int) -> Neutral:
    """The equilibrium that matches the main index's mean through position `last`, or if its q is free, the catch's."""
    model.simulate()
    structure, year = model.structure, model.years[0].copy()
    year.recruits, year.f_always, year.f_per_directed = 1, 0, 0
    year.f_per_directed[structure.directed, MALES] = 1 / len(structure.directed)
    per_recruit(model.periods[0], year, NEUTRAL_F)
    series = structure.main
    if series.keys.q and series.keys.estimate and not series.keys.q.fixed:
        series = structure.catches_of(structure.directed[0])[0]
    observed = model.data.amounts[: max(last + 1 - model.lags.delay(series), 0), series.column]
    if not (observed > 0).any():
        raise InputError(f"{structure.settings.name}: there is nothing to fit in the series '{series.name}'.")
    if not (expected := _predicted(model, year)[series.column]) > 0:
        raise InputError(
            f"{structure.settings.name}: no male lives to be seen mature, so B35 is 0. "
            "Check maturation, growth, natural mortality and the survey's selectivity."
        )
    return Neutral(np.nanmean(observed) / expected, year.numbers[0])


def catchability_start(model: Any, series: Observed, y: int) -> float:
    """The q at which the index of position `y` is met exactly."""
    q, expected = model.tables.record.aggregate_series[series.column].q, _predicted(model, model.years[y])
    return q * model.data.amounts[y, series.column] / expected[series.column] if expected[series.column] > 0 else q
