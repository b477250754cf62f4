from types import SimpleNamespace

import numpy as np
import pytest
from one_case import simulate
from scipy.special import logit

import mse
from operating_models.noise import CatchabilityNoise, MaturationNoise, MortalityNoise
from operating_models.stock_recruit import Errors

YEARS = 4000


def states():
    random, memory = np.random.default_rng(1), {}
    for _ in range(YEARS):
        rates = {"natural_mortality": np.ones((2, 2)), "catchability": np.ones(2), "maturation": np.full((2, 3), 0.5)}
        yield SimpleNamespace(
            random=random, memory=memory, processes=SimpleNamespace(**rates), report=lambda *_: None, females_per_male=2
        )


def assert_moments(deviations):
    """[year, sex]"""
    assert deviations.std(axis=0) == pytest.approx([0.5, 0.2], rel=0.06)
    assert np.corrcoef(deviations.T)[0, 1] == pytest.approx(0.7, abs=0.04)
    assert np.corrcoef(deviations[1:, 0], deviations[:-1, 0])[0, 1] == pytest.approx(0.4, abs=0.04)


@pytest.mark.parametrize(
    ("effect", "name", "scale", "centre"),
    [
        (MortalityNoise, "natural_mortality", np.log, np.mean),
        (CatchabilityNoise, "catchability", np.log, np.median),
        (MaturationNoise, "maturation", logit, np.median),
    ],
)
def test_noise_has_the_spread_and_the_correlations_asked_for(effect, name, scale, centre):
    noise = effect({"female": 0.5, "male": 0.2}, autocorrelation=0.4, sex_correlation=0.7)
    values = np.array([noise(state) or getattr(state.processes, name).reshape(2, -1)[:, 0] for state in states()])
    assert_moments(scale(values))
    assert scale(centre(values, axis=0)) == pytest.approx([0, 0], abs=0.04)


def test_recruitment_errors_have_them_too_and_keep_each_sexs_mean():
    errors = Errors(sigma=0.2, autocorrelation=0.4, female_sigma=0.5, sex_correlation=0.7)
    recruits = np.array([errors.about(state, 10, 10) for state in states()])[:, [2, 0]]
    assert_moments(np.log(recruits))
    assert recruits.mean(axis=0) == pytest.approx([20, 10], rel=0.04)


@pytest.mark.parametrize("model", ["beverton-holt", "ricker", "regime", "oscillating"])
def test_every_model_with_errors_takes_autocorrelation_and_females_of_their_own(model):
    usual, lasting, own = (
        simulate(stock="snow-crab-2009", years=4, model=model, **keys)
        for keys in ({}, {"autocorrelation": 0.5}, {"female_sigma": 1})
    )
    assert lasting.recruitment[0] == usual.recruitment[0] and lasting.recruitment[1] != usual.recruitment[1]
    assert (own.recruitment == usual.recruitment).all() and own.fmb[-1] != usual.fmb[-1]


def test_resampled_females_are_those_of_the_year_drawn():
    def that_year(state):
        males, stock = state.stock.recruitment[2000 - 1982], mse.open_stock("snow-crab-2025-95mm")
        share = stock.estimates["recruitment_male_share[2000]"]
        return mse.RecruitmentBySex(males, males, males * (1 - share) / share)

    drawn = simulate(model="resampled", first_year=2000, last_year=2000, own_females=True, parameters="best-fit")
    np.testing.assert_allclose(drawn.fmb, simulate(model=that_year, parameters="best-fit").fmb)


def test_a_slip_in_a_size_of_noise_is_refused():
    with pytest.raises(mse.InputError, match="both female and male"):
        simulate(effects=[{"name": "mortality-noise", "sd": {"male": 0.3}}])
    with pytest.raises(mse.InputError, match="needs female_sigma"):
        simulate(model="ricker", sex_correlation=0.5)
