import numpy as np
import pytest
from one_case import EXACT, at_f35, opened, simulate

import mse
from mse.simulation.streams import draw_of

CURVES = ["beverton-holt", "ricker"]


def at_f(view, f: float):
    return view.assessment.fished_at(f).catch


def settled(model, strategy, **parameters):
    return simulate(strategy, years=200, model=model, sigma=0, **EXACT, **parameters).isel(year=-1)


@pytest.mark.parametrize("model", CURVES)
def test_by_default_a_curve_settles_at_b35_under_f35_where_its_yield_peaks(model):
    peak = settled(model, {"rule": at_f35})
    assert peak.mmb == pytest.approx(float(peak.b35), rel=1e-3)
    for share in (0.9, 1.1):
        assert settled(model, {"rule": at_f, "f": share * float(peak.f35)}).catch < peak.catch


@pytest.mark.parametrize("model", CURVES)
def test_steepness_is_the_share_of_unfished_recruitment_at_a_fifth_of_unfished_mmb(model):
    """The stock is fished to the equilibrium at which R = 0.6 R0 and MMB = 0.2 B0, if the curve passes there."""
    stock = mse.stock_status(opened())
    unfished = settled(model, None, steepness=0.6, trawl_f=0)

    def at_a_third(view):
        return at_f(view, view.assessment.f_at(0.2 / 0.6))

    fished = settled(model, {"rule": at_a_third}, steepness=0.6, trawl_f=0)
    assert unfished.mmb / unfished.recruitment == pytest.approx(stock.b0 / stock.mean_recruitment, rel=1e-3)
    assert fished.mmb / unfished.mmb == pytest.approx(0.2, rel=0.01)
    assert fished.recruitment / unfished.recruitment == pytest.approx(0.6, rel=0.01)


@pytest.mark.parametrize("model", CURVES)
def test_a_curve_that_cannot_replace_the_stock_at_f35_is_refused(model):
    with pytest.raises(mse.InputError, match="cannot replace itself"):
        simulate(model=model, steepness=0.3)


@pytest.mark.parametrize("truth", [{}, {"fishery.pot_male.size50": 135, "fishery.pot_male.slope": 0.5}])
def test_where_no_curve_peaks_at_f35_the_flat_one_is_used_with_a_warning(truth):
    with pytest.warns(mse.InputWarning, match="steepness"):
        result = simulate(stock="snow-crab-2025", model="beverton-holt", sigma=0, truth=truth, **EXACT)
    assert result.recruitment.values == pytest.approx(mse.stock_status(opened()).mean_recruitment)


def test_resampled_recruits_come_evenly_from_the_years_named_and_can_set_b35():
    result = simulate(model="resampled", first_year=1990, last_year=1993, b35_follows=True, years=200, replicates=2)
    for replicate in (0, 1):
        run = result.isel(replicate=replicate)
        stock = mse.stock_status(opened(), draw=draw_of(len(opened().draws), result.attrs["seed"], replicate))
        pool = run.recruitment_history.sel(history_year=slice(1990, 1993)).values
        values, counts = np.unique(run.recruitment, return_counts=True)
        assert values == pytest.approx(np.sort(pool))
        assert counts.min() > 30
        assert run.b35.values == pytest.approx(stock.with_recruitment(pool.mean()).b35)


def test_resampled_blocks_keep_the_order_of_history_and_by_default_the_stocks_b35():
    result = simulate(model="resampled", block=5, years=40, **EXACT)
    history = result.recruitment_history.values.tolist()
    positions = np.reshape([history.index(value) for value in result.recruitment.values], (8, 5))
    assert (np.diff(positions) % (len(history) - 1) == 1).all()
    assert len(set(positions[:, 0])) > 4
    assert result.b35.values == pytest.approx(mse.stock_status(opened()).b35)


def test_resampling_years_outside_history_is_refused():
    with pytest.raises(mse.InputError, match="1982-2024"):
        simulate(model="resampled", last_year=2030)
