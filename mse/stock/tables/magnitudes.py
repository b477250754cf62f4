"""Magnitudes that betray a wrong unit or a wrong column, in any table from `read_table`.

What an odd stock might show draws a warning. What none can is refused, unless the user insists. The limits are far
beyond what surveys and fisheries of crab have shown, and well within a factor of 1,000. Each check returns whether it
found anything.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mse.errors import warn
from mse.files.tables.reading import warn_of_rows
from mse.files.tables.suspect import look_alike
from mse.stock.checks.insisting import refuse_unless_insisted
from mse.stock.tables.table_folder import TableFolder

CV_HINT = "Is it a percentage or a standard deviation? The header cv_percent is converted."
# For a column's last word: the most that it can be, and the slip that would explain more.
LARGEST = {
    "kt": (5000, "Is it in tonnes, kg or pounds? A header such as {stem}_t is converted."),
    "millions": (100_000, "Is it in single crab or thousands? A header such as {stem}_thousands is converted."),
    "cv": (4, CV_HINT),
    "size": (1_000_000, "Give the effective sample size."),
    "lift": (3000, "Give the catch of one pot."),
    "mm": (350, "Give carapace sizes in mm."),
}
LARGEST_USUAL_CV = 2
LARGEST_CATCH_KT = 400  # Alaska's record is 149 kt, of snow crab in 1991
SMALLEST_RETAINED_KT = 1e-3  # less is a token, which some assessments write for a closed year
LEAST_RETAINED = 2e-3  # of the surveyed biomass, in the main fishery's open years
MOST_TIMES_SURVEY = 30  # a catch in one year, when a survey may have missed most of the stock
FEWEST_FOR_A_PATTERN = 6
CHECK_UNITS = "Check the units of both tables: biomass is in kt, numbers in millions and weights in kg."


def refuse_impossible(table: pd.DataFrame, faulty: Any, cause: str) -> bool:
    return warn_of_rows(table, faulty, cause, refuse_unless_insisted)


def check_largest(table: pd.DataFrame) -> bool:
    """Values that are too large for any crab stock, in every column whose name gives its unit."""
    found = False
    for column in table.columns:
        stem, _, unit = str(column).rpartition("_")
        if unit in LARGEST and (values := table[column].to_numpy()).dtype.kind in "if":
            largest, hint = LARGEST[unit]
            cause = f"{column} is {{{column}:g}}, which is too large to be right. {hint.format(stem=stem)}"
            is_impossible = refuse_impossible(table, values > largest, cause)
            if unit == "cv" and not is_impossible:
                warn_of_rows(table, values > LARGEST_USUAL_CV, f"{column} is {{{column}:g}}. {hint}")
            found |= is_impossible
    return found


def check_largest_catch(table: pd.DataFrame, column: str, kt: np.ndarray) -> bool:
    """`kt` is the column by weight."""
    cause = f"{column} is {{{column}:g}}, more than any crab fishery takes. {_unit_hint(column)}"
    return refuse_impossible(table, kt > LARGEST_CATCH_KT, cause)


def check_smallest_landings(table: pd.DataFrame, column: str, kt: np.ndarray, is_main: bool) -> bool:
    """The rows are one series'. A small fleet beside the main one may really land so little."""
    cause = f"{column} is at most {{{column}:g}}, under one tonne. {_unit_hint(column)}"
    is_odd = (kt == kt.max()) & (kt < SMALLEST_RETAINED_KT)
    return warn_of_rows(table, is_odd, cause, refuse_unless_insisted if is_main else warn)


def _unit_hint(column: str) -> str:
    header = "numbers_crab" if column == "numbers_millions" else "biomass_t"
    return f"Check its unit: a header such as {header} is converted."


def check_catch_against_survey(
    table: pd.DataFrame, column: str, surveyed: Any, meaning: str, typical: tuple[float, float], q: float = 1
) -> bool:
    """No fleet takes many times what a survey finds, nor for years on end a share outside `typical`."""
    is_long = (table[column].to_numpy() > 0).sum() >= FEWEST_FOR_A_PATTERN
    seen = min(q, 1)
    each = (0, MOST_TIMES_SURVEY / seen)
    typical = (typical[0], typical[1] / seen) if is_long else each
    return warn_of_ratio(table, column, surveyed, meaning, each=each, typical=typical, report=refuse_unless_insisted)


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
    report: Callable[[str], None] = warn,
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
    return bool(is_odd.any()) and warn_of_rows(table.assign(reference=reference), is_odd, cause, report)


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
    if not refuse_impossible(moults, ratio > 5, cause) and (ratio > 2).any():  # as one does in the official 2025 data
        line = moults.index[ratio > 2].min()
        source.uses["growth.csv"].note = f"used, though the crab on line {line} doubles in size"
    if moults["premolt_mm"].max() < smallest_mm / 2:
        refuse_impossible(moults[:1], [True], "every crab is far smaller than the first size bin. Are the units mm?")
    if moults["cv"].median() >= 0.5 and moults["cv"].max() <= LARGEST_USUAL_CV:  # a larger one has been named
        warn_of_rows(moults, moults["cv"] >= 0.5, "cv is {cv:g}. Is it a percentage or a standard deviation?")
