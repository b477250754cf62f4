"""The winter Pacific Decadal Oscillation: a stochastic model of it, and the winters that set a year's regime."""

import warnings

import numpy as np

from mse import InputError, InputWarning, YearlySeries

LARGEST = 8  # the index has an sd near 1, and published files mark a missing value with -9.9, 99.99 or -999
FEWEST_TO_CHANGE_SIGN = 12  # winters


def simulate(rng: np.random.Generator, length: int, mean: float, sd: float, autocorrelation: float) -> np.ndarray:
    """A stationary first-order autoregression. A longer series begins with the shorter one."""
    anomaly = rng.standard_normal(length)
    for i in range(1, length):
        anomaly[i] = autocorrelation * anomaly[i - 1] + np.sqrt(1 - autocorrelation**2) * anomaly[i]
    return mean + sd * anomaly


def winters_behind(years: range, window: int) -> range:
    """The winters that decide whether each of `years` is warm: t - 4 to t + 5 for a window of ten."""
    return range(years.start - (window - 1) // 2, years.stop + window // 2)


def refuse_implausible(series: YearlySeries, key: str) -> None:
    """Every column is taken for a winter PDO."""
    if len(months := series.months) > 1:
        raise InputError(
            f"{key}: {len(months)} columns are months ({months[0]}, {months[1]}, ...), but each is taken for a winter "
            "PDO. Give one column: the mean of December (of the year before), January and February."
        )
    if {name.lstrip("xv").lstrip("0") for name in series.columns} == {str(month) for month in range(1, 13)}:
        message = f"{key}: the columns 1 to 12 are taken for projections. If they are months, give a winter mean."
        warnings.warn(message, InputWarning, stacklevel=1)
    positive = [name for name, values in series.columns.items() if all(v is None or v > 0 for v in values)]
    if len(series.years) >= FEWEST_TO_CHANGE_SIGN and positive:
        message = f"{key}: the column '{positive[0]}' is never negative, unlike a PDO. Is it an sd?"
        warnings.warn(message, InputWarning, stacklevel=1)
    for name, values in series.columns.items():
        for year, value in zip(series.years, values, strict=True):
            if value is not None and abs(value) > LARGEST:
                raise InputError(
                    f"{key}: the column '{name}' has {value:g} in {year}, but a PDO lies within ±{LARGEST}. "
                    "Replace a code for a missing value, or remove a column that is not a PDO."
                )
