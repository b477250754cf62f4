"""Strategies and operating models that are not on equal terms are never ranked together without a word."""

import pytest
from small_runs import keys

import mse
from mse.reports.provenance import describe_run, rules_table
from mse.reports.text.comparison import format_comparison


@pytest.fixture(scope="module")
def mixed():
    strategies = {kind: {"rule": "tier3", "assessment": kind} for kind in ("full", "shortcut")}
    models = {"all": {"model": "resampled"}, "large": {"model": "resampled", "currency": 95}}
    scenario = keys(strategies=strategies | {"survey": {"rule": "tier4"}}, operating_models=models, replicates=1)
    return mse.run(scenario, jobs=1, progress=False)


def test_the_summary_and_the_comparison_name_the_strategies_and_the_models_affected(mixed):
    for text in (mse.format_summary(mse.summarize(mixed)), format_comparison(mse.compare(mixed))):
        assert "full for 'full'; shortcut for 'shortcut'." in " ".join(text.split())
        assert "all mature for 'all'; over 95 mm for 'large'" in " ".join(text.split())
    assert not mse.compare(mixed.sel(operating_model=["all"], strategy=["full", "survey"])).attrs["unlike"]
    assert len(mse.summarize(mixed).attrs["unlike"]) == 2
    assert mse.summarize(mixed).attrs["unlike"] == mse.compare(mixed).attrs["unlike"]


def test_a_rule_that_needs_no_assessment_is_listed_with_none(mixed):
    listed = rules_table(describe_run(mixed.attrs)["strategies"], mse.summarize(mixed))["Assessment"]
    assert listed.tolist() == mse.compare(mixed)["assessment"].tolist() == ["full", "shortcut", "none"]


def test_the_shortcut_is_learnt_only_from_full_fits(mixed):
    assert mse.estimate_shortcut(mixed)["strategy"].tolist() == ["full"]


def test_a_saved_result_with_a_b35_of_zero_is_not_scored(mixed):
    with pytest.raises(mse.InputError, match="true B35 is 0 under 'all'"):
        mse.summarize(mixed.assign(b35=0 * mixed["b35"]))


def test_what_the_rules_read_is_not_kept_in_the_result(mixed):
    assert not [name for name in mixed.data_vars if name.startswith("_")]
