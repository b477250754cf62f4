"""Magnitudes that betray a wrong unit or a wrong column, in any table from `read_table`.

Each draws a warning and not a refusal, because a stock may be odd. The limits are far beyond what surveys and fisheries
of crab have shown, and well within a factor of 1,000.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mse.files.tables.reading import warn_of_rows
from mse.files.tables.suspect import look_alike
from mse.stock.tables.table_folder import TableFolder

# For a column's last word: the most that it can be, and the slip that would explain more.
LARGEST = {
    "kt": (5000, "Is it in tonnes, kg or pounds? A header such as {stem}_t is converted."),
    "millions": (100_000, "Is it in single crab or thousands? A header such as {stem}_thousands is converted."),
    "cv": (2, "Is it a percentage or a standard deviation? The header cv_percent is converted."),
    "size": (1_000_000, "Give the effective sample size."),
    "lift": (3000, "Give the catch of one pot."),
    "mm": (350, "Give carapace sizes in mm."),
}
FEWEST_FOR_A_PATTERN = 6
CHECK_UNITS = "Check the units of both tables: biomass is in kt, numbers in millions and weights in kg."


def warn_of_impossible_sizes(table: pd.DataFrame) -> bool:
    """Values that are too large for any crab stock, in every column whose name gives its unit."""
    found = False
    for column in table.columns:
        stem, _, unit = str(column).rpartition("_")
        if unit in LARGEST and (values := table[column].to_numpy()).dtype.kind in "if":
            largest, hint = LARGEST[unit]
            cause = f"{column} is {{{column}:g}}, which is too large to be right. {hint.format(stem=stem)}"
            found |= warn_of_rows(table, values > largest, cause)
    return found


def warn_of_odd_series(table: pd.DataFrame, column: str, by: Sequence[str], jump: float, dips: bool = True) -> bool:
    """Yearly values, one series for each group `by`, that change `jump`-fold in one step or are no measurements.

    Without `dips` only a rise counts, as for a bycatch, which can be next to nothing in any year.
    """
    positive = np.flatnonzero(table[column].to_numpy() > 0)
    rows = table.take(positive[np.argsort(table["year"].to_numpy()[positive], kind="stable")])
    found = False
    for _, series in rows.groupby(list(by)) if by else [((), rows)]:
        series.attrs, logs = table.attrs, np.log(series[column].to_numpy())
        logs = logs if dips else np.maximum(logs, np.median(logs))
        if kind := look_alike("", series[column].tolist(), FEWEST_FOR_A_PATTERN):
            found |= warn_of_rows(series[:1], [True], f"{column} looks like {kind}. Is it the right column?")
        for k in np.flatnonzero(np.abs(np.diff(logs)) > np.log(jump))[:1].tolist():
            odd, usual = sorted((k, k + 1), key=lambda row: -abs(logs[row] - np.median(logs)))
            other = f"{series[column].iloc[usual]:g} in {series['year'].iloc[usual]}"
            cause = f"{column} is {{{column}:g}} in {{year}}, but {other}. Are both in the same unit?"
            found |= warn_of_rows(series.iloc[[odd]], [True], cause)
    return found


def warn_of_ratio(
    table: pd.DataFrame,
    column: str,
    reference: Any,
    meaning: str,
    *,
    each: tuple[float, float],
    typical: tuple[float, float] = (0, np.inf),
) -> bool:
    """Hold `column` against what another table implies for each row. `meaning` follows that number in the warning.

    The ratio of each row must lie within `each`, and three in four must not lie to one side of `typical`.
    Zeros are passed over.
    """
    reference = np.asarray(reference, float)
    if not (counts := (table[column].to_numpy() > 0) & (reference > 0)).any():
        return False
    ratio = table[column].to_numpy() / np.where(counts, reference, 1)
    lower, upper = np.quantile(ratio[counts], [0.25, 0.75])
    least, most = typical if upper < typical[0] or lower > typical[1] else each
    cause = f"{column} is {{{column}:.4g}}, against {{reference:.4g}} {meaning}. {CHECK_UNITS}"
    is_odd = counts & ((ratio < least) | (ratio > most))
    return bool(is_odd.any()) and warn_of_rows(table.assign(reference=reference), is_odd, cause)


def warn_of_mixed_proportions(table: pd.DataFrame) -> None:
    """Compositions are rescaled, so counts or percentages are fine, but not one of them among fractions."""
    above = table["proportion"] > 1.001
    if above.sum() < 0.02 * (table["proportion"] > 0).sum() or above.sum() == 1:
        warn_of_rows(table, above, "proportion is {proportion:g}, but most are fractions. Is it a percentage or count?")


def nearest_by_year(years: Any, known_years: Any, values: Any) -> np.ndarray:
    """For each of `years`, the value of the nearest known year."""
    return np.asarray(values)[np.abs(np.subtract.outer(np.asarray(years), np.asarray(known_years))).argmin(axis=1)]


def check_moults(source: TableFolder, moults: pd.DataFrame, smallest_mm: float) -> None:
    cause = "a crab cannot grow from {premolt_mm:g} to {postmolt_mm:g} mm in one moult. Check the units."
    ratio = moults["postmolt_mm"] / moults["premolt_mm"]
    if not warn_of_rows(moults, ratio > 5, cause) and (ratio > 2).any():  # as one does in the official 2025 data
        source.uses[
            "growth.csv"
        ].note = f"used, though the crab on line {moults.index[ratio > 2].min()} doubles in size"
    if moults["premolt_mm"].max() < smallest_mm / 2:
        warn_of_rows(moults[:1], [True], "every crab is far smaller than the first size bin. Are the units mm?")
    if moults["cv"].median() >= 0.5:
        warn_of_rows(moults, moults["cv"] >= 0.5, "cv is {cv:g}. Is it a percentage or a standard deviation?")
