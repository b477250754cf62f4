"""Statistics across the replicates of each year, and the Kobe quadrants: the numbers that the figures draw."""

import numpy as np

from mse.metrics.performance.definitions import exceeds
from mse.metrics.uncertainty.resampling import Replicates, where_defined

HUGE_F35 = 3  # this rate would take 95% of the fully selected crab


def fan(values: np.ndarray) -> np.ndarray:
    """The 5%, 25%, 50%, 75% and 95% points in each year, of values by (replicate, year)."""
    with np.errstate(invalid="ignore"):  # a quantile between infinite values is left as a gap
        return np.nanquantile(values, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0)


def median_b35(runs: Replicates, target: str = "b35") -> np.ndarray:
    return np.median(runs[target], axis=0)


def failed_fits(runs: Replicates) -> tuple[np.ndarray, np.ndarray]:
    """In each year, the number of full assessments that failed, and the number that were made."""
    return runs["fit_failed"].sum(axis=0), runs["assessed"].sum(axis=0)


def share_failed(runs: Replicates) -> np.ndarray:
    """In each year, the share of the full assessments that failed."""
    return _ratio(*failed_fits(runs))


def _ratio(value: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """0 over 0 is 0, as when there is no fishing against a limit of 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(value == 0, 0, value / reference)


def stock_status(runs: Replicates) -> np.ndarray:
    return _ratio(runs["mmb"], runs["b35"])


def stock_status_today(runs: Replicates) -> np.ndarray:
    return _ratio(runs["mmb"], runs["b35_today"])


def f_over_f35(runs: Replicates) -> np.ndarray:
    return _ratio(runs["fishing_mortality"], runs["f35"])


def catch_over_ofl(runs: Replicates) -> np.ndarray:
    return _ratio(runs["total_catch"], runs["ofl"])


def catch_over_own_ofl(runs: Replicates) -> np.ndarray:
    ofl = runs.scored("ofl_set")
    return where_defined(_ratio(runs["total_catch"], ofl), ~np.isnan(ofl))


def has_huge_f35(f35: np.ndarray) -> bool:
    """Whether F / F35 would be near zero for any real fishery, as when most mature males are too small to catch."""
    return bool(np.nanmedian(f35) > HUGE_F35)


def kobe_share(ratios: np.ndarray, at_least_b35: bool, above_f35: bool) -> float:
    """The share of years in one quadrant."""
    return float(np.mean(((ratios[0] >= 1) == at_least_b35) & (exceeds(ratios[1], np.ones(1)) == above_f35)))


def kobe_median(points: np.ndarray) -> np.ndarray:
    """The median status and the median fishing pressure, of points by (axis, replicate-year)."""
    return np.median(points, axis=1)
