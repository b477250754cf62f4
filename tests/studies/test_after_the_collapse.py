import re
import tomllib
from importlib.resources import files

import numpy as np
import pytest
from one_case import opened

import mse
from mse.stock.settings.keys import dotted
from scenarios.after_the_collapse import noise, study, validation
from scenarios.after_the_collapse.scores import years_since_die_off

TODAY = tomllib.loads(files("scenarios").joinpath("snow-crab-today.toml").read_text(encoding="utf-8"))
MODELS = TODAY["operating_models"]


def test_the_study_has_the_futures_of_snow_crab_today_and_each_robustness_model_makes_one_change():
    models = study.bundled_scenario()["operating_models"]
    assert {label: model for label, model in models.items() if label != validation.CALM} == MODELS
    for model in (model for model in MODELS.values() if "set" in model):
        assert model["effects"][:3] == MODELS["official-fit"]["effects"]


def test_die_offs_and_low_recruitment_are_the_stocks_own_estimates():
    estimates, low = opened().estimates, MODELS["low-recruitment"]
    for crab, multiplier in MODELS["die-offs"]["effects"][-1]["multiplier"].items():
        own = [estimates.get(f"natural_mortality.events.multiplier[{year}, {crab}]", 1) for year in (2018, 2019)]
        assert multiplier == pytest.approx(np.mean(own), rel=0.05)
    assert (low["first_year"], low["last_year"]) == noise.lowest_recruitment(TODAY["stock"])


@pytest.mark.parametrize("label", ["official-fit", "reweighted-fit"])
def test_each_size_of_noise_is_the_one_that_the_data_give(label, data):
    stock = MODELS[label].get("stock", TODAY["stock"])
    estimated = noise.survey_noise(stock, data / "snow_crab_2025") | {"maturation-noise": noise.maturation_noise(stock)}
    for effect in map(dotted, MODELS[label]["effects"]):
        assert estimated[effect.pop("name")] == pytest.approx(effect, abs=0.006)


def test_the_estimators_recover_the_noise_of_a_long_simulated_series():
    random, years, rate = np.random.default_rng(1), np.arange(300), 0.3
    steps, residuals = rate * (random.lognormal(-(0.5**2) / 2, 0.5, len(years)) - 1), np.zeros(len(years))
    for y in years[1:]:
        residuals[y] = np.exp(-rate) * residuals[y - 1] - steps[y]
    series = years, residuals + random.normal(0, 0.1, len(years)), np.full(len(years), 0.01)
    assert noise._as_mortality(*series, rate) == pytest.approx(np.log1p(steps / rate).std(), rel=0.15)
    assert noise._as_catchability(*series) == pytest.approx((residuals.std(), np.exp(-rate)), rel=0.15)


def test_years_are_counted_from_the_first_survey_that_shows_a_die_off():
    mortality = np.array([[1, 1, 3, 1, 1, 3, 3, 1.0]])
    assert years_since_die_off(mortality, np.ones((1, 8))).tolist() == [[0, 0, -1, 1, 2, -1, -1, 1]]


def test_a_short_study_converges_through_a_die_off_and_writes_its_page_without_data(tmp_path, monkeypatch):
    scenario = study.bundled_scenario() | {"years": 3}
    scenario["operating_models"]["die-offs"]["effects"][-1] |= {"years": [2026], "probability": 0}
    del scenario["operating_models"]["early-maturation"], scenario["operating_models"]["reweighted-fit"]["stock"]
    for label in ("state", "tier3-mature", "tier3-95mm"):
        scenario["strategies"][label] |= {"assessment": "shortcut", "assumptions": {}}
    monkeypatch.setattr(study, "bundled_scenario", lambda: scenario)
    rows = mse.reproduce("after-the-collapse", replicates=2, out=tmp_path, jobs=1)
    ours = rows.set_index(["table", "metric", "operating_model", "strategy"])["ours"].sort_index()

    assert ours["Fits", "p_converged", "", ""] == 1
    before, after = (ours["Fits", f"mmb_est_over_mmb_{k}_surveys_after", "die-offs", "in-force"] for k in (0, 1))
    assert after > before
    large_males = ours["Each future", "large_males_mean"]
    assert (large_males["die-offs"] < large_males["official-fit"]).all()
    assert not re.search(r"\b(nan|inf)\b", (tmp_path / "README.md").read_text(encoding="utf-8"))
    assert not any("observed" in path.read_text(encoding="utf-8").partition("\n")[0] for path in tmp_path.glob("*.csv"))
