"""The rerun of an older result names the corrections that can change its numbers, and no others."""

import warnings

import pytest
import xarray as xr
from small_runs import keys
from two_fleets import unfitted

import mse
from mse.runner.corrections import CORRECTIONS, corrections_since
from mse.runner.sources import load_scenario

SNOW = "snow-crab-2009"
RED = "bristol-bay-red-king"
JUVENILES = {"name": "mortality-events", "multiplier": {"immature male": 3}}
MULTINOMIAL = {"assumptions": {"fitting": {"size_likelihood": "multinomial"}}}


def applying(stock, model, strategy):
    tables = {
        "operating_models": {"a": {"model": "beverton-holt"} | model},
        "strategies": {"a": {"rule": "federal"} | strategy},
    }
    return corrections_since(xr.Dataset(), load_scenario(keys(stock=stock, **tables)))


# For each correction, a scenario that it applies to, and a near one that it does not.
CASES = {
    "refit-tolerance": [(SNOW, {}, {}), (SNOW, {}, {"assessment": "perfect"})],
    "resampled": [(SNOW, {"model": "resampled"}, {}), (SNOW, {}, {})],
    "recruitment-years": [
        (SNOW, {"model": "declining"}, {}),
        (SNOW, {"model": "declining", "first_year": 1990, "last_year": 2000}, {}),
    ],
    "tier-4-bmsy": [(SNOW, {"truth": {"reference.tier": 4}}, {}), (SNOW, {}, {})],
    "size-likelihood": [(RED, {}, {}), (RED, {}, MULTINOMIAL)],
    "fleet-shares": [("norton-sound-red-king", {}, {}), (RED, {}, {})],
    "dated-settings": [
        (unfitted(), {"truth": {"natural_mortality.rate.blocks": {years: 0.3}}}, {}) for years in ("2005-", "2005-2006")
    ],
    "survey-interval": [("st-matthew-blue-king", {}, {}), (SNOW, {}, {})],
    "observed-indices": [("aleutian-golden-king-east", {}, {}), (SNOW, {}, {})],
    "shortcut-error": [(SNOW, {}, {"assessment": "shortcut"}), (SNOW, {}, {})],
    "immature-mortality": [(RED, {"effects": [JUVENILES]}, {}), (RED, {"effects": [{"name": "mortality-noise"}]}, {})],
}


@pytest.mark.parametrize("name", CORRECTIONS)
def test_a_correction_applies_only_to_a_scenario_that_it_can_change(name):
    assert [name in applying(*case) for case in CASES[name]] == [True, False]


def test_a_rerun_names_those_that_its_result_lacks():
    result = mse.run(keys(operating_models={"a": {"model": "resampled"}}, replicates=1), jobs=1, progress=False)
    with warnings.catch_warnings(action="error", category=mse.InputWarning):
        mse.run(result, jobs=1, progress=False)
    del result.attrs["corrections"]
    with pytest.warns(mse.InputWarning, match="these corrections") as caught:
        again = mse.run(result, jobs=1, progress=False)
    said = str(caught[0].message)
    assert CORRECTIONS["resampled"].sentence in said
    assert CORRECTIONS["refit-tolerance"].sentence not in said  # its assessment is "full", but the rule asks for none
    assert again.attrs["corrections"].split() == list(CORRECTIONS)
