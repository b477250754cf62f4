"""The commands on a result, and the shortcut's settings, on runs of the bundled stock."""

import io

import numpy as np
import pandas as pd
import pytest
from small_runs import LoggedRun, keys, write
from synthetic_results import result_from

import mse
from mse.reports.provenance import describe_run, models_table, rules_table


def run(strategies, **changes):
    return mse.run(keys(strategies=strategies, **changes), jobs=1, progress=False)


def test_tier3_with_perfect_knowledge_never_overfishes_and_makes_no_errors():
    summary = mse.summarize(run({"tier3": {"rule": "tier3", "assessment": "perfect"}}, replicates=4, years=30))
    assert summary["p_overfishing"].item() == 0
    assert summary.filter(regex="_(mare|mmre)$").abs().max(axis=None) < 1e-6


def test_the_report_says_what_each_label_stands_for():
    truths = {"shocked": {"model": "regime", "survey_cv": 0.3, "effects": [{"name": "mortality-events"}]}}
    result = run({"mine": {"rule": "fixed-rate", "rate": 0, "data_lag": 1}}, operating_models=truths)
    about = describe_run(result.attrs)
    assert rules_table(about["strategies"], mse.summarize(result))["Settings"].item() == "rate = 0.0, data_lag = 1"
    _, recruitment, settings, effects = models_table(about["operating_models"], ["shocked"]).iloc[0]
    assert (recruitment, effects.split()[0]) == ("regime", "mortality-events")
    assert settings.endswith('start = "high", autocorrelation = 0.0, sex_correlation = 0.0, survey_cv = 0.3')


def test_estimates_in_another_currency_are_not_scored_as_errors():
    strategies = {"perfect": {"rule": "tier3", "assessment": "perfect", "vary": {"currency": ["mature", 95]}}}
    truths = {"large": {"model": "beverton-holt", "currency": 95}}
    summary = mse.summarize(run(strategies, operating_models=truths))
    mismatched, matched = summary.itertuples()
    assert np.isnan([mismatched.mmb_mmre, mismatched.b35_mare, mismatched.f35_mare, mismatched.p_status_wrong]).all()
    assert mismatched.ofl_mare > 0.1
    assert matched.mmb_mare == pytest.approx(0, abs=1e-6)
    assert "count different males" in mse.format_summary(summary)


def test_one_replicate_of_one_year_without_noise_is_summarised_and_reported(cli, tmp_path):
    quiet = {"exact": {"model": "beverton-holt", "sigma": 0, "observation_error": False}}
    strategies = {"current": {"rule": "status-quo"}, "none": {"rule": "no-fishing"}}
    out = tmp_path / "small.nc"
    mse.run(keys(replicates=1, years=1, operating_models=quiet, strategies=strategies), out=out, jobs=1)
    table = pd.read_csv(io.StringIO(cli("summary", out, "--format", "csv", "--baseline", "none").stdout))
    assert list(table["p_closure"]) == [0, 1]
    assert table["catch_mean_diff"][0] == table["catch_mean"][0] > 0
    for command in ("summary", "compare", "export", "report"):
        done = cli(command, out)
        assert (done.exit_code, done.stderr) == (0, "")
    assert "One replicate is one possible future" in out.with_suffix(".html").read_text(encoding="utf-8")


def test_an_unfinished_run_is_summarised_with_how_much_is_there_and_exits_1(cli, tmp_path):
    logged = LoggedRun(tmp_path)
    logged.order("interrupt", 5)
    cli("run", logged.scenario, "--out", logged.out, "--jobs", 1)
    done = cli("summary", logged.out, "--format", "csv")
    assert done.exit_code == 1
    assert "5 of 16 replicates" in done.stderr
    assert list(pd.read_csv(io.StringIO(done.stdout))["replicates"]) == [3, 2]
    assert [cli(command, logged.out).exit_code for command in ("compare", "export")] == [1, 1]


def test_the_summary_exits_1_if_every_fit_failed(cli, tmp_path):
    hopeless = {"rule": "tier3", "assumptions": {"fitting": {"max_evaluations": 1}}}
    cli("run", write(tmp_path / "s.toml", strategies={"hopeless": hopeless}), "--out", tmp_path / "s.nc", "--jobs", 1)
    done = cli("summary", tmp_path / "s.nc")
    assert done.exit_code == 1
    assert "Every fit failed for 'hopeless' under 'steady' (6 of 6)" in done.stdout


def test_the_shortcuts_settings_are_recovered_from_a_run_that_used_them():
    given = {"sigma": 0.2, "autocorrelation": 0.6, "bias": 0.15}
    given |= {"b35_sigma": 0.1, "b35_autocorrelation": 0.3, "b35_bias": -0.1}
    result = run({"noisy": {"rule": "tier3", "assessment": "shortcut", "shortcut": given}}, replicates=40, years=30)
    with pytest.raises(mse.InputError, match='assessment = "full"'):
        mse.estimate_shortcut(result)
    result["assessed"][:] = 1  # as if those errors were a full assessment's
    estimates = mse.estimate_shortcut(result).iloc[0]
    for key, value in given.items():
        assert estimates[key] == pytest.approx(value, abs=3 * estimates[f"{key}_se"])
        assert estimates[f"{key}_se"] < 0.04


def test_errors_seen_every_other_year_give_the_yearly_autocorrelation():
    first, second = np.random.default_rng(1).normal(0, 0.1, (2, 2000))
    errors = np.column_stack([first, first * np.nan, 0.64 * first + np.sqrt(1 - 0.64**2) * second])
    result = result_from(mmb=1, mmb_est=np.exp(errors), b35=1, b35_est=np.exp(errors), tac=0, catch=0, fit_failed=0)
    assert mse.estimate_shortcut(result)["autocorrelation"].item() == pytest.approx(0.8, abs=0.03)


def test_a_run_without_assessments_gives_no_shortcut():
    with pytest.raises(mse.InputError, match="no assessment errors"):
        mse.estimate_shortcut(run({"fixed": {"rule": "fixed-rate"}}))
