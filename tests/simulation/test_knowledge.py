"""The manager knows only what data could show."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from toy import bundled, replicate
from two_fleets import two_fleets

import mse
from mse.simulation.observation.observer import Observer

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


SOURCES = {"index": ("survey_index", "cpue"), "sizes": ("survey_sizes", "fishery_sizes"), "catch": ("catch",)}
lag_tables = st.fixed_dictionaries(dict.fromkeys(SOURCES, st.integers(0, 2)))


def reading_everything(view):
    """A TAC that feels the assessment, and every observation that a view offers."""
    offered = [getattr(view, name) for name in dir(view) if name.startswith(("survey_", "catch", "bycatch", "cpue"))]
    offered += [view.series(name).values for names in view.series_names.values() for name in names]
    return 0.3 * view.assessment.ofl + 1e-6 * sum(np.nansum(values**2) ** 0.5 for values in offered)


def with_spoilt_data(source, year, stock, **strategy):
    """The TACs when that year's observations of one source are wrong, and how soon the first of them is due."""
    observe, sample, spoilt = Observer._observe, Observer.with_sizes, set()
    every = [series for series in stock.structure.named.values() if series.source in SOURCES.get(source, ())]
    y = year - stock.first_year

    def observing(self, round_, stop):
        is_new = round_.observed <= y < stop
        observe(self, round_, stop)
        for series in every if is_new and source != "sizes" else ():
            self.observations.amounts[y, series.column] *= 1.5 if round_.is_sampled[series.column] else 1

    def sampling(self):
        seen = sample(self)
        for series in every if source == "sizes" else ():
            if series.name not in spoilt and y < self._rounds[series.delay].sized:
                spoilt.add(series.name)
                seen.sizes[y, series.column, 15:] *= 3
        return seen

    with patch.object(Observer, "_observe", observing), patch.object(Observer, "with_sizes", sampling):
        run = replicate(reading_everything, 5, stock=stock, model="resampled", **strategy)
    return run["tac"], min((series.delay for series in every), default=0)


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("stock", [bundled, two_fleets], ids=["survey", "CPUE"])
@settings(max_examples=4)
@given(lags=lag_tables)
def test_an_observation_reaches_the_tac_in_the_year_that_it_is_due_and_no_sooner(stock, source, lags):
    plain, _ = with_spoilt_data(None, 2011, stock(), data_lag=lags)
    spoilt, usual_delay = with_spoilt_data(source, 2011, stock(), data_lag=lags)
    due = 1 + usual_delay + lags[source]
    np.testing.assert_array_equal(spoilt[:due], plain[:due])
    assert spoilt[due] != pytest.approx(plain[due], rel=1e-5)


@pytest.mark.parametrize("source", SOURCES)
def test_each_lag_delays_its_own_source_in_the_view_and_no_other(source):
    def watching(view):
        for name in ("survey mature males", "immature male", "retained", "retained catch"):
            view.report(name.replace(" ", "_"), view.year - view.series(name).years[-1])
        return 20.0

    run = replicate(watching, 4, data_lag={source: 2})
    ages = [run[name][-1] for name in ("survey_mature_males", "immature_male", "retained", "retained_catch")]
    assert ages == {"index": [2, 0, 1, 1], "sizes": [0, 2, 3, 1], "catch": [0, 0, 1, 3]}[source]


def test_until_a_catch_is_in_the_assessment_assumes_that_the_tac_was_taken():
    def watching(view):
        f = view.assessment.fishing_mortality
        view.report("f_in_2010", f[2010 - view.assessment.years[0]] if view.year > 2010 else 0)
        return 10.0

    nature = {"implementation_bias": 1, "observation_error": False}
    prompt, late = (replicate(watching, 3, nature=nature, data_lag={"catch": lag})["f_in_2010"] for lag in (0, 1))
    assert late[1] / prompt[1] == pytest.approx(0.5, abs=0.05)
    assert late[2] == pytest.approx(prompt[2], rel=0.03)
