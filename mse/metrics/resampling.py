"""Statistics of a run and of its bootstrap resamples, all at once.

Years within a replicate are correlated, so a resample draws whole replicates. It is held as the number of times that
each replicate was drawn. Every statistic returns one value for each row of those counts: first the run itself, then
the resamples. The counts depend only on the number of replicates, so two strategies' values are paired.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import stdtrit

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
    return float(np.std(resampled - resampled[0], ddof=1) * np.sqrt(replicates / (replicates - 1)))


def margin(error: float, replicates: int) -> float:
    """Half the width of the confidence interval that goes with a standard error (Student's t)."""
    return float(error * stdtrit(replicates - 1, (1 + CONFIDENCE) / 2))


def where_defined(values: np.ndarray, defined: np.ndarray) -> np.ndarray:
    """The values, with NaN for the years that do not belong in the denominator."""
    return np.where(defined, values, np.nan)


@dataclass(frozen=True)
class Replicates:
    """One strategy's trajectories under one operating model: `runs["catch"]` is an array by (replicate, year).

    NaN marks a year outside a statistic's denominator. Infinite values count. `past` has series by (replicate,
    history year). With `weights`, the arrays hold the same replicates of several operating models, one model after
    another, and every statistic is that of their weighted mixture.
    """

    variables: Mapping[str, np.ndarray]
    years: np.ndarray
    past: Mapping[str, np.ndarray] = field(default_factory=dict)
    weights: tuple[float, ...] = (1.0,)
    _medians: dict[bytes, np.ndarray] = field(default_factory=dict, repr=False)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.variables[name]

    @cached_property
    def counts(self) -> np.ndarray:
        """Models share their random numbers, so a replicate is drawn under all of them at once."""
        drawn = resample_counts(len(self["mmb"]) // len(self.weights))
        return drawn if len(self.weights) == 1 else np.vstack([weight * drawn for weight in self.weights])

    def by_model(self) -> list["Replicates"]:
        parts = np.split(np.arange(len(self["mmb"])), len(self.weights))
        return [Replicates(_rows(self.variables, part), self.years, _rows(self.past, part)) for part in parts]

    def last(self, years: int) -> "Replicates":
        variables = {name: values[:, -years:] for name, values in self.variables.items()}
        return Replicates(variables, self.years[-years:], self.past, self.weights)

    def total(self, values: np.ndarray) -> np.ndarray:
        """The sum over replicates and years."""
        return np.nansum(values, axis=1, dtype=float) @ self.counts

    def mean(self, values: np.ndarray) -> np.ndarray:
        """The mean over replicates and years; of a condition, its probability."""
        return self.total(values) / self.total(~np.isnan(values))

    def mean_by_year(self, values: np.ndarray) -> np.ndarray:
        return values.T.astype(float) @ self.counts / self.counts.sum(axis=0)

    def median(self, values: np.ndarray) -> np.ndarray:
        """The median over replicates and years together."""
        flat = values.ravel()
        order = np.argsort(flat)[: np.count_nonzero(~np.isnan(flat))]
        return _weighted_median(flat[order], order // values.shape[1], self.counts)

    def median_by_year(self, values: np.ndarray) -> np.ndarray:
        """The median over replicates, by (year, resample)."""
        key = values.tobytes()  # the mean-median and the sd share this, the costliest step
        if key not in self._medians:
            self._medians[key] = np.array([self.median(year[:, None]) for year in values.T])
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


def _weighted_median(ordered: np.ndarray, owners: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Each resample's median of sorted values, where a value counts as often as the replicate that owns it."""
    if not len(ordered):
        return np.full(counts.shape[1], np.nan)

    def drawn(values: slice) -> np.ndarray:
        return np.bincount(owners[values], minlength=len(counts)).astype(float) @ counts

    total = drawn(slice(None))
    if counts.dtype == float:  # weighted: a running count that reaches one half but for rounding is a tie
        lower_rank, upper_rank = total * (0.5 - 1e-10), total * (0.5 + 1e-10)
    else:
        lower_rank, upper_rank = np.ceil(total / 2), total // 2 + 1
    # The resamples' medians lie near the middle, so only a band of the values needs a running count.
    middle, reach = len(ordered) // 2, int(2 * len(ordered) / np.sqrt(len(counts))) + 1
    while True:
        start = max(middle - reach, 0)
        before = drawn(slice(start))
        running = np.cumsum(counts[owners[start : middle + reach]], axis=0, dtype=counts.dtype)
        if np.all((total == 0) | ((before < lower_rank) & (before + running[-1] >= upper_rank))):
            break
        reach *= 2
    lower, upper = (
        start + (running >= (rank - before).astype(counts.dtype)).argmax(axis=0) for rank in (lower_rank, upper_rank)
    )
    return where_defined((ordered[lower] + ordered[upper]) / 2, total > 0)
