"""When a stock was observed."""

import numpy as np

from mse.stock.general.data import SeriesData
from mse.stock.general.structure import Observed, Structure


def made_in(data: SeriesData, series: Observed) -> np.ndarray:
    """By year, whether the series has an observation."""
    if series.keys.measures == "sizes":
        return data.sample_size[:, series.column] > 0
    return data.amounts[:, series.column] > 0


def last_survey(structure: Structure, data: SeriesData) -> int:
    """The position of the last year whose first stage belongs to the past: the advice year, if it was surveyed."""
    advice = structure.settings.last_year + 1 - structure.settings.first_year
    columns = [series.column for series in structure.amounts if series.is_survey and series.delay == 0]
    return advice - int(np.isnan(data.cv[advice, columns]).all())
