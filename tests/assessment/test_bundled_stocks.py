import numpy as np
import pytest

import mse
from mse.assessment.diagnostics.fitted import aggregate_fits
from mse.assessment.model.model import Model
from mse.assessment.model.parameters import EarlierEstimates
from mse.assessment.posterior.mcmc import MAX_R_HAT, MIN_EFFECTIVE_SIZE
from mse.gmacs.stock import read_gmacs
from mse.stock.bundled import bundled_stocks
from mse.stock.checks.far_catches import far_catches
from mse.stock.stock import Stock
from scenarios.stocks.king_crab import STOCKS as KING_CRAB

DATA_SETS = {
    "snow-crab-2009": "snow_crab_2009",
    "snow-crab-2009-pooled": "snow_crab_early",
    "snow-crab-2009-q1": "snow_crab_early",
    "snow-crab-2025": "snow_crab_2025",
    "snow-crab-2025-95mm": "snow_crab_2025",
    "snow-crab-2025-reweighted": "snow_crab_2025",
    "snow-crab-2025-males": "snow_crab_2025",
}


@pytest.mark.parametrize("name", KING_CRAB)
def test_a_bundled_king_crab_stock_is_the_imported_model_at_the_official_optimum(name, data):
    """If it is stale, docs/assessment.md has the command that rebuilds it. Nothing here is compiled."""
    shipped, fresh = mse.open_stock(name), read_gmacs(data / "alaska_crab" / KING_CRAB[name][0])
    own = {key: getattr(shipped.settings, key) for key in ("name", "description", "source", "large_male_mm")}
    assert shipped.settings.model_dump() == fresh.stock.settings.model_dump() | own
    history = [key for key in shipped.estimated if key.startswith(("f.", "recruitment["))]
    estimates = [[values[key] for key in history] for values in (shipped.estimates, fresh.official.estimates)]
    np.testing.assert_allclose(*estimates, rtol=0.02)


@pytest.mark.parametrize("name", sorted(bundled_stocks().keys() - KING_CRAB.keys()))
def test_a_bundled_stock_is_not_stale(name, data):
    """If it is, docs/assessment.md has the commands that rebuild it."""
    shipped = mse.open_stock(name)
    fresh = mse.condition(name, data=data / DATA_SETS[name], observations=False)
    assert shipped.settings == fresh.settings
    np.testing.assert_equal(vars(shipped.observations), vars(fresh.observations))
    from_settings = Model(shipped).parameters.by_name()  # for fixed values not saved
    assert from_settings | shipped.estimates == pytest.approx(fresh.estimates, rel=1e-3, abs=1e-6)
    assert sorted(shipped.estimated) == sorted(fresh.estimated)
    order = [shipped.estimated.index(parameter) for parameter in fresh.estimated]
    scale = np.sqrt(np.outer(*[np.diag(fresh.hessian)] * 2))
    assert np.abs((shipped.hessian[np.ix_(order, order)] - fresh.hessian) / scale).max() < 0.01


def test_the_western_aleutian_stock_records_its_phantom_bycatch_and_the_list_shows_it(cli, data):
    shipped = mse.open_stock("aleutian-golden-king-west")
    observations = read_gmacs(data / "alaska_crab/aigkc_wag").stock.observations
    model = Model(Stock(shipped.settings, observations), known=EarlierEstimates(shipped.estimates))
    model.objective(model.parameters.x)
    assert far_catches(aggregate_fits(model)) == {"far_catches": shipped.sampling["far_catches"]}
    assert "in 1996 is about 1,000 times its observation" in " ".join(cli("list", shipped.name).stdout.split())


@pytest.mark.parametrize("name", bundled_stocks())
def test_a_bundled_stock_holds_no_observations(name):
    stock = mse.open_stock(name)
    assert not stock.has_observations
    np.testing.assert_equal(vars(stock.observations), vars(stock.without_observations().observations))


@pytest.mark.parametrize("name", ["snow-crab-2009", "snow-crab-2009-pooled", "snow-crab-2009-q1"])
def test_the_2009_stocks_ship_well_mixed_mcmc_draws(name):
    stock = mse.open_stock(name)
    assert stock.sampling["method"] == "mcmc" and len(np.unique(stock.draws, axis=0)) >= 200
    assert stock.sampling["advice"]["max_r_hat"] < 1.01 and stock.sampling["advice"]["min_ess"] > 400
    assert stock.sampling["max_r_hat"] < 1.05


def test_the_stock_of_chapter_4_passes_the_diagnostics_for_every_parameter_and_has_a_plausible_past():
    stock = mse.open_stock("snow-crab-2009")
    assert len(stock.draws) >= 500 and stock.sampling["divergences"] == 0
    assert stock.sampling["max_r_hat"] <= MAX_R_HAT and stock.sampling["min_ess"] >= MIN_EFFECTIVE_SIZE
    assert all(0.3 < stock.estimates[f"f.directed_fleet[{year}]"] < 1.5 for year in (1980, 1981))
