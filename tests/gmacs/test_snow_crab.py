"""The bundled snow crab stock of 2025, which has GMACS's options in the short form of stock.toml."""

import numpy as np

import mse
from mse.assessment.model.model import Model
from mse.assessment.model.parameters import EarlierEstimates
from mse.simulation.single_year import simulated_observations
from mse.stock.stock import Stock


def test_the_gradient_with_the_options_of_gmacs_matches_finite_differences():
    stock, random = mse.open_stock("snow-crab-2025"), np.random.default_rng(1)
    settings = stock.settings.changed({"growth.estimate": False})
    assert (settings.fitting.size_likelihood, settings.fishery.sizes) == ("robust", "caught")
    model = Model(Stock(settings, simulated_observations(stock, 1)), known=EarlierEstimates(stock.estimates))
    assert "recruitment_male_share[2002]" in model.parameters.free_names
    x = model.parameters.x + random.normal(0, 0.01, len(model.parameters.x))
    differences = [(model.objective(x + step) - model.objective(x - step)) / 2e-6 for step in 1e-6 * np.eye(len(x))]
    np.testing.assert_allclose(model.gradient(x)[1], differences, rtol=1e-5, atol=1e-4)


def test_the_two_bundled_stocks_differ_only_in_currency():
    every, large = mse.open_stock("snow-crab-2025"), mse.open_stock("snow-crab-2025-95mm")
    assert not every.has_observations and len(every.draws) > 100
    np.testing.assert_allclose(mse.stock_status(every, currency=95).mmb, mse.stock_status(large).mmb, rtol=1e-6)
