"""Keys of the short form on a stock imported from GMACS, read back from the model that they give."""

import math
import pickle

import numpy as np
import pytest
import toy_gmacs as toy
from king_crab import conditioned_king

import mse
from mse.assessment.diagnostics.fitted import aggregate_fits
from mse.assessment.diagnostics.profiles import check_profiles
from mse.assessment.diagnostics.terms import objective_terms
from mse.assessment.fitting.plan import RefitPlan
from mse.assessment.model.model import Model
from mse.assessment.model.parameters import EarlierEstimates
from mse.gmacs.stock import read_gmacs
from mse.scenario.changes import checked_changes, refuse_mere_starts, true_stock_of
from mse.stock.folder import read_stock
from mse.stock.stock import Stock

EVENTS = "natural_mortality.events"
SIZES = np.array([50, 70, 90, 110])


@pytest.fixture(scope="module")
def stock(tmp_path_factory):
    """Its one event, that of mature males in 2003, is 'estimated' at 4, and its other parameters at their starts."""
    read = read_gmacs(toy.write(tmp_path_factory.mktemp("toy"))).stock
    settings, observations = read.settings, read.observations
    parameters = Model(Stock(settings, observations)).parameters
    estimates = parameters.by_name() | {settings.natural_mortality.rate.male.blocks["2003"].name: 4.0}
    names = tuple(parameters.free_names)
    return mse.ConditionedStock(settings, observations, True, estimates, names, np.eye(len(names)), np.empty(0))


def truth(stock, changes):
    changes = checked_changes(changes, "truth", stock, in_truth=True)
    known = EarlierEstimates(stock.estimates, changes)
    model = Model(true_stock_of(stock, changes, "truth"), known=known, estimate=False)
    model.project(known)
    return model


def assumed(stock, changes):
    changes = checked_changes(changes, "assumptions", stock)
    plan = RefitPlan(stock, changes)
    model = Model(plan.stock, known=plan.known)
    refuse_mere_starts(model, stock, changes, "assumptions")
    return model


def free(model, start):
    return [name for name in model.parameters.free_names if name.startswith(start)]


def selectivity(model, gear, year=2005):
    return model.periods.selectivity[model.years.period[year - 2001], model.structure.gears.index(gear)]


def test_an_era_is_the_survey_whose_index_starts_in_that_year(stock):
    model = truth(stock, {"survey.eras.2003.q": 0.4, "survey.eras.2001.q.male": 0.5})
    alpha, delta = map(model.structure.gears.index, ("Alpha", "Delta"))
    np.testing.assert_allclose(model.years.catchability[0, alpha], [0.7, 0.5])
    np.testing.assert_allclose(model.years.catchability[4, delta], [0.4, 0.4])


def test_a_slope_gives_the_logistic_of_the_short_form(stock):
    curve = {"size50": 85, "slope": 0.07, "scale_to_one": False}
    model = truth(stock, {"fishery": {"pot_male": curve, "trawl": curve}})
    expected = 1 / (1 + np.exp(-0.07 * (SIZES - 85)))
    np.testing.assert_allclose(selectivity(model, "Gamma")[mse.MALE], expected)
    np.testing.assert_allclose(selectivity(model, "Beta"), [expected] * 2)


def test_a_free_curve_keeps_what_is_not_given(stock):
    values = [0.2, 0.4, 0.6, 1]
    model = truth(stock, {"survey.eras.2003.at_size.male": values})
    np.testing.assert_allclose(selectivity(model, "Delta")[mse.MALE], values)
    bins = assumed(stock, {"survey.eras.2003.prior_sd": [0.5] * 4}).settings.surveys["Delta"].selectivity.male.at_size
    assert [(one.value, one.prior_mean, one.prior_sd) for one in bins] == [(v, v, 0.5) for v in (0.3, 0.5, 0.7, 0.9)]


@pytest.mark.parametrize(
    ("events", "multipliers"),
    [
        ({"years.2005": ["mature male"]}, [1, 1, 4, 1, 1.5]),
        ({"years.2002": ["mature male"], "multiplier": 2}, [1, 2, 2, 1, 1]),
        ({"years.2003": ["immature female"]}, [1] * 5),
        ({"years": {}}, [1] * 5),
        ("none", [1] * 5),
    ],
)
def test_events_multiply_m(stock, events, multipliers):
    rates = truth(stock, {EVENTS: events}).years.natural_mortality[:5, mse.MALE, mse.MATURE]
    np.testing.assert_allclose(rates, 0.3 * np.array(multipliers))


@pytest.mark.parametrize(
    ("events", "count"),
    [
        ({"years.2004": ["mature female"]}, 2),
        ({"years.2004": ["mature female"], "multiplier": 2}, 0),
        ({"estimate": True}, 1),
    ],
)
def test_events_of_unknown_size_are_estimated_and_base_m_is_not(stock, events, count):
    names = free(assumed(stock, {EVENTS: events}), "natural_mortality")
    assert len(names) == count
    assert all("200" in name for name in names)


def test_base_m_can_be_estimated_without_the_events(stock):
    names = free(assumed(stock, {"natural_mortality.estimate": True, f"{EVENTS}.estimate": False}), "natural_mortality")
    assert names == ["natural_mortality.mature_male"]


def test_immature_m_does_not_follow_mature_m(stock):
    assert stock.settings.natural_mortality.immature.male.times
    usual, changed = (truth(stock, keys).years.natural_mortality[0] for keys in ({}, {"natural_mortality.mature": 0.5}))
    np.testing.assert_allclose(changed[:, mse.MATURE], 0.5)
    np.testing.assert_allclose(changed[:, mse.IMMATURE], usual[:, mse.IMMATURE])


def test_mature_m_is_profiled_by_its_short_name(stock):
    with pytest.raises(mse.InputError, match=r"must lie between 0\.1 and 0\.7"):
        check_profiles(Model(stock), {"natural_mortality.mature.male": [0.9]})


@pytest.mark.parametrize(("shared", "series"), [(False, 2), (True, 1)])
def test_yearly_m_reaches_its_classes(stock, shared, series):
    yearly = {"first_year": 2005, "sd": 0.7, "classes": ["immature male", "mature male"], "shared": shared}
    names = free(assumed(stock, {"natural_mortality.yearly": yearly}), "natural_mortality")
    assert sum("[2005]" in name for name in names) == series
    assert not any("female" in name for name in names)


def test_yearly_q_runs_from_one_survey_into_the_next(stock):
    model = assumed(stock, {"survey.yearly_q": {"first_year": 2002, "smoothness": 10}})
    assert free(model, "survey.yearly_q.male") == [f"survey.yearly_q.male[{year}]" for year in range(2002, 2007)]


def test_each_weight_reaches_its_series_alone(stock):
    weights = {"male_catch": 2, "female_catch": 3, "trawl_catch": 4, "male_sizes": 5, "female_sizes": 6}
    weights |= {"trawl_sizes": 7, "survey_biomass": 8, "survey_sizes": 9, "recruitment": 2}
    settings = assumed(stock, {"weights": weights}).settings
    got = [settings.weights.get(settings.term_of(name), 1) for name in settings.series]
    assert got == [1, 2, 3, 4, *[8] * 4, 1, 5, 6, 7, *[9] * 6]  # in the order of the toy's data file
    assert math.isclose(0.5 / settings.recruitment.sd**2, 2)


def test_a_list_for_male_recruits_leaves_the_females_alone(stock):
    sizes = truth(stock, {"recruitment.sizes.male": [0.5, 0.5]}).settings.recruitment.sizes
    assert [one.value for one in sizes.male.at_size] == [0.5, 0.5]
    assert (sizes.female.mean.value, sizes.female.mean.times) == (50, None)


def test_the_weights_of_mature_crab_leave_those_of_immature_crab(stock):
    weight = truth(stock, {"weight_kg.mature.male": [0.1, 0.2, 0.4, 0.8]}).settings.weight
    assert weight.kg.male == (0.1, 0.2, 0.4, 0.8)
    assert weight.immature.male == (stock.settings.weight.immature or stock.settings.weight.kg).male


def test_timing_makes_the_fishery_a_pulse_after_that_share_of_m(stock):
    model = truth(stock, {"fishery.timing": 0.4})
    fished = model.structure.stages.index(model.settings.fleets["Gamma"].stage)
    shares = model.years.mortality_share
    np.testing.assert_allclose(shares[:, :fished].sum(axis=1), 0.4)
    np.testing.assert_allclose(shares[:, fished + 1 :].sum(axis=1), 0.6)


def test_a_prior_on_a_slope_is_on_the_slope(stock):
    prior = {"prior_mean": 0.5, "prior_sd": 0.1}
    usual, model = assumed(stock, {}), assumed(stock, {"fishery.pot_male.slope": prior})
    np.testing.assert_allclose(selectivity(model, "Gamma"), selectivity(usual, "Gamma"))
    slope = 1 / stock.settings.fleets["Gamma"].selectivity.male.width.value
    terms = [objective_terms(one, one.parameters.x) for one in (usual, model)]
    gained = terms[1]["fleets_priors"] - terms[0].get("fleets_priors", 0)
    assert gained == pytest.approx(0.5 * ((slope - 0.5) / 0.1) ** 2)


def test_a_new_era_has_its_own_curve_and_q(stock):
    model = truth(stock, {"survey.eras.2005": {"q": 0.3, "size50": 80, "slope": 0.1}})
    np.testing.assert_allclose(selectivity(model, "Delta", 2004), selectivity(truth(stock, {}), "Delta", 2004))
    np.testing.assert_allclose(selectivity(model, "Delta", 2005), [1 / (1 + np.exp(-0.1 * (SIZES - 80)))] * 2)
    q = model.years.catchability[:, model.structure.gears.index("Delta"), mse.MALE]
    assert q[4] == pytest.approx(0.3) and q[3] != pytest.approx(0.3)


def test_a_slope_replaces_a_surveys_size95_and_keeps_its_size50(stock):
    assert stock.settings.survey.eras[2001].slope.male.value == pytest.approx(math.log(19) / 30)
    model = truth(stock, {"survey.eras.2001.slope": 0.05})
    np.testing.assert_allclose(selectivity(model, "Alpha", 2001), [1 / (1 + np.exp(-0.05 * (SIZES - 50)))] * 2)


def test_a_free_curve_can_become_a_logistic(stock):
    model = truth(stock, {"survey.eras.2003": {"size50": 80, "slope": 0.1, "at_size": "none"}})
    np.testing.assert_allclose(selectivity(model, "Delta"), [1 / (1 + np.exp(-0.1 * (SIZES - 80)))] * 2)


def test_the_total_catch_of_males_is_fitted_in_dead_weight(stock):
    model = assumed(stock, {"fishery": {"male_catch": "total", "catch_errors": "dead-weight"}})
    fits = aggregate_fits(model).query("year == 2001 and kind == 'catch'").set_index("source")
    assert fits.loc["male deaths in the pot fishery", "observed"] == pytest.approx(20 + 0.25 * 4)
    assert len(fits) == 4  # in place of the male discards
    weights = {
        series.keys.fleet: series.weight
        for series in model.structure.aggregates
        if series.keys.part == "discarded" and series.weight
    }
    assert weights == pytest.approx({"Gamma": 0.25**2, "Beta": 2 * 0.8**2})  # the toy doubles its bycatch's weight


def test_settings_can_be_changed_and_read_by_short_keys(stock):
    changed = stock.settings.changed(
        {"survey.eras.2003.q": 0.4, "fishery.pot_male.size50": 77, "weights.recruitment": 2}
    )
    assert changed.surveys["Delta"].q.male.value == changed.survey.eras[2003].q.male.value == 0.4
    assert changed.fleets["Gamma"].selectivity.male.size50.value == changed.fishery.pot_male.size50.value == 77
    assert list(changed.survey.eras) == [2001, 2003] and changed.recruitment.sd == 0.5
    assert (changed.fishery.pot_handling_mortality, changed.fishery.trawl_handling_mortality) == (0.25, 0.8)
    assert pickle.loads(pickle.dumps(stock)).settings.survey == stock.settings.survey


def test_a_file_that_is_based_on_an_import_takes_short_keys(tmp_path):
    folder = mse.import_gmacs(toy.write(tmp_path), tmp_path / "crab").folder
    (folder / "other.toml").write_text('based_on = "stock.toml"\nsurvey.eras.2003.q = 0.4\nfishery.timing = 0.3\n')
    settings = read_stock(folder / "other.toml").settings
    assert settings.surveys["Delta"].q.male.value == 0.4 and settings.fishery.timing == pytest.approx(0.3)


def test_a_stock_that_the_short_form_cannot_describe_says_what_to_read():
    with pytest.raises(AttributeError, match=r"Read settings\.surveys in place"):
        _ = conditioned_king().settings.survey


@pytest.mark.parametrize(
    ("side", "key", "value", "message"),
    [
        (truth, "survey.eras.2002.q", 0.5, r"Alpha \(from 2001\), Delta \(from 2003\)"),
        (truth, "survey.eras.2003.at_size.male", [0.5], "has 1 values"),
        (truth, "survey.eras.2003.prior_sd", [0.5] * 4, "says how a model is fitted"),
        (truth, f"{EVENTS}.estimate", True, "says how a model is fitted"),
        (truth, f"{EVENTS}.years.2030", ["mature male"], "lies after the history"),
        (truth, f"{EVENTS}.years.2004", ["mature males"], "is not a choice"),
        (truth, f"{EVENTS}.multiplyer", 2, "unknown key"),
        (assumed, "survey.by_shell", True, "no one meaning"),
        (assumed, "survey.compositions", "joint", "is settled"),
        (truth, "fishery.male_catch", "total", "says how a model is fitted"),
        (truth, "weights.recruitment", 2, "says how a model is fitted"),
        (assumed, "fishery.pot_male.slope.prior_sd", 0.1, "a prior needs both"),
        (assumed, "survey.eras.2001.q", 0.5, "would only be its starting value"),
    ],
)
def test_what_has_no_meaning_is_refused(stock, side, key, value, message):
    with pytest.raises(mse.InputError, match=message):
        side(stock, {key: value})
