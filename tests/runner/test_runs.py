import json
import os
import pickle
import random
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from small_runs import keys, write
from threadpoolctl import threadpool_info, threadpool_limits

import mse
from mse.runner.local import count_workers
from mse.runner.sources import load_scenario
from mse.stock.bundled import bundled_stocks

NOISY = """
import warnings
import numpy as np
calls = 0
def noisy(view):
    global calls
    calls += 1
    warnings.warn("doubtful")
    return calls + np.random.random()
"""


def test_one_and_two_workers_give_identical_results_with_a_real_refit_and_a_local_rule(tmp_path):
    (tmp_path / "my rules.py").write_text(NOISY, encoding="utf-8")
    strategies = {"full": {"rule": "status-quo"}, "mine": {"rule": "my rules.py:noisy"}}
    scenario = write(tmp_path / "scenario.toml", replicates=4, strategies=strategies)
    with pytest.warns(UserWarning, match="doubtful"):
        serial = mse.run(scenario, jobs=1)
    command = [sys.executable, "-m", "mse", "run", scenario, "--jobs", "2"]
    (tmp_path / "elsewhere").mkdir()
    done = subprocess.run(command, cwd=tmp_path / "elsewhere", capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "Warning: doubtful\nWrote scenario.nc\n") and "mine" in done.stdout
    xr.testing.assert_identical(mse.open_result(tmp_path / "elsewhere" / "scenario.nc"), serial)
    assert serial.assessed.sel(strategy="full").all()
    assert (np.floor(serial.tac.sel(strategy="mine")) == [1, 2, 3]).all()


@pytest.mark.parametrize("stock", bundled_stocks())
def test_a_worker_gets_the_same_stock(stock):
    scenario = load_scenario(keys(stock=stock))
    assert pickle.loads(pickle.dumps(scenario)).stock.settings == scenario.stock.settings


def test_a_strategy_gives_the_same_numbers_alone_and_in_a_larger_run():
    alone = mse.run(keys(strategies={"s": {"rule": "status-quo"}}))
    models = {"other": {"model": "beverton-holt", "survey_cv": 0.4}, "steady": {"model": "beverton-holt"}}
    strategies = {"fixed": {"rule": "fixed-rate"}, "s": {"rule": "status-quo"}}
    grid = mse.run(keys(operating_models=models, strategies=strategies), replicates=9)
    xr.testing.assert_equal(grid[list(alone)].sel(operating_model=["steady"], strategy=["s"], replicate=[0, 1]), alone)


def test_a_run_uses_one_blas_thread_and_leaves_the_callers_generators_alone():
    def threads(view):
        return max(pool["num_threads"] for pool in threadpool_info()) + 0 * random.random()

    before = random.getstate()
    with threadpool_limits(2):
        assert (mse.run(keys(strategies={"s": {"rule": threads}}), replicates=1, years=1).tac == 1).all()
    assert random.getstate() == before


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_the_default_number_of_workers_is_the_cpus_allowed():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert count_workers(None, 10**6) == 1
    finally:
        os.sched_setaffinity(0, allowed)


def test_a_rule_that_calls_exit_is_a_failure_and_not_a_success():
    with pytest.raises(mse.RunError, match="SystemExit"):
        mse.run(keys(strategies={"s": {"rule": lambda view: sys.exit()}}))


def test_the_smallest_run_passes_through_the_command(cli, tmp_path):
    exact = {"exact": {"model": "beverton-holt", "observation_error": False, "parameters": "best-fit"}}
    scenario = write(tmp_path / "s.toml", operating_models=exact, strategies={"s": {"rule": "status-quo"}})
    done = cli("run", scenario, "--replicates", 1, "--years", 1, "--out", tmp_path / "s.nc")
    assert done.exit_code == 0 and "Warning" not in done.stderr
    assert mse.open_result(tmp_path / "s.nc").mmb.shape == (1, 1, 1, 1)


def test_an_existing_result_is_replaced_only_by_force(cli, run):
    run.out.write_text("precious", encoding="utf-8")
    refused = cli("run", run.scenario, "--out", run.out)
    assert refused.exit_code == 2 and "--force" in refused.stderr and run.out.read_text(encoding="utf-8") == "precious"
    assert cli("run", run.scenario, "--out", run.out, "--force").exit_code == 0
    assert mse.open_result(run.out).complete == 1


@pytest.mark.parametrize("out", ["missing/out.nc", "rules.py/out.nc", ".", "scenario.toml", "x" * 300])
def test_an_unwritable_path_fails_before_the_run(cli, run, out):
    assert cli("run", run.scenario, "--out", run.folder / out, "--force").exit_code == 2
    assert not run.started()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["quickstrat"], "Did you mean 'quickstart'"),
        (["quickstart", "--jobs", 0], "jobs must be"),
        (["quickstart", "--replicates", 10**9], "replicates"),
        (["absent.nc"], "no such file"),
    ],
)
def test_bad_arguments_exit_2(cli, arguments, message):
    done = cli("run", *arguments)
    assert done.exit_code == 2 and message in done.stderr


def test_a_dry_run_predicts_the_refits_and_size_of_the_real_one(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    strategies = {
        "full": {"rule": "status-quo", "interval": 4},
        "fixed": {"rule": "fixed-rate", "vary": {"rate": [0.1, 0.2]}},
    }
    scenario = write(tmp_path / "s.toml", replicates=12, years=12, strategies=strategies)
    printed = cli("run", scenario, "--dry-run").stdout
    assert list(tmp_path.iterdir()) == [scenario]
    refits = int(mse.run(scenario, out="s.nc").assessed.sum())
    assert f"refits: {refits}\n" in printed and "fixed rate=0.2" in printed and "Expected time" in printed
    assert mse.dry_run(scenario).file_bytes == pytest.approx((tmp_path / "s.nc").stat().st_size, rel=0.25)


def test_the_list_names_what_a_scenario_can_use(cli):
    listed = cli("list").stdout
    for name in ("snow-crab-2009", "quickstart", "fixed-rate", "beverton-holt", "data_lag = 0", "p_overfished"):
        assert name in listed
    assert "Unusable" not in listed
    assert "rate" in cli("list", "fixed-rate").stdout and "quickstart" not in cli("list", "rules").stdout


def test_help_imports_neither_numba_nor_xarray():
    code = "import sys, json, mse.cli\ntry: mse.cli.main(['--help'])\nfinally: print(json.dumps(list(sys.modules)))"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"numba", "xarray", "pandas"} & set(json.loads(printed.splitlines()[-1]))
