import numpy as np
import pandas as pd
import pytest
from scipy.optimize import rosen, rosen_der
from toy import bundled, replicate, replicates

import mse
from mse.assessment.fitting.fit import fit
from mse.assessment.fitting.optimiser import bordered, floored_inverse, hessian, minimise
from mse.assessment.fitting.plan import RefitPlan
from mse.assessment.fitting.refit import Refitter
from mse.assessment.model.model import Model
from mse.assessment.model.parameters import EarlierEstimates
from mse.stock.folder import read_stock
from mse.stock.stock import Stock


def test_the_optimiser_finds_the_bottom_of_rosenbrocks_valley():
    result = minimise(lambda x: (rosen(x), rosen_der(x)), np.array([-1.2, 1, 0.5]), np.eye(3), 1e-16, 500)
    assert result.converged
    np.testing.assert_allclose(result.x, 1, atol=1e-6)


def test_the_optimiser_does_not_call_a_nan_objective_converged():
    assert not minimise(lambda x: (np.nan, x * np.nan), np.ones(2), np.eye(2), 1e-6, 50).converged
    assert not minimise(lambda x: (np.nan, x * 0), np.ones(2), np.eye(2), 1e-6, 50).converged


def test_bordering_is_exact_when_each_new_parameter_absorbs_a_new_datum():
    random = np.random.default_rng(0)
    old, new_data = random.normal(size=(9, 5)), random.normal(size=(2, 7))
    whole = np.pad(old.T @ old, (0, 2)) + new_data.T @ new_data
    inverse = bordered(np.linalg.inv(old.T @ old), whole[:, 5:])
    np.testing.assert_allclose(np.tril(inverse[:7, :7]), np.tril(np.linalg.inv(whole)), atol=1e-10)


def test_bordering_gives_a_positive_definite_inverse_whatever_the_new_curvature():
    columns = np.random.default_rng(1).normal(size=(12, 3))
    columns[9:] = [[-2, 1, 0], [1, 0, 3], [0, 3, 1e-9]]
    lower = np.tril(bordered(np.eye(9), columns)[:12, :12])
    assert np.linalg.eigvalsh(lower + np.tril(lower, -1).T).min() > 0


def running_mean(state):
    """The true B35 rests on the same years as the estimate."""
    return mse.Recruitment(state.stock.mean_recruitment, state.stock.recruitment.mean())


def test_on_nearly_noise_free_data_the_assessment_recovers_the_truth():
    # Exact data deserve heavy weights, which leave the penalties almost no say.
    weights = {f"{name}_sizes": 1000 for name in ("survey", "retained", "male", "female", "trawl")}
    weights |= {"survey_biomass": 1000, "retained_catch": 1e5, "male_catch": 1e5}
    nature = {"observation_error": False, "parameters": "best-fit", "truth": {"survey.eras.1989.q": 0.9}}
    run = replicate("tier3", 8, model=running_mean, nature=nature, assumptions={"weights": weights})
    assert not run["fit_failed"].any()
    for name in ("mmb", "b35", "f35", "ofl"):
        np.testing.assert_allclose(run[f"{name}_est"], run[name], rtol=0.005)
    for name in ("mmb", "recruitment", "fishing_mortality"):
        np.testing.assert_allclose(run[f"{name}_history_est"][:-1], run[f"{name}_history"][:-1], rtol=0.02)


def test_warm_refits_agree_with_tight_cold_fits_over_fifty_years(monkeypatch):
    refit, errors = Refitter.refit, []

    def refit_and_compare(self, year):
        converged = refit(self, year)
        if year % 7 == 1:  # 2010, 2017, ... 2059
            cold = fit(Model(self.model.stock, year))
            assert cold.converged
            ours, tight = self.model.status(), cold.model.status()
            errors.append((np.abs(ours.mmb / tight.mmb - 1).max(), abs(ours.ofl / tight.ofl - 1)))
        return converged

    monkeypatch.setattr(Refitter, "refit", refit_and_compare)
    replicate("status-quo", 50)
    assert len(errors) == 8
    assert (np.max(errors, axis=0) < (0.001, 0.01)).all()


@pytest.fixture(scope="module")
def status_quo():
    return replicates(65, "status-quo", 50)


def test_under_the_status_quo_fits_converge_and_mmb_is_estimated_without_much_bias(status_quo):
    assert status_quo["assessed"].all()
    assert status_quo["fit_failed"].mean() <= 0.005
    assert abs(np.median(status_quo["mmb_est"] / status_quo["mmb"] - 1)) < 0.1


def test_the_status_quo_holds_the_stock_near_b35_as_in_the_dissertation(status_quo):
    assert 0.95 <= np.median((status_quo["mmb"] / status_quo["b35"])[:, 10:]) <= 1.25


def test_running_only_the_last_years_for_new_parameters_gives_the_whole_gradient():
    model = Model(bundled(), known=EarlierEstimates(bundled().estimates))
    x = model.parameters.x.copy()
    model.gradient(x)
    x[model.parameters.free_names.index("recruitment[2008]")] += 0.3
    short = model.gradient(x, start=2008 - bundled().first_year)
    np.testing.assert_array_equal(short[1], model.gradient(x)[1])


@pytest.mark.parametrize(
    ("stock", "strategy"),
    [
        ("snow-crab-2009", {}),
        ("snow-crab-2009", {"data_lag": {"index": 0, "sizes": 1, "catch": 2}}),
        ("snow-crab-2009", {"interval": 3}),
        ("st-matthew-blue-king", {}),
    ],
)
def test_each_refit_stops_near_where_the_ordinary_gradient_is_zero(monkeypatch, stock, strategy):
    """The Newton decrement, from a fresh Hessian of the gradient that is compiled for any series."""
    refit, decrements = Refitter.refit, []

    def refit_and_check(self, year):
        converged, x = refit(self, year), self.model.parameters.x.copy()
        gradient = self.model.gradient(x)[1]
        decrements.append(gradient @ floored_inverse(hessian(self.model.gradient, x)) @ gradient)
        self.model.objective(x)
        return converged

    monkeypatch.setattr(Refitter, "refit", refit_and_check)
    for tolerance in (1e-3, 1e-6):
        decrements.clear()
        replicate("federal", 7, stock=bundled(stock), refit_tolerance=tolerance, **strategy)
        assert decrements[0] < 1e-4
        assert tolerance / 1e4 < max(decrements[1:]) < 100 * tolerance


def test_a_refit_tolerance_is_refused_without_a_fit():
    with pytest.raises(mse.InputError, match="refit_tolerance needs assessment = 'full'"):
        replicate("tier3", 2, assessment="perfect", refit_tolerance=1e-6)


def test_a_failed_fit_is_flagged_and_falls_back_on_the_last_good_estimates():
    run = replicate("tier3", 4, assumptions={"fitting.max_evaluations": 1})
    assert run["fit_failed"].all()
    best = Model(bundled(), known=EarlierEstimates(bundled().estimates))
    best.objective(best.parameters.x)
    np.testing.assert_allclose(run["mmb_history_est"], best.status().mmb, rtol=1e-6)
    assert (run["tac"] > 0).all()


def test_the_in_loop_assessment_fixes_biology_unless_a_strategy_frees_or_changes_it():
    stock = bundled("snow-crab-2009-pooled")  # which estimates maturation

    def model(assumptions):
        return Model(Stock((plan := RefitPlan(stock, assumptions)).settings, stock.observations), known=plan.known)

    name = "maturation.probability.male[92.5]"
    assert name not in model({}).parameters.free_names
    assert model({}).parameters.by_name()[name] == stock.estimates[name]
    assert name in model({"maturation": {"estimate": True}}).parameters.free_names
    wrong = model({"natural_mortality.mature.male": 0.4}).usual_year.natural_mortality
    assert wrong.tolist() == [[0.23, 0.23], [0.23, 0.4]]


def test_fitted_to_the_real_2020_inputs_with_published_biology_mmb_follows_the_published_series(data):
    folder = data / "snow_crab_2020"
    read = read_stock("snow-crab-2020", folder)
    settings, observations = read.settings, read.observations
    value = pd.read_csv(folder / "published/parameters.csv").set_index(["parameter", "sex"])["value"]
    maturation = pd.read_csv(folder / "published/biology_at_size.csv").groupby("sex")["maturation_probability"]
    changes = {"natural_mortality.immature": value["natural_mortality_immature", "both"]}
    for sex in ("female", "male"):
        changes[f"natural_mortality.mature.{sex}"] = value["natural_mortality_mature", sex]
        changes[f"maturation.probability.{sex}"] = maturation.get_group(sex).tolist()
        for era, name, shape_of in ((1982, "survey_1982_1987", "both"), (1988, "survey_1988_on", sex)):
            size50, size95 = value[f"{name}_size50", shape_of], value[f"{name}_size95", shape_of]
            curve = {"q": value[f"{name}_q", sex], "size50": size50, "slope": np.log(19) / (size95 - size50)}
            changes |= {f"survey.eras.{era}.{key}.{sex}": number for key, number in curve.items()}
    fixed = ("natural_mortality.estimate", "maturation.estimate", "survey.estimate_q", "survey.estimate_selectivity")
    result = fit(Model(Stock(settings.changed(changes | dict.fromkeys(fixed, False)), observations)))
    published = pd.read_csv(folder / "published/time_series.csv")["mmb_mating_kt"].dropna()
    assert result.converged
    assert np.median(np.abs(result.model.status().mmb / published - 1)) < 0.1


def test_an_assessment_first_asked_for_late_gives_what_a_yearly_one_does():
    def late(view):
        if view.year == 2015:
            view.report("late_ofl", view.assessment.ofl)
        return 30.0

    def yearly(view):
        view.report("late_ofl", view.assessment.ofl)
        return 30.0

    lazy, eager = (replicate(rule, 6) for rule in (late, yearly))
    assert lazy["assessed"].tolist() == [0, 0, 0, 0, 0, 1]
    assert lazy["late_ofl"][-1] == pytest.approx(eager["late_ofl"][-1], rel=1e-3)


@pytest.mark.parametrize(
    ("given", "is_estimated"), [({}, True), ({"multiplier": 2}, False), ({"estimate": False}, False)]
)
def test_a_mortality_event_that_a_strategy_names_is_estimated_unless_it_is_given(given, is_estimated):
    plan = RefitPlan(bundled(), {"natural_mortality.events": {"years": {"2000": ["mature male"]}} | given})
    names = Model(Stock(plan.settings, bundled().observations), known=plan.known).parameters.free_names
    assert ("natural_mortality.events.multiplier[2000, mature male]" in names) == is_estimated
