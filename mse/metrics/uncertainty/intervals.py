"""The 95% intervals of a summary's columns, and which differences are clear beyond Monte Carlo error."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mse.metrics.uncertainty.resampling import margin

ROUNDING = 1e-9  # relative; two routes to the same number can differ by this much with no error at all


def margins(rows: pd.DataFrame, column: str) -> np.ndarray:
    """Half the width of each row's interval."""
    return np.array(list(map(margin, rows[f"{column}_se"], rows["replicates"])))


def interval_ends(
    values: np.ndarray, half_widths: np.ndarray, is_probability: bool | Sequence[bool]
) -> tuple[np.ndarray, np.ndarray]:
    """The lower and upper ends, kept from 0 to 1 for a probability. Each column may have its own `is_probability`."""
    low, high = (np.where(is_probability, end.clip(0, 1), end) for end in (values - half_widths, values + half_widths))
    return low, high


def differs_from_zero(rows: pd.DataFrame, column: str) -> pd.Series:
    return rows[column].abs() > margins(rows, column)


def sign_of_difference(rows: pd.DataFrame | pd.Series, metric: str) -> np.ndarray:
    """1 or -1 where the interval of the difference from the baseline excludes zero, and otherwise 0."""
    value, low, high = (np.asarray(rows[metric + part], float) for part in ("", "_diff_low", "_diff_high"))
    return (low > ROUNDING * abs(value)).astype(int) - (high < -ROUNDING * abs(value))
