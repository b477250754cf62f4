"""The closed loop on stocks that the short form cannot describe."""

from dataclasses import replace

import numpy as np
import pytest
from toy import case_of, replicate
from two_fleets import FIRST, LAST, two_fleets, unfitted

import mse
from mse.assessment.model.model import Model
from mse.assessment.model.weighting import Lags
from mse.population.records import BIOMASS, FEMALE, MALE, RETAINED
from mse.simulation.replicate import actors_of
from mse.stock.stock import Stock
from mse.tasks.king_template import king_stock

EXACT = {"parameters": "best-fit", "observation_error": False}
EARLY_SURVEY = {"surveys.survey.stage": "first", "main_index": "survey males", "reference.tier": 3}
TWO_AREAS = {"recruitment": {"a": 0.3, "b": 0.7}, "before_fishery": {"rates": {"a": {"b": 0.2}}}}
WINTER, SUMMER = range(2)


def steady(state):
    return state.stock.mean_recruitment


def run(rule, years, stock=None, **options):
    return replicate(rule, years, stock=stock or two_fleets(), **{"model": steady} | options)


def fished(stock, tac, **nature):
    """The truth's first year, after this TAC."""
    truth, processes, *_ = actors_of(case_of("no-fishing", 1, stock=stock, model=steady, nature=nature), 0)
    processes.act()
    truth.fish(tac)
    return truth.now


@pytest.mark.parametrize("changes", [None, EARLY_SURVEY], ids=["CPUE, Tier 4", "survey, Tier 3"])
def test_on_exact_data_the_assessment_recovers_the_truth(changes):
    stock = unfitted(changes)
    weights = dict.fromkeys(map(stock.settings.term_of, stock.settings.series), 1000)
    found = run("federal", 5, stock, nature=EXACT, assumptions={"weights": weights})
    assert not found["fit_failed"].any()
    np.testing.assert_allclose(found["mmb_est"], found["mmb"], rtol=0.01)
    np.testing.assert_allclose(found["mmb_history_est"], found["mmb_history"], rtol=0.01)


def test_in_tier_4_the_targets_are_mean_mmb_and_m_and_the_federal_rule_kills_the_ofl():
    found = run("federal", 4, assessment="perfect")
    np.testing.assert_allclose(found["b35"], found["mmb_history"].mean(), rtol=1e-12)
    np.testing.assert_allclose(found["f35"], 0.25, rtol=1e-12)
    np.testing.assert_allclose(found["total_catch"], found["ofl"], rtol=1e-8)


def test_with_cpue_alone_a_blind_assessment_is_exact_once_nothing_unforeseen_happens():
    found = run("federal", 4, assessment="perfect", foresight=False)
    np.testing.assert_allclose(found["ofl_est"][1:], found["ofl"][1:], rtol=1e-8)
    assert found["ofl_est"][0] != pytest.approx(found["ofl"][0], rel=1e-8)  # it has not seen the last recruits


def test_cpue_and_a_survey_in_a_later_stage_come_in_a_year_later_and_a_closed_year_has_no_cpue():
    def watching(view):
        view.report("newest_cpue", view.series("cpue").years[-1])
        view.report("newest_survey", view.series("survey males").years[-1])
        return 0.0 if view.year == 2011 else 3.0

    found = run(watching, 4)
    assert found["newest_cpue"].tolist() == [2009, 2010, 2010, 2012]
    assert found["newest_survey"].tolist() == [2009, 2010, 2011, 2012]


def test_areas_fished_alike_equal_the_stock_without_areas():
    one, pooled = (run("federal", 3, assessment="perfect", nature=areas) for areas in ({}, {"areas": TWO_AREAS}))
    for name in ("mmb", "fmb", "catch", "total_catch", "ofl", "survey_mmb", "mmb_history"):
        np.testing.assert_allclose(pooled[name], one[name], rtol=1e-8, err_msg=name)


@pytest.mark.parametrize("winter", [0, 0.08, 0.9])
@pytest.mark.parametrize("idle_from", [None, 2003])
def test_each_fleet_lands_its_share_and_keeps_its_ratio_of_the_sexes(winter, idle_from):
    stock = unfitted({"reference.bycatch_years.first": 2005}, idle_from=idle_from)
    year = fished(stock, 5.0, fleet_shares={"winter": winter, "summer": 1 - winter})
    assert year.catch[:, MALE, BIOMASS, RETAINED] == pytest.approx([5 * winter, 5 * (1 - winter)])
    assert year.f[:, FEMALE] == pytest.approx(0.1 * year.f[:, MALE])


def test_by_default_the_fleets_share_f_as_they_lately_did():
    stock = unfitted()
    winter, summer = (
        sum(stock.estimates[f"f.{fleet}[{year}]"] for year in range(LAST - 4, LAST + 1))
        for fleet in ("winter", "summer")
    )
    year = fished(stock, 5.0)
    assert year.f[WINTER, MALE] / year.f[SUMMER, MALE] == pytest.approx(winter / summer)


def test_a_survey_partway_through_its_stage_feels_this_years_mortality():
    def doubled(state):
        state.processes.natural_mortality *= 2

    stock = unfitted(EARLY_SURVEY, timing=0.6)
    usual, deadly = (run("no-fishing", 1, stock, nature=EXACT, effects=e)["survey_mmb"] for e in ([], [doubled]))
    assert deadly / usual == pytest.approx(np.exp(-0.6 * 0.25 / 3))


def test_a_late_catch_that_was_never_taken_leaves_no_trace():
    """The winter fleet is assumed to have taken its usual share of 2010's TAC, and a year later proves to have none."""

    def from_year(view, first: int):
        if view.year >= first:
            view.report("f_in_2010", view.assessment.fishing_mortality[2010 - FIRST])
        return 5.0

    options = {"nature": {"fleet_shares": {"summer": 1}}, "data_lag": {"catch": 1}}
    corrected, never_misled = (run((from_year, {"first": year}), 4, **options) for year in (2011, 2013))
    assert corrected["f_in_2010"][-1] == pytest.approx(never_misled["f_in_2010"][-1], rel=1e-3)
    assert corrected["mmb_est"][-1] == pytest.approx(never_misled["mmb_est"][-1], rel=1e-3)


def test_a_catch_alone_does_not_count_as_having_seen_the_recruits():
    stock = two_fleets()
    prompt, late = (Model(stock, lags=lags) for lags in (Lags(), Lags(2, 2, 2, 0, 2)))
    assert late.recruitments_seen == prompt.recruitments_seen - 2


def test_a_catch_that_two_series_share_by_era_reaches_the_rule_whole():
    stock = unfitted({"series.later catch": {"fleet": "summer", "measures": "catch", "part": "retained"}})
    earlier, later = (stock.structure.named[name].column for name in ("summer catch", "later catch"))
    stock.observations.amounts[7:, earlier] = stock.observations.amounts[:7, later] = np.nan
    found = run(lambda view: view.report("sum", view.catch.sum()) or 1.0, 2, replace(stock), nature=EXACT)
    assert found["sum"] == pytest.approx(found["catch_history"].sum() + np.array([0, 1]))


def test_the_parts_of_a_composition_must_come_in_together():
    with pytest.raises(mse.InputError, match="parts of the composition 'both'"):
        unfitted({"series.survey sizes.composition": "both", "series.winter sizes.composition": "both"})


def test_no_model_runs_past_the_rows_of_its_tables():
    """With no survey at the year's start, nothing else would read that year's data."""
    stock = two_fleets()
    with pytest.raises(ValueError, match="no model can reach 2011"):
        Model(stock).extend(LAST + 2)


@pytest.mark.parametrize("tag", [[1, 22, 3, 1, 0, 2000, 1], [1, 2, 3, 1, 9, 2000, 1], [1, 2, 3, 1, 0, 1900, 1]])
def test_no_tag_leads_outside_the_tables(tag):
    stock = two_fleets()
    with pytest.raises(mse.InputError, match="size, gear or year that the stock lacks"):
        Model(
            Stock(
                stock.settings.changed({"growth.estimate": True}),
                replace(stock.observations, tags=np.array([tag], float)),
            )
        )


def test_reading_the_trawls_curve_as_a_gears_does_not_undo_a_change_to_it():
    def halved(state, looks: bool):
        state.processes.trawl_selectivity *= 0.5
        if looks:
            state.processes.gear("trawl").selectivity.max()

    plain, looked = (replicate("no-fishing", 1, effects=[(halved, {"looks": flag})]) for flag in (False, True))
    assert looked["total_catch"] == plain["total_catch"] < 0.6 * replicate("no-fishing", 1)["total_catch"]


# Males alone, with no terminal moult and no survey.


@pytest.fixture(scope="module")
def king():
    return king_stock(seed=1)


def test_without_a_terminal_moult_a_stock_fished_at_f35_settles_at_b35(king):
    found = run("federal", 120, king, assessment="perfect")
    assert found["mmb"][-1] == pytest.approx(found["b35"][-1], rel=1e-6)
    np.testing.assert_allclose(found["total_catch"], found["ofl"], rtol=1e-8)
    assert not found["fmb"].any()


@pytest.mark.parametrize(("crab", "share"), [("mature male", [0, 0, 0.5, 1]), ("immature male", [1, 1, 0.5, 0])])
def test_without_a_terminal_moult_an_event_strikes_each_size_by_its_share_of_that_class(king, crab, share):
    def numbers_at_mating(effects):
        case = case_of("no-fishing", 1, stock=king, model=steady, effects=effects)
        truth, processes, *_ = actors_of(case, 0)
        processes.act()
        truth.fish(0.0)
        return truth.now.numbers[truth.curves.mating_stage].ravel()[:4]

    event = "mortality-events", {"years": [2025], "multiplier": {crab: 3}}
    assert numbers_at_mating([event]) / numbers_at_mating([]) == pytest.approx(np.exp(-0.4 * 0.6 * np.array(share)))


@pytest.mark.parametrize(
    ("effect", "message"),
    [
        ("early-maturation", "needs a terminal moult"),
        (("mortality-events", {"multiplier": {"mature female": 3}}), "names only females"),
    ],
)
def test_an_effect_that_could_not_act_on_the_stock_is_refused(king, effect, message):
    with pytest.raises(mse.InputError, match=message):
        run("no-fishing", 1, king, effects=[effect])


def test_a_chosen_cv_of_cpue_replaces_the_series_own_whatever_its_value(king):
    def watching(view):
        view.report("cpue", view.cpue[-1])
        return 0.0

    def seen(**nature):
        nature |= {"parameters": "best-fit", "unbiased_in": "median"}
        return np.log(run(watching, 1, king, nature=nature)["cpue"][0])

    exact = seen(cpue_cv=0)
    normals = [(seen(cpue_cv=cv) - exact) / np.sqrt(np.log1p(cv**2)) for cv in (0.1, 0.2, 0.3)]
    assert normals[0] != 0 and normals == pytest.approx([normals[0]] * 3)


def test_drifting_catchability_moves_a_fleets_cpue_and_not_its_catch(king):
    def watching(view):
        view.report("cpue", view.cpue[-1])
        return 1.0

    drift = "drifting-catchability", {"trend": -0.05, "sd": 0}
    usual, drifting = (run(watching, 4, king, nature=EXACT, effects=effects) for effects in ([], [drift]))
    assert (drifting["cpue"] / usual["cpue"])[1:] == pytest.approx(np.exp(-0.05 * np.arange(3)))
    assert (drifting["mmb"] == usual["mmb"]).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"data_lag": 1}, "main index is CPUE.*index = 1, sizes = 1"),
        ({"nature": {"survey_cv": 0.3}}, "survey_cv needs a stock with a survey"),
        ({"nature": {"survey_interval": 2}}, "survey_interval needs"),
    ],
)
def test_keys_about_surveys_are_refused_where_they_would_miss_the_index(king, keys, message):
    with pytest.raises(mse.InputError, match=message):
        run("federal", 1, king, **keys)
