"""A scenario's truth and assumptions on a general stock, and plug-ins on a stock that lacks what they need."""

from dataclasses import replace

import numpy as np
import pytest
from king_crab import conditioned_king

import mse
from mse.scenario.changes import checked_changes
from mse.scenario.warnings import multiples_that_follow

pytestmark = pytest.mark.filterwarnings("error::mse.errors.InputWarning")
PERFECT = {"rule": "tier3", "assessment": "perfect"}


def run(model=None, strategy=PERFECT, stock=None, years=2):
    scenario = {"stock": stock or conditioned_king(), "strategies": {"rule": strategy}}
    scenario["operating_models"] = {"truth": {"model": "resampled", "parameters": "best-fit"} | (model or {})}
    return mse.run(scenario, replicates=1, years=years, jobs=1, progress=False)


def b35(truth):
    return run({"truth": truth})["b35"].values.ravel()[0]


@pytest.mark.parametrize(
    ("short", "general", "value"),
    [
        ("natural_mortality.mature", "natural_mortality.rate.male", 0.3),
        ("fishery.retention.size50", "fleets.pot.retention.size50", 150),
        ("fishery.trawl_handling_mortality", "fleets.trawl.handling_mortality", 0.1),
    ],
)
def test_a_short_key_means_its_general_one(short, general, value):
    results = [run({"truth": truth})["catch"].values for truth in ({short: value}, {general: value}, {})]
    np.testing.assert_allclose(results[0], results[1])
    assert not np.allclose(results[0], results[2])


def test_twice_the_weight_is_twice_the_target():
    weights = 2 * np.array(conditioned_king().settings.weight.kg.male)
    assert b35({"weight_kg": dict.fromkeys(("immature", "mature"), weights.tolist())}) == pytest.approx(2 * b35({}))


def test_a_key_that_names_no_sex_reaches_each_sexs_own_parameter():
    settings = conditioned_king().settings.changed({"fleets.pot.retention.male.size50": 140})
    assert checked_changes(
        {"fleets.pot.retention.size50": 150}, "", replace(conditioned_king(), settings=settings)
    ) == {
        "fleets.pot.retention.male.size50": 150,
        "fleets.pot.retention.shared": False,
    }


def test_a_bare_number_is_never_taken_for_a_multiple():
    relative = {"sexes": ["female", "male"], "natural_mortality.rate.female.value": 1.5}
    settings = conditioned_king().settings.changed(
        relative | {"natural_mortality.rate.female.times": "natural_mortality.rate.male"}
    )
    female = settings.changed({"natural_mortality.rate": 0.3}).natural_mortality.rate.female
    assert (female.value, female.times) == (0.3, None)
    assert "changes with it" in next(multiples_that_follow(settings, {"natural_mortality.rate.male": 0.3}))
    assert "is 1.5 times" in next(multiples_that_follow(settings, {"natural_mortality.rate.female.value": 1.5}))


def test_a_series_can_be_ended():
    ended, usual = (run({"truth": {"series.cpue.future_interval": n}}, {"rule": "tier3"}) for n in ("never", 1))
    first, second = np.isclose(ended["tac"], usual["tac"]).ravel()
    assert first and not second


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("series.cpue.unit", "biomass", "is settled"),
        ("fleets.trawl.retention.size50", 100, "is settled"),
        ("maturation", [0.5], "is settled"),
        ("fleets.longline.handling_mortality", 0.5, "has no 'longline' among its fleets"),
        ("series.cpue.weight", 2, "says how a model is fitted"),
        ("fleets.pot.f_deviations", 2, "says how a model is fitted"),
        ("recruitment.autocorrelation", 0.5, "says how a model is fitted"),
        ("natural_mortality.rate.female", 0.3, "has no females"),
        ("natural_mortality.immature", 0.3, "only to a stock with a terminal moult"),
        ("natural_mortality.rate.blocks.2030-.value", 0.3, "lies after the history"),
        ("survey.eras.1895.q", 0.5, "a key of the short form"),
        ("growth.intercept", -10, "would shrink"),
    ],
)
def test_a_change_that_the_truth_cannot_take_is_refused(key, value, message):
    with pytest.raises(mse.InputError, match=message):
        run({"truth": {key: value}})


@pytest.mark.parametrize("rule", ["adfg", "status-quo", "status-quo-2026", "regime-based"])
def test_a_rule_that_needs_females_is_refused(rule):
    with pytest.raises(mse.InputError, match=f"'{rule}' needs females, and the stock snow-crab-2025-males has none"):
        run(strategy={"rule": rule}, stock="snow-crab-2025-males")


@pytest.mark.parametrize(
    ("model", "need"),
    [
        ({"model": "oscillating"}, "females"),
        ({"model": "beverton-holt", "female_sigma": 0.5}, "females"),
        ({"model": "regime", "female_sigma": 0.5}, "females"),
        ({"effects": [{"name": "early-maturation"}]}, "a terminal moult"),
    ],
)
def test_a_model_that_needs_more_than_the_stock_has_is_refused(model, need):
    with pytest.raises(mse.InputError, match=f"needs {need}, and the stock king has none"):
        run(model)
