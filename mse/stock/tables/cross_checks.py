"""Hold a general stock's tables against each other, and against what a crab stock can be."""

import numpy as np
import pandas as pd

from mse.files.tables.reading import warn_of_rows
from mse.stock.structure import Observed
from mse.stock.tables import magnitudes
from mse.stock.tables.columns import COLUMN_OF, MOULTS, OWN_SCALE, SIZES
from mse.stock.tables.labels import column_of
from mse.stock.tables.magnitudes import check_moults
from mse.stock.tables.source import GeneralSource

# The largest believable change from one year to the next. A closed fishery may still land a few crab for research.
JUMP = {"index": 100, "catch": 300, "effort": 300}
LARGEST_CATCH_KT = 400  # Alaska's record is 149 kt, of snow crab in 1991
SMALLEST_RETAINED_KT = 1e-3  # less is a token, which some assessments write for a closed year


def check_magnitudes(source: GeneralSource) -> None:
    """A series that has drawn one warning is held against no other, so that one slip gives one message."""
    sound: list[tuple[Observed, pd.DataFrame]] = []
    for series in source.structure.aggregates:
        if (rows := source.by_series.get(series.name)) is not None and (seen := rows["observed"].to_numpy() > 0).any():
            names = {"year": "year", rows["column"].to_numpy()[seen][0]: "observed", "cv": "cv"}
            own = pd.DataFrame({name: rows[old].to_numpy()[seen] for name, old in names.items()}, rows.index[seen])
            own.attrs = rows.attrs
            if not _is_odd_alone(source, series, own):
                sound.append((series, own))
    _compare(source, [(series, rows) for series, rows in sound if column_of(source.settings, series) != OWN_SCALE])
    if (sizes := source.rows_used(SIZES)) is not None:
        magnitudes.warn_of_mixed_proportions(sizes)
        magnitudes.warn_of_impossible_sizes(sizes)
    if (moults := source.rows_used(MOULTS)) is not None and not magnitudes.warn_of_impossible_sizes(moults):
        check_moults(source, moults, source.settings.size_mm[0])


def _is_odd_alone(source: GeneralSource, series: Observed, rows: pd.DataFrame) -> bool:
    """`rows` hold the year, the value and the CV."""
    keys, column = series.keys, rows.columns[1]
    is_absolute, is_retained = column_of(source.settings, series) != OWN_SCALE, keys.part == "retained"
    name = COLUMN_OF[keys.unit] if is_absolute else OWN_SCALE
    if magnitudes.warn_of_impossible_sizes(rows if name == column else rows.rename(columns={column: name})):
        return True
    if keys.measures == "catch":
        kt, fix = (
            rows[column].to_numpy() * _kt_per_unit(source, series),
            "Check its unit: a header such as {} is converted.",
        )
        fix = fix.format("biomass_t" if keys.unit == "biomass" else "numbers_crab")
        if warn_of_rows(
            rows, kt > LARGEST_CATCH_KT, f"{column} is {{{column}:g}}, more than any crab fishery takes. {fix}"
        ):
            return True
        if is_retained and kt.max() < SMALLEST_RETAINED_KT:
            return warn_of_rows(rows, kt == kt.max(), f"{column} is at most {{{column}:g}}, under one tonne. {fix}")
        rows = rows[kt >= SMALLEST_RETAINED_KT] if is_retained else rows
    is_steady = keys.measures == "index" or is_retained
    return magnitudes.warn_of_odd_series(rows, column, [], JUMP[keys.measures], dips=is_steady)


def _kt_per_unit(source: GeneralSource, series: Observed) -> float:
    """Roughly: numbers are taken to be large males if they are retained, and otherwise crab of the middle bin."""
    settings = source.settings
    if series.keys.unit == "biomass" or not settings.weight:
        return 1
    size = settings.large_male_mm if series.keys.part == "retained" else np.median(settings.size_mm)
    return float(np.interp(max(size, series.keys.above_mm or 0), settings.size_mm, settings.weight.kg.male))


def _compare(source: GeneralSource, amounts: list[tuple[Observed, pd.DataFrame]]) -> None:
    """Against a survey of males if the stock has one, and otherwise against the largest retained catch."""
    in_kt = {series.name: rows.iloc[:, 1] * _kt_per_unit(source, series) for series, rows in amounts}
    surveys = [pair for pair in amounts if pair[0].is_survey and pair[0].keys.sex != "female"]
    landings = [pair for pair in amounts if pair[0].keys.part == "retained" and pair[0].source == "catch"]
    if surveys:
        yardstick, known = min(surveys, key=lambda pair: pair[0].name != source.settings.main_index)
    elif landings:
        yardstick, known = max(landings, key=lambda pair: len(pair[1]))
    else:
        return
    for series, rows in (pair for pair in amounts if pair[0] is not yardstick):
        reference = magnitudes.nearest_by_year(rows["year"], known["year"], in_kt[yardstick.name])
        is_main_catch = series.keys.part == "retained" and series.gear == source.structure.main_fleet
        each, typical = (0.0, np.inf), (0.01, 100.0)
        if series.source == "catch":
            each = (0, 30) if surveys else (0, np.inf)
            typical = (2e-3 if is_main_catch else 0, 2 if surveys else 20)
        meaning = f"for '{yardstick.name}' at that time"
        meaning += "" if series.keys.unit == yardstick.keys.unit else ", in this unit"
        reference = reference / _kt_per_unit(source, series)
        magnitudes.warn_of_ratio(rows, rows.columns[1], reference, meaning, each=each, typical=typical)
