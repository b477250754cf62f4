"""Hold a snow crab stock's tables against each other, and against what a crab can be."""

from functools import partial

import numpy as np
import pandas as pd

from mse.files.tables.reading import warn_of_rows
from mse.stock.settings.parameter import SEXES
from mse.stock.short_form.observations import Observations
from mse.stock.short_form.tables.columns import CATCH_ROWS
from mse.stock.short_form.tables.source import Source
from mse.stock.short_form.tables.survey import COMPOSITIONS, NUMBERS
from mse.stock.tables import magnitudes
from mse.stock.tables.magnitudes import LEAST_RETAINED, check_moults, nearest_by_year, warn_of_odd_series, warn_of_ratio

INDEX, CATCH, LARGE = "survey_index.csv", "catch.csv", "survey_large_males.csv"
# Each series' column, what tells its series apart, and the largest believable change from one year to the next.
SERIES = {
    INDEX: ("mature_biomass_kt", ["sex"], 30),
    LARGE: ("numbers_millions", [], 50),
    "fishery_cpue.csv": ("crab_per_pot_lift", [], 50),
}
CATCH_JUMP = 150
STALE_YEARS = 3
MALES = f"kt of mature males in {INDEX}"


def check_magnitudes(source: Source, observations: Observations) -> None:
    """A table that has drawn one warning is held against no other, so that one slip gives one message."""
    tables = {name: rows for name in source.tables if (rows := source.rows_used(name)) is not None and len(rows)}
    sound = {}
    for name, table in tables.items():
        if "proportion" in table:
            magnitudes.warn_of_mixed_proportions(table)
        if not magnitudes.check_largest(table):
            sound[name] = table
    if INDEX in sound and _check_series(INDEX, sound[INDEX]):
        del sound[INDEX]
    if CATCH in sound and _is_impossible(sound[CATCH], observations if INDEX in sound else None):
        del sound[CATCH]
    sound = {name: table for name, table in sound.items() if name == INDEX or not _check_series(name, table)}
    if "growth.csv" in sound:
        check_moults(source, sound["growth.csv"], source.settings.size_mm[0])
    _check_ends(tables)
    if INDEX in sound and not (NUMBERS in sound and _check_numbers(source, sound[INDEX], observations)):
        _check_against_index(source, sound, observations)


def _is_impossible(catches: pd.DataFrame, surveys: Observations | None) -> bool:
    """`surveys` is None if their index is itself in doubt."""
    if magnitudes.check_largest_catch(catches, "biomass_kt", catches["biomass_kt"].to_numpy()):
        return True
    if surveys is None:
        return False
    for kind in CATCH_ROWS:
        rows = catches[(catches["sex"] == kind[1]) & (catches["component"] == kind[2])]
        least = LEAST_RETAINED if kind[2] == "retained" else 0
        if magnitudes.check_catch_against_survey(rows, "biomass_kt", _surveyed(rows, surveys), MALES, (least, 2)):
            return True
    return False


def _surveyed(table: pd.DataFrame, observations: Observations) -> np.ndarray:
    males = observations.survey_biomass[:, SEXES.index("male")]
    return nearest_by_year(table["year"], observations.year[males > 0], males[males > 0])


def _check_series(name: str, table: pd.DataFrame) -> bool:
    if name != CATCH:
        return name in SERIES and warn_of_odd_series(table, *SERIES[name])
    retained, others = table[table["component"] == "retained"], table[table["component"] != "retained"]
    found = warn_of_odd_series(retained, "biomass_kt", [], CATCH_JUMP)
    return warn_of_odd_series(others, "biomass_kt", ["fleet", "sex"], CATCH_JUMP, dips=False) or found


def _check_ends(tables: dict[str, pd.DataFrame]) -> None:
    """A survey table that stops well before the index is often one that was not replaced with the others."""
    last = tables[INDEX]["year"].max()
    for name in (NUMBERS, COMPOSITIONS, LARGE):
        if name in tables and tables[name]["year"].max() <= last - STALE_YEARS:
            cause = f"this table ends in {{year}}, but {INDEX} runs to {last}. Is it left over from other data?"
            warn_of_rows(tables[name][-1:], [True], cause)


def _mature_weights(source: Source) -> np.ndarray:
    weights = source.settings.weight_kg
    return np.array([weights.mature.female, weights.mature.male]) if weights else np.full((2, 1), np.nan)


def _check_numbers(source: Source, index: pd.DataFrame, observations: Observations) -> bool:
    implied = (observations.survey_sizes[:, :, 1:].sum(axis=2) * _mature_weights(source)).sum(axis=2)
    reference = implied[index["year"] - source.settings.first_year, index["sex"].map(SEXES.index)]
    meaning = f"kt from the mature crab in {NUMBERS} and their weights"
    return warn_of_ratio(index, "mature_biomass_kt", reference, meaning, each=(1 / 8, 8), typical=(0.5, 2))


def _check_against_index(source: Source, tables: dict[str, pd.DataFrame], observations: Observations) -> None:
    settings = source.settings
    surveyed = partial(_surveyed, observations=observations)
    females = tables[INDEX][tables[INDEX]["sex"] == "female"]
    warn_of_ratio(females, "mature_biomass_kt", surveyed(females), MALES, each=(0, np.inf), typical=(0.01, 50))
    if CATCH in tables:
        retained = tables[CATCH]["component"] == "retained"
        catch, others = tables[CATCH][retained], tables[CATCH][~retained]
        if not warn_of_ratio(catch, "biomass_kt", surveyed(catch), MALES, each=(0, 3), typical=(LEAST_RETAINED, 1.5)):
            warn_of_ratio(others, "biomass_kt", surveyed(others), MALES, each=(0, 1))
    if LARGE in tables:
        large, weight = tables[LARGE], _mature_weights(source)[1]
        if len(weight) == len(settings.size_mm):
            most = surveyed(large) / np.interp(settings.large_male_mm, settings.size_mm, weight)
            equal = f"million large males that would weigh as much as all the mature males in {INDEX}"
            warn_of_ratio(large, "numbers_millions", most, equal, each=(0, 10), typical=(2e-3, 5))
    if "bsfrf_index.csv" in tables:
        tows = tables["bsfrf_index.csv"]
        if not warn_of_ratio(tows, "mature_biomass_kt", surveyed(tows), MALES, each=(1e-3, 20)):
            implied = (observations.experiment_sizes * _mature_weights(source)).sum(axis=3).ravel()
            everything = "kt from all the crab in bsfrf_numbers_at_size.csv and their weights"
            warn_of_ratio(tows, "mature_biomass_kt", implied, everything, each=(0.02, 10))
