import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from toy import replicate

import mse
from mse.simulation.management.decision import limit_change
from mse.simulation.truth.stock import Truth


def recording(view):
    view.report("newest_survey", view.survey_years[-1])
    view.report("newest_mmb", view.survey_mmb[-1])
    view.report("newest_catch", view.catch_years[-1])
    view.report("newest_recruitment", view.assessment.years[len(view.assessment.recruitment) - 1])
    view.report("previous", view.previous_tac)
    return view.year - 2000.0


@pytest.mark.parametrize("assessment", ["full", "shortcut", "perfect"])
@pytest.mark.parametrize("lag", [0, 2])
def test_a_rule_sees_surveys_through_year_minus_lag_and_catches_through_last_year(assessment, lag):
    run, years = replicate(recording, 6, data_lag=lag, assessment=assessment), np.arange(2010, 2016)
    np.testing.assert_array_equal(run["newest_survey"], years - lag)
    np.testing.assert_array_equal(run["newest_mmb"][lag:], run["survey_mmb"][: 6 - lag])
    np.testing.assert_array_equal(run["newest_catch"], years - 1)
    np.testing.assert_array_equal(run["newest_recruitment"], years - lag - 1)


def test_a_lagged_assessment_is_blind_to_the_newest_survey():
    def blinded(state):
        if state.year == 2012:
            state.processes.catchability *= 3

    plain, run = (replicate("tier3", 4, data_lag=1, effects=effects) for effects in ([], [blinded]))
    np.testing.assert_array_equal(run["ofl_est"][:3], plain["ofl_est"][:3])
    assert run["ofl_est"][3] > 1.1 * plain["ofl_est"][3]


def test_with_an_interval_the_first_year_decides_and_the_tac_holds():
    run = replicate(recording, 7, interval=3, nature={"catch_cv": 0})
    assert run["tac"].tolist() == [10, 10, 10, 13, 13, 13, 16]
    assert run["assessed"].tolist() == [1, 0, 0, 1, 0, 0, 1]
    np.testing.assert_array_equal(np.isnan(run["mmb_est"]), run["assessed"] == 0)
    assert run["previous"][::3].tolist() == [run["catch_history"][-1], 10, 13]


def test_tacs_already_decided_come_first_and_are_not_limited():
    run = replicate(recording, 6, initial_tacs=[0, 40], interval=2, max_change=0.5, assessment="perfect")
    assert run["tac"].tolist() == [0, 40, 20, 20, 14, 14]


@given(st.floats(0, 100), st.floats(0, 100), st.floats(0.01, 2))
def test_max_change_limits_the_tac_but_never_blocks_a_closure_or_traps_a_closed_fishery(tac, previous, limit):
    assert limit_change(0, previous, limit) == 0
    assert limit_change(tac, 0, limit) == tac
    limited = limit_change(tac, previous, limit)
    assert min(tac, previous) <= limited <= max(tac, previous)
    if tac and previous:
        assert abs(limited - previous) == pytest.approx(min(abs(tac - previous), limit * previous))


def test_the_abc_buffer_is_applied_once_and_to_the_federal_half_of_the_status_quo():
    def first_tac(rule, buffer):
        return replicate(rule, 1, abc_buffer=buffer, assessment="perfect")["tac"][0]

    assert first_tac("fixed-rate", 0.25) == pytest.approx(0.75 * first_tac("fixed-rate", 0))
    assert first_tac("status-quo", 0.1) == first_tac("adfg", 0)
    assert first_tac("status-quo", 0.9) == first_tac("tier3", 0.9)


def public_arrays(thing):
    values = [getattr(thing, name) for name in dir(thing) if not name.startswith("_")]
    return [value for value in values if isinstance(value, np.ndarray)]


@pytest.mark.parametrize("assessment", ["full", "perfect"])
def test_a_rule_cannot_change_the_truth_or_the_observations(assessment):
    def vandal(view):
        arrays = public_arrays(view) + public_arrays(view.assessment)
        assert len(arrays) > 20
        for array in arrays:
            with pytest.raises(ValueError, match="read-only"):
                array[...] = 0
            with suppress(ValueError):
                array.flags.writeable = True
                array[...] = 0
        with pytest.raises(AttributeError, match="read-only"):
            view.previous_tac = 0
        view.assessment.fished_at(50)
        return 20.0

    run = replicate(vandal, 3, assessment=assessment)
    plain = replicate(lambda view: view.assessment and 20.0, 3, assessment=assessment)
    for name in ("mmb", "survey_mmb", "ofl", "ofl_est", "mmb_est"):
        np.testing.assert_array_equal(run[name], plain[name])


def test_no_attribute_of_a_view_leads_to_the_truth(monkeypatch):
    truths, start = [], Truth.__init__
    monkeypatch.setattr(Truth, "__init__", lambda self, *arguments: (truths.append(self), start(self, *arguments))[1])
    views = []
    monkeypatch.setattr("mse.simulation.plugin_call.Running.amount", lambda self, value, *_: views.append(value) or 1.0)
    replicate(lambda view: (view, view.assessment), 1)
    reached, queue = [], [views[-1]]
    while queue:
        reached.append(thing := queue.pop())
        slots = [name for kind in type(thing).__mro__ for name in getattr(kind, "__slots__", ())]
        names = [] if isinstance(thing, type) else [*slots, *getattr(thing, "__dict__", ())]
        inner = thing if isinstance(thing, tuple) else [getattr(thing, name, None) for name in names]
        queue += [part for part in inner if not any(part is other for other in (*reached, *queue))]
    arrays = [thing for thing in reached if isinstance(thing, np.ndarray | np.void)]
    assert len(arrays) > 5
    assert truths[-1] not in [thing for thing in reached if isinstance(thing, Truth)]
    for secret in (truths[-1].years, truths[-1].history, truths[-1].curves):
        assert not any(np.may_share_memory(array, secret._data) for array in arrays)


def test_an_old_view_shows_no_newer_data_and_an_old_assessment_stays_as_it_was():
    def hoarder(view):
        old, status, ofl = view.memory.setdefault("first", (view, view.assessment, view.assessment.ofl))
        assert old.survey_years[-1] == old.catch_years[-1] + 1 == 2010
        assert status.with_recruitment(status.mean_recruitment).ofl == ofl
        return old.assessment.at_fofl.catch

    with pytest.raises(mse.RunError, match=r"year 2011.*this view is from 2010"):
        replicate(hoarder, 2)


@pytest.mark.parametrize("value", [np.nan, -1, np.inf, "20", None, True, [20], np.ones(2)], ids=repr)
def test_an_unusable_tac_stops_the_run_with_the_year_and_the_replicate(value):
    with pytest.raises(mse.RunError, match=r"(?s)year 2010 of replicate 3: it returned.*test_view.py, line"):
        replicate(lambda view: value, 1, index=3)


def test_a_rule_can_report_its_own_estimate_but_not_a_true_quantity():
    run = replicate(lambda view: view.report("ofl_est", 7) or view.assessment.b35 * 0, 1, assessment="perfect")
    assert (run["ofl_est"][0], run["b35_est"][0]) == (7, run["b35"][0])
    with pytest.raises(mse.RunError, match="already a variable"):
        replicate(lambda view: view.report("mmb", 7), 1)


def test_the_manual_names_every_public_attribute_and_its_examples_run():
    page = (Path(__file__).parents[2] / "docs/plugins.md").read_text(encoding="utf-8")
    for kind in (mse.View, mse.StockStatus, mse.State):
        assert [name for name in dir(kind) if name[0] != "_" and not re.search(rf"`{name}\b", page)] == []
    examples = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), examples)
    run = replicate(examples["cautious"], 12, model=examples["steady"], effects=[examples["die_off"]])
    assert run["mmb"][10] < 0.8 * run["mmb"][9]
