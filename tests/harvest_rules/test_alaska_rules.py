"""The State's rules for king and Tanner crab, on stocks small enough to work out by hand."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from toy import bundled, case_of, replicate
from two_fleets import unfitted

import mse
from harvest_rules.adfg_aleutian import adfg_aleutian
from harvest_rules.adfg_bristol_bay import MILLION_LB, adfg_bristol_bay
from harvest_rules.adfg_st_matthew import adfg_st_matthew
from harvest_rules.adfg_tanner import adfg_tanner
from mse import FEMALE, MALE, MATURE, NEW_SHELL, OLD_SHELL

YEARS = np.arange(1975, 2026)


def past(target_years, mean, now):
    """The first and last of the target years both count, and no other year does."""
    first, last = (year - YEARS[0] for year in target_years)
    series = np.full(len(YEARS), 1e6)
    series[first : last + 1] = mean
    series[first], series[last], series[-1] = 0, 2 * mean, now
    return series


def view_of(size, kg, males, females=0, old_males=0, scale="numbers", **series):
    """The rule must read the one `scale`, since the other is not there."""
    numbers = np.zeros((2, 2, 2, len(size)))
    numbers[MALE, :, NEW_SHELL], numbers[FEMALE, MATURE, OLD_SHELL] = np.divide(males, 2), females
    numbers[MALE, MATURE, OLD_SHELL] = old_males
    weight = np.broadcast_to(np.array(kg, float), (2, 2, len(size)))
    stock = SimpleNamespace(years=YEARS, size_mm=np.array(size), weight=weight, **{scale: numbers}, **series)
    return SimpleNamespace(assessment=stock, report=lambda *_: None)


def king_crab(size, target_years, status, legal_share):
    """Males too small to count, mature ones of 1 kg and legal ones of 2 kg. The target is 8 million mature males."""
    by_year = np.full((len(YEARS), 2, 3), 500.0)
    by_year[:, MALE, 1:] = np.outer(past(target_years, 8, 8 * status), [1 - legal_share, legal_share])
    return view_of(size, [0.5, 1, 2], by_year[-1, MALE], by_year[-1, FEMALE], past_numbers=by_year)


def golden(status, legal_share=0.875):
    return king_crab([113, 118, 138], (1985, 2017), status, legal_share)


def blue(status, legal_share=0.5):
    return king_crab([97.5, 112.5, 127.5], (1982, 2012), status, legal_share)


@pytest.mark.parametrize(("status", "share"), [(0, 0), (0.2499, 0), (0.25, 0.25), (0.6, 0.6), (1, 1), (3, 1)])
def test_the_aleutian_rule_in_every_segment_and_on_every_breakpoint(status, share):
    assert adfg_aleutian(golden(status)) == pytest.approx(0.15 * share * 8 * status * 2)
    assert adfg_aleutian(golden(status), max_rate=0.2) == pytest.approx(0.2 * share * 8 * status * 2)


@pytest.mark.parametrize(("legal_share", "millions"), [(0, 0), (0.25, 0.5), (0.6, 1.2), (0.75, 1.2)])
def test_the_aleutian_rule_takes_at_most_a_quarter_of_the_legal_males(legal_share, millions):
    assert adfg_aleutian(golden(1, legal_share)) == pytest.approx(2 * millions)


@pytest.mark.parametrize(("status", "rate"), [(0, 0), (0.4999, 0), (0.5, 0.05), (0.75, 0.075), (1, 0.1), (3, 0.1)])
def test_the_st_matthew_rule_in_every_segment_and_on_every_breakpoint(status, rate):
    assert adfg_st_matthew(blue(status)) == pytest.approx(rate * 8 * status * 1.5)


@pytest.mark.parametrize(("legal_share", "kt"), [(0, 0), (0.125, 0.5), (0.25, 1), (0.5, 1.2)])
def test_the_st_matthew_rule_takes_at_most_a_quarter_of_the_legal_males(legal_share, kt):
    assert adfg_st_matthew(blue(1, legal_share)) == pytest.approx(kt)


def red(spawning_million_lb, females=16, males=(10, 10, 0)):
    """`males` are of 122.5, 137.5 and 172.5 mm, weigh 2, 3 and 5 kg, and can mate with 1, 1.6 and 3 females."""
    size, female_kg = [87.5, 92.5, 117.5, 122.5, 137.5, 172.5], spawning_million_lb * MILLION_LB / females
    return view_of(
        size, [9, female_kg, 9, 2, 3, 5], [99, 99, 99, *males], [99, females, 0, 0, 0, 0], 0, "survey_numbers"
    )


@pytest.mark.parametrize(
    ("spawning", "rate"),
    [(14.49, 0), (14.5, 0.1), (25, 0.1), (34.74, 0.1), (34.75, 0.125), (54.99, 0.125), (55, 0.15), (200, 0.15)],
)
def test_the_bristol_bay_rule_on_every_step_and_breakpoint(spawning, rate):
    assert adfg_bristol_bay(red(spawning)) == pytest.approx(rate * 20 * 3)


@pytest.mark.parametrize(("females", "rate"), [(8.39, 0), (8.4, 0.15)])
def test_the_bristol_bay_fishery_needs_its_females_however_heavy_they_are(females, rate):
    assert adfg_bristol_bay(red(60, females)) == pytest.approx(rate * 20 * 3)


@pytest.mark.parametrize(("spawning", "rate"), [(28.9, 0), (29.1, 0.1), (69.6, 0.125)])
def test_in_bristol_bay_only_the_females_that_find_a_mate_count(spawning, rate):
    """These males can mate with 1.8 + 3.2 + 3 = 8 million of the 16."""
    assert adfg_bristol_bay(red(spawning, males=(1.8, 2, 1))) == pytest.approx(rate * 4.8 * 11 / 3)


@pytest.mark.parametrize(("legal", "millions"), [(0, 0), (2, 1), (6, 3), (8, 3)])
def test_the_bristol_bay_rule_takes_at_most_half_the_legal_males(legal, millions):
    assert adfg_bristol_bay(red(60, males=(20 - legal, legal, 0))) == pytest.approx(3 * millions)


def tanner(males, females, new=1000, old=0):
    series = {"survey_mmb": past((1982, 2018), 40, 40 * males), "survey_fmb": past((1982, 2018), 8, 8 * females)}
    return view_of([122, 127], [0.4, 0.5], [1e4, new], 1e4, [1e4, old], "survey_numbers", **series)


@pytest.mark.parametrize(
    ("males", "females", "rate"),
    [
        *[(0.2499, 2, 0), (0.25, 2, 0.05), (0.625, 2, 0.125), (1, 1, 0.2), (3, 3, 0.2)],
        *[(2, 0, 0.05), (2, 0.25, 0.05), (2, 0.625, 0.125), (0.625, 0.625, 0.0875)],
    ],
)
def test_the_tanner_rule_in_every_segment_and_on_every_breakpoint(males, females, rate):
    assert adfg_tanner(tanner(males, females)) == pytest.approx(rate * 40 * males)


def test_the_tanner_rule_takes_at_most_half_the_preferred_males_with_old_shell_discounted():
    assert adfg_tanner(tanner(1, 1, new=10, old=20)) == pytest.approx(0.5 * (10 + 0.4 * 20) * 0.5)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("adfg-aleutian", "legal_mm is 136, outside the sizes"),
        ("adfg-bristol-bay", "legal_mm is 135, outside the sizes"),
        (("adfg", {"legal_mm": 4}), "legal_mm is 4, outside the sizes"),
        ("adfg-st-matthew", "within 1978-2010"),
        ("adfg-tanner", "within 1978-2010"),
        (("adfg-tanner", {"target_years": (1982, 2000), "min_rate": 0.3}), "min_rate"),
        (("adfg-bristol-bay", {"legal_mm": 130, "rates": (0.1, 0.2)}), "one value for each"),
        (("adfg-bristol-bay", {"legal_mm": 130, "steps_million_lb": (30, 20, 50)}), "must rise"),
    ],
)
def test_a_rule_that_does_not_fit_the_stock_is_refused_before_the_run(rule, message):
    with pytest.raises(mse.InputError, match=message):
        case_of(rule)


@pytest.mark.parametrize(
    "rule", ["adfg", "adfg-bristol-bay", "adfg-tanner", "regime-based", "status-quo", "status-quo-2026"]
)
def test_a_rule_that_needs_females_is_refused_for_a_stock_of_males(rule):
    with pytest.raises(mse.InputError, match="needs females"):
        case_of(rule, stock=mse.open_stock("snow-crab-2025-males"))


@pytest.mark.parametrize("assessment", ["perfect", "shortcut", "full"])
def test_the_past_numbers_at_size_are_those_of_each_years_stock(assessment):
    def remembering(view):
        stock = view.assessment
        np.testing.assert_allclose(stock.past_numbers[-1], stock.numbers.sum(axis=(1, 2)), rtol=1e-12)
        if assessment == "perfect" and view.memory:
            np.testing.assert_allclose(stock.past_numbers[-2], view.memory["last"], rtol=1e-12)
        view.memory["last"] = stock.past_numbers[-1]
        return adfg_st_matthew(view, closure=0, target_years=(1982, 2005))

    assert (replicate(remembering, 3, assessment=assessment)["catch"] > 0).all()


def in_tier_4(rule, **options):
    return replicate(rule, 2, stock=unfitted(), model="resampled", assessment="perfect", **options)


def test_the_federal_rule_is_tier3_for_a_stock_of_that_tier():
    federal, tier3 = (replicate(rule, 3, assessment="perfect", abc_buffer=0.2)["tac"] for rule in ("federal", "tier3"))
    np.testing.assert_array_equal(federal, tier3)


def test_in_tier_4_the_federal_rule_slopes_down_from_m_and_its_buffer_comes_off_all_deaths():
    found, buffered = in_tier_4("federal"), in_tier_4("federal", abc_buffer=0.25)
    status = found["mmb"] / found["mmb_history"].mean()
    np.testing.assert_allclose(found["fishing_mortality"], 0.25 * np.minimum(1, (status - 0.1) / 0.9), rtol=1e-6)
    np.testing.assert_allclose(buffered["total_catch"], 0.75 * buffered["ofl"], rtol=1e-8)


def test_in_tier_4_tier3_still_aims_at_35_percent_and_says_so():
    with pytest.warns(mse.InputWarning, match="use rule = 'federal'"):
        found = in_tier_4("tier3")
    stock = mse.stock_status(unfitted())
    assert found["b35_est"][0] / found["b35"][0] == pytest.approx(0.35 * stock.b0 / stock.b35)
    assert stock.per_recruit(found["f35_est"][0]).mmb * stock.mean_recruitment == pytest.approx(0.35 * stock.b0)
    with pytest.raises(mse.InputError, match="in Tier 4"):
        in_tier_4("regime-based")


@pytest.mark.parametrize(
    ("name", "files", "max_rate", "warning"),
    [
        ("Aleutian_Islands_golden_king_crab", "WAG_23_1c.dat", 0.15, "is the western stock, so set max_rate = 0.2"),
        ("Aleutian_Islands_golden_king_crab", "EAG_23_1c.dat", 0.2, "is the eastern stock, so set max_rate = 0.15"),
        ("Aleutian_Islands_golden_king_crab", "model.dat", 0.15, "If Aleutian.* is the western stock"),
        ("Aleutian_Islands_golden_king_crab", "EAG_23_1c.dat", 0.15, None),
        ("golden-west", "model.dat", 0.2, None),
        ("golden-west", "model.dat", 0.1, None),
    ],
)
def test_the_aleutian_rule_warns_of_the_other_stocks_rate(name, files, max_rate, warning, recwarn):
    keys = {"name": name, "description": "", "source": f"Imported from GMACS: {files}."}
    settings = bundled("aleutian-golden-king-west").settings.model_copy(update=keys)
    adfg_aleutian.checked_by(settings, max_rate, 116, 136, (1985, 2017))
    said = [str(one.message) for one in recwarn if one.category is mse.InputWarning]
    assert [bool(re.search(warning, message)) for message in said] == [True] * bool(warning)
