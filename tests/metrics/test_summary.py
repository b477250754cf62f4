import csv
import io
import json
from math import nan

import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt
from markupsafe import escape
from synthetic_results import AWKWARD_NAMES, random_result, result_from

import mse
from mse.reports.text.faults import summary_faults
from mse.reports.text.formats import with_error


@pytest.fixture(scope="module")
def awkward():
    return mse.summarize(random_result(AWKWARD_NAMES, replicates=4, years=3), baseline="a|b")


def lowest_catch(runs):
    """The mean over replicates of the worst year's catch."""
    return runs.catch.min(axis=1).mean()


def test_a_users_metric_gets_the_same_error_and_interval_as_a_built_in_one():
    def my_catch(runs):
        return runs.catch.mean()

    summary = mse.summarize(random_result(), last=5, baseline="light", metrics=["catch_mean", my_catch])
    np.testing.assert_allclose(summary.filter(like="my_catch"), summary.filter(like="catch_mean"), atol=1e-9)


def test_a_users_metric_is_named_and_described_by_its_function():
    summary = mse.summarize(result_from(catch=[[5, 3], [9, 7]]), extra_metrics=[lowest_catch])
    assert summary["lowest_catch"].item() == 5
    assert summary.attrs["metrics"]["lowest_catch"]["description"] == lowest_catch.__doc__
    assert "lowest_catch" in mse.format_summary(summary)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return runs.cach.mean()", r"mine.py, line 2\). Did you mean 'catch'"),
        ("return runs.catch.mean(axis=0)", "must return one number"),
        ("return (", "cannot be loaded: SyntaxError"),
    ],
)
def test_a_faulty_metric_in_a_file_is_explained(tmp_path, body, message):
    (tmp_path / "mine.py").write_text(f"def mine(runs):\n    {body}\n", encoding="utf-8")
    with pytest.raises(mse.InputError, match=message):
        mse.summarize(result_from(catch=1), extra_metrics=[f"{tmp_path / 'mine.py'}:mine"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"baseline": "hevy"}, "Did you mean 'heavy'"),
        ({"metrics": ["p_overfish"]}, "Did you mean 'p_overfished'"),
        ({"metrics": ["p_overfishing_low"]}, "needs regime"),
        ({"extra_metrics": [lambda runs: 1]}, "named after its function"),
        ({"last": 0}, "at least one year"),
    ],
)
def test_a_bad_request_names_its_fault(options, message):
    with pytest.raises(mse.InputError, match=message):
        mse.summarize(random_result(replicates=2, years=2), **options)


def test_an_unfinished_run_is_summarised_over_what_is_there_and_paired_over_what_is_shared():
    catch = np.array([[[10], [20], [60]], [[11], [23], [nan]]])
    summary = mse.summarize(result_from(["a", "b"], catch=catch, mmb=catch), baseline="a")
    assert list(summary["replicates"]) == [3, 2]
    assert list(summary["catch_mean"]) == [30, 17]
    assert list(summary["catch_mean_diff"]) == [0, 2]
    assert "5 of 6 replicates" in summary_faults(summary)[0]


def test_the_summary_says_when_every_fit_failed():
    failed = [[[1, 1]], [[1, 0]]]
    (fault,) = summary_faults(mse.summarize(result_from(["broken", "shaky"], assessed=1, fit_failed=failed)))
    assert "Every fit failed for 'broken'" in fault


def test_the_terminal_shows_each_value_and_difference_under_its_own_heading(monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    result = result_from(["a", "b"], catch=[[[10], [10]], [[15], [15]]], tac=[[[0], [0]], [[1], [1]]])
    text = mse.format_summary(mse.summarize(result, baseline="a", metrics=["catch_mean", "p_closure"]))
    rows = [" ".join(line.split()) for line in text.splitlines()]
    assert "a 10.0 ± 0.0 1.00 ± 0.00" in rows
    assert "b +5.00 (5.00 to 5.00) -1.00 (-1.00 to -1.00)" in rows


def test_a_narrow_terminal_loses_no_column(monkeypatch, awkward):
    monkeypatch.setenv("COLUMNS", "50")
    text = mse.format_summary(awkward)
    assert all(awkward.attrs["metrics"][name]["label"] in text for name in awkward.attrs["main"])
    assert all(len(line) <= 50 for line in text.splitlines() if line.startswith("---"))


def test_a_rare_event_does_not_print_as_zero():
    assert with_error(0.0002, 0.0002) == "0.0002 ± 0.0002"
    assert with_error(250.04, 0.3) == "250.04 ± 0.30"


def test_names_stay_text_in_the_terminal(awkward):
    assert all(f"\n{name} " in mse.format_summary(awkward) for name in AWKWARD_NAMES)
    assert "\x1b" not in mse.format_table(pd.DataFrame({"strategy": ["\x1b[31mred"]}))


def test_names_stay_text_in_markdown(awkward):
    text = mse.format_summary(awkward, "markdown")
    page = MarkdownIt().enable("table").render(text)
    assert all(f'left">{escape(name)}</td>' in page for name in AWKWARD_NAMES)
    assert r"\$a\_\$" in text  # GitHub would set it as mathematics


def test_names_stay_text_in_a_spreadsheet(awkward):
    trajectories = mse.tidy_trajectories(random_result(AWKWARD_NAMES, replicates=1, years=1))
    for text in (mse.format_summary(awkward, "csv"), mse.format_table(trajectories, "csv")):
        names = [row["strategy"] for row in csv.DictReader(io.StringIO(text))]
        assert names == ["'=1+1" if name == "=1+1" else name for name in AWKWARD_NAMES]


def test_csv_and_json_keep_every_digit_and_json_is_strict():
    summary = mse.summarize(result_from(catch=[-1 / 3], b35=500))
    (row,) = json.loads(mse.format_summary(summary, "json"), parse_constant=pytest.fail)
    assert (row["catch_mean"], row["catch_mean_se"], row["years_to_rebuild"]) == (-1 / 3, None, None)
    assert pd.read_csv(io.StringIO(mse.format_summary(summary, "csv")))["catch_mean"].item() == -1 / 3


def test_tidy_trajectories_have_a_row_for_each_finished_replicate_and_year():
    table = mse.tidy_trajectories(result_from(mmb=[[1, 2], [nan, nan], [5, 6]], catch=[7, 8]), ["catch"])
    assert list(table.columns) == ["operating_model", "strategy", "replicate", "year", "catch"]
    assert table.iloc[:, 2:].to_numpy().tolist() == [[0, 2010, 7], [0, 2011, 8], [2, 2010, 7], [2, 2011, 8]]
