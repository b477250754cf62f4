from dataclasses import replace

import numpy as np
import pytest
from toy import bundled

import mse

OURS, OTHER = "snow-crab-2009-pooled", "snow-crab-2009-q1"


def run(ours, out=None, **model):
    scenario = {"stock": ours, "operating_models": {"a": {"model": "resampled"} | model}}
    scenario["strategies"] = {"b": {"rule": "no-fishing", "always_assess": True}}
    return mse.run(scenario, replicates=1, years=1, jobs=1, progress=False, out=out).squeeze()


def test_the_truth_is_the_other_fit_and_the_assessment_is_the_scenarios():
    mixed, other = run(OURS, stock=OTHER), run(OTHER)
    for name in ("mmb_history", "mmb", "b35", "survey_mmb"):
        np.testing.assert_array_equal(mixed[name], other[name])
    assert not mixed.fit_failed and abs(mixed.mmb_est / other.mmb_est - 1) > 0.005


def test_the_truth_counts_the_scenarios_males():
    assert run("snow-crab-2025-95mm", stock="snow-crab-2025").b35 < 0.7 * mse.stock_status("snow-crab-2025").b35


def test_a_rerun_refuses_another_fit_that_has_changed(tmp_path):
    other = replace(bundled(OTHER), draws=bundled(OTHER).draws[:2])
    other.save(tmp_path / "other.nc")
    first = run(OURS, stock=tmp_path / "other.nc", out=tmp_path / "run.nc")
    assert mse.run(tmp_path / "run.nc", jobs=1, progress=False).squeeze().mmb == first.mmb
    replace(other, draws=other.draws[:1]).save(tmp_path / "other.nc")
    with pytest.raises(mse.InputError, match=f"'{OTHER}' has changed"):
        mse.run(tmp_path / "run.nc")


def test_a_fit_of_other_series_is_refused():
    with pytest.raises(mse.InputError, match=r"differs from the scenario's .* in its years"):
        run(OURS, stock="snow-crab-2025")
