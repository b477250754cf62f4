import numpy as np
import pytest
from toy import bundled, replicate, replicates

import mse
from mse.assessment.objective.likelihood import lognormal_errors
from mse.simulation.streams import Stream
from operating_models.beverton_holt import half_saturation

STEADY = ("beverton-holt", {"sigma": 0})
TRUE_QUANTITIES = (
    "mmb",
    "fmb",
    "large_males",
    "recruitment",
    "fishing_mortality",
    "catch",
    "total_catch",
    "b35",
    "ofl",
)


def test_a_noise_free_run_under_tier3_settles_at_b35_and_never_overfishes():
    run = replicate("tier3", 400, model=STEADY, assessment="perfect")
    assert run["mmb"][-1] == pytest.approx(run["b35"][-1], rel=1e-6)
    assert run["fishing_mortality"][-1] == pytest.approx(run["f35"][-1], rel=1e-6)
    np.testing.assert_allclose(run["total_catch"], run["ofl"], rtol=1e-9)
    np.testing.assert_allclose(run["mmb_est"], run["mmb"], rtol=1e-9)


def test_without_any_fishing_mean_recruitment_settles_at_b0():
    run = replicate("no-fishing", 150, model=lambda state: state.stock.mean_recruitment, nature={"trawl_f": 0})
    assert run["mmb"][-1] == pytest.approx(run["b35"][-1] / 0.35, rel=1e-9)
    assert not run["total_catch"].any()


def test_under_no_fishing_the_trawl_bycatch_goes_on():
    run = replicate("no-fishing", 3)
    assert not run["catch"].any()
    assert (run["total_catch"] > 0).all()


def test_under_beverton_holt_the_equilibrium_yield_peaks_at_f35():
    def yield_at(share):
        rule = lambda view: view.assessment.fished_at(share * view.assessment.f35).catch  # noqa: E731
        return replicate(rule, 300, model=STEADY, assessment="perfect")["catch"][-1]

    assert yield_at(0.97) < yield_at(1) > yield_at(1.03)


def test_recruitment_follows_the_mmb_of_four_years_before_with_a_mean_one_error():
    steady = replicate("fixed-rate", 12, model=STEADY)
    mmb = np.concatenate([steady["mmb_history"], steady["mmb"]])[-16:-4]
    assert np.corrcoef(1 / mmb, 1 / steady["recruitment"])[0, 1] == pytest.approx(1, abs=1e-12)
    runs = replicates(
        40, "no-fishing", 50, model=("beverton-holt", {"steepness": 1}), nature={"parameters": "best-fit"}
    )
    errors = runs["recruitment"] / mse.stock_status(bundled()).mean_recruitment
    assert errors.mean() == pytest.approx(1, abs=3 * 0.87 / 2000**0.5)
    assert np.log(errors).std() == pytest.approx(0.75, abs=3 * 0.75 / 4000**0.5)


def test_steepness_is_the_share_of_unfished_recruitment_at_a_fifth_of_unfished_mmb():
    nature = {"trawl_f": 0, "parameters": "best-fit"}
    unfished = replicate("no-fishing", 400, model=("beverton-holt", {"sigma": 0, "steepness": 0.6}), nature=nature)
    b, mmb = half_saturation(mse.stock_status(bundled()), 0.6), unfished["mmb"][-1]
    assert 0.2 * (b + mmb) / (b + 0.2 * mmb) == pytest.approx(0.6, rel=1e-6)


def test_a_tac_of_ten_times_the_stock_leaves_a_finite_state_a_smaller_catch_and_a_flag():
    run = replicate(lambda view: 10 * view.survey_mmb.max(), 5)
    assert run["tac_not_taken"].all()
    assert (run["catch"] < run["tac"]).all()
    assert (run["mmb"] > 0).all()
    assert not replicate("fixed-rate", 5)["tac_not_taken"].any()


def test_skipping_one_survey_leaves_every_other_years_observations_alone():
    def watching(view):
        view.report("size", view.survey_sizes[-1, 1, 0, 3])
        view.report("newest", view.survey_years[-1])
        return 20.0

    full, gapped = replicate(watching, 6), replicate(watching, 6, nature={"skipped_surveys": [2012]})
    others = [0, 1, 3, 4, 5]
    assert np.isnan(gapped["survey_mmb"][2])
    assert gapped["newest"].tolist() == [2010, 2011, 2011, 2013, 2014, 2015]
    for name in ("survey_mmb", "size", "recruitment"):
        np.testing.assert_array_equal(gapped[name][others], full[name][others])


def test_surveys_can_come_every_few_years():
    surveyed = ~np.isnan(replicate("fixed-rate", 7, nature={"survey_interval": 3})["survey_mmb"])
    assert np.flatnonzero(surveyed).tolist() == [2, 5]  # 2012 and 2015, after the last real one in 2009


def test_a_longer_run_starts_with_the_numbers_of_a_shorter_one():
    short, long = (replicate("status-quo", years, nature={"implementation_cv": 0.1}) for years in (3, 6))
    for name in ("mmb", "survey_mmb", "tac", "catch", "ofl_est"):
        np.testing.assert_array_equal(short[name], long[name][:3])


def test_strategies_meet_the_same_futures():
    flat = ("beverton-holt", {"steepness": 1})
    fished, closed = replicate("status-quo", 6, model=flat), replicate("no-fishing", 6, model=flat)
    np.testing.assert_array_equal(fished["recruitment"], closed["recruitment"])
    assert fished["survey_mmb"][0] == closed["survey_mmb"][0]
    assert replicate("no-fishing", 6, model=flat, index=1)["recruitment"][0] != closed["recruitment"][0]


def test_streams_differ_by_seed_replicate_process_and_year_but_not_by_call_order():
    keys = [(1, 0, "a", 2000), (2, 0, "a", 2000), (1, 1, "a", 2000), (1, 0, "b", 2000), (1, 0, "a", 2001)]
    first = [Stream(*key[:3]).at(key[3]).random() for key in keys]
    assert len(set(first)) == len(keys)
    stream = Stream(1, 0, "a")
    stream.at(2001).integers(10, size=3, dtype=np.uint32)  # leaves half a word in the generator's buffer
    assert stream.at(2000).random() == first[0]


def test_lognormal_errors_have_their_cv_and_a_mean_of_one():
    points, weights = np.polynomial.hermite_e.hermegauss(40)
    errors, weights = lognormal_errors(points, 0.4), weights / weights.sum()
    assert weights @ errors == pytest.approx(1)
    assert np.sqrt(weights @ (errors - 1) ** 2) == pytest.approx(0.4)


def test_observation_and_implementation_errors_have_the_spread_that_was_set():
    def watching(view):
        view.report("survey_error", view.survey_mmb[-1] / view.assessment.survey_mmb[-1])
        view.report("last_catch", view.catch[-1])
        view.report("crab_in_a_bin", view.survey_sizes[-1, 1, 0, 3] * 37)
        return 5.0

    nature = {"survey_cv": 0.3, "survey_sample_size": 37, "implementation_cv": 0.2, "implementation_bias": 0.1}
    runs = replicates(40, watching, 51, nature=nature, assessment="perfect")
    catch_error = runs["last_catch"][:, 1:] / runs["catch"][:, :-1]
    for errors, mean, cv in ((runs["survey_error"], 1, 0.3), (catch_error, 1, 0.05), (runs["catch"] / 5, 1.1, 0.2)):
        assert errors.mean() == pytest.approx(mean, rel=3.5 * cv / 2000**0.5)
        assert errors.std() / errors.mean() == pytest.approx(cv, rel=0.07)
    np.testing.assert_allclose(runs["crab_in_a_bin"], runs["crab_in_a_bin"].round(), atol=1e-9)


def test_the_shortcut_is_the_truth_with_autocorrelated_error():
    def watching(view):
        view.report("seen", view.assessment.large_males[-1])
        return 10.0

    shortcut = {"sigma": 0.2, "autocorrelation": 0.7, "bias": 0.1, "b35_sigma": 0, "b35_bias": -0.2}
    runs = replicates(60, watching, 50, assessment="shortcut", shortcut=shortcut)
    errors = np.log(runs["seen"] / runs["large_males"] / 1.1)
    assert errors.mean() == pytest.approx(0, abs=0.03)
    assert errors.std() == pytest.approx(0.2, rel=0.07)
    assert (errors[:, 1:] * errors[:, :-1]).mean() / errors.var() == pytest.approx(0.7, abs=0.05)
    np.testing.assert_allclose(runs["b35_est"], 0.8 * runs["b35"])
    assert not runs["assessed"].any()


def test_a_lagged_perfect_assessment_is_exact_when_nothing_unforeseen_happens():
    run = replicate("tier3", 9, model=lambda state: state.stock.mean_recruitment, assessment="perfect", data_lag=2)
    np.testing.assert_allclose(run["ofl_est"][2:], run["ofl"][2:], rtol=1e-8)
    assert run["ofl_est"][0] != pytest.approx(run["ofl"][0], rel=1e-8)


def test_true_reference_points_ignore_a_passing_event_and_follow_a_lasting_change():
    def doubled(state, lasting: bool = False):
        if state.year == 2011:
            for processes in (state.processes, state.typical)[: 1 + lasting]:
                processes.natural_mortality *= 2

    plain = replicate("no-fishing", 3)
    passing, lasting = (replicate("no-fishing", 3, effects=[(doubled, {"lasting": flag})]) for flag in (False, True))
    assert passing["mmb"][1] == pytest.approx(plain["mmb"][1] * np.exp(-0.23 * 0.625))
    np.testing.assert_array_equal(passing["b35"], plain["b35"])
    assert lasting["b35"][1] < 0.5 * plain["b35"][1]
    assert lasting["b35"][2] == plain["b35"][2]


def test_an_effect_can_change_growth():
    def stunted(state):
        state.processes.growth = np.eye(22)

    large = replicate("no-fishing", 5, effects=[stunted], nature={"trawl_f": 0})["large_males"]
    np.testing.assert_allclose(large, large[0] * np.exp(-0.23 * np.arange(5)), rtol=1e-12)


def test_an_effect_that_leaves_an_impossible_rate_is_named():
    def negative(state):
        state.processes.natural_mortality -= 1

    with pytest.raises(mse.RunError, match=r"negative.*year 2010 of replicate 0.*natural_mortality"):
        replicate("no-fishing", 2, effects=[negative])


def collapse(state):
    if 2013 <= state.year <= 2015:
        state.processes.natural_mortality = 4


def surge(state):
    return state.stock.mean_recruitment * (10 if 2012 <= state.year <= 2020 else 1)


def closed_for_twenty_years(view):
    tac = view.assessment.at_fofl.catch
    return 0.0 if 2012 <= view.year < 2032 else tac


@pytest.mark.parametrize(
    "stress",
    [
        {"rule": "status-quo", "effects": [collapse]},
        {"rule": "status-quo", "model": lambda state: 0.0},
        {"rule": closed_for_twenty_years},
        {"rule": "tier3", "model": surge},
        {"rule": "tier3", "nature": {"skipped_surveys": list(range(2011, 2026))}},
        {"rule": lambda view: 10 * view.assessment.b0},
    ],
    ids=["collapse", "no recruits", "closure", "tenfold recruitment", "no surveys", "ruin"],
)
def test_under_stress_every_true_quantity_stays_finite_and_non_negative(stress):
    run = replicate(years=26, **stress)
    for name in (*TRUE_QUANTITIES, "tac", "mmb_est", "ofl_est"):
        assert (np.isfinite(run[name]) & (run[name] >= 0)).all(), name
    assert run["fit_failed"].mean() < 0.2
