"""From predictions to misfit, and from expectations to samples.

To add a likelihood, write its misfit and its sampler here, and name them in one of the two tables. A misfit is the
negative log-likelihood, up to a constant, with its derivative in the prediction. w is the series' weight.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mse.population.compiled import AtSize, Record, exp, inline, log, one_of

TINY = 1e-100  # keeps a prediction of zero from ending a fit
# The robust likelihood of Fournier et al. (1990), with the variance taken from the observed proportion as in GMACS.
OUTLIER_FLOOR = 0.01  # added to each bin's normal kernel, so that no one bin can cost more than ln(101)
VARIANCE_FLOOR = 0.1  # divided by the number of bins and added to p (1 - p)


class Likelihood(NamedTuple):
    misfit: Any
    sample: Callable[..., np.ndarray]
    parameters: tuple[str, ...] = ()  # its own, as keys of a series and fields of the series' record
    needs_cv: bool = False


# Catches and indices. The third result is the derivative in the series' extra CV.


@inline
def _log_residual(row: Record) -> tuple[float, float]:
    """r = ln(predicted / observed), and its derivative in the prediction."""
    return log(max(row.predicted, TINY) / row.observed), 1.0 / row.predicted if row.predicted > TINY else 0.0


@inline
def squares(_: Record, row: Record) -> tuple[float, float, float]:
    """w (predicted - observed)^2."""
    residual = row.predicted - row.observed
    return row.weight * residual * residual, 2.0 * row.weight * residual, 0.0


@inline
def log_squares(_: Record, row: Record) -> tuple[float, float, float]:
    """w r^2."""
    residual, by_prediction = _log_residual(row)
    return row.weight * residual * residual, 2.0 * row.weight * residual * by_prediction, 0.0


@inline
def lognormal(series: Record, row: Record) -> tuple[float, float, float]:
    """w (r^2 / v + ln(v / v0)) / 2, where v0 = ln(1 + CV^2) and v = v0 + ln(1 + extra CV^2)."""
    residual, by_prediction = _log_residual(row)
    if not series.extra_cv:
        weight = row.weight / (2.0 * row.variance)
        return weight * residual * residual, 2.0 * weight * residual * by_prediction, 0.0
    square = 1.0 + series.extra_cv * series.extra_cv
    variance = row.variance + log(square)
    surprise = residual * residual / variance
    by_extra_cv = row.weight * (1.0 - surprise) / variance * series.extra_cv / square
    misfit = 0.5 * row.weight * (log(variance / row.variance) + surprise)
    return misfit, row.weight * residual / variance * by_prediction, by_extra_cv


def lognormal_errors(normals: np.ndarray, cv: float | np.ndarray, unbiased_in: str = "mean") -> np.ndarray:
    """Multipliers with that CV, and with a mean or a median of 1."""
    variance = np.log1p(np.square(cv))
    return np.exp(normals * np.sqrt(variance) - (variance / 2 if unbiased_in == "mean" else 0))


# Sums of squares state no error of their own, so their series are drawn as lognormal too.
AGGREGATE_LIKELIHOODS = {
    "lognormal": Likelihood(lognormal, lognormal_errors, parameters=("extra_cv",), needs_cv=True),
    "log-squares": Likelihood(log_squares, lognormal_errors),
    "squares": Likelihood(squares, lognormal_errors),
}
aggregate_misfit = one_of([likelihood.misfit for likelihood in AGGREGATE_LIKELIHOODS.values()])


# Size compositions, bin by bin. n is the sample size, o the observed proportion, and p, `share`, the predicted one.


@inline
def multinomial(series: Record, row: Record, share: AtSize) -> tuple[AtSize, AtSize]:
    """-w n (o + c) ln(p + c), with a small constant c."""
    counts, padded = (row.weight * row.sample_size) * (row.observed + series.observed_constant), share + series.constant
    return -counts * log(padded), -counts / padded


@inline
def robust(_: Record, row: Record, share: AtSize) -> tuple[AtSize, AtSize]:
    """-ln(exp(-w n (p - o)^2 / 2v) + 0.01), with v = o (1 - o) + 0.1 / bins. So w acts as n does."""
    residual = share - row.observed
    pull = row.weight * row.sample_size * residual / (row.observed * (1.0 - row.observed) + VARIANCE_FLOOR / row.cells)
    normal = exp(-0.5 * pull * residual)
    return -log(normal + OUTLIER_FLOOR), pull * normal / (normal + OUTLIER_FLOOR)


def multinomial_sample(random: np.random.Generator, shares: np.ndarray, sample_size: float) -> np.ndarray:
    count = max(round(sample_size), 1)
    return random.multinomial(count, shares) / count


# The robust likelihood is no distribution, but an approximation to the multinomial.
SIZE_LIKELIHOODS = {
    "multinomial": Likelihood(multinomial, multinomial_sample),
    "robust": Likelihood(robust, multinomial_sample),
}
MULTINOMIAL = list(SIZE_LIKELIHOODS).index("multinomial")
size_misfit = one_of([likelihood.misfit for likelihood in SIZE_LIKELIHOODS.values()])
