from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import lognorm
from short_stock import LAST_YEAR, short_fit, short_stock
from toy import POT, SIZE, SURVEY, bundled

from mse.assessment.diagnostics import estimates, fitted
from mse.assessment.diagnostics.jitter import jitter, number_optima, scattered_start
from mse.assessment.diagnostics.profiles import profiles
from mse.assessment.diagnostics.random_index import p_value, random_indices
from mse.assessment.diagnostics.retrospective import mohns_rho, retrospective
from mse.assessment.diagnostics.terms import objective_terms
from mse.assessment.fitting.fit import fit
from mse.assessment.fitting.plan import RefitPlan
from mse.assessment.fitting.refit import Refitter
from mse.assessment.fitting.reweighting import METHODS, reweight
from mse.assessment.model.model import Model
from mse.assessment.model.weighting import Lags
from mse.assessment.posterior.draws import hessian_draws
from mse.population.records import BIOMASS, MALE, RETAINED
from mse.simulation.single_year import simulated_observations
from mse.stock.stock import Stock

Q = "survey.eras.1989.q"


@pytest.fixture
def best():
    result = short_fit()
    result.model.objective(result.x)
    return result


def test_standard_errors_match_the_spread_of_small_draws(best):
    points, series = estimates.derived_tables(best)
    values = []
    for x in best.x + (hessian_draws(best, 1000, seed=1) - best.x) / 100:  # shrunk, so that the model is linear
        best.model.objective(x)
        status = best.model.status()
        values.append([status.b35, status.f35, status.ofl, status.mmb[3], status.recruitment[3]])
    errors = [*points.set_index("quantity")["se"][["b35", "f35", "ofl"]], *series.loc[3, ["mmb_se", "recruitment_se"]]]
    assert errors == pytest.approx(100 * np.std(values, axis=0), rel=0.08)


def test_the_parts_of_the_ofl_add_up(best):
    values = estimates.derived_tables(best)[0].set_index("quantity")["value"]
    assert values[list(estimates.OFL_PARTS)].sum() == pytest.approx(values["ofl"])
    assert values["ofl_retained"] == pytest.approx(best.model.status().at_fofl.catch)


@given(st.floats(0.01, 0.5), st.floats(0.01, 2), st.floats(0, 1))
def test_the_p_star_abc_exceeds_the_true_ofl_with_that_probability(p_star, cv, extra):
    sigma = np.hypot(np.sqrt(np.log(1 + cv**2)), extra)
    assert lognorm(sigma, scale=80).cdf(estimates.abc_by_p_star(80, 80 * cv, p_star, extra)) == pytest.approx(p_star)


def test_the_tables_of_fits_give_back_the_terms_of_the_objective(best):
    terms, amounts, sizes = (
        objective_terms(best.model, best.x),
        fitted.aggregate_fits(best.model),
        fitted.size_fits(best.model),
    )
    index = amounts[amounts["source"].str.startswith("survey mature")]
    assert (index["residual"] ** 2).sum() / 2 == pytest.approx(terms["survey_biomass"])
    assert (np.sign(amounts["residual"]) == np.sign(amounts["observed"] - amounts["predicted"])).all()
    observed, predicted = sizes["observed"] + 0.001, sizes["predicted"] + 0.001
    misfit = (sizes["weighted_sample_size"] * observed * np.log(observed / predicted)).groupby(sizes["source"]).sum()
    assert misfit.to_dict() == pytest.approx({term: value for term, value in terms.items() if "sizes" in term})


def test_an_f_that_has_run_down_to_nothing_is_brought_back():
    # Weights on squared kt. Under the stock's own, which are for logs, female F would be undetermined.
    weights = {"retained_catch": 10, "male_catch": 20, "trawl_catch": 10, "female_catch": 3000}
    weights |= {"trawl_f_deviations": 1, "female_f_deviations": 1}
    model = Model(Stock(*short_stock(changes={"fishery.catch_errors": "dead-weight", "weights": weights})))
    x, k = model.parameters.x.copy(), model.parameters.free_names.index("f.directed_fleet[1985]")
    x[k] = -60
    result = fit(model, x)
    assert result.converged
    retained = model.years.catch[1985 - 1978, POT, MALE, BIOMASS, RETAINED]
    assert retained == pytest.approx(model.stock.observations.catch[1985 - 1978, 0], rel=0.1)


def test_a_saddle_is_not_called_converged(best):
    saddle = best.hessian.copy()
    saddle[5, 5] *= -1
    assert "not positive definite" in replace(best, hessian=saddle).faults[0]


def test_a_parameter_that_no_data_inform_is_named():
    settings, seen = short_stock()
    seen.catch_sample_size[:, 3:] = np.nan  # without their sizes, nothing shows what the trawls select
    seen.catch[:, 3] = 0
    assert any("arbitrary: fishery.trawl.size50" in warning for warning in fit(Model(Stock(settings, seen))).warnings)


@pytest.mark.parametrize("method", METHODS)
def test_each_method_recovers_the_sample_size_of_multinomial_draws(method):
    random, shares = np.random.default_rng(1), np.random.default_rng(2).dirichlet(np.ones(2 * len(SIZE)))
    draws = random.multinomial(30, shares, 4000).reshape(-1, 2, len(SIZE)) / 30
    samples = [fitted.Composition("", 0, [], draw, shares.reshape(2, -1), 200, 200) for draw in draws]
    assert 200 * METHODS[method](samples, SIZE) == pytest.approx(30, rel=0.06)


@pytest.mark.parametrize(("method", "within"), [("mcallister-ianelli", 1.25), ("francis", 2)])
def test_reweighting_recovers_a_known_effective_sample_size(method, within):
    """Francis's method has one residual a year, so its answer from 16 years is only good to a factor of two."""
    settings, seen = short_stock(changes={"fitting.reweighting": method}, sample_size=40)
    seen.survey_sample_size[:], seen.catch_sample_size[:-1] = 200, 200
    tuned = reweight(Stock(settings, seen))
    assert not tuned.warnings and tuned.stock.settings.fitting.reweighting is None
    assert tuned.stock.settings.weights.survey_sizes == tuned.rounds[-1]["survey_sizes"]
    effective = 200 * np.exp(np.log(list(tuned.rounds[-1].values())).mean())
    assert 40 / within < effective < 40 * within


def test_a_peel_equals_a_fit_to_data_that_end_earlier(best):
    settings, seen = short_stock(changes={"last_year": LAST_YEAR - 1})
    seen.survey_biomass[-1] = seen.catch[-2] = 1e6  # so that any leak would show
    earlier = fit(Model(Stock(settings, seen))).model.status()
    peels, series = retrospective(best, 1, jobs=1)
    assert series.query("peel == 1")["mmb"].to_numpy() == pytest.approx(earlier.mmb, rel=1e-6)
    assert peels["survey_error"][1] == pytest.approx(
        earlier.survey_mmb[-1] / best.model.status().survey_mmb[-2] - 1, abs=1e-6
    )
    assert mohns_rho(peels) == pytest.approx(earlier.mmb[-1] / best.model.status().mmb[-2] - 1, abs=1e-6)


def test_without_a_final_survey_each_peel_still_loses_one():
    settings, seen = short_stock()
    seen.survey_biomass[-1] = seen.survey_sample_size[-1] = seen.large_males[-1] = np.nan
    before = retrospective(fit(Model(Stock(settings, seen))), 1, jobs=1)[0]["mmb"]
    seen.survey_biomass[-2] *= 2
    after = retrospective(fit(Model(Stock(settings, seen))), 1, jobs=1)[0]["mmb"]
    assert after[1] == pytest.approx(before[1]) and after[0] > 1.05 * before[0]


def test_mohns_rho_averages_near_zero_when_the_model_is_right():
    fits = (fit(Model(Stock(*short_stock(seed, random_recruits=True)))) for seed in range(1, 13))
    rho = [mohns_rho(retrospective(result, 2, jobs=1)[0]) for result in fits]
    assert abs(np.mean(rho)) < 2.5 * np.std(rho, ddof=1) / np.sqrt(len(rho)) < 0.06


def test_mohns_rho_leaves_out_peels_that_did_not_converge():
    peels = pd.DataFrame({"peel": range(4), "relative_error": [0, 0.1, 9, 0.3], "converged": [True, True, False, True]})
    assert mohns_rho(peels) == pytest.approx(0.2)


def test_jittered_starts_are_far_from_the_optimum_and_from_each_other(best):
    first, second = scattered_start(best, 1, 0), scattered_start(best, 1, 1)
    assert (first != second).all() and (first == scattered_start(best, 1, 0)).all()
    assert best.model.objective(first) > best.objective + 100


def test_jittered_fits_are_grouped_by_objective_and_ofl():
    fits = pd.DataFrame({"objective": [12, 10.001, 10, 10.002, 5], "ofl": [50, 50, 50.1, 60, 1]})
    numbers = number_optima(fits.assign(converged=[True] * 4 + [False]))
    assert numbers.fillna(0).tolist() == [3, 1, 1, 2, 0]


def test_a_profile_rises_by_a_half_at_one_standard_error_and_equals_a_fit_with_the_parameter_fixed(best):
    name = "fishery.pot_male.size50"
    estimate, se = estimates.parameter_table(best).set_index("parameter").loc[name, ["estimate", "se"]]
    table = profiles(best, {name: [estimate - se, estimate + se]}, jobs=1)
    assert table["converged"].all() and table["total"].mean() == pytest.approx(0.5, rel=0.05)
    assert table.loc[:, "total":].iloc[:, 1:].sum(axis=1).tolist() == pytest.approx(table["total"].tolist())
    held = fit(Model(Stock(*short_stock(changes={name: {"value": estimate + se, "fixed": True}}))))
    assert table["ofl"][1] == pytest.approx(held.model.status().ofl, rel=1e-3)


def test_the_random_index_test_tells_a_true_index_from_a_false_one():
    years = range(1978, LAST_YEAR + 1)
    true = np.log([bundled().estimates[f"recruitment[{year}]"] for year in years])

    def p(values):
        index = dict(zip(map(str, years), (values - values.mean()).tolist(), strict=True))
        return p_value(
            random_indices(fit(Model(Stock(*short_stock(changes={"recruitment.index": index})))), 9, 1, jobs=1)
        )

    assert p(true) == 0.1
    assert p(-true) == 1


def test_an_event_is_held_at_its_start_until_a_survey_has_seen_it():
    events = {"years": {str(year): ["mature male"] for year in (LAST_YEAR, LAST_YEAR + 1)}, "multiplier": 1.2}
    model = fit(Model(Stock(*short_stock(changes={"natural_mortality.events": events})))).model
    seen, unseen = model.years.natural_mortality[-2:, 1, 1] / 0.23
    assert unseen == pytest.approx(1.2)
    assert 0.05 < seen < 3 and seen != pytest.approx(1.2)


def test_an_era_is_held_at_its_start_until_it_has_a_survey():
    settings, seen = short_stock()
    model = Model(Stock(settings, seen), year=1990, lags=Lags(survey_index=2, survey_sizes=2))
    assert fit(model).converged and Q not in model.parameters.free_names
    assert model.years.catchability[-2:, SURVEY] == pytest.approx(0.8)
    model.extend(1991)
    x = model.parameters.x.copy()
    x[model.parameters.free_names.index(Q)] = 0
    model.objective(x)
    assert model.years.catchability[-3:, SURVEY] == pytest.approx(0.5)


def test_yearly_m_that_starts_in_the_current_year_starts_from_base_m():
    model = Model(
        Stock(*short_stock(changes={"natural_mortality.yearly": {"first_year": LAST_YEAR + 1, "smoothness": 5}}))
    )
    assert fit(model).converged
    assert model.years.natural_mortality[-1] == pytest.approx(0.23, rel=0.01)


def test_a_strategy_can_reweight_inside_the_loop():
    """The survey's compositions are as good as stated, but the strategy starts by all but ignoring them."""
    plan = RefitPlan(bundled(), {"weights.survey_sizes": 0.01, "fitting.reweighting": "mcallister-ianelli"})
    refitter = Refitter(plan, Stock(plan.settings, simulated_observations(bundled(), seed=1)).data, Lags())
    assert refitter.refit(2010)
    assert refitter.model.settings.weights["survey_sizes"] == pytest.approx(1, rel=0.2)


def test_one_and_two_workers_give_the_same_refits(best):
    pd.testing.assert_frame_equal(jitter(best, 2, seed=1, jobs=1), jitter(best, 2, seed=1, jobs=2), check_exact=True)


def test_hessian_draws_keep_an_uninformed_parameter_at_its_estimate(best):
    hessian = best.hessian.copy()
    hessian[0], hessian[:, 0], hessian[0, 0] = 0, 0, 0.005  # the barrier's curvature alone
    spread = np.ptp(hessian_draws(replace(best, hessian=hessian), 10, seed=1), axis=0)
    assert not best.at_bound[0] and spread[0] == 0 and spread[1:][~best.at_bound[1:]].all()


def test_residuals_of_the_first_survey_carry_its_extra_weight():
    plain, weighted = (Model(Stock(*short_stock(changes={"weights.first_survey_sizes": weight}))) for weight in (1, 4))
    tables = [fitted.size_fits(model) for model in (plain, weighted)]
    is_first = (tables[0]["source"] == "survey_sizes") & (tables[0]["year"] == plain.settings.first_year)
    ratio = tables[1]["weighted_sample_size"] / tables[0]["weighted_sample_size"]
    assert is_first.any() and ratio.tolist() == pytest.approx(np.where(is_first, 4, 1))
