from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from one_case import simulate

import mse
from harvest_rules.adfg import adfg
from harvest_rules.hold_steady import hold_steady
from harvest_rules.regime_based import regime_based
from harvest_rules.stock_recruit import Curve, mmb_and_recruitment
from harvest_rules.tier2 import msy_reference_points
from operating_models.beverton_holt import half_saturation

run_case = partial(simulate, stock="snow-crab-2009", model="beverton-holt", parameters="best-fit", years=5)


@pytest.fixture(scope="module")
def stock():
    return mse.stock_status("snow-crab-2009")


@pytest.mark.parametrize(("survey", "tac"), [(300, 44), (200, 24), (50, 24)])
def test_hold_steady_blends_the_last_tac_with_the_surplus(survey, tac):
    assert hold_steady(SimpleNamespace(survey_mmb=[0, survey], previous_tac=30), 200, 0.8) == pytest.approx(tac)


def test_hold_steady_runs_no_assessment():
    runs = run_case(strategy={"rule": "hold-steady", "assessment": "full", "target": 50})
    assert not runs.assessed.any() and (runs.tac > 0).all()


@pytest.mark.parametrize(("years_needed", "noticed"), [(1, 2026), (4, 2029)])
def test_the_regime_based_b35_follows_a_shift_once_it_has_its_years(years_needed, noticed):
    model = {"model": "regime", "sigma": 0, "ratio": 20, "duration": 15}
    runs = run_case({"rule": "regime-based", "years_needed": years_needed}, years=21, **model)
    after = runs.sel(year=slice(noticed, None))
    assert (after.regime_start_est == 2025).all() and runs.regime_start_est.sel(year=noticed - 1) < 2025
    assert after.b35_est.values == pytest.approx(after.b35.values)
    assert after.ofl_est.values == pytest.approx(after.ofl.values)


def test_the_state_rule_reads_f35_as_a_fraction_or_as_an_f_and_keeps_its_cap(stock):
    view = SimpleNamespace(assessment=stock, report=lambda *_: None)
    uncapped = partial(regime_based, view, years_needed=99, cap_legal_males=False)
    latest = stock.with_recruitment(stock.recruitment.mean())
    each = stock.per_recruit(stock.f35)
    share = (stock.survey_mmb + stock.survey_fmb)[-1] / ((each.survey_mmb + each.survey_fmb) * latest.mean_recruitment)
    rate = 0.75 * stock.f35 * min(1, (share + 0.35) / 1.35)
    assert uncapped() == pytest.approx(latest.at_fofl.catch)
    assert uncapped(state_f35_as="f") == pytest.approx(stock.fished_at(rate).catch)
    assert latest.taking(uncapped(abc_buffer=0.5)).total_catch == pytest.approx(latest.ofl / 2)
    assert regime_based(view, years_needed=99) == pytest.approx(adfg(view, fmsy=10)) != uncapped()


def test_the_operating_models_own_curve_has_its_msy_at_f35_and_b35(stock):
    half = half_saturation(stock, None)
    curve = Curve(stock.mean_recruitment * (1 + half / stock.b35), half, sigma=0, aicc=0)
    assert msy_reference_points(stock, curve, 10) == pytest.approx((stock.f35, stock.b35), rel=1e-3)


def test_fmsy_is_found_for_a_weak_stock_and_is_zero_for_a_doomed_one(stock):
    weak, doomed = (Curve(1000, share * 1000 * stock.per_recruit(0).mmb, sigma=0, aicc=0) for share in (0.9, 1.1))
    grid = [stock.per_recruit(f) for f in np.linspace(0, 0.1, 201)]
    best = max(grid, key=lambda each: each.catch * weak.equilibrium_recruitment(each.mmb))
    assert msy_reference_points(stock, weak, 10)[0] == pytest.approx(best.f, abs=1e-3) and best.f > 0
    assert msy_reference_points(stock, doomed, 10) == (0, 0)


def test_tier2_becomes_tier3_when_it_can_see_the_true_curve():
    runs = run_case({"rule": "tier2", "first_year": 2010, "needs_aicc": True}, sigma=0, years=9)
    assert runs.tier.values.tolist() == [3] * 5 + [2] * 4
    assert runs.fmsy_est.values[5:] == pytest.approx(runs.f35.values[5:], rel=1e-3)
    assert runs.total_catch.values == pytest.approx(runs.ofl.values, rel=1e-3)


def test_recruitment_is_paired_with_the_mmb_of_its_fertilisation(stock):
    mmb, recruitment = mmb_and_recruitment(stock, lag=4, first_year=1990)
    assert (mmb[0], recruitment[0]) == (stock.mmb[1986 - 1978], stock.recruitment[1990 - 1978])
    assert recruitment[-1] == stock.recruitment[-1]
