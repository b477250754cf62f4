import json

import pytest
from small_runs import keys, write

import mse

SMALL = {"replicates": 2, "years": 2, "jobs": 1}


def constant(view, tonnes: float = 1000, boats: int = 1):
    return boats * tonnes / 1000


def scenario(**options):
    return keys(strategies={"steady": {"rule": constant, **options}, "closed": {"rule": "no-fishing"}})


def test_tuning_finds_a_value_that_is_known_exactly():
    tuning = mse.tune(scenario(vary={"tonnes": [1, 2]}), "tonnes", (0, 15_000), "catch_mean >= 12.34", **SMALL)
    assert (tuning.strategy, tuning.value) == ("steady", 12_400)
    assert "lowest value" in tuning.conclusion[0]
    assert "meets the target too" in tuning.conclusion[-1]


def test_a_whole_number_parameter_is_tried_only_at_whole_numbers():
    assert mse.tune(scenario(), "boats", (1, 9), "catch_mean <= 6.5", **SMALL).value == 6


def test_the_search_shares_one_seed_and_the_check_has_another():
    tuning = mse.tune(keys(seed=7), "rate", (0.1, 0.5), "catch_mean <= 50", step=0.02, **SMALL)

    def catch(rate, seed):
        strategies = {"fixed": {"rule": "fixed-rate", "rate": rate}}
        return mse.run(keys(strategies=strategies), seed=seed, **SMALL)["catch"].mean().item()

    assert catch(tuning.value, 7) <= 50 < catch(tuning.value + 0.02, 7)
    assert tuning.check["catch_mean"].item() == pytest.approx(catch(tuning.value, 8))


def test_the_target_must_hold_under_every_operating_model():
    models = {"truth": {"model": "beverton-holt", "vary": {"implementation_bias": [0, 1]}}}
    tuning = mse.tune(scenario() | {"operating_models": models}, "boats", (1, 9), "catch_mean <= 6.5", **SMALL)
    assert tuning.value == 3


def test_a_target_that_never_binds_is_said_to_end_at_the_range():
    tuning = mse.tune(scenario(), "boats", (1, 3), "catch_mean <= 6.5", **SMALL)
    assert "end of the range" in tuning.conclusion[0]


def test_a_target_out_of_reach_has_no_value_and_exits_1(cli, tmp_path):
    search = ["--parameter", "rate", "--between", 0, 0.01, "--target", "catch_mean >= 50", "--step", 0.005]
    done = cli("tune", write(tmp_path / "s.toml"), *search, "--jobs", 1, "--format", "json")
    assert done.exit_code == 1
    assert json.loads(done.stdout)["value"] is None
    assert "The nearest was 0.01" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("tonne", (0, 1), "catch_mean > 1"), "Did you mean 'tonnes'"),
        (("interval", (1, 5), "catch_mean > 1"), "Name one with --strategy"),
        (("tonnes", (1, 0), "catch_mean > 1"), "from a lower number to a higher"),
        (("boats", (0.5, 4), "catch_mean > 1"), "boats"),
        (("tonnes", (0, 1), "catch > 1"), "Unknown metric 'catch'"),
    ],
)
def test_a_bad_request_is_refused(arguments, message):
    with pytest.raises(mse.InputError, match=message):
        mse.tune(scenario(), *arguments, **SMALL)
