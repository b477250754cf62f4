import html
import re

import numpy as np
import pytest
from synthetic_results import random_result, result_from

import mse
from mse.reports.text.measures import measure_of


@pytest.fixture
def report(tmp_path):
    """The findings, and the words that the scorecard's cells carry."""

    def report(result, **options):
        mse.write_report(result, tmp_path / "report.html", **options)
        page = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8")).partition('id="across"')[0]
        return " ".join(re.findall(r"<li>(.*)</li>", page)), re.findall(r"<small>(better|worse)</small>", page)

    return report


def old_and_new(gain, **variables):
    catch = np.stack([np.full((10, 2), 30), 30 + np.tile(gain, 5)[:, None] * np.ones(2)])
    return result_from(["old", "new"], catch=catch, total_catch=catch, b35=100, **variables)


@pytest.mark.parametrize(
    ("gain", "mmb", "verdict"),
    [
        ([5, 6], 100, "“new” catches more and leaves the stock overfished less often."),
        ([5, 6], 10, "“new” catches more, but leaves the stock overfished more often."),
        ([-5, -6], 100, "“new” leaves the stock overfished less often, but catches less."),
        ([-5, 6], [10, 100], "“new” cannot be told apart from the baseline"),
        ([-5, 6], 10, "“new” leaves the stock overfished more often."),
    ],
)
def test_the_findings_claim_a_difference_only_where_its_interval_does(report, gain, mmb, verdict):
    biomass = np.stack([np.broadcast_to([10, 100], (10, 2)), np.broadcast_to(mmb, (10, 2))])
    assert verdict in report(old_and_new(gain, mmb=biomass))[0]


@pytest.mark.parametrize("gain", [[-5, 6], [1e-13, 1e-13]], ids=["chance", "rounding"])
def test_a_higher_mean_within_the_error_is_no_win(report, gain):
    findings, words = report(old_and_new(gain))
    assert "cannot tell which catches the most" in findings
    assert words == []


def test_one_replicate_names_no_winner(report):
    findings, words = report(random_result(replicates=1, years=3))
    assert ("most:" in findings, "most often" in findings, words) == (False, False, [])


def test_the_findings_do_not_praise_a_catch_without_saying_that_it_breaks_the_ofl(report):
    findings, words = report(old_and_new([5, 6], ofl=[32, 40]))
    assert "“new” catches the most: 35.5 kt a year on average." in findings
    assert "overfishing happens in 50.0% of years" in findings
    assert "“new” catches more, but overfishes more often." in findings
    assert words == ["better", "worse"]


def test_the_best_catch_is_sought_among_strategies_that_meet_the_limits(report):
    findings, _ = report(old_and_new([5, 6], ofl=[32, 40]), limits=["p_overfishing <= 0.4"], units="t")
    assert findings.startswith("Only “old” meets the limits. “old” catches 30,000 t a year")


@pytest.mark.parametrize(
    ("name", "value", "error", "shown"),
    [
        ("catch_mean", 0.004213, 0.00021, ("0.00421", "± 0.00021")),
        ("catch_mean", 41234.5, 1100, ("41,234", "± 1,100")),
        ("catch_mean", 41.234, 0.004, ("41.234", "± 0.004")),
        ("p_overfished", 0.0001, 0.0001, ("0.01%", "± 0.01")),
        ("p_closure", 0.9999, 0, ("99.99%", "")),
        ("p_closure", 1, 0, ("100%", "")),
        ("year_rebuilt", 2031, 0.6, ("2031.0", "± 0.6")),
        ("year_rebuilt", np.inf, np.nan, ("never", "")),
    ],
)
def test_numbers_of_any_size_keep_their_figures(name, value, error, shown):
    assert measure_of(name, {"label": "", "description": ""}, "kt").text(value, error) == shown


def test_risks_that_no_strategy_runs_give_way_to_axes_on_which_strategies_differ(report, tmp_path):
    by_strategy = np.array([200, 100])[:, None, None]
    findings, _ = report(old_and_new([5, 6], ofl=99, mmb=by_strategy, large_males=by_strategy))
    assert "No simulated year has an overfished stock or overfishing" in findings
    chosen = re.findall(r'<option value="(\w+)" selected', (tmp_path / "report.html").read_text(encoding="utf-8"))
    assert chosen[2:5] == ["catch_mean", "large_males_mean", "mmb_over_b35"]
