import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from toy import BEFORE, BINS, FISHERY, POT, SIZE, TRAWL, set_f, stepped, toy_status, toy_stock

from mse.population.dynamics import step
from mse.population.records import BIOMASS, IMMATURE, MALE, MATURE, NEW_SHELL, NUMBERS, OLD_SHELL
from mse.population.sizes import share_above

rates = st.floats(0, 5) | st.sampled_from([0.0, 1e-9, 9e-5, 1.1e-4, 100.0])
seeds = st.integers(0, 1000)


def counted(handling, seed, f):
    """Every crab weighs 1 and only fishing kills, so catches are numbers. Returns the fall in numbers too."""
    curves, year = toy_stock(handling, seed=seed)
    curves.weight, year.natural_mortality, year.recruits = 1, 0, 0
    set_f(year, *f)
    fall = year.numbers[0].sum() - stepped(curves, year).numbers[0].sum()
    return curves, year, fall


@given(seeds, st.floats(0, 1))
def test_without_deaths_or_recruits_numbers_are_conserved_and_mature_crab_never_grow(seed, moult):
    curves, year = toy_stock(moult=moult, seed=seed)
    year.natural_mortality = year.f = year.recruits = 0
    before, after = year.numbers[0], stepped(curves, year).numbers[0]
    np.testing.assert_allclose(after.sum(axis=(1, 2, 3)), before.sum(axis=(1, 2, 3)), rtol=1e-13)
    np.testing.assert_allclose(after[:, MATURE, OLD_SHELL], before[:, MATURE].sum(axis=1), rtol=1e-13)
    np.testing.assert_allclose(after[:, IMMATURE, OLD_SHELL], (1 - moult) * before[:, IMMATURE].sum(axis=1), atol=1e-12)


@given(seeds, st.floats(0, 1), st.tuples(rates, rates, rates))
def test_all_fleets_deaths_add_up_to_the_fall_in_numbers(seed, handling, f):
    _, year, fall = counted(handling, seed, f)
    for retained, discarded in year.catch.sum(axis=(0, 1))[[BIOMASS, NUMBERS]]:
        assert retained + handling * discarded == pytest.approx(fall, rel=1e-10, abs=1e-10)


def test_two_like_fleets_catch_the_same_in_either_order():
    curves, year = toy_stock(handling=1)
    curves.selectivity[POT] = curves.selectivity[TRAWL]
    catches = []
    for pot, trawl in ((0.3, 0.9), (0.9, 0.3)):
        set_f(year, pot, pot, trawl)
        step(curves, year)
        catches.append(year.catch[:, :, BIOMASS].sum(axis=(1, 2)))
    assert catches[0] == pytest.approx(catches[1][::-1], rel=1e-12)


def test_at_handling_mortality_0_all_discards_live():
    _, year, fall = counted(0, 1, (0.5, 1, 0.5))
    retained, discarded = year.catch[:, :, BIOMASS].T
    assert (discarded > 1).all() and retained[MALE, POT] > 1
    assert fall == pytest.approx(retained[MALE, POT])


def test_at_handling_mortality_1_all_that_is_captured_dies():
    curves, year, fall = counted(1, 1, (0, 1, 0))
    captured = year.numbers[0, MALE].sum(axis=(0, 1)) @ (1 - np.exp(-curves.selectivity[POT, MALE]))
    assert year.catch[POT, MALE, BIOMASS].sum() == pytest.approx(captured)
    assert fall == pytest.approx(captured)


def test_recruits_arrive_last_as_new_shell_immature_crab():
    curves, year = toy_stock()
    year.numbers[0], year.recruits = 0, (30, 70)
    after = stepped(curves, year).numbers[0]
    np.testing.assert_allclose(after[:, IMMATURE, NEW_SHELL], [[30], [70]] * curves.recruit_sizes)
    assert after.sum() == pytest.approx(100)


@pytest.mark.parametrize("threshold", [0, 95])
def test_projection_at_f35_settles_at_b35_and_unfished_at_b0(threshold):
    curves, year = toy_stock()
    currency = share_above(SIZE, threshold)
    status = toy_status(curves, year, 500, currency)
    for f, expected in (((0.01, status.f35, 0.02), status.b35), ((0, 0, 0), status.b0)):
        set_f(year, *f)
        year.recruits = 500
        for _ in range(200):
            year = stepped(curves, year)
        step(curves, year)
        fishing_deaths = year.deaths[FISHERY, MALE, MATURE]
        mature = year.numbers[BEFORE, MALE, MATURE].sum(axis=0) * np.exp(-0.6 * 0.25 - fishing_deaths)
        assert mature @ (currency * curves.weight[MALE, MATURE]) == pytest.approx(expected, rel=1e-9)


def test_f35_is_infinite_when_fishing_cannot_reach_it_and_zero_when_bycatch_does():
    curves, year = toy_stock()
    year.maturation = 1  # all mature far below the pots' sizes
    status = toy_status(curves, year, 1)
    assert status.f35 == np.inf
    assert status.fofl == 100
    assert np.isfinite(status.ofl)
    curves, year = toy_stock()
    set_f(year, 0.01, 0.8, trawl=30)
    assert toy_status(curves, year).f35 == 0


def test_multiplying_weights_and_tacs_by_1000_leaves_f_and_status_alone():
    curves, year = toy_stock()
    heavy = curves.copy()
    heavy.weight *= 1000
    kt, tonnes = toy_status(curves, year, 3000), toy_status(heavy, year, 3000)
    assert 0 < kt.fofl < kt.f35
    assert (tonnes.f35, tonnes.fofl, tonnes.taking(20_000).f) == pytest.approx((kt.f35, kt.fofl, kt.taking(20).f))
    assert tonnes.at_fofl.mmb / tonnes.b35 == pytest.approx(kt.at_fofl.mmb / kt.b35)


@given(st.floats(-9, 2).map(lambda power: 10**power))
def test_the_f_for_a_tac_retains_that_tac(tac):
    assert toy_status(*toy_stock()).taking(tac).catch == pytest.approx(tac, rel=1e-9)


@given(st.floats(0.2501, 3), st.sampled_from([0.3, 1.0, 40.0, 100.0]))
def test_the_sloped_rule_agrees_with_scipys_root(unfished_ratio, f_target):
    status = toy_status(*toy_stock())
    target = status.fished_at(0).mmb / unfished_ratio

    def excess(f):
        return f - f_target * min(1, (status.fished_at(f).mmb / target - 0.1) / 0.9)

    assert status.control_rule(f_target, target).f == pytest.approx(brentq(excess, 0, f_target), rel=1e-8)


def test_the_sloped_rule_on_its_breakpoints():
    status = toy_status(*toy_stock())
    unfished, fished = status.fished_at(0).mmb, status.fished_at(1).mmb
    assert status.control_rule(1, fished).f == 1
    assert status.control_rule(1, fished * (1 + 1e-9)).f == pytest.approx(1, abs=1e-8)  # no jump
    assert status.control_rule(1, unfished * 4).f == 0
    just_open = status.control_rule(1, unfished * 4 * (1 - 1e-9))
    assert just_open.f > 0.1
    assert just_open.mmb < unfished  # closure is tested without fishing, and only once


def test_a_closed_pot_fishery_kills_only_through_the_trawls():
    curves, year = toy_stock()
    closed = toy_status(curves, year).fished_at(0)
    year.f[POT] = 0
    step(curves, year)
    assert closed.catch == 0
    assert closed.total_catch == pytest.approx(0.3 * year.catch[TRAWL, :, BIOMASS].sum())


def test_a_bin_that_a_threshold_cuts_counts_half():
    assert share_above(SIZE, 101)[14:17].tolist() == [0, 0.5, 1]
    assert share_above(SIZE, 95)[13:15].tolist() == [0, 1]
    assert share_above(SIZE, 0).sum() == BINS
