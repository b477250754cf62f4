"""The gamma distribution over size bins, with its derivatives."""

import math

import numpy as np

from mse.population.compiled import AtSize, exp, inner, log, total

# Gauss-Legendre points and weights across one bin, as fractions of its width from the midpoint.
_POINTS, _WEIGHTS = (values / 2 for values in np.polynomial.legendre.leggauss(12))


@inner
def gamma_shares(
    x: AtSize, is_reached: AtSize, width: float, mean: float, scale: float, centre: float
) -> tuple[AtSize, AtSize, AtSize]:
    """The shares of the bins about `x` in which `is_reached` is 1, and their derivatives in the mean and the scale.

    A width of 0 takes the density at `x`. It is divided by the density at `centre`, to keep the exponent in range.
    """
    shape = mean / scale
    mass = by_shape = by_rate = 0.0
    for k in range(len(_POINTS) if width else 1):
        point = x + _POINTS[k] * width
        log_ratio = log(point / centre)
        density = _WEIGHTS[k] * is_reached * exp((shape - 1.0) * log_ratio - (point - centre) / scale)
        mass, by_shape, by_rate = mass + density, by_shape + density * log_ratio, by_rate + density * (centre - point)
    whole = total(mass)
    share, by_mean, by_scale = mass / whole, by_shape / scale, -(by_shape * mean + by_rate) / (scale * scale)
    return share, (by_mean - share * total(by_mean)) / whole, (by_scale - share * total(by_scale)) / whole


@inner
def digamma(a: float) -> float:
    """By its recurrence, and then its asymptotic series."""
    below = 0.0
    while a < 10.0:
        below, a = below + 1.0 / a, a + 1.0
    s = 1.0 / (a * a)
    return math.log(a) - 0.5 / a - s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s * (1 / 240 - s / 132)))) - below


@inner
def gamma_below(x: float, mean: float, scale: float) -> tuple[float, float, float]:
    """The chance of a value below `x`, by the incomplete gamma's series, and its derivatives in mean and scale."""
    shape, z = max(mean / scale, 1e-9), x / scale
    if not z < shape + 12.0 * math.sqrt(shape) + 40.0:
        return 1.0, 0.0, 0.0
    term = math.exp(shape * math.log(z) - z - math.lgamma(shape + 1.0))
    density, log_term_by_shape = term * shape / z, math.log(z) - digamma(shape + 1.0)
    chance = by_shape = n = 0.0
    while term > 1e-17 * chance:
        chance, by_shape, n = chance + term, by_shape + term * log_term_by_shape, n + 1.0
        term, log_term_by_shape = term * z / (shape + n), log_term_by_shape - 1.0 / (shape + n)
    return chance, by_shape / scale, -(shape * by_shape + z * density) / scale
