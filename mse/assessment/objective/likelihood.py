"""From predictions to misfit. To add a likelihood, write one function here, and name it in one of the two tables.

Each returns the negative log-likelihood, up to a constant, and its derivative in the prediction.
"""

from mse.population.compiled import AtSize, Record, exp, inline, log, one_of

TINY = 1e-100  # keeps a prediction of zero from ending a fit
# The robust likelihood of Fournier et al. (1990), with the variance taken from the observed proportion as in GMACS.
OUTLIER_FLOOR = 0.01  # added to each bin's normal kernel, so that no one bin can cost more than ln(101)
VARIANCE_FLOOR = 0.1  # divided by the number of bins and added to p (1 - p)


# Catches and indices. The third result is the derivative in the series' extra CV.


@inline
def _log_residual(row: Record) -> tuple[float, float]:
    """And its derivative in the prediction."""
    return log(max(row.predicted, TINY) / row.observed), 1.0 / row.predicted if row.predicted > TINY else 0.0


@inline
def squares(_: Record, row: Record) -> tuple[float, float, float]:
    residual = row.predicted - row.observed
    return row.weight * residual * residual, 2.0 * row.weight * residual, 0.0


@inline
def log_squares(_: Record, row: Record) -> tuple[float, float, float]:
    residual, slope = _log_residual(row)
    return row.weight * residual * residual, 2.0 * row.weight * residual * slope, 0.0


@inline
def lognormal(series: Record, row: Record) -> tuple[float, float, float]:
    """The variance is that of the observation's own CV, plus that of the series' extra CV."""
    residual, slope = _log_residual(row)
    if not series.extra_cv:
        weight = row.weight / (2.0 * row.variance)
        return weight * residual * residual, 2.0 * weight * residual * slope, 0.0
    square = 1.0 + series.extra_cv * series.extra_cv
    variance = row.variance + log(square)
    surprise = residual * residual / variance
    by_extra_cv = row.weight * (1.0 - surprise) / variance * series.extra_cv / square
    misfit = 0.5 * row.weight * (log(variance / row.variance) + surprise)
    return misfit, row.weight * residual / variance * slope, by_extra_cv


AMOUNT_LIKELIHOODS = {"lognormal": lognormal, "log-squares": log_squares, "squares": squares}
amount_misfit = one_of(list(AMOUNT_LIKELIHOODS.values()))


# Size compositions, bin by bin. `row.weight` holds the sample size, and `share` is the predicted proportion.


@inline
def multinomial(series: Record, row: Record, share: AtSize) -> tuple[AtSize, AtSize]:
    counts, padded = row.weight * (row.observed + series.observed_constant), share + series.constant
    return -counts * log(padded), -counts / padded


@inline
def robust(_: Record, row: Record, share: AtSize) -> tuple[AtSize, AtSize]:
    residual = share - row.observed
    pull = row.weight * residual / (row.observed * (1.0 - row.observed) + VARIANCE_FLOOR / row.cells)
    normal = exp(-0.5 * pull * residual)
    return -log(normal + OUTLIER_FLOOR), pull * normal / (normal + OUTLIER_FLOOR)


SIZE_LIKELIHOODS = {"multinomial": multinomial, "robust": robust}
size_misfit = one_of(list(SIZE_LIKELIHOODS.values()))
