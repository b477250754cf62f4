"""Hold a general stock's tables against each other, and against what a crab stock can be."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mse.files.tables.reading import warn_of_rows
from mse.stock.data.history import made_in, may_have_caught
from mse.stock.data.series import SeriesData
from mse.stock.structure import Observed
from mse.stock.tables import magnitudes
from mse.stock.tables.columns import COLUMN_OF, MOULTS, OWN_SCALE, SIZES
from mse.stock.tables.labels import catchability_of, column_of
from mse.stock.tables.magnitudes import LEAST_RETAINED, SMALLEST_RETAINED_KT, check_moults
from mse.stock.tables.source import GeneralSource

# The largest believable change from one year to the next. A closed fishery may still land a few crab for research.
JUMP = {"index": 100, "catch": 300, "effort": 300}

Amounts = tuple[Observed, pd.DataFrame]  # a series' rows above 0, with the year, the value and the CV


def check_magnitudes(source: GeneralSource) -> None:
    """A series that has drawn one message is held against no other, so that one slip gives one message."""
    possible = [amounts for amounts in _amounts(source) if not _is_impossible(source, *amounts)]
    sound = [amounts for amounts in possible if amounts[0].source != "catch" and not _jumps(source, *amounts)]
    surveys = [pair for pair in _absolute(source, sound) if pair[0].is_survey and pair[0].keys.sex != "female"]
    survey = min(surveys, key=lambda pair: pair[0].name != source.settings.main_index, default=None)
    for catch in (amounts for amounts in possible if amounts[0].source == "catch"):
        if not ((survey and _is_out_of_scale(source, catch, survey)) or _jumps(source, *catch)):
            sound.append(catch)
    _compare(source, _absolute(source, sound), survey)
    if (sizes := source.rows_used(SIZES)) is not None:
        magnitudes.warn_of_mixed_proportions(sizes)
        magnitudes.check_largest(sizes)
    if (moults := source.rows_used(MOULTS)) is not None and not magnitudes.check_largest(moults):
        check_moults(source, moults, source.settings.size_mm[0])


def _amounts(source: GeneralSource) -> Iterator[Amounts]:
    for series in source.structure.aggregates:
        if (rows := source.by_series.get(series.name)) is not None and (seen := rows["observed"].to_numpy() > 0).any():
            names = {"year": "year", rows["column"].to_numpy()[seen][0]: "observed", "cv": "cv"}
            own = pd.DataFrame({name: rows[old].to_numpy()[seen] for name, old in names.items()}, rows.index[seen])
            own.attrs = rows.attrs
            yield series, own


def _absolute(source: GeneralSource, amounts: list[Amounts]) -> list[Amounts]:
    return [(series, rows) for series, rows in amounts if column_of(source.settings, series) != OWN_SCALE]


def _is_impossible(source: GeneralSource, series: Observed, rows: pd.DataFrame) -> bool:
    keys = series.keys
    column = rows.columns[1]
    name = OWN_SCALE if column_of(source.settings, series) == OWN_SCALE else COLUMN_OF[keys.unit]
    if magnitudes.check_largest(rows if name == column else rows.rename(columns={column: name})):
        return True
    if keys.measures != "catch":
        return False
    kt = _in_kt(source, series, rows)
    if magnitudes.check_largest_catch(rows, column, kt):
        return True
    return _is_landed(series) and magnitudes.check_smallest_landings(rows, column, kt, _is_main_catch(source, series))


def _jumps(source: GeneralSource, series: Observed, rows: pd.DataFrame) -> bool:
    keys = series.keys
    if _is_landed(series):
        rows = rows[_in_kt(source, series, rows) >= SMALLEST_RETAINED_KT]
    is_steady = keys.measures == "index" or keys.part == "retained"
    return magnitudes.warn_of_odd_series(rows, rows.columns[1], [], JUMP[keys.measures], dips=is_steady)


def _is_main_catch(source: GeneralSource, series: Observed) -> bool:
    """The landed males of the fleet that lands most. Which one that is shows only in the tables."""
    if not _is_landed(series):
        return False
    rows = source.by_series
    landed = [one for one in source.structure.aggregates if _is_landed(one) and one.name in rows]
    totals = {one.name: np.nansum(rows[one.name]["observed"].to_numpy()) * _kt_per_unit(source, one) for one in landed}
    return totals[series.name] == max(totals.values())


def _is_landed(series: Observed) -> bool:
    return series.keys.measures == "catch" and series.keys.part == "retained"


def _in_kt(source: GeneralSource, series: Observed, rows: pd.DataFrame) -> np.ndarray:
    return rows[rows.columns[1]].to_numpy() * _kt_per_unit(source, series)


def _kt_per_unit(source: GeneralSource, series: Observed) -> float:
    """Roughly: numbers are taken to be large males if they are retained, and otherwise crab of the middle bin."""
    settings = source.settings
    if series.keys.unit == "biomass" or not settings.weight:
        return 1
    size = settings.large_male_mm if series.keys.part == "retained" else np.median(settings.size_mm)
    return float(np.interp(max(size, series.keys.above_mm or 0), settings.size_mm, settings.weight.kg.male))


def _beside(source: GeneralSource, amounts: Amounts, yardstick: Amounts) -> tuple[pd.DataFrame, str, np.ndarray, str]:
    """A series' rows and column, with the yardstick's value in that unit for each row, and the words for that value."""
    series, rows = amounts
    other, known = yardstick
    kt = magnitudes.nearest_by_year(rows["year"], known["year"], _in_kt(source, other, known))
    meaning = f"for '{other.name}' at that time" + ("" if series.keys.unit == other.keys.unit else ", in this unit")
    return rows, rows.columns[1], kt / _kt_per_unit(source, series), meaning


def _is_out_of_scale(source: GeneralSource, catch: Amounts, survey: Amounts) -> bool:
    if catch[0].keys.measures != "catch":
        return False
    typical = (LEAST_RETAINED if _is_main_catch(source, catch[0]) else 0, 2)
    q = catchability_of(source.settings, survey[0])
    return magnitudes.check_catch_against_survey(*_beside(source, catch, survey), typical, q)


def _compare(source: GeneralSource, every: list[Amounts], survey: Amounts | None) -> None:
    """Against the survey if the stock has one, and otherwise against the longest series of retained catch."""
    landings = [amounts for amounts in every if _is_landed(amounts[0])]
    if (yardstick := survey or max(landings, key=lambda pair: len(pair[1]), default=None)) is None:
        return
    for amounts in (amounts for amounts in every if amounts[0] is not yardstick[0]):
        series = amounts[0]
        typical = (0.01, 100.0)
        if series.source == "catch":
            is_first_fleet = _is_landed(series) and series.gear == source.structure.main_fleet
            typical = (LEAST_RETAINED if is_first_fleet else 0, 2 if survey else 20)
        magnitudes.warn_of_ratio(*_beside(source, amounts, yardstick), each=(0, np.inf), typical=typical)


def warn_of_samples_without_catch(source: GeneralSource, data: SeriesData) -> None:
    """A fleet that has sizes, CPUE or effort in a year did fish, so its catch of 0 may stand for an unknown one."""
    structure = source.structure
    for series in (structure.named[name] for name in source.by_series):
        keys = series.keys
        if keys.fleet not in source.settings.fleets or keys.measures == "catch":
            continue
        catches = [catch for catch in structure.catches_of(series.gear) if _counts_some_of(catch, series)]
        # Sizes outside the fleet's stage are a survey's that borrows its selectivity, as some GMACS models have it.
        if not catches or (keys.measures == "sizes" and series.stage != catches[0].stage):
            continue
        is_zero = (data.amounts[:, [catch.column for catch in catches]] == 0).any(axis=1)
        if (is_odd := is_zero & made_in(data, series) & ~may_have_caught(structure, data, catches)).any():
            rows = source.by_series[series.name]
            what = {"sizes": "sizes", "index": "a CPUE", "effort": "effort"}[keys.measures]
            cause = (
                f"'{{series}}' has {what} for a catch of 0 in {{year}}, and both are used as they stand. Correct the "
                "catch, write NA if it is unknown, or remove this year here."
            )
            warn_of_rows(rows, np.isin(rows["year"], data.year[is_odd]), cause)


def _counts_some_of(catch: Observed, sample: Observed) -> bool:
    """Whether a series of catch tells if the sampled crab were caught. Only landings tell of landed crab."""
    has_sex = None in (catch.keys.sex, sample.keys.sex) or catch.keys.sex == sample.keys.sex
    return has_sex and (sample.keys.part != "retained" or catch.keys.part == "retained")
