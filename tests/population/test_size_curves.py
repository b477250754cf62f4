"""Each form of curve against its formula, and its reverse pass against finite differences."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit
from toy import BINS, SIZE

from mse.population.compiled import kernel
from mse.population.size_curves import FORMS, curve_layout, set_curve, set_curve_reverse


def half_bell(beyond, width):
    join = expit(5 * beyond)
    return join * np.exp(-0.5 * (beyond / width) ** 2) + 1 - join


GAMMA_BINS = np.diff(stats.gamma.cdf(np.append(SIZE - 2.5, SIZE[-1] + 2.5), 60 / 2, scale=2))
EXPECTED = {  # each form's parameters, and its curve
    "flat": ([], np.ones(BINS)),
    "logistic": ([80, 0.2], expit(0.2 * (SIZE - 80))),
    "logistic-width": ([80, 6], expit((SIZE - 80) / 6)),
    "logistic-95": ([80, 100], 1 / (1 + 19 ** ((80 - SIZE) / 20))),
    "logistic-last-bin": ([0.1], 1 / (1 + np.exp(0.1 * (SIZE[-1] - SIZE)) / 999)),
    "falling-logistic": ([80, 0.2], expit(0.2 * (80 - SIZE))),
    "falling-logistic-cv": ([80, 0.1], expit((80 - SIZE) / 8)),
    "rising-normal": ([82, 15], half_bell(82 - SIZE, 15)),
    "double-normal": ([82, 15, 9], half_bell(82 - SIZE, 15) * half_bell(SIZE - 82, 9)),
    "gamma": ([60, 2], GAMMA_BINS / GAMMA_BINS.sum()),
}


@kernel
def forwards_and_back(pool, d_pool):
    set_curve(pool, len(pool) - 1)
    set_curve_reverse(pool, len(pool) - 1, d_pool)


def curve_and_slopes(form, parameters, weights):
    """The curve, and the derivatives of its weighted sum in the parameters."""
    pool, d_pool = curve_layout(BINS).table(1), curve_layout(BINS).table(1)
    pool.form, pool.times, pool.size = list(FORMS).index(form), -1, SIZE
    pool.height = pool.at_size = pool.has_form = 1
    pool.parameters[0, : len(parameters)], d_pool.value = parameters, weights
    forwards_and_back(pool, d_pool)
    return pool.value[0], d_pool.parameters[0, : len(parameters)]


@pytest.mark.parametrize("form", FORMS)
def test_a_form_follows_its_formula_and_has_exact_derivatives(form):
    (parameters, expected), weights = EXPECTED[form], np.random.default_rng(1).normal(size=BINS)
    curve, slopes = curve_and_slopes(form, parameters, weights)
    np.testing.assert_allclose(curve, expected, rtol=1e-9, atol=1e-14)
    for slope, step in zip(slopes, 1e-6 * np.diag(parameters), strict=True):
        above, below = (curve_and_slopes(form, parameters + shift, weights)[0] for shift in (step, -step))
        assert slope == pytest.approx((above - below) @ weights / (2 * step.sum()), rel=1e-6)
