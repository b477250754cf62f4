import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from small_runs import keys, write
from synthetic_results import result_from

import mse
from mse.metrics.performance.trajectories import Trajectories
from mse.metrics.ranking.goals import Goals, front
from mse.runner.store import PieceStore
from mse.tasks.search.families import Range
from mse.tasks.search.proposals import Proposer, TrialScore

RULE = """
import pathlib

def mine(view, rate: float = 0.2, stop_file: str = ""):
    if 0.4 < rate < 0.5:
        raise ValueError("on request")
    if rate > 0.3 and pathlib.Path(stop_file).is_file():
        raise KeyboardInterrupt
    return rate * view.survey_mmb[-1]
"""
GOALS = {"maximize": "catch_mean", "limits": "mmb_mean >= 0.95 * fixed", "trials": 9, "strategy": "mine"}


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    folder = tmp_path_factory.mktemp("search")
    (folder / "rules.py").write_text(RULE, encoding="utf-8")
    strategies = {"fixed": {"rule": "fixed-rate"}, "mine": {"rule": "rules.py:mine", "stop_file": str(folder / "stop")}}
    return write(folder / "s.toml", replicates=16, years=2, strategies=strategies)


@pytest.fixture(scope="module")
def search(scenario):
    return mse.optimize(scenario, {"rate": (0.02, 0.6)}, **GOALS, jobs=1, out=scenario.parent / "unbroken")


def test_a_trials_metrics_are_those_of_a_plain_run_on_its_seed_and_its_check_those_of_the_next(search):
    best = search.front.iloc[0]
    for seed, prefix in ((1, ""), (2, "check_")):
        plain = keys(strategies={"s": {"rule": "fixed-rate", "rate": best["rate"]}}, replicates=16, years=2, seed=seed)
        summary = mse.summarize(mse.run(plain, jobs=1), metrics=["catch_mean"]).iloc[0]
        assert best[f"{prefix}catch_mean"] == summary["catch_mean"]
        assert best[f"{prefix}catch_mean_se"] == summary["catch_mean_se"]
    assert list(search.trials["check_catch_mean"].notna()) == list(search.trials["on_front"])


def test_hopeless_trials_stop_early_and_one_that_raises_is_shown_with_its_parameters(search):
    by_status = dict(list(search.trials.groupby("status")))
    assert set(by_status["stopped early"]["replicates"]) == {8} and not by_status["stopped early"]["passes"].any()
    assert by_status["failed"]["rate"].between(0.4, 0.5).all() and len(search.trials) == 9
    assert f"(rate = {by_status['failed']['rate'].iloc[0]:g}) failed" in search._repr_html_()


def test_the_scenario_that_is_written_runs_to_the_checks_numbers(search, scenario):
    folder = scenario.parent / "unbroken"
    assert sorted(file.name for file in folder.iterdir()) == sorted(search.FILES)
    again = mse.run(folder / "front.toml", jobs=1)
    xr.testing.assert_equal(again, mse.open_result(folder / "front.nc"))
    assert list(again["strategy"]) == ["fixed", "mine", *search.front["label"]]
    with pytest.raises(mse.InputError, match="already exists"):
        mse.optimize(scenario, {"rate": (0.02, 0.6)}, **GOALS, out=folder)


def test_an_interrupted_search_resumes_on_two_workers_to_the_trials_of_an_unbroken_one(search, scenario, monkeypatch):
    stop, out = scenario.parent / "stop", scenario.parent / "broken"
    stop.touch()
    with pytest.raises(KeyboardInterrupt):
        mse.optimize(scenario, {"rate": (0.02, 0.6)}, **GOALS, jobs=1, out=out)
    stop.unlink()
    kept, simulated = {file.stem for file in out.glob("*/*.piece")}, set()
    monkeypatch.setattr(PieceStore, "save", lambda store, plan, piece, block: simulated.add(plan.name(piece)))
    resumed = mse.optimize(scenario, {"rate": (0.02, 0.6)}, **GOALS, jobs=2, out=out)
    pd.testing.assert_frame_equal(resumed.trials, search.trials, check_exact=True)
    assert kept and simulated and kept.isdisjoint(simulated)


def test_limits_that_no_trial_meets_are_reported_with_the_nearest_miss(cli, scenario, tmp_path):
    options = (
        "--parameter fixed:rate=0.1:0.2 --parameter fixed:interval=1:3 --maximize catch_mean --limit catch_mean>=1e3"
    )
    done = cli(
        "optimize", scenario, *options.split(), "--trials", 3, "--replicates", 1, "--out", tmp_path, "--format=json"
    )
    printed = json.loads(done.stdout)
    nearest = max(printed["trials"], key=lambda row: row["catch_mean"])
    assert done.exit_code == 1 and f"nearest miss is trial {nearest['trial']} " in " ".join(printed["conclusion"])
    assert {row["interval"] for row in printed["trials"]} <= {1, 2, 3}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--parameter rat=0.1:0.2 --maximize catch_mean", "Did you mean 'rate'"),
        ("--parameter rate=0.3:0.2 --maximize catch_mean", "from a lower number to a higher"),
        ("--parameter rate=0.1:2 --maximize catch_mean", "Cannot search rate from 0.1 to 2"),
        ("--parameter rate=0.1 --maximize catch_mean", "KEY=LOW:HIGH"),
        ("--parameter rate=0.1:0.2 --maximize catch", "Unknown metric 'catch'"),
        ("--parameter rate=0.1:0.2", "one or two different metrics"),
        ("--parameter rate=0.1:0.2 --maximize catch_mean --limit p_closure<=fixd", "Did you mean 'fixed'"),
    ],
)
def test_bad_input_exits_2_before_any_trial(cli, scenario, tmp_path, options, message):
    done = cli("optimize", scenario, "--strategy", "fixed", *options.split(), "--out", tmp_path / "out")
    assert done.exit_code == 2 and message in done.stderr and not (tmp_path / "out").exists()


@pytest.mark.parametrize(("pooled", "catch", "passes"), [(True, 20, True), (False, 12, False)])
def test_a_limit_on_another_strategy_is_held_on_the_pool_or_under_each_model(pooled, catch, passes):
    catches = np.array([[20, 28], [14, 12.0]])[:, :, None, None] * np.ones((3, 2))
    models = Trajectories(result_from(("old", "new"), ("a", "b"), catch=catches))
    goals = Goals.of("catch_mean", (), "catch_mean >= old", (), ["old"], pooled)
    values = {name: goals.values(models, name, 3) for name in ("old", "new")}
    evaluation = goals.evaluate(values["new"], values, 3)
    assert (evaluation.columns()["catch_mean"], evaluation.passes) == (catch, passes)


def test_sixty_proposals_come_within_two_percent_of_an_optimum_on_a_limit_that_moves_in_steps():
    """The most of x y with x + 2 y <= 1 is 1 / 8."""
    proposer, best = Proposer(2, 1, seed=1), 0
    for _ in range(60):
        x, y = point = proposer.ask()
        excess = np.ceil(50 * (x + 2 * y)) / 50 - 1
        proposer.tell(point, TrialScore(np.array([-x * y]), np.array([excess]), max(excess, 0)))
        best = max(best, x * y * (excess <= 0))
    assert 0.98 <= 8 * best <= 1


@given(arrays(int, st.tuples(st.integers(1, 8), st.integers(1, 2)), elements=st.integers(0, 3)))
def test_the_front_holds_each_unbeaten_point_once(losses):
    unbeaten = {tuple(row) for row in losses if not ((losses <= row).all(axis=1) & (losses < row).any(axis=1)).any()}
    assert [tuple(row) for row in losses[front(losses)]] == sorted(unbeaten)


@given(st.floats(0, 1), st.integers(-5, 5), st.integers(1, 1000), st.booleans())
def test_a_rounded_value_stays_in_its_range_and_is_found_again(share, low, width, is_whole):
    span = Range(low, low + width, is_whole)
    value = span.value(share)
    assert low <= value <= low + width and span.value(span.share(value)) == value
