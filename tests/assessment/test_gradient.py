from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from toy import BINS, POT, bundled

from mse.assessment.diagnostics.terms import objective_terms
from mse.assessment.model.model import Model
from mse.assessment.model.parameters import EarlierEstimates
from mse.assessment.model.weighting import in_years
from mse.simulation.single_year import simulated_observations
from mse.stock.short_form.observations import Observations
from mse.stock.stock import Stock

FREE_CURVE = {"at_size": {"female": [0.4] * BINS, "male": [0.6] * BINS}, "smoothness": 2}
PRIORS = {"prior_mean": [0.5] * BINS, "prior_sd": [0.2] * BINS}
SECOND_PIECE = {"growth.estimate": True, "growth.breakpoint": 61, "growth.slope_above": 1.08}
OPTIONS = {
    "m": {"natural_mortality.estimate": True, "natural_mortality.mature.male": {"prior_mean": 0.3, "prior_sd": 0.02}},
    "yearly m": {"natural_mortality.yearly.smoothness": 3},
    "shrunk m": {"natural_mortality.yearly": {"sd": 0.4, "shared": True, "classes": ["immature male", "mature male"]}},
    "events": {"natural_mortality.events": {"years": {"1981": ["mature male", "immature female"]}, "sd": 1}},
    "growth": {"growth.estimate": True},
    "two-piece": SECOND_PIECE | {"growth.form": "two-piece"},
    "smooth": SECOND_PIECE | {"growth.form": "smooth"},
    "integrated": {"growth.transition": "integrated"},
    "skipped moults": {"growth.moult_probability": np.linspace(1, 0.5, BINS).tolist()},
    "yearly maturation": {"maturation.by_year.1982": [0.1] * 10},
    "recruits by sex": {"recruitment.by_sex": True, "weights.recruitment_differences": 1},
    "sex ratio": {"recruitment.by_sex": True, "recruitment.sex_ratio_sd": 2},
    "index": {"recruitment.index": {"1980": 0.5, "1983": -1}},
    "initial": {"initial": {"classes": "maturity", "second_differences": [1, 2], "small_mature_bins": 3}},
    "capture": {"fishery.f_measures": "capture"},
    "caught sizes": {"fishery.sizes": "caught"},
    "scaled": {"fishery.pot_male.scale_to_one": True, "fishery.trawl.scale_to_one": True},
    "discards": {"fishery.male_catch": "discard", "fishery.discards_from": 1980},
    "total": {"fishery.discards_from": 1980},
    "dead weight": {"fishery.catch_errors": "dead-weight"},
    "catch cvs": {"fishery.catch_errors": "cv"},
    "by shell": {"survey.by_shell": True},
    "separate": {"survey.compositions": "separate"},
    "robust": {"fitting.size_likelihood": "robust"},
    "official constant": {"fitting.size_constant_added_to": "predicted"},
    "yearly q": {"survey.yearly_q": {"first_year": 1981, "smoothness": 5}},
    "free selectivity": {"survey.eras.1982": FREE_CURVE | PRIORS | {"size50": "none", "slope": "none"}},
    "logistic availability": {"experiments.availability.1983": {"q": 0.5, "size50": 50, "slope": 0.1}},
    "free availability": {"experiments.availability.1983": FREE_CURVE | {"smoothing": "second-logit"}},
    "cpue": {"weights.cpue": 2, "weights.large_males": 3},
    "f penalties": {"weights": {"directed_f": 1, "directed_f_deviations": 1, "trawl_f_deviations": 2}},
}
LAST_YEAR = 1986


@cache
def every_kind_of_observation():
    """With a closed year, a missing survey, moults and an experiment."""
    seen, random = simulated_observations(bundled("snow-crab-2009-pooled"), seed=3), np.random.default_rng(3)
    seen.catch[3, :3], seen.survey_biomass[2], seen.survey_sample_size[2] = 0, np.nan, np.nan
    seen.catch_sizes[:9], seen.catch_sample_size[:9] = seen.catch_sizes[-10:-1], 50
    seen.catch_sample_size[3, :3] = np.nan
    seen.catch_cv[:], seen.cpue[:] = 0.1, 150
    extra = vars(Observations.blank(0, 0, BINS, moults=12, experiments=1))
    seen = replace(seen, **{name: a for name, a in extra.items() if "moult" in name or "experiment" in name})
    seen.moult_sex[:], seen.premoult[:], seen.moult_cv[::3] = np.arange(12) % 2, np.linspace(25, 100, 12), 0.1
    seen.postmoult[:] = 5 + 1.15 * seen.premoult
    seen.experiment_year[:], seen.experiment_smallest[:], seen.experiment_sample_size[:] = 1983, 40, 100
    seen.experiment_biomass[:], seen.experiment_cv[:] = 40, 0.3
    seen.experiment_sizes[:] = random.gamma(2, 1, seen.experiment_sizes.shape)
    return seen


def model_with(options):
    stock, changed = bundled("snow-crab-2009-pooled"), bundled("snow-crab-2009-pooled").settings
    for option in sorted(options):
        changed = changed.changed(OPTIONS[option])
    return Model(Stock(changed, every_kind_of_observation()), LAST_YEAR, EarlierEstimates(stock.estimates))


@settings(max_examples=40)
@given(st.sets(st.sampled_from(sorted(OPTIONS))), st.integers(0, 100))
@example(set(), 0)
@example(set(OPTIONS), 0)
def test_the_gradient_agrees_with_finite_differences_for_any_combination_of_options(options, seed):
    assert_gradient_is_exact(model_with(options), seed)


@pytest.mark.parametrize("option", OPTIONS)
def test_each_option_has_an_exact_gradient_and_changes_the_objective(option):
    model, plain = model_with({option}), model_with({"growth"} if option in ("two-piece", "smooth") else set())
    assert assert_gradient_is_exact(model, 1) != pytest.approx(assert_gradient_is_exact(plain, 1), rel=1e-9)


def assert_gradient_is_exact(model, seed):
    x = np.clip(model.parameters.x, None, 3) + np.random.default_rng(seed).normal(0, 0.02, len(model.parameters.x))
    objective, gradient = model.gradient(x)
    differences = [(model.objective(x + step) - model.objective(x - step)) / 2e-5 for step in 1e-5 * np.eye(len(x))]
    np.testing.assert_allclose(gradient, differences, rtol=1e-5, atol=1e-9 * objective)
    return objective


def test_the_named_terms_leave_only_the_faint_barriers_unexplained():
    model = model_with(set(OPTIONS))
    x = model.parameters.x
    share, free = 1 / (1 + np.exp(-x)), model.parameters.bounds
    barriers = -model.barrier * (free["lower_barrier"] * np.log(share) + np.log1p(-share)).sum()
    assert objective_terms(model, x)["bound_barriers"] == pytest.approx(barriers, abs=1e-6)


def test_closed_years_carry_no_f_and_missing_surveys_no_likelihood():
    model = model_with(set())
    model.objective(model.parameters.x)
    assert [name for name in model.parameters.free_names if name.startswith("f.") and "1981" in name] == [
        "f.trawl_fleet[1981]"
    ]
    assert model.years.f[3, POT].tolist() == [0, 0]
    every = model.structure.sizes
    misfit = in_years(model.tables.record.sizes.misfit, len(every))
    for y, gear in ((2, "survey"), (3, "pot")):
        own = [series.column for series in every if series.keys.fleet == gear and not series.keys.experiment]
        assert not misfit[y, own].any() and misfit[4, own].any()
