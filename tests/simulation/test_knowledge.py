"""The manager knows only what data could show."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from toy import replicate

import mse

PROCESSES = ["natural_mortality", "maturation", "moult", "pot_selectivity", "retention", "trawl_selectivity"]
BLIND = {
    "full": {"assessment": "full"},
    "shortcut": {"assessment": "shortcut"},
    "perfect without foresight": {"assessment": "perfect", "foresight": False},
}


def changing(state, process: str, first_year: int, multiplier: float):
    if state.year >= first_year:
        for processes in (state.processes, state.typical):
            getattr(processes, process)[...] *= multiplier


def shifting(state, first_year: int, multiplier: float):
    mean = state.stock.mean_recruitment * (multiplier if state.year >= first_year else 1)
    return mse.Recruitment(mean, mean)


def changed_from(year, process, multiplier):
    change = {"first_year": year, "multiplier": multiplier}
    return {"model": (shifting, change), "effects": [(changing, change | {"process": process})]}


@pytest.mark.parametrize("kind", BLIND)
@settings(max_examples=6)
@given(st.sampled_from(PROCESSES), st.floats(0.3, 0.9), st.integers(2010, 2012))
def test_what_happens_after_this_years_survey_cannot_change_this_years_tac(kind, process, multiplier, year):
    plain, changed = (
        replicate("status-quo", year - 2008, **changed_from(year, process, m), **BLIND[kind]) for m in (1, multiplier)
    )
    for name in ("tac", "ofl_est", "b35_est"):
        np.testing.assert_array_equal(changed[name][:-1], plain[name][:-1])
    assert changed["ofl_est"][-1] != plain["ofl_est"][-1]


@pytest.mark.parametrize("kind", ["shortcut", "perfect without foresight"])
@pytest.mark.parametrize("gap", [{"data_lag": 2}, {"nature": {"skipped_surveys": [2012, 2013]}}], ids=["lag", "missed"])
@pytest.mark.parametrize("process", ["natural_mortality", "retention"])
def test_nor_can_it_change_any_tac_before_the_next_survey_is_seen(kind, gap, process):
    plain, changed = (replicate("tier3", 5, **changed_from(2011, process, m), **BLIND[kind], **gap) for m in (1, 0.6))
    np.testing.assert_array_equal(changed["tac"][:4], plain["tac"][:4])
    assert changed["tac"][4] != plain["tac"][4]


def test_a_perfect_assessment_foresees_a_die_off_unless_told_not_to():
    die_off = {"effects": [("mortality-events", {"years": [2011]})], "assessment": "perfect"}
    foreseen, unforeseen = (replicate("tier3", 2, **die_off, foresight=foresight) for foresight in (None, False))
    assert foreseen["total_catch"][1] == pytest.approx(foreseen["ofl"][1])
    assert unforeseen["tac"][1] == replicate("tier3", 2, assessment="perfect")["tac"][1] > 1.5 * foreseen["tac"][1]


def test_a_missed_survey_brings_the_shortcut_no_new_recruits_and_no_new_error():
    def watching(view):
        view.report("recruitments", len(view.assessment.recruitment))
        view.report("first_mmb", view.assessment.mmb[0])
        return 10.0

    run = replicate(watching, 4, assessment="shortcut", nature={"skipped_surveys": [2011, 2012]})
    assert np.diff(run["recruitments"]).tolist() == [0, 0, 3]
    assert (np.diff(run["first_mmb"]) == 0).tolist() == [True, True, False]
