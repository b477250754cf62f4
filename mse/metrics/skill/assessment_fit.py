"""Statistics of one stock assessment's tables, which its text and its figures show."""

from typing import NamedTuple

import numpy as np
import pandas as pd

NORMAL_AT_95 = 1.96
RISE_AT_95 = 1.92  # of a likelihood profile: half the 95% point of a chi-squared with one degree of freedom
CLEARLY_WORSE = 2  # units of the objective


class IndexRank(NamedTuple):
    """Of the random recruitment indices whose fits converged, how many fit worse than the real one."""

    converged: int
    worse: int
    clearly_worse: int


def largest_gradient(parameters: pd.DataFrame) -> float:
    return float(parameters["gradient"].abs().max())


def lognormal_interval(estimate: pd.Series, se: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The ends of a 95% interval, which cannot fall below zero. The sd of the log is sqrt(log(1 + CV^2))."""
    factor = np.exp(NORMAL_AT_95 * np.sqrt(np.log1p((se / estimate) ** 2)))
    return estimate / factor, estimate * factor


def kobe_path(series: pd.DataFrame, b35: float, f35: float) -> tuple[np.ndarray, np.ndarray]:
    """MMB / B35 and F / F35 in each year. Fishing against an F35 of 0 is NaN."""
    pressure = (series["fishing_mortality"] / f35).replace(np.inf, np.nan)
    return series["mmb"].to_numpy() / b35, pressure.to_numpy()


def mean_composition(shares: pd.DataFrame) -> pd.Series:
    """The mean over years of shares by (year, size). Every year counts alike."""
    return shares.mean()


def mean_size(at_size: pd.DataFrame) -> pd.Series:
    """Of each row of numbers or shares, whose columns are the sizes."""
    return at_size @ at_size.columns.to_numpy() / at_size.sum(axis=1)


def peel_errors(mmb: pd.DataFrame) -> pd.DataFrame:
    """By (year, peel): each peel's MMB relative to that of the full fit, which is peel 0."""
    return mmb.div(mmb[0], axis="index") - 1


def index_rank(fits: pd.DataFrame) -> IndexRank:
    rise = fits["objective_above_real"][fits["converged"]]
    return IndexRank(len(rise), int((rise > 0).sum()), int((rise >= CLEARLY_WORSE).sum()))
