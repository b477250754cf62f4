from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from toy import SIZE, case_of, replicate, toy_status, toy_stock

from harvest_rules.adfg import adfg
from harvest_rules.status_quo import status_quo
from harvest_rules.status_quo_2026 import status_quo_2026
from harvest_rules.tier3 import tier3
from mse import InputError


def state_view(status, new_legal=1000.0, old_legal=0.0):
    """Mature biomass averages 400 kt in 1983-97 and is now `status` times that, half of it male. Crab weigh 0.5 kg."""
    years = np.arange(1980, 2001)
    half = np.where((years >= 1983) & (years <= 1997), 200.0, 999.0)
    half[-1] = 200 * status
    numbers = np.zeros((2, 2, 2, len(SIZE)))
    numbers[0], numbers[1, :, :, :15] = 1e4, 1e4  # females and small males never count
    numbers[1, 1, :, 15] = 2 * new_legal, 2 * old_legal  # 102.5 mm, of which half counts
    weight = np.full((2, 2, len(SIZE)), 0.5)
    stock = {"survey_mmb": half, "survey_fmb": half, "survey_numbers": numbers, "weight": weight}
    return SimpleNamespace(assessment=SimpleNamespace(years=years, size_mm=SIZE, **stock))


@pytest.mark.parametrize(
    ("status", "rate"), [(0, 0), (0.2499, 0), (0.25, 0.1), (0.625, 0.1625), (1, 0.225), (2, 0.225)]
)
def test_the_state_rule_in_every_segment_and_on_every_breakpoint(status, rate):
    assert adfg(state_view(status)) == pytest.approx(rate * 200 * status)


def test_the_state_rule_takes_at_most_58_percent_of_the_exploited_legal_males():
    assert adfg(state_view(2, new_legal=40, old_legal=80)) == pytest.approx(0.58 * (40 + 0.25 * 80) * 0.5)


@pytest.mark.parametrize("rule", ["adfg", "status-quo"])
@pytest.mark.parametrize("years", [(1970, 1990), (2000, 2011), (1997, 1983)])
def test_target_years_that_the_stock_lacks_are_refused_before_the_run(rule, years):
    with pytest.raises(InputError, match="1978-2010"):
        case_of((rule, {"target_years": years}))
    with pytest.raises(ValueError, match="1980-2000"):  # as when another rule calls it
        adfg(state_view(1), target_years=years)


def test_the_moving_target_runs_from_its_first_year_through_last_year():
    mean = (15 * 400 + 2 * 2 * 999) / 17  # 1983-1997, then 1998 and 1999
    assert adfg(state_view(0.625 * mean / 400), moving_target=True) == pytest.approx(0.1625 * 0.625 * mean / 2)


@pytest.mark.parametrize("rule", [status_quo, partial(status_quo_2026, natural_mortality=1)])
def test_the_rules_that_call_the_state_rule_offer_its_moving_target(rule):
    def beside_the_state_rule(view):
        view.report("moving", adfg(view, moving_target=True))
        view.report("fixed", adfg(view))
        return rule(view, abc_buffer=0, moving_target=True)

    run = replicate(beside_the_state_rule, 1, assessment="perfect")
    assert run["tac"] == run["moving"] != run["fixed"]


@pytest.mark.parametrize("fault", [{"target": 400}, {"target_years": (2010, 2010)}])
def test_a_moving_target_that_cannot_be_is_refused(fault):
    with pytest.raises(InputError, match="moving_target"):
        case_of(("adfg", {"moving_target": True} | fault))


def test_tier3_retains_the_catch_of_its_sloped_f():
    stock = toy_status(*toy_stock(), mean_recruitment=1)
    at_target = stock.fished_at(stock.f35).mmb / stock.b35
    healthy, low, closed = (SimpleNamespace(assessment=stock.with_recruitment(at_target * k)) for k in (0.9, 2, 8))
    assert tier3(healthy) == stock.fished_at(stock.f35).catch
    assert tier3(healthy, f_multiplier=0.5) == stock.fished_at(stock.f35 / 2).catch
    fished = stock.taking(tier3(low))
    assert fished.f == pytest.approx(stock.f35 * (fished.mmb / low.assessment.b35 - 0.1) / 0.9)
    assert tier3(closed) == 0


def test_the_status_quo_is_the_lower_of_the_two_and_fixed_rate_a_share_of_the_survey():
    def both(view):
        view.report("federal", tier3(view))
        view.report("state", adfg(view))
        return status_quo(view)

    run = replicate(both, 30, assessment="shortcut", shortcut={"b35_sigma": 1.5, "b35_autocorrelation": 0})
    np.testing.assert_array_equal(run["tac"], np.minimum(run["federal"], run["state"]))
    assert (run["federal"] < run["state"]).any()
    assert (run["federal"] > run["state"]).any()
    run = replicate(("fixed-rate", {"rate": 0.15}), 5)
    np.testing.assert_allclose(run["catch"], 0.15 * run["survey_mmb"])
    assert np.isnan(run["mmb_est"]).all()
