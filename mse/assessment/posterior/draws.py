"""Draws of the parameters from their posterior."""

import numpy as np
from scipy.special import expit

from mse.assessment.fitting.fit import Fit
from mse.assessment.model.model import Model


def natural_values(model: Model, x: np.ndarray) -> np.ndarray:
    """Rows of `x` in each parameter's own units."""
    free = model.parameters.bounds
    return free["lower"] + free["span"] * expit(x)


def hessian_draws(fit: Fit, count: int, seed: int) -> np.ndarray:
    """From the normal approximation at the best fit, on the optimiser's scale.

    Parameters at a bound stay there. So do uninformed ones, whose draws could fall off a plateau to where the data rule
    them out.
    """
    inside = np.flatnonzero(~(fit.at_bound | fit.uninformed))
    factor = np.linalg.cholesky(fit.covariance[np.ix_(inside, inside)])
    draws = np.tile(fit.x, (count, 1))
    draws[:, inside] += np.random.default_rng(seed).standard_normal((count, len(inside))) @ factor.T
    return draws
