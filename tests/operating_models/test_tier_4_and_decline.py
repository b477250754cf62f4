import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar
from toy import replicate
from two_fleets import unfitted

import mse
from operating_models.beverton_holt import BevertonHolt
from operating_models.ricker import Ricker


@pytest.mark.parametrize("model", [BevertonHolt, Ricker])
@pytest.mark.parametrize("gamma", [0.7, 3])
def test_in_tier_4_the_default_curve_passes_through_bmsy_and_yields_most_at_fmsy(model, gamma):
    stock = mse.stock_status(unfitted({"reference.gamma": gamma}))
    curve = model().curve(stock)

    def forgone(f):
        each = stock.per_recruit(f)
        mmb = brentq(lambda mmb: each.mmb * stock.mean_recruitment * curve(mmb) / mmb - 1, 1e-9, 1e6)
        return -each.catch * curve(mmb)

    assert abs(stock.per_recruit(stock.f35).mmb * stock.mean_recruitment / stock.b35 - 1) > 0.05
    assert curve(stock.b35) == pytest.approx(1)
    assert minimize_scalar(forgone, bounds=(0.5 * stock.f35, 1.5 * stock.f35)).x == pytest.approx(
        0.25 * gamma, rel=1e-3
    )


@pytest.mark.parametrize("model", [BevertonHolt, Ricker])
def test_tier_4_targets_that_no_curve_can_join_ask_for_a_steepness(model):
    stock = mse.stock_status(unfitted({"reference.gamma": 0.02}))
    with pytest.raises(mse.InputError, match="Set steepness"):
        model().curve(stock)
    curve, unfished = model(steepness=0.7).curve(stock), stock.b0
    virgin = brentq(lambda mmb: unfished * curve(mmb) / mmb - 1, 1e-9, 1e6)
    assert curve(0.2 * virgin) / curve(virgin) == pytest.approx(0.7)


@pytest.mark.parametrize("follows", [True, False])
def test_a_decline_scales_the_draws_of_resampled(follows):
    decline = {"final_share": 0.25, "duration": 3, "b35_follows": follows}
    steady, falling = (replicate("no-fishing", 5, model=model) for model in ("resampled", ("declining", decline)))
    shares = np.array([1, 0.75, 0.5, 0.25, 0.25])
    np.testing.assert_allclose(falling["recruitment"], shares * steady["recruitment"])
    np.testing.assert_allclose(falling["b35"], (shares if follows else 1) * steady["b35"])
