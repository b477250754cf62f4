import io
import json

import numpy as np
import pandas as pd
import pytest
from single_fits import run
from synthetic_results import random_result, with_past

import mse

STRATEGIES = {
    "high-m": {"assumptions": {"natural_mortality.mature": 0.3}},
    "right": {},
    "q": {"assumptions": {"survey.eras.1989.q": {"value": 0.3, "fixed": True}}},
}


@pytest.fixture(scope="module")
def result():
    return run(strategies=STRATEGIES, replicates=5)


def test_damage_is_the_rise_in_median_absolute_error_over_the_unchanged_case(result):
    ranking = mse.rank_assumptions(result).set_index("strategy")
    error = (result.ofl_est / result.ofl - 1).squeeze().to_pandas()
    mare = error.abs().median(axis=1)
    assert list(ranking.index) == list(mare.sort_values(ascending=False).index)
    assert set(ranking.reference_strategy) == {"right"}
    assert ranking.damage.to_dict() == pytest.approx((mare - mare["right"]).to_dict())
    assert ranking.ofl_error_high.to_dict() == pytest.approx(error.max(axis=1).to_dict())
    assert ranking.damage_se["right"] == 0 < ranking.damage_se["q"]


def test_false_status_counts_past_years_against_each_sides_own_b35(result):
    made = result.copy(deep=True)
    made["b35"][:], made["b35_est"][:] = 100, 200
    made["mmb_history"][:] = np.repeat([40, 60], [8, 24])
    made["mmb_history_est"][:] = np.repeat([110, 90, 110], [2, 10, 20])
    row = mse.rank_assumptions(made).iloc[0]
    rates = row[["p_overfished_history", "p_false_healthy_history", "p_false_overfished_history"]]
    assert rates.tolist() == pytest.approx([8 / 32, 2 / 32, 4 / 32])


def test_in_the_closed_loop_each_rule_is_its_own_reference():
    wrong = {"assumptions": {"natural_mortality.mature": 0.25}}
    strategies = {"a": {"rule": "tier3"}, "b": {"rule": "status-quo"}, "b wrong": {"rule": "status-quo", **wrong}}
    strategies["survey"] = {"rule": "fixed-rate"}
    summary = mse.summarize(run({"om": {"model": "beverton-holt"}}, strategies, closed_loop=True, years=2))
    assert summary.reference_strategy.fillna("-").tolist() == ["a", "b", "b", "-"]
    text = mse.format_summary(summary)
    assert "Mean catch" in text
    assert "ranked by damage" in text


def closed_loop(models, strategies):
    """A made-up result of a scenario with these tables."""
    result = with_past(random_result(list(strategies), list(models), replicates=3, years=2))
    for name in ("mmb", "recruitment", "fishing_mortality"):
        result[f"{name}_history"] = result[f"{name}_history_est"] = result["mmb_history"]
    result["fofl"] = result["fofl_est"] = result["f35"]
    return result.assign_attrs(scenario=json.dumps({"operating_models": models, "strategies": strategies}))


PLAIN = {"rule": "federal", "assessment": "full"}
ASSUMING = PLAIN | {"assumptions": {"fitting.size_likelihood": "multinomial"}}
STEADY = {"model": "resampled"}
HIGHER_M = {"truth": {"natural_mortality.mature": 0.3}}


@pytest.mark.parametrize(
    ("model", "strategy"),
    [
        (STEADY, ASSUMING | {"rule": "adfg"}),
        (STEADY, ASSUMING | {"abc_buffer": 0.2}),
        (STEADY, ASSUMING | {"data_lag": 1}),
        ({"model": "ricker"} | HIGHER_M, PLAIN),
    ],
)
def test_a_change_beside_another_difference_is_no_simulation_test(model, strategy):
    result = closed_loop({"a": STEADY, "b": model}, {"a": PLAIN, "b": strategy})
    assert "damage" not in mse.summarize(result)
    assert (mse.rank_assumptions(result)["damage"] == 0).all()


def test_a_robustness_model_is_set_against_its_unchanged_twin():
    result = closed_loop({"changed": STEADY | HIGHER_M | {"set": "robustness"}, "twin": STEADY}, {"a": ASSUMING})
    assert mse.summarize(result)["reference_model"].tolist() == ["twin", "twin"]


def test_a_truth_of_another_tier_has_no_damage_and_no_rank():
    models = {"same": STEADY, "higher m": STEADY | HIGHER_M, "tier 4": STEADY | {"truth": {"reference.tier": 4}}}
    ranking = mse.rank_assumptions(closed_loop(models, {"a": PLAIN})).set_index("operating_model")
    assert ranking.loc["tier 4", ["damage", "damage_rank", "b35_error", "p_false_healthy_history"]].isna().all()
    assert sorted(ranking["damage_rank"].dropna()) == [1, 2]
    del models["higher m"]
    assert "damage" not in mse.summarize(closed_loop(models, {"a": PLAIN}))


def test_an_ordinary_run_has_no_ranking():
    result = run({"om": {"model": "beverton-holt"}}, {"a": {"rule": "tier3"}}, closed_loop=True, years=1)
    assert "damage" not in mse.summarize(result)


def test_the_summary_and_the_report_lead_with_the_worst_case(result, cli, tmp_path):
    result.to_netcdf(tmp_path / "test.nc")
    worst = mse.rank_assumptions(result).strategy[0]
    assert cli("summary", tmp_path / "test.nc").stdout.splitlines()[4].startswith(worst)
    table = pd.read_csv(io.StringIO(cli("summary", tmp_path / "test.nc", "--format", "csv").stdout))
    assert table.strategy[table.damage_rank == 1].item() == worst
    assert cli("report", tmp_path / "test.nc").exit_code == 0
    page = (tmp_path / "test.html").read_text(encoding="utf-8")
    assert page.partition("<tbody>")[2].startswith(f'<tr><td class="text" data-key="{worst}">')
