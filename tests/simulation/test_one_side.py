from dataclasses import replace

import numpy as np
import pytest
from single_fits import observations_of, refusal, run, start, stock

import mse
from mse.assessment.model.model import Model
from mse.assessment.model.parameters import EarlierEstimates
from mse.runner.simulate import case_of
from mse.runner.sources import load_scenario
from mse.simulation.observation import field_studies
from mse.simulation.streams import Stream, draw_of

EXACT = {"parameters": "best-fit", "observation_error": False}
HIGH_M = {"natural_mortality": {"immature": 0.3, "mature": 0.3}}
TRUE = ["mmb_history", "recruitment_history", "catch_history", "b35", "f35", "ofl", "survey_mmb"]


def same(first, second, names):
    return all(np.array_equal(first[name], second[name], equal_nan=True) for name in names)


def test_a_wrong_assumption_changes_the_estimates_and_not_the_truth():
    result = run(strategies={"right": {}, "wrong": {"assumptions": HIGH_M}})
    right, wrong = result.sel(strategy="right"), result.sel(strategy="wrong")
    assert same(right, wrong, TRUE)
    assert wrong.f35_est.item() > 1.2 * right.f35_est.item()


def test_the_same_change_on_both_sides_is_no_error():
    strategies = {"unaware": {}, "aware": {"assumptions": HIGH_M}}
    errors = mse.relative_errors(run({"high": EXACT | {"truth": HIGH_M}}, strategies)).squeeze()
    for name in ("b35", "f35", "ofl"):
        assert abs(errors[name].sel(strategy="aware")) < 0.04
    assert errors.f35.sel(strategy="unaware") < -0.2


@pytest.mark.parametrize("key, q", [("q", 1.0), ("q", 1.3), ("q.male", 0.8)])  # 0.8 is also the starting value
def test_a_true_q_scales_the_survey_and_leaves_the_stock_alone(key, q):
    result = run({"usual": EXACT, "changed": EXACT | {"truth": {f"survey.eras.1989.{key}": q}}})
    usual, changed = (result.sel(operating_model=name) for name in ("usual", "changed"))
    assert same(usual, changed, [name for name in TRUE if name != "survey_mmb"])
    ratio = changed.survey_mmb.item() / usual.survey_mmb.item()
    assert ratio == pytest.approx(q / stock().estimates["survey.eras.1989.q"])


@pytest.mark.parametrize("change", [{"recruitment.size_scale": 6}, {"growth.moult_probability": [0.6] * 22}])
def test_a_change_wins_over_the_saved_values_of_the_curve_that_follows_from_it(change):
    bare = replace(stock(), settings=stock().settings.changed({"growth.moult_probability": [0.9] * 22}))
    every_value = Model(bare, known=EarlierEstimates(bare.estimates)).parameters.by_name()
    saved = replace(bare, estimates=every_value)  # as conditioning saves them
    usual, changed, expected = (
        start(EXACT | {"truth": keys}, stock=own).truth.history.mmb[31]
        for keys, own in (({}, saved), (change, saved), (change, bare))
    )
    assert changed == pytest.approx(expected) and changed != pytest.approx(usual, rel=0.01)


def test_past_f_is_multiplied_in_its_years_and_fleets_alone():
    usual = start().truth
    changed = start({"past_f": {"multiplier": 2, "first_year": 1995, "fleets": ["directed", "trawl"]}}).truth
    factor = np.where(np.arange(1978, 2010) >= 1995, 2, 1)
    for name, expected in (("f", factor), ("trawl_f", factor), ("female_f", 1)):
        assert getattr(changed.history, name)[:32] == pytest.approx(getattr(usual.history, name)[:32] * expected)
    assert (changed.history.mmb[:32] < usual.history.mmb[:32]).tolist() == (factor == 2).tolist()


def test_survey_changes_reach_the_past_and_the_recent_means():
    changes = {"survey_cv_change": 0.08, "survey_sample_size_multiplier": 0.25}
    usual, told, untold = (
        observations_of(start(truth)) for truth in ({}, changes, changes | {"survey_change_known": False})
    )
    assert told.survey_cv == pytest.approx(usual.survey_cv + 0.08)
    assert (told.survey_sample_size == 50).all()
    assert told.survey_sizes * 50 == pytest.approx(np.round(told.survey_sizes * 50))
    assert np.array_equal(untold.survey_cv, usual.survey_cv)
    assert (untold.survey_sample_size == 200).all()
    assert np.array_equal(untold.survey_sizes, told.survey_sizes)
    assert np.array_equal(untold.survey_biomass, told.survey_biomass)
    assert not np.isclose(told.survey_biomass, usual.survey_biomass, rtol=1e-9).any()


@pytest.mark.parametrize("name", ["snow-crab-2009", "snow-crab-2025"])  # the two kinds of size transition
def test_many_moults_recover_the_true_growth_whatever_was_assumed(name):
    wrong = {"assumptions": {"growth.slope.male": 1.3, "growth.scale.male": 0.5}}
    loop = case_of(load_scenario({"stock": name, "closed_loop": False, "strategies": {"fit": wrong}}), 0, 0)
    true = loop.history.growths["male"][0]
    moults = field_studies.sample_moults(loop.history, mse.MALE, 8000, Stream(1, 0, "test"))
    estimates = field_studies.fit_growth(loop.plan.unfitted, mse.MALE, *moults)
    assert estimates["slope"] == pytest.approx(true.slope, abs=0.008)
    assert estimates["intercept"] == pytest.approx(true.intercept, abs=0.5)
    assert estimates["scale"] == pytest.approx(true.scale, rel=0.06)


def test_fewer_moults_scatter_f35_more():
    strategies = {"moults": {"vary": {"growth_from_moults": [5, 2000]}}}
    result = run({"exact": EXACT}, strategies, replicates=4)
    few, many = abs(mse.relative_errors(result).f35).mean("replicate").values.ravel()
    assert few > 3 * many > 0


def test_side_by_side_tows_reveal_q_to_an_assessment_with_the_wrong_m():
    tows = {"years": [2009, 2010], "cv": 0.005}
    strategies = {"blind": {"assumptions": HIGH_M}, "tows": {"assumptions": HIGH_M, "side_by_side": tows}}
    error = mse.relative_errors(run({"exact": EXACT}, strategies)).catchability_history.sel(history_year=2009)
    blind, informed = abs(error.values.ravel())
    assert informed < 0.01 < blind


def test_a_future_experiment_changes_nothing_before_its_year():
    strategies = {"blind": {"rule": "tier3"}, "tows": {"rule": "tier3", "side_by_side": {"years": [2011]}}}
    result = run({"steady": {"model": "beverton-holt"}}, strategies, closed_loop=True, years=2)
    blind, tows = result.ofl_est.squeeze().values
    assert tows[0] == pytest.approx(blind[0], rel=1e-9)  # other series are compiled apart, and so round differently
    assert tows[1] != pytest.approx(blind[1], rel=1e-4)


def test_stopping_at_the_end_of_history_is_the_first_year_of_the_loop():
    loop = run({"truth": {"model": "beverton-holt"}}, {"fit": {"rule": "tier3"}}, closed_loop=True, years=2)
    for strategy in ({}, {"rule": "fixed-rate"}):
        assert same(run(strategies={"fit": strategy}), loop.isel(year=[0]), ["ofl_est", "ofl", "mmb_history_est"])


def test_a_test_with_no_tables_runs_again_from_its_result():
    result = mse.run({"stock": "snow-crab-2009", "closed_loop": False, "replicates": 1}, jobs=1, progress=False)
    assert mse.run(result, jobs=1, progress=False).equals(result)


def test_each_seed_takes_every_draw_once_in_its_own_order():
    count = len(stock().draws)
    first, second = ([draw_of(count, seed, replicate) for replicate in range(count)] for seed in (1, 2))
    assert sorted(first) == sorted(second) == list(range(count))
    assert first != second
    assert run(seed=2).mmb_history.squeeze().values == pytest.approx(mse.stock_status(stock(), draw=second[0]).mmb)


@pytest.mark.parametrize(
    "tables, named",
    [
        ({"strategy": {"assumptions": {"natural_mortalty.mature": 0.3}}}, "natural_mortalty: unknown key"),
        ({"strategy": {"vary": {"assumptions": {"growth": {"speed": [1, 2]}}}}}, "growth.speed"),
        ({"truth": {"truth": {"survey.eras.1989.qq": 0.3}}}, "survey.eras.1989.qq"),
        ({"truth": {"truth": {"weights.survey_sizes": 2}}}, "weights.survey_sizes says how a model is fitted"),
        ({"truth": {"truth": {"fishery.pot_handling_mortality": 1}}}, "pot_handling_mortality would change no"),
        ({"truth": {"truth": {"survey.eras.2020": {"size50": 40, "slope": 0.1}}}}, "lies after the history"),
        ({"strategy": {"assumptions": {"survey.eras.1989.q": 0.5}}}, "{ value = 0.5, fixed = true }"),
        ({"truth": {"past_f": {"multiplier": 2, "first_year": 2015}}}, "past_f.first_year"),
        ({"truth": {"survey_cv_change": -0.2}}, "survey_cv_change must be above"),
        ({"strategy": {"growth_from_moults": 2}}, "growth_from_moults: give at least"),
        ({"strategy": {"growth_from_moults": 9, "assessment": "perfect"}}, "growth_from_moults needs"),
        ({"strategy": {"side_by_side": {"years": [2011]}}}, "side_by_side.years"),
        ({"years": 10}, "leave out years"),
    ],
)
def test_bad_changes_exit_2_with_the_key(cli, tmp_path, tables, named):
    assert named in refusal(cli, tmp_path, **tables)


def test_a_fixed_q_is_assumed():
    result = run(strategies={"fit": {"assumptions": {"survey.eras.1989.q": {"value": 1, "fixed": True}}}})
    assert result.catchability_history_est.sel(history_year=2009).item() == 1


def test_exact_data_and_faint_penalties_recover_a_draw_from_the_best_fit():
    faint = {"weights.recruitment": 1e-3, "initial.first_differences": [1e-3, 1e-3], "maturation.smoothness": 1e-3}
    strategies = {"fit": {"assumptions": faint | {"maturation.estimate": True}}}
    errors = mse.relative_errors(run({"exact": {"observation_error": False}}, strategies, replicates=2))
    for name in ("ofl", "b35", "f35"):
        assert abs(errors[name]).max() < 0.03
