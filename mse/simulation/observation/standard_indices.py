"""The survey series that rules read, for real observations of a stock that counts other crab."""

import numpy as np

from mse.assessment.model.model import Model
from mse.assessment.model.tables import observation_tables
from mse.assessment.model.weighting import in_years
from mse.assessment.objective.predictions import predict
from mse.files.result_variables import SURVEY_SERIES
from mse.stock.data.series import SeriesData
from mse.stock.structure import Structure

RECENT = 5  # years of the fit whose mean ratio serves for the years after it


def infer_standard_indices(data: SeriesData, structure: Structure, fitted: Model) -> dict[str, str]:
    """Fill in each as the observed index that stands for it, times their ratio in the stock's best fit.

    Returns a sentence on each that was filled in.
    """
    expected = _expected_aggregates(fitted)
    positions, notes = data.year - fitted.settings.first_year, {}
    for role in (role for role in SURVEY_SERIES if role in structure.standard):
        series = structure.aggregates[structure.standard[role][0]]
        for source in (structure.aggregates[column] for column in reversed(series.stands_for)):
            ratios = expected[:, fitted.structure.named[series.name].column] / expected[:, source.column]
            ratios = np.append(ratios, ratios[-RECENT:].mean())[np.clip(positions, 0, len(ratios))]
            known = data.amounts[:, source.column] >= 0
            data.amounts[known, series.column] = (data.amounts[:, source.column] * ratios)[known]
            data.cv[known, series.column] = data.cv[known, source.column]
            notes[role] = f"It is taken from '{source.name}', by their ratio in the stock's best fit."
    return notes


def _expected_aggregates(fitted: Model) -> np.ndarray:
    """[year, series], in the years that it has fished."""
    tables, count = observation_tables(fitted.structure, fitted.length), len(fitted.structure.aggregates)
    tables.aggregate_series = fitted.tables.record.aggregate_series
    tables.size_series = fitted.tables.record.size_series
    in_years(tables.aggregates.timing, count)[:] = fitted.data.timing[: fitted.length]
    for y, year in enumerate(fitted.years[:-1]):
        predict(tables, fitted.periods[year.period], year, y)
    return in_years(tables.aggregates.predicted, count)[:-1]
