"""What a TAC kills, and what a perfect manager makes of it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from toy import bundled, case_of, replicate

import mse
from mse.scenario.areas import areas_table
from mse.simulation.replicate import run_replicate

AREAS = {"areas": areas_table("bering-sea", Path())}


def legal_size(state, mm: float):
    for processes in (state.processes, state.typical):
        processes.retention[mse.MALE] = mse.share_above(state.stock.size_mm, mm)


def only_typical(state):
    state.typical.pot_selectivity *= 0.5


def steady(state):
    return state.stock.mean_recruitment


def depleted(state):
    return mse.Recruitment(state.stock.mean_recruitment, 20 * state.stock.mean_recruitment)


FUTURES = {
    "areas": {"nature": AREAS},
    "areas and a die-off": {"nature": AREAS, "effects": [("mortality-events", {"years": [2011]})]},
    "a size limit": {"effects": [(legal_size, {"mm": 110})]},
    "typical alone": {"effects": [only_typical]},
    "drift": {"effects": ["drifting-mortality", "drifting-catchability", "early-maturation"], "model": "regime"},
    "females when closed": {"nature": {"females_when_closed": True}, "model": depleted},
    "bycatch follows effort": {"nature": {"bycatch_follows_effort": True, "female_f": 0.1, "trawl_f": 0.03}},
}
ignoring_typical_alone = pytest.mark.filterwarnings("ignore:A plug-in changed state.typical")


@ignoring_typical_alone
@pytest.mark.parametrize("future", FUTURES)
@pytest.mark.parametrize("buffer", [0, 0.2])
def test_under_the_perfect_federal_rule_fishing_deaths_equal_the_abc(future, buffer):
    run = replicate("tier3", 4, assessment="perfect", abc_buffer=buffer, **FUTURES[future])
    is_open = run["fofl"] > 0
    assert is_open.all() != (future == "females when closed")
    np.testing.assert_allclose(run["total_catch"], run["ofl"] * (1 - buffer * is_open), rtol=1e-8)


@pytest.mark.parametrize("rule", ["tier2", "regime-based", ("tier3", {"f_target": "m"})], ids=str)
def test_every_rule_with_a_model_keeps_its_deaths_to_its_own_abc(rule):
    run = replicate(rule, 2, assessment="perfect", abc_buffer=0.7)
    np.testing.assert_allclose(run["total_catch"], 0.3 * run["ofl_est"], rtol=1e-8)


def test_an_abc_that_bycatch_alone_exceeds_closes_the_fishery():
    assert replicate("tier3", 1, assessment="perfect", abc_buffer=0.999)["tac"][0] == 0


@ignoring_typical_alone
@pytest.mark.parametrize("future", FUTURES)
@pytest.mark.parametrize("miss", [{"max_f": 0.1}, {"implementation_bias": -0.5, "implementation_cv": 0.3}], ids=str)
def test_a_perfect_assessment_has_no_error_whatever_is_caught(future, miss):
    case = FUTURES[future] | {"nature": FUTURES[future].get("nature", {}) | miss}
    run = replicate("fixed-rate", 3, assessment="perfect", always_assess=True, **case)
    assert (run["catch"] != run["tac"]).all()
    for name in ("mmb", "b35", "f35", "fofl", "ofl"):
        np.testing.assert_allclose(run[f"{name}_est"], run[name], rtol=1e-8, err_msg=name)


def test_changing_only_the_typical_processes_draws_a_warning():
    with pytest.warns(mse.InputWarning, match="state.typical.pot_selectivity but never state.processes"):
        replicate("no-fishing", 1, effects=[only_typical])


@pytest.mark.parametrize("stock", ["snow-crab-2009", "snow-crab-2025"])
def test_released_crab_die_at_the_handling_mortality_whatever_f_measures(stock):
    def outcome(kept):
        def releasing(state):
            state.processes.retention[mse.MALE] = kept

        def light(view):
            view.report("dead", view.assessment.fished_at(1e-7).total_catch)
            return 0.0

        nature = {"trawl_f": 0, "female_f": 0}
        run = replicate(
            light, 1, stock=bundled(stock), model=steady, effects=[releasing], nature=nature, assessment="perfect"
        )
        return run["dead"][0]

    handling = bundled(stock).settings.fishery.pot_handling_mortality
    assert outcome(0) / outcome(1) == pytest.approx(handling, rel=1e-5)
    assert outcome(0.5) / outcome(1) == pytest.approx((1 + handling) / 2, rel=1e-5)


def test_an_effect_that_leaves_retention_alone_changes_no_number():
    plain, looked_at = (replicate("fixed-rate", 3, effects=e) for e in ([], [lambda state: state.processes and None]))
    np.testing.assert_array_equal(looked_at["total_catch"], plain["total_catch"])


def female_deaths(tac, **nature):
    fished, closed = (replicate(lambda view, t=t: t, 1, nature=nature | {"trawl_f": 0}) for t in (tac, 0.0))
    return closed["fmb"][0] - fished["fmb"][0], fished["fishing_mortality"][0]


def test_female_bycatch_is_the_same_in_any_real_fishery_and_vanishes_with_a_negligible_one():
    usual = female_deaths(20.0)[0]
    assert female_deaths(2.0)[0] == usual > 0
    assert 0 < female_deaths(0.0003)[0] < usual / 100


def test_female_bycatch_can_follow_the_effort():
    (light, light_f), (heavy, heavy_f) = (female_deaths(tac, bycatch_follows_effort=True) for tac in (2.0, 20.0))
    assert light / heavy == pytest.approx(light_f / heavy_f, rel=0.01)


def test_a_tac_below_the_minimum_closes_the_fishery_even_under_a_change_limit():
    tacs = {2010: 20.0, 2011: 0.9, 2012: 1.0}
    run = replicate(lambda view: tacs[view.year], 3, minimum_tac=1, max_change=0.5)
    assert run["tac"].tolist() == [20, 0, 1]


def never_mature(state):
    state.processes.maturation[mse.MALE] = state.typical.maturation[mse.MALE] = 0


def immortal(state):
    state.processes.natural_mortality = state.typical.natural_mortality = 0


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ({"nature": {"truth": {"maturation.probability.male": [0] * 22}}}, "B35 is 0.*maturation"),
        ({"nature": {"truth": {"maturation.probability.male": [1e-15] * 22}}}, "B35 is 0"),
        ({"effects": [never_mature]}, "never_mature.*B35 is 0"),
        ({"effects": [immortal]}, "immortal.*B35 is not finite"),
        ({"model": lambda state: mse.Recruitment(100, 0)}, "2010.*Mean recruitment is 0"),
        ({"rule": lambda view: view.assessment.with_recruitment(0).ofl, "assessment": "perfect"}, "B35 is 0"),
    ],
)
def test_a_b35_of_zero_is_refused_however_it_arises(case, message):
    with pytest.raises(mse.InputError, match=message):
        replicate(**{"rule": "no-fishing", "years": 2} | case)


@pytest.mark.parametrize(("chosen", "drawn"), [(None, 20), (50, 50)])
def test_sizes_are_drawn_at_the_tuned_sample_size_and_weighed_as_such(chosen, drawn):
    stock = bundled()
    stated = stock.observations.survey_sample_size[-2].max()
    weights = {"survey_sizes": 20 / stated, "retained_sizes": 1e-4}
    stock = replace(stock, settings=stock.settings.changed({"weights": weights}), sampling={"reweighted": [*weights]})

    def counting(view):
        view.report(
            "whole_crab", np.allclose(view.survey_sizes[-1] * drawn, (view.survey_sizes[-1] * drawn).round()) * 1.0
        )
        view.report("retained_bins", np.count_nonzero(view.catch_sizes[-1, 0]))
        return 10.0

    loop = case_of(counting, 2, stock=stock, nature={"survey_sample_size": chosen})
    run = run_replicate(loop, 0).values
    assert run["whole_crab"].all() and run["retained_bins"][-1] == 1
    survey = [series.column for series in stock.structure.sizes if series.is_survey and series.is_sampled]
    assert loop.design.reported.sample_size[-1, survey].max() * weights["survey_sizes"] == pytest.approx(drawn)
