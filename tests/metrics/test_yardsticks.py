"""Every score names what it is scored against, and nothing is scored against a yardstick of another kind."""

import json
from math import nan
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from small_runs import keys
from synthetic_results import result_from

import mse
from harvest_rules.tier3 import tier3
from mse.reports.text.comparison import format_comparison
from mse.reports.text.shortcut import shortcut_toml

RELEASE = Path(__file__).parents[1] / "fixtures" / "release-2"
STEADY = {"model": "beverton-holt"}
IN_TIER_4 = STEADY | {"truth": {"reference.tier": 4}, "steepness": 0.8}
ERRORS = ["ofl_mare", "b35_mare", "mmb_mare", "p_status_wrong"]


def run(strategies, models=None, **changes):
    perfect = {label: {"assessment": "perfect"} | table for label, table in strategies.items()}
    scenario = keys(strategies=perfect, operating_models=models or {"steady": STEADY}, replicates=1) | changes
    return mse.run(scenario, jobs=1, progress=False)


def words(text):
    return " ".join(text.split())


def as_a_release_saved(result):
    old = result.drop_vars(["b35_today", "ofl_set", "ofl_tier"])
    old.attrs = {key: value for key, value in result.attrs.items() if key not in ("corrections", "true_targets")}
    return old


# A stock that has fallen to 40% of today's target is "rebuilt" where that target falls too.
FALLEN = result_from(
    operating_models=("steady", "poor"),
    mmb=np.full((2, 3), 40),
    b35=np.reshape([100, 30], (2, 1, 1, 1)),
    b35_today=100,
    catch=1,
)


def test_b35_today_is_the_stocks_own_whatever_recruits_next():
    result = run({"a": {"rule": "no-fishing"}}, {"high": {"model": "regime", "parameters": "best-fit"}})
    np.testing.assert_allclose(result["b35_today"], mse.stock_status("snow-crab-2009").b35)
    np.testing.assert_allclose(result["b35"] / result["b35_today"], 4 / 3)


def test_where_b35_moves_the_summary_says_so_and_gives_status_against_todays_too():
    summary = mse.summarize(FALLEN, metrics=["p_overfished", "p_rebuilt"])
    assert summary[["p_overfished", "p_rebuilt"]].to_numpy().tolist() == [[1, 0], [0, 1]]
    assert summary[["p_overfished_today", "p_rebuilt_today"]].to_numpy().tolist() == [[1, 0], [1, 0]]
    text = words(mse.format_summary(summary))
    assert "The true B35 moves under 'poor', where it is 0.30 times today's." in text
    assert text.count("Against today's B35") == 1
    assert "today" not in mse.format_summary(mse.summarize(FALLEN.sel(operating_model=["steady"])))


def test_so_do_a_comparison_the_chance_of_rebuilding_and_the_figures():
    poor = FALLEN.sel(operating_model=["poor"])
    comparison = mse.compare(poor, "p_overfished_today <= 0.5")
    assert comparison.loc[0, ["worst_risk", "worst_risk_today", "passes"]].tolist() == [0, 1, False]
    assert "The true B35 moves" in format_comparison(comparison)
    chances = mse.rebuilding(poor).iloc[-1]
    assert chances[["p_rebuilt", "p_rebuilt_today", "year_rebuilt_today"]].tolist() == [1, 0, np.inf]
    for plot, today in ((mse.plot_rebuilding, 0), (mse.plot_trajectories, 100)):
        figure = plot(poor)
        assert "scored against Tier 3 (B35), whose target moves" in words(figure.get_suptitle())
        (line,) = (line for line in figure.axes[0].lines if "oday's" in line.get_label())
        assert set(line.get_ydata()) == {today}


def test_so_do_the_report_and_slick(tmp_path):
    result = FALLEN.sel(operating_model=["poor"]).assign(total_catch=FALLEN["catch"].sel(operating_model=["poor"]))
    result = result.assign(tac=result["catch"], ofl=5 * result["catch"], ofl_set=result["catch"] / 2)
    mse.write_report(result, tmp_path / "report.html")
    page = words((tmp_path / "report.html").read_text(encoding="utf-8").replace("&#39;", "'"))
    assert "scored against Tier 3 (B35)" in page and "The true B35 moves under 'poor'" in page
    assert "Against today's target, the stock is overfished in 100% of years." in page
    assert "fishing exceeds the overfishing limit that it set in 100% of years." in page
    folder = mse.export_slick(result, tmp_path / "slick").parent
    means = pd.read_csv(folder / "means.csv")
    assert means.loc[0, ["p_overfished", "p_overfished_today", "p_over_own_ofl"]].tolist() == [0, 1, 1]
    assert "scored against Tier 3 (B35). The true B35 moves" in pd.read_csv(folder / "about.csv")["introduction"][0]


def test_so_do_tuning_and_a_search():
    scenario = keys(operating_models={"high": {"model": "regime"}}, years=1)
    tuning = mse.tune(scenario, "rate", (0.1, 0.2), "p_overfished <= 1", step=0.1, jobs=1)
    search = mse.optimize(
        scenario,
        {"rate": (0.1, 0.2)},
        maximize="catch_mean",
        limits="p_overfished <= 1",
        trials=1,
        progress=False,
        jobs=1,
    )
    for text in map(words, (tuning.text(), search.text())):
        assert "scored against Tier 3 (B35)" in text
        assert "P(overfished), today's B35" in text
        assert "where it is 1.33 times today's" in text


def test_each_heading_names_the_tier_and_the_target_of_its_own_truth():
    models = {"usual": STEADY, "four": IN_TIER_4, "forty": STEADY | {"truth": {"reference.spawning_ratio": 0.4}}}
    result = run({"a": {"rule": "federal"}}, models)
    summary = mse.summarize(result)
    assert summary["true_tier"].tolist() == [3, 4, 3]
    usual, four, forty = words(mse.format_summary(summary)).split("Operating model ")[1:]
    assert "scored against Tier 3 (B35) " in usual and "MMB / B35" in usual
    assert "scored against Tier 4 (BMSY, the mean MMB of 1978-2009)" in four and "B35" not in four
    assert "Tier 3 (B35 at 40% of unfished MMB)" in forty
    assert "The operating models have different targets" in format_comparison(mse.compare(result))
    assert mse.plot_kobe(result, "four").axes[0].get_xlabel() == "MMB / BMSY"
    assert mse.summarize(as_a_release_saved(result))["true_tier"].tolist() == [3, 4, 3]


def own_survey_rule(view):
    view.report("ofl_est", 0.2 * view.survey_mmb[-1])
    return 0.3 * view.survey_mmb[-1]


@pytest.fixture(scope="module")
def overshooting():
    """The fleet lands half as much again as each TAC."""
    federal = ["federal", "tier2", "tier3", "tier4", "status-quo", "status-quo-2026", "regime-based"]
    strategies = {rule: {"rule": rule} for rule in [*federal, "adfg", "fixed-rate"]}
    strategies["fixed-rate"] |= {"always_assess": True}
    strategies["own"] = {"rule": own_survey_rule}
    strategies["kin"] = {"rule": lambda view: tier3(view)}
    strategies["seldom"] = {"rule": "federal", "interval": 3, "initial_tacs": [1]}
    return run(strategies, {"steady": STEADY | {"implementation_bias": 0.5}}, years=5)


def test_only_a_rule_that_sets_an_ofl_can_exceed_its_own(overshooting):
    risk = mse.summarize(overshooting).set_index("strategy")["p_over_own_ofl"]
    assert list(risk.index[risk.isna()]) == ["adfg", "fixed-rate"]
    assert overshooting["ofl_est"].sel(strategy=["adfg", "fixed-rate"]).notnull().all()
    assert risk[["federal", "tier3", "tier4", "own", "kin"]].tolist() == [1] * 5


def test_an_ofl_holds_until_the_next_decision_and_none_holds_before_the_first(overshooting):
    seldom = overshooting.sel(strategy="seldom").squeeze()
    _, first, _, _, second = seldom["ofl"].values
    np.testing.assert_allclose(seldom["ofl_set"], [nan, first, first, first, second])


def test_no_error_is_taken_between_a_surveys_ofl_or_another_tiers_and_the_truths(overshooting):
    summary = mse.summarize(overshooting).set_index("strategy")
    unlike = ["tier2", "tier4", "status-quo-2026", "own"]
    assert list(summary.index[summary["ofl_mare"].isna()]) == unlike
    assert summary.loc["status-quo-2026", "b35_mare"] == pytest.approx(0)
    errors = mse.relative_errors(overshooting)["ofl"]
    assert list(errors["strategy"][errors.isnull().all(["operating_model", "replicate", "year"])]) == unlike
    assert mse.relative_errors(overshooting.sel(strategy="tier4"))["ofl"].isnull().all()
    with pytest.raises(mse.InputError, match="has no error"):
        mse.plot_estimation_error(overshooting, "ofl", strategies=unlike)
    assert "some are n/a for 'own', 'status-quo-2026'" in mse.format_summary(mse.summarize(overshooting))


def test_a_users_metric_still_sees_that_ofl(overshooting):
    def over(runs):
        return (runs.total_catch > runs.ofl_est).mean()

    assert mse.summarize(overshooting.sel(strategy=["tier4"]), metrics=[over])["over"].item() == 1


def test_a_tier_3_rule_on_a_tier_4_truth_has_an_error_only_in_mmb():
    with pytest.warns(mse.InputWarning, match="Tier 4"):
        result = run({"own tier": {"rule": "federal"}, "tier 3": {"rule": "tier3"}}, {"four": IN_TIER_4})
    for saved in (result, as_a_release_saved(result)):
        np.testing.assert_allclose(mse.summarize(saved)[ERRORS], [[0, 0, 0, 0], [nan, nan, 0, nan]], atol=1e-6)


def test_the_shortcut_learns_no_error_in_b35_from_an_assessment_of_another_tier():
    errors = np.exp(np.random.default_rng(1).normal(0, 0.1, (4, 5)))
    result = result_from(mmb=1, mmb_est=errors, b35=1, b35_est=3 * errors, catch=0, fit_failed=0)
    strategy = {"assessment": "full", "assumptions": {"reference": {"tier": 4}}}
    lines = shortcut_toml(
        mse.estimate_shortcut(result.assign_attrs(scenario=json.dumps({"strategies": {"a": strategy}})))
    )
    assert "shortcut.sigma" in lines and "shortcut.b35" not in lines and "different tiers" in lines


def test_a_result_of_a_release_has_whatever_its_variables_settle(overshooting):
    new, old = (mse.summarize(r).set_index("strategy") for r in (overshooting, as_a_release_saved(overshooting)))
    assert old["p_overfished_today"].isna().all()
    assert np.isnan(old.loc["kin", "p_over_own_ofl"])  # nothing shows that this rule set the OFL that it read
    columns = ["p_over_own_ofl", *ERRORS]
    pd.testing.assert_frame_equal(old[columns].drop("kin"), new[columns].drop("kin"))


def test_a_real_result_of_a_release_scores_only_its_federal_rule_against_its_own_ofl():
    result = mse.open_result(RELEASE / "bundled-king-result.nc")
    over = (result["total_catch"] > result["ofl_est"]).mean(["replicate", "year"]).sel(strategy="federal")
    np.testing.assert_allclose(mse.summarize(result)["p_over_own_ofl"], [over[0], nan, over[1], nan])


def test_a_plugins_variable_replaces_ours_and_is_never_taken_for_it():
    def rule(view):
        view.report("b35_today", 1e6)
        return 1.0

    with pytest.warns(mse.InputWarning, match="reports 'b35_today', which replaces the built-in"):
        result = run({"mine": {"rule": rule}, "other": {"rule": "federal"}})
    np.testing.assert_array_equal(result["b35_today"].isel(year=0).squeeze(), [1e6, nan])
    summary = mse.summarize(result)
    assert summary["p_overfished_today"].isna().all() and not summary.attrs["b35_moves"]
    assert summary["p_over_own_ofl"][1] == 0


def test_a_users_metric_replaces_ours_wherever_it_is_named(tmp_path):
    def p_overfished_today(runs):
        return 7.0

    options = {"extra_metrics": [p_overfished_today]}
    with pytest.warns(mse.InputWarning, match="'p_overfished_today' replaces the built-in"):
        assert mse.summarize(FALLEN, **options)["p_overfished_today"].tolist() == [7, 7]
        assert mse.compare(FALLEN, "p_overfished_today > 1", **options)["passes"].item()
        mse.write_report(FALLEN, tmp_path / "report.html", **options)
    assert "700%" not in (tmp_path / "report.html").read_text(encoding="utf-8").partition("packed-plotly")[0]
