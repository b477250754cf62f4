"""Each metric against a value worked out on paper, for three replicates of four years."""

from math import inf, nan, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from synthetic_results import random_result, result_from

import mse
from mse.metrics.performance.definitions import METRICS
from mse.metrics.uncertainty.resampling import Replicates

MMB = [[120, 100, 40, 60], [80, 90, 110, 130], [45, 30, 20, 10]]
CATCH = [[30, 20, 0, 10], [10, 20, 30, 40], [20, 0, 0, 0]]
TINY = result_from(
    mmb=MMB,
    b35=100,
    b35_today=125,
    ofl_set=[nan, 20, 20, 10],
    catch=CATCH,
    tac=[[30, 20, 0, 10], [10, 20, 30, 40], [25, 5, 0, 0]],
    tac_not_taken=[[0, 0, 0, 0], [0, 0, 0, 0], [1, 1, 0, 0]],
    total_catch=np.add(CATCH, 2),
    ofl=22,
    regime=[1, 1, 1, 0],
    f35=1,
    fishing_mortality=[[1.2, 1, 0, 0.5], [0.2, 0.4, 0.9, 1.1], [2, 0, 0, 0]],
    large_males=[[9, 6, 3, 6], [4, 5, 6, 7], [2, 1, 1, 0]],
    mmb_est=[[132, nan, 60, 45], [64, nan, 110, 143], [54, nan, 22, 11]],
    b35_est=[[100, nan, 100, 100], [130, nan, 120, 120], [90, nan, 70, 70]],
    f35_est=[0.5, nan, 0.8, 0.9],
    ofl_est=[[33], [22], [16.5]],
    assessed=[1, 0, 1, 1],
    fit_failed=[[0, 0, 1, 0], [0, 0, 0, 0], [0, 0, 0, 1]],
)
TINY["large_males_history"] = (*TINY["mmb"].dims[:3], "history_year"), [[[[7, 8], [9, 4], [1, 3]]]]
WORKED = {
    "catch_mean": 180 / 12,
    "catch_mean_median": 50 / 4,  # yearly medians 20, 20, 0, 10
    "catch_sd": sqrt((2 * 7.5**2 + 12.5**2 + 2.5**2) / 3),
    "catch_aav": (40 + 30 + 20) / 180,
    "p_closure": 3 / 12,
    "p_tac_not_taken": 2 / 12,
    "mmb_mean": 835 / 12,
    "mmb_mean_median": 270 / 4,  # yearly medians 80, 90, 40, 60
    "mmb_sd": sqrt((12.5**2 + 22.5**2 + 27.5**2 + 7.5**2) / 3),
    "mmb_over_b35": 2.7 / 4,
    "large_males_mean": 50 / 12,
    "large_males_mean_median": 18 / 4,  # yearly medians 4, 5, 3, 6
    "large_males_sd": sqrt(5 / 3),
    "large_males_lowest": 3,
    "years_to_rebuild": 2,  # 0, 2 and never
    "year_rebuilt": 2012,
    "p_rebuilt": 2 / 3,
    "mmb_over_b35_today": 2.7 / 4 / 1.25,
    "years_to_rebuild_today": inf,  # never, 3 and never
    "year_rebuilt_today": inf,
    "p_rebuilt_today": 1 / 3,
    "p_overfished_today": 6 / 12,
    "p_over_own_ofl": (2 + 3 + 0) / 9,
    "p_overfishing": 3 / 12,
    "p_overfishing_high": 2 / 9,
    "p_overfishing_low": 1 / 3,
    "p_overfished": 5 / 12,
    "p_large_males_low": (3 + 0 + 1) / 12,
    "p_green": 2 / 12,
    "risk1": 5 / 12,
    "risk2": 2 / 3,
    "risk3": 2 / 3,
    "mmb_mmre": 0.1,  # errors by year: (0.1, -0.2, 0.2), none, (0.5, 0, 0.1), (-0.25, 0.1, 0.1)
    "mmb_mare": 0.1,
    "b35_mmre": 0,  # errors by year: (0, 0.3, -0.1), none, (0, 0.2, -0.3) twice
    "b35_mare": 0.2,
    "f35_mmre": -0.8 / 3,
    "f35_mare": 0.2,
    "ofl_mmre": 0,
    "ofl_mare": 0.25,
    "p_status_wrong": 4 / 9,
    "p_false_overfished": 2 / 9,  # 45 of 100, and 64 of 130
    "p_false_healthy": 2 / 9,  # 60 of 100, and 54 of 90
    "p_fit_failed": 2 / 9,
}


def metric(name, last=None, **variables):
    return mse.summarize(result_from(**variables), metrics=[name], last=last)[name].item()


@pytest.mark.parametrize("name", METRICS)
def test_metric_equals_its_worked_value(name):
    assert mse.summarize(TINY, metrics=[name])[name].item() == pytest.approx(WORKED[name], abs=1e-12)


def test_closed_years_leave_catch_variation_finite():
    assert metric("catch_aav", catch=[100, 0, 0, 100]) == 1
    assert metric("catch_aav", catch=[0, 0, 0]) == 0


def test_a_collapsed_replicate_stays_in_the_denominator():
    assert metric("p_overfished", mmb=[[100, 100], [0, 0]], b35=100) == 0.5


def test_fishing_at_the_ofl_within_the_solvers_tolerance_is_not_overfishing():
    for unit in (1, 1000):
        assert metric("p_overfishing", total_catch=unit * np.array([40, 40.00001, 40.001, 39]), ofl=40 * unit) == 0.25


def test_a_stock_at_half_of_b35_is_not_overfished():
    assert metric("p_overfished", mmb=[50, 49.999], b35=100) == 0.5


def test_an_infinite_f35_is_never_exceeded_and_its_errors_count():
    assert metric("p_green", b35=50, fishing_mortality=9, f35=inf) == 1
    assert metric("f35_mare", f35=[inf, inf, 2], f35_est=[inf, 3, inf]) == 1  # errors 0, -1 and infinity


def test_a_stock_that_mostly_never_rebuilds_takes_for_ever():
    assert metric("years_to_rebuild", mmb=[[1, 1], [1, 1], [1, 200]], b35=100) == inf


def test_the_window_is_the_last_forty_years_or_all_of_them():
    assert metric("mmb_mean", mmb=np.arange(50)) == 29.5
    assert metric("mmb_mean", mmb=np.arange(5)) == metric("mmb_mean", last=9, mmb=np.arange(5)) == 2
    assert metric("mmb_mean", last=2, mmb=np.arange(50)) == 48.5


def test_rebuilding_follows_a_chosen_window():
    result = result_from(mmb=[[10, 200, 10, 10, 200], [10, 10, 10, 200, 10]], b35=100, catch=1)
    names = ["p_rebuilt", "year_rebuilt", "years_to_rebuild", "p_rebuilt_by_2011"]
    for window, expected in (
        ({}, [1, 2012, 2, 0.5]),
        ({"years": "2010-2012"}, [0.5, inf, inf, 0.5]),
        ({"last": 2}, [1, 2013.5, 0.5, 0.5]),
    ):
        assert mse.summarize(result, metrics=names, **window)[names].iloc[0].tolist() == expected
    assert not mse.compare(result, "p_rebuilt > 0.5", years="2010-2012")["passes"].item()


def test_otherwise_rebuilding_covers_the_whole_run_and_says_so(tmp_path):
    result = result_from(mmb=[200, *[10] * 44], b35=100, catch=1)
    summary = mse.summarize(result, metrics=["p_rebuilt"])
    assert (summary["first_year"].item(), summary["p_rebuilt"].item()) == (2015, 1)
    assert "P(rebuilt) over 2010-2054" in mse.format_summary(summary)
    assert mse.compare(result, "p_rebuilt >= 0.5").attrs["limits"] == ["P(rebuilt) over 2010-2054 at least 50%"]
    for window in ({}, {"last": 40}):
        mse.write_report(result, tmp_path / "report.html", limits=["p_rebuilt >= 0.5"], **window)
        page = (tmp_path / "report.html").read_text(encoding="utf-8")
        assert ("Rebuilding covers 2010 to 2054." in page, "No strategy meets" in page) == (not window, bool(window))


def test_failed_fits_are_counted_from_the_first_year():
    assert metric("p_fit_failed", last=1, assessed=1, fit_failed=[1, 0, 0, 0]) == 0.25


def test_the_order_of_a_results_dimensions_does_not_matter():
    result = random_result(replicates=5, years=5)
    assert mse.summarize(result.transpose()).equals(mse.summarize(result))


@given(arrays(float, st.tuples(st.integers(1, 40), st.integers(1, 4)), elements=st.floats(-9, 9) | st.just(nan)))
def test_statistics_from_counts_equal_those_of_the_resampled_replicates(values):
    runs = Replicates({"mmb": values}, np.arange(values.shape[1]))
    with np.errstate(invalid="ignore"):
        medians, means = runs.median(values), runs.mean(values)
    for resample in range(0, 400, 37):
        drawn = np.repeat(values, runs.counts[:, resample], axis=0)
        drawn = drawn[~np.isnan(drawn)]
        expected = (np.median(drawn), drawn.mean()) if len(drawn) else (nan, nan)
        assert (medians[resample], means[resample]) == pytest.approx(expected, nan_ok=True)
