"""A folder that has the survey's tables, but not all that a fit needs. Its years are its own, and not the stock's."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.files.tables.reading import warn_of_rows
from mse.stock.short_form.observations import CATCHES, Observations
from mse.stock.short_form.settings import StockSettings
from mse.stock.short_form.tables.cross_checks import CATCH, INDEX, check_magnitudes
from mse.stock.short_form.tables.source import Source
from mse.stock.short_form.tables.survey import COMPOSITIONS, NUMBERS, fill_survey

LONGEST_GAP = 5  # years between surveys; a longer one suggests a mistyped year


class ShortSurveys(NamedTuple):
    settings: StockSettings  # the stock's, from the folder's first survey to its last
    observations: Observations  # with no fishery but the last retained catch, if the folder has that
    years_used: pd.DataFrame


def lacking_for_a_fit(folder: Path, settings: StockSettings) -> list[str]:
    source = Source(folder, settings)
    sizes = COMPOSITIONS if source.has(COMPOSITIONS) else NUMBERS
    return [name for name in (sizes, CATCH, "catch_size_compositions.csv") if not source.has(name)]


def read_surveys(folder: Path, settings: StockSettings, to_check: bool) -> ShortSurveys:
    """Only survey_index.csv is needed. Sizes and large males are read for the years that have them."""
    source = Source(folder, settings)
    source.warn_of_misnamed_tables()
    first, last = _span(source.read(INDEX))
    survey = settings.survey.model_copy(update={"last_year": None})
    source.settings = settings.model_copy(update={"first_year": first, "last_year": last - 1, "survey": survey})
    observations = Observations.blank(first, last, len(settings.size_mm))
    fill_survey(source, observations, to_fit=False)
    if source.has(CATCH):
        catches = source.read(CATCH)
        source.keep(CATCH, catches["component"] == "retained", "only the last retained catch, as the previous TAC")
        landed = source.within(CATCH, source.read(CATCH), [last - 1], expected=set(catches["year"]))
        observations.catch[-2, CATCHES.index("retained")] = landed["biomass_kt"].sum(min_count=1)
    check_magnitudes(source, observations)
    if to_check:
        observations.catch[:] = observations.survey_sizes[:] = np.nan
    return ShortSurveys(source.settings, observations, source.years_used())


def _span(index: pd.DataFrame) -> tuple[int, int]:
    males = index[(index["sex"] == "male") & index["mature_biomass_kt"].notna()]
    if len(males) < 2:
        raise InputError(f"{index.attrs['path']}: there must be a male biomass in two years or more.")
    gaps = np.diff(males["year"], prepend=males["year"].iloc[0])
    warn_of_rows(
        males.assign(gap=gaps), gaps > LONGEST_GAP, "{year} is {gap} years after the survey before it. Are both right?"
    )
    return int(males["year"].iloc[0]), int(males["year"].iloc[-1])
