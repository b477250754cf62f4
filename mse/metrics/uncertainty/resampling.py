"""Statistics of a run and of its bootstrap resamples, all at once.

Years within a replicate are correlated, so a resample draws whole replicates. It is held as the number of times that
each replicate was drawn. Every statistic returns one value for each row of those counts: first the run itself, then
the resamples. The counts depend only on the number of replicates, so two strategies' values are paired.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from mse.metrics.uncertainty.medians import median_of_all, median_of_each_year

RESAMPLES = 400  # a standard error is then itself uncertain by 1 / sqrt(2 * 400), or 3.5%
CONFIDENCE = 0.95


@lru_cache(maxsize=4)
def resample_counts(replicates: int) -> np.ndarray:
    """Times drawn, by (replicate, resample). The first resample is the run itself."""
    drawn = np.random.default_rng(0).multinomial(replicates, np.full(replicates, 1 / replicates), RESAMPLES)
    return np.ascontiguousarray(np.vstack([np.ones(replicates), drawn]).T, dtype=np.int32)


def standard_error(values: np.ndarray, replicates: int) -> float:
    """The spread of a statistic over the resamples, corrected for the bootstrap's divisor of n in place of n - 1."""
    resampled = values[1:][~np.isnan(values[1:])]
    if replicates < 2 or len(resampled) < 2 or not np.isfinite(values[0]):
        return np.nan
    if np.isinf(resampled).any():
        return np.inf
    deviations = resampled - resampled[0]  # so that equal values have an error of exactly 0
    deviations -= deviations.sum() / len(deviations)
    return math.sqrt(deviations @ deviations / (len(deviations) - 1) * replicates / (replicates - 1))


def margin(error: float, replicates: int) -> float:
    """Half the width of the confidence interval that goes with a standard error (Student's t)."""
    from scipy.special import stdtrit  # slow to import, and a summary without a baseline has no intervals

    return float(error * stdtrit(replicates - 1, (1 + CONFIDENCE) / 2))


def where_defined(values: np.ndarray, defined: np.ndarray) -> np.ndarray:
    """The values, with NaN for the years that do not belong in the denominator."""
    return np.where(defined, values, np.nan)


@dataclass(frozen=True)
class Replicates:
    """One strategy's trajectories under one operating model: `runs["catch"]` is an array by (replicate, year).

    NaN marks a year outside a statistic's denominator. Infinite values count. `past` has series by (replicate,
    history year). With `weights`, the arrays hold the same replicates of several operating models, one model after
    another, and every statistic is that of their weighted mixture. `unscored` names the variables that no built-in
    metric may use, such as an estimate of another thing than the truth's.
    """

    variables: Mapping[str, np.ndarray]
    years: np.ndarray
    past: Mapping[str, np.ndarray] = field(default_factory=dict)
    weights: tuple[float, ...] = (1.0,)
    unscored: frozenset[str] = frozenset()
    _medians: dict[bytes, np.ndarray] = field(default_factory=dict, repr=False)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.variables[name]

    def scored(self, name: str) -> np.ndarray:
        """A variable for a metric to use: all NaN if it may not be used, or if the result lacks it."""
        if name in self.unscored or name not in self.variables:
            shape = self.variables.get(name, self["mmb"]).shape
            return np.full(shape, np.nan)
        return self[name]

    @cached_property
    def counts(self) -> np.ndarray:
        """Models share their random numbers, so a replicate is drawn under all of them at once."""
        drawn = resample_counts(len(self["mmb"]) // len(self.weights))
        return drawn if len(self.weights) == 1 else np.vstack([weight * drawn for weight in self.weights])

    @cached_property
    def _counts(self) -> np.ndarray:
        """As floats, which multiply several times faster."""
        return self.counts.astype(float)

    @cached_property
    def _drawn(self) -> np.ndarray:
        return self.total(np.ones((len(self.counts), 1)))

    def by_model(self) -> list["Replicates"]:
        parts = np.split(np.arange(len(self["mmb"])), len(self.weights))
        return [
            Replicates(_rows(self.variables, part), self.years, _rows(self.past, part), unscored=self.unscored)
            for part in parts
        ]

    def during(self, years: np.ndarray) -> "Replicates":
        """Those from the first of these years to the last."""
        span = slice(np.searchsorted(self.years, years[0]), np.searchsorted(self.years, years[-1], "right"))
        variables = {name: values[:, span] for name, values in self.variables.items()}
        return Replicates(variables, self.years[span], self.past, self.weights, self.unscored)

    def total(self, values: np.ndarray) -> np.ndarray:
        """The sum over replicates and years."""
        add = np.sum if values.dtype == bool else np.nansum
        return add(values, axis=1, dtype=float) @ self._counts

    def mean(self, values: np.ndarray) -> np.ndarray:
        """The mean over replicates and years; of a condition, its probability."""
        known = ~np.isnan(values)
        return self.total(values) / (self._drawn * values.shape[1] if known.all() else self.total(known))

    def mean_by_year(self, values: np.ndarray) -> np.ndarray:
        return values.T.astype(float) @ self._counts / self._counts.sum(axis=0)

    def median(self, values: np.ndarray) -> np.ndarray:
        """The median over replicates and years together."""
        return median_of_all(values, self._counts)

    def median_by_year(self, values: np.ndarray) -> np.ndarray:
        """The median over replicates, by (year, resample)."""
        key = values.tobytes()  # the mean-median and the sd share this, the costliest step
        if key not in self._medians:
            self._medians[key] = median_of_each_year(values, self._counts, len(self.weights) > 1)
        return self._medians[key]

    def mean_median(self, values: np.ndarray) -> np.ndarray:
        """The mean over years of the median over replicates."""
        medians = self.median_by_year(values)
        return np.nansum(medians, axis=0) / np.count_nonzero(~np.isnan(medians), axis=0)

    def sd_of_median(self, values: np.ndarray) -> np.ndarray:
        """The standard deviation over years (divisor n - 1) of the median over replicates."""
        deviations = self.median_by_year(values) - self.mean_median(values)
        return np.sqrt((deviations**2).sum(axis=0) / (len(deviations) - 1))


def _rows(arrays: Mapping[str, np.ndarray], rows: np.ndarray) -> dict[str, np.ndarray]:
    return {name: values[rows] for name, values in arrays.items()}
