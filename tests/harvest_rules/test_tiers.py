from types import SimpleNamespace

import numpy as np
import pytest
from one_case import EXACT, opened, simulate
from toy import case_of

import mse
from harvest_rules.tier4 import tier4

SNOW_CRAB_RULES = sorted(mse.available().query("kind == 'rule' and ~name.str.startswith('adfg-')")["name"])
LITTLE_FISHED = {"fishery.pot_male.size50": 135, "fishery.pot_male.slope": 0.5}


def survey_view(biomass, currency=(1, 1), sizes=None):
    """Two bins, of crab that weigh 1 and 3."""
    survey_sizes = np.ones((len(biomass), 2, 3, 2))
    if sizes is not None:
        survey_sizes[:, mse.MALE, mse.MATURE :] = np.array(sizes)[:, None, :]
    return SimpleNamespace(
        survey_years=2000 + np.arange(len(biomass)),
        survey_mmb=np.array(biomass, float),
        survey_cv=np.full(len(biomass), 1e-6),
        survey_sizes=survey_sizes,
        weight=np.broadcast_to([1.0, 3.0], (2, 2, 2)),
        currency=np.array(currency),
        natural_mortality=np.array([[0.9, 0.8], [0.7, 0.3]]),
        report=lambda *_: None,
    )


@pytest.mark.parametrize(("latest", "share"), [(10, 0), (24.99, 0), (25.01, 1 / 6), (55, 0.5), (100, 1), (150, 1)])
def test_tier4_follows_each_segment_of_its_slope(latest, share):
    view = survey_view([80, 120, latest])
    assert tier4(view) == pytest.approx(0.3 * latest)
    assert tier4(view, sloped=True) == pytest.approx(0.3 * latest * share, rel=1e-3)


def test_tier4_takes_its_target_from_the_years_named():
    assert tier4(survey_view([100, 900, 55]), sloped=True, target_years=(2000, 2000)) == pytest.approx(0.3 * 55 / 2)
    with pytest.raises(ValueError, match="2000-2002"):
        tier4(survey_view([100, 900, 55]), sloped=True, target_years=(1990, 2001))


def test_tier4_weighs_the_sizes_in_its_currency():
    assert tier4(survey_view([100, 100], (0, 1), [[1, 1], [6, 1]])) == pytest.approx(0.3 * 100 / 3)


def test_tier4_closes_when_the_latest_survey_finds_no_large_males_and_reopens_when_one_does():
    sizes = [[1, 1], [1, 1], [1, 0], [1, 1]]
    assert tier4(survey_view([100] * 3, (0, 1), sizes[:3])) == 0
    assert tier4(survey_view([100] * 4, (0, 1), sizes)) == pytest.approx(0.3 * 75)


def test_tier4_passes_over_a_survey_without_sizes():
    assert tier4(survey_view([100, 100, 8], (0, 1), [[1, 1], [1, 1], [np.nan] * 2])) == pytest.approx(0.3 * 75)


@pytest.mark.parametrize("currency", ["mature", 95, 101])
def test_tier4_in_the_loop_takes_m_of_the_surveyed_currency_without_an_assessment(currency):
    stock = mse.stock_status(opened())
    counted = 1 if currency == "mature" else mse.share_above(stock.size_mm, currency)
    biomass = (stock.survey_numbers[mse.MALE, mse.MATURE] * stock.weight[mse.MALE, mse.MATURE] * counted).sum()
    rule = {"rule": "tier4", "assessment": "full", "process_sd": 10, "abc_buffer": 0.2, "retained_share": 0.5}
    result = simulate(rule | {"currency": currency}, **EXACT)
    assert result.ofl_est[0] == pytest.approx(stock.natural_mortality[mse.MALE, mse.MATURE] * biomass, rel=1e-3)
    assert result.tac.values == pytest.approx(0.4 * result.ofl_est.values)
    assert not result.assessed.any()


def test_tier3_with_m_fishes_a_healthy_stock_at_m_and_a_depleted_one_down_the_slope():
    result = simulate({"rule": "tier3", "f_target": "m"}, years=20, **EXACT)
    m, status = mse.stock_status(opened()).natural_mortality[mse.MALE, mse.MATURE], (result.mmb / result.b35).values
    assert status[0] < 1 < status[-1]
    assert result.fishing_mortality.values == pytest.approx(m * np.minimum(1, (status - 0.1) / 0.9))
    assert result.ofl_est.values == pytest.approx(result.total_catch.values)


def test_tier3_settles_at_the_spawning_ratio_that_it_is_given():
    result = simulate({"rule": "tier3", "spawning_ratio": 0.5}, years=60, **EXACT)
    assert result.mmb[-1] == pytest.approx(0.5 * mse.stock_status(opened()).b0, rel=1e-3)


@pytest.mark.parametrize("rule", SNOW_CRAB_RULES)
@pytest.mark.parametrize("truth", [{}, LITTLE_FISHED], ids=["huge", "infinite"])
def test_every_rule_behaves_when_f35_is_huge_or_infinite(rule, truth):
    result = simulate({"rule": rule}, "snow-crab-2025", years=12, truth=truth)
    assert (np.isinf(result.f35) if truth else (result.f35 > 20) & (result.f35 < 100)).all()
    for name in ("tac", "catch", "mmb", "ofl", "fishing_mortality"):
        assert (np.isfinite(result[name]) & (result[name] >= 0)).all()
    assert (result.catch <= result.tac * (1 + 1e-9)).all()


def test_a_multiplier_of_an_infinite_f35_multiplies_the_highest_f():
    result = simulate({"rule": "tier3", "f_multiplier": 0.01}, "snow-crab-2025", truth=LITTLE_FISHED, **EXACT)
    assert np.isinf(result.f35[-1])
    assert result.fishing_mortality[-1] == pytest.approx(1)


@pytest.mark.parametrize("fault", [{"alpha": 0.5}, {"target_years": (1950, 2000)}, {"target_years": (2000, 1990)}])
def test_tier4_refuses_faulty_parameters_before_the_run(fault):
    with pytest.raises(mse.InputError, match=next(iter(fault))):
        case_of(("tier4", {"sloped": True} | fault))


def test_the_recent_retained_share_is_that_of_the_deaths_in_the_last_five_open_years():
    view = survey_view([100, 100])
    view.catch = np.array([50, 1, 2, 0, 3, 4, 5, 0])
    view.deaths = np.array([50, 2, 3, 9, 4, 5, 6, 9])
    assert tier4(view, retained_share="recent") == pytest.approx(30 * 15 / 20)
    view.catch = 0 * view.catch
    with pytest.raises(mse.InputError, match="needs a year with a retained catch"):
        tier4(view, retained_share="recent")


@pytest.mark.parametrize("stock", ["snow-crab-2025", "bristol-bay-red-king"])
def test_exact_observations_of_deaths_are_the_true_deaths(stock):
    def rule(view):
        view.report("deaths", view.deaths[-1])
        return 2.0

    result = simulate({"rule": rule}, stock, **EXACT)
    np.testing.assert_allclose(result.deaths[1:], result.total_catch[:-1], rtol=1e-6)


def test_tier4_warns_when_deaths_exceed_its_abc_and_the_recent_share_brings_them_near_it(caplog):
    rule = {"rule": "tier4", "abc_buffer": 0.1}
    whole = simulate(rule, "bristol-bay-red-king", years=10, **EXACT)
    assert (whole.total_catch > 1.1 * 0.9 * whole.ofl_est).all()
    assert "exceeded the rule's ABC in 100% of the open years" in caplog.text and '"recent"' in caplog.text
    caplog.clear()
    recent = simulate(rule | {"retained_share": "recent"}, "bristol-bay-red-king", years=10, **EXACT)
    assert recent.total_catch.sum() / (0.9 * recent.ofl_est.sum()) == pytest.approx(1, abs=0.05)
    assert "ABC" not in caplog.text
