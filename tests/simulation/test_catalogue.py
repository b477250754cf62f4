"""Every stock meets every rule, recruitment model and effect in turn. Each pair is refused, or keeps its meaning."""

import warnings
from contextlib import suppress
from functools import cache

import numpy as np
import pytest
from baseline_runs import CATALOGUE, PARAMETERS
from king_crab import conditioned_king
from toy import bundled, case_of
from two_fleets import FIRST, LAST, two_fleets

import mse
from mse.simulation.replicate import run_replicate

TEMPLATE = "king crab template"
RANDOM = [f"random {seed}" for seed in range(3)]
STOCKS = [*CATALOGUE["stock"], TEMPLATE, *RANDOM]
EXACT = {"parameters": "best-fit", "observation_error": False}
YEARS = 4

# Exact data keep their usual weights. In these stocks the penalties, which pull recruitment and F towards their means,
# then still move MMB by 6-15%. With the data weighted a hundred times more, they too must keep the limits.
PULLED_BY_PENALTIES = {
    *("aleutian-golden-king-west", "bristol-bay-red-king", "st-matthew-blue-king", *RANDOM),
    *(name for name in STOCKS if name.startswith("snow-crab-2025")),
}
# These move the true B35 on purpose.
MOVES_B35 = {"regime", "oscillating", "declining", "drifting-mortality"}
# These set the TAC from the stock's own OFL rule, and from nothing that could raise it.
WITHIN_THE_OFL = {"federal", "no-fishing"}
STRONG = {
    "mortality-events": {"probability": 1},
    "drifting-mortality": {"trend": 0.1},
    "drifting-catchability": {"trend": 0.1},
    "early-maturation": {"threshold": 100},
}


def random_stock(seed):
    """Two directed fleets and no survey, with blocks of M, retention and selectivity that begin or end at any time."""
    random = np.random.default_rng(seed)

    def block(value):
        first = int(random.integers(FIRST + 3, LAST + 3))
        return {f"{first}-{random.choice(['', first + 2])}": {"value": value, "fixed": True}}

    return two_fleets(
        {
            "series.survey males.weight": 0,
            "series.survey sizes.weight": 0,
            "series.survey males.future_interval": "never",
            "series.survey sizes.future_interval": "never",
            "reference.tier": int(random.choice([3, 4])),
            "reference.mortality_years": {"first": FIRST, "last": FIRST + 5},
            "natural_mortality.rate": {"value": round(random.uniform(0.2, 0.3), 2), "blocks": block(0.35)},
            "fleets.summer.retention.male.size50": {"value": 95, "fixed": True, "blocks": block(102)},
            "fleets.winter.selectivity.slope": {"value": 0.15, "fixed": True, "blocks": block(0.25)},
        },
        idle_from=int(random.choice([0, LAST - 6])),
    )


@cache
def stock_named(name):
    if name in RANDOM:
        return random_stock(RANDOM.index(name))
    return conditioned_king() if name == TEMPLATE else bundled(name)


def steady(state):
    return state.stock.mean_recruitment


def run(name, rule="federal", model=steady, effects=(), nature=EXACT, **strategy):
    """The values and the warnings, or None if it is refused before anything is simulated."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            case = case_of(
                rule, YEARS, stock=stock_named(name), model=model, effects=effects, nature=nature, **strategy
            )
        except mse.InputError:
            return None
        return run_replicate(case, 0).values, [str(warning.message) for warning in caught]


@cache
def plain(name):
    return run(name, assessment="perfect")[0]


@cache
def own_b35(name):
    return mse.stock_status(stock_named(name)).b35


def assert_sound(values):
    for variable in ("mmb", "tac", "catch", "total_catch", "b35", "ofl"):
        assert (np.isfinite(values[variable]) & (values[variable] >= 0)).all(), variable


def assert_within_the_ofl(values):
    """Bycatch goes on in a closed year, and the OFL then is just that."""
    assert (values["total_catch"] <= values["ofl"] * (1 + 1e-6)).all()


pytestmark = pytest.mark.filterwarnings("ignore::mse.InputWarning")
every_stock = pytest.mark.parametrize("name", STOCKS)


def assert_near_the_truth(name, **strategy):
    values, _ = run(name, nature=EXACT | {"past": "simulated"}, **strategy)
    assert not values["fit_failed"].any()
    np.testing.assert_allclose(values["mmb_est"], values["mmb"], rtol=0.05)
    np.testing.assert_allclose(values["ofl_est"], values["ofl"], rtol=0.1)


@every_stock
def test_with_exact_data_and_steady_recruitment_the_assessment_is_near_the_truth(name):
    if name not in PULLED_BY_PENALTIES:
        assert_near_the_truth(name)
    fitted = [series for series in stock_named(name).structure.named.values() if series.weight]
    assert_near_the_truth(name, assumptions={f"series.{one.name}.weight": 100 * one.keys.weight for one in fitted})


@pytest.mark.parametrize("buffer", [0, 0.2])
@every_stock
def test_a_perfect_federal_rule_kills_its_abc(name, buffer):
    values, _ = run(name, model="resampled", nature={}, assessment="perfect", abc_buffer=buffer)
    assert_within_the_ofl(values)
    is_open = values["tac"] > 0  # otherwise bycatch alone kills more than the ABC
    np.testing.assert_allclose(values["total_catch"][is_open], (1 - buffer) * values["ofl"][is_open], rtol=1e-6)


@every_stock
def test_each_rule_is_refused_or_leaves_the_yardstick_alone(name):
    for rule in CATALOGUE["rule"]:
        if found := run(name, (rule, PARAMETERS.get(rule, {})), assessment="perfect"):
            assert_sound(values := found[0])
            assert values["b35"][0] == pytest.approx(own_b35(name)), rule
            np.testing.assert_allclose(values["b35"], plain(name)["b35"], err_msg=rule)
            if rule in WITHIN_THE_OFL:
                assert_within_the_ofl(values)


@every_stock
def test_each_recruitment_model_is_refused_or_keeps_the_yardstick_or_moves_it_on_purpose(name):
    is_tier4 = stock_named(name).settings.reference.tier == 4
    for model in CATALOGUE["operating model"]:
        if found := run(name, model=model, assessment="perfect"):
            values, said = found
            assert_sound(values)
            assert_within_the_ofl(values)
            assert not np.allclose(values["recruitment"], plain(name)["recruitment"]), model
            moves = model in MOVES_B35
            assert np.allclose(values["b35"], plain(name)["b35"]) == (is_tier4 or not moves), model
            assert any("In Tier 4, BMSY is a mean" in warning for warning in said) == (is_tier4 and moves), model


@every_stock
def test_each_effect_is_refused_or_changes_some_number(name):
    is_tier4 = stock_named(name).settings.reference.tier == 4
    for effect in CATALOGUE["effect"]:
        if found := run(name, effects=[(effect, STRONG.get(effect, {}))], assessment="perfect"):
            assert_sound(values := found[0])
            assert_within_the_ofl(values)
            changed = [
                key for key in ("mmb", "survey_mmb") if not np.allclose(values[key], plain(name)[key], equal_nan=True)
            ]
            assert changed, effect
            assert np.allclose(values["b35"], plain(name)["b35"]) == (is_tier4 or effect not in MOVES_B35), effect


NATURE = {
    **{"implementation_cv": 0.2, "implementation_bias": 0.2, "max_f": 0.001, "trawl_f": 0.2, "female_f": 0.2},
    **{"females_when_closed": True, "bycatch_follows_effort": True, "survey_cv": 0.6, "survey_sample_size": 7},
    **{"catch_sample_size": 7, "survey_cv_change": 0.2, "survey_sample_size_multiplier": 0.3, "recent_years": 1},
    **{"catch_cv": 0.3, "cpue_cv": 0.6, "survey_interval": 2, "unbiased_in": "median", "currency": 125},
}
STRATEGY = {"interval": 2, "max_change": 1e-4, "abc_buffer": 0.3, "minimum_tac": 999, "currency": 125, "data_lag": 1}


@pytest.mark.parametrize("name", ["aleutian-golden-king-east", "bristol-bay-red-king", "norton-sound-red-king"])
def test_each_setting_is_refused_or_changes_some_number_or_warns(name, caplog):
    """With no survey; with two sexes; and with no females, three fleets and Tier 4. Snow crab has a test of its own."""

    def outcome(nature=None, strategy=None):
        tables = {"operating_models": {"a": {"model": "resampled"} | (nature or {})}}
        tables["strategies"] = {"s": {"rule": "federal"} | (strategy or {})}
        caplog.clear()
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = mse.run({"stock": stock_named(name)} | tables, replicates=1, years=3, jobs=1, progress=False)
        return result[["mmb", "fmb", "tac", "b35", "ofl_est"]], {
            *caplog.messages,
            *(str(one.message) for one in caught),
        }

    usual, usually_said = outcome()
    for side, settings in (("nature", NATURE), ("strategy", STRATEGY)):
        for key, value in settings.items():
            with suppress(mse.InputError):
                changed, said = outcome(**{side: {key: value}})
                assert not changed.equals(usual) or any(key in warning for warning in said - usually_said), key
