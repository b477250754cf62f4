"""Files saved by commit 851a2d7, in both forms of stock, still open whole, and give their own numbers again."""

import json
import shutil
from functools import cache, partial
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import mse

RELEASE = Path(__file__).parents[1] / "fixtures" / "release-2"
RECORDED = RELEASE / "recorded"
DIGESTS = json.loads((RECORDED / "digests.json").read_text())
SETTINGS = json.loads((RECORDED / "settings.json").read_text())
STATUS = json.loads((RECORDED / "status.json").read_text())

FOLDERS = ["snow", "males", "king", "gmacs"]
STOCK_FILES = [*(f"{name}-stock.nc" for name in FOLDERS), "gmacs-variant.nc"]
SCENARIOS = [*FOLDERS, "bundled-king"]
OPTIMISER = 2e-3  # how far a fit may differ on another processor
ROUNDING = 1e-8
# That release took the series that a stock lacks from the truth, and left out a survey's earlier eras.
FROM_THE_TRUTH = {
    "king": ["survey_mmb", "survey_large_males"],
    "gmacs": ["survey_large_males", "survey_mmb_expected_history"],
    "bundled-king": ["survey_mmb", "survey_fmb", "survey_large_males"],
}
# In the closed loop, that release set a case against one with another rule or future.
AGAINST_ANOTHER_CASE = [
    *("damage_rank", "reference_model", "reference_strategy"),
    *("damage", "damage_se", "mean_damage", "mean_damage_se"),
]

pytestmark = pytest.mark.filterwarnings("ignore::mse.InputWarning")  # the software has changed since


def as_saved(name):
    """A file as any netCDF reader sees it."""
    return xr.load_dataset(RELEASE / name, decode_times=False, decode_timedelta=False)


def saved_observations(name):
    saved = as_saved(name)
    return {key: saved[key].values for key in ["year", *saved.data_vars] if key not in ("estimate", "draws", "hessian")}


@cache
def conditioned(name):
    return mse.condition(RELEASE / name)


def assert_holds(new, old, path="settings"):
    """A later version may add keys, but must keep each old one, and its value."""
    if isinstance(old, dict):
        assert old.keys() <= new.keys(), path
        for key in old:
            assert_holds(new[key], old[key], f"{path}.{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), path
        for position, pair in enumerate(zip(new, old, strict=True)):
            assert_holds(*pair, f"{path}[{position}]")
    else:
        assert new == old, path


def assert_same_status(stock, name, tolerance):
    status = mse.stock_status(stock)
    for key, value in STATUS[name].items():
        np.testing.assert_allclose(getattr(status, key), value, rtol=tolerance, err_msg=key)


def assert_same_table(table, name, without=()):
    recorded = pd.read_csv(RECORDED / name).drop(columns=list(without))
    found = pd.read_csv(StringIO(table[recorded.columns].to_csv(index=False)))
    pd.testing.assert_frame_equal(found, recorded, check_dtype=False, rtol=ROUNDING, atol=1e-10)


def assert_same_numbers(new, old):
    for axis in old.coords:
        assert new[axis].values.tolist() == old[axis].values.tolist()
    for strategy in old.strategy.values:
        tolerance = OPTIMISER if old["assessed"].sel(strategy=strategy).any() else ROUNDING
        for name in old.data_vars.keys() - {"fit_evaluations"}:
            found = new[name].sel(strategy=strategy).values
            expected = old[name].sel(strategy=strategy).values
            np.testing.assert_allclose(found, expected, rtol=tolerance, atol=1e-12, err_msg=f"{strategy}: {name}")


@pytest.mark.parametrize("name", DIGESTS)
def test_a_stock_keeps_its_digest(name):
    assert mse.open_stock(name, RELEASE).digest == DIGESTS[name]


@pytest.mark.parametrize("name", STOCK_FILES)
def test_a_stock_opens_whole(name):
    stock = mse.open_stock(RELEASE / name)
    saved = as_saved(name)
    assert stock.has_observations == saved.attrs["has_observations"]
    assert stock.estimates == saved["estimate"].to_series().to_dict()
    assert list(stock.estimated) == saved["estimated"].values.tolist()
    np.testing.assert_array_equal(stock.draws, saved["draws"])
    np.testing.assert_array_equal(stock.hessian, saved["hessian"])
    for key, values in saved_observations(name).items():
        np.testing.assert_array_equal(getattr(stock.observations, key), values, err_msg=key)
    assert_holds(stock.settings.model_dump(mode="json"), json.loads(saved.attrs["settings"]))
    assert_holds(stock.sampling, json.loads(saved.attrs["sampling"]), "sampling")


@pytest.mark.parametrize("name", SETTINGS)
def test_the_keys_that_a_stock_left_out_keep_their_defaults(name):
    """The digest leaves out such keys, so it would not show a new default."""
    assert_holds(mse.open_stock(RELEASE / name).settings.model_dump(mode="json"), SETTINGS[name])


@pytest.mark.parametrize("name", STOCK_FILES)
def test_a_stock_has_the_same_history_and_reference_points(name):
    assert_same_status(RELEASE / name, name, ROUNDING)


@pytest.mark.parametrize("name", STOCK_FILES)
def test_a_stock_that_is_saved_again_keeps_its_digest(name, tmp_path):
    mse.open_stock(RELEASE / name).save(tmp_path / name)
    assert mse.open_stock(tmp_path / name).digest == DIGESTS[name]


@pytest.mark.parametrize("name", FOLDERS)
def test_a_folder_reads_to_the_same_settings_and_observations(name):
    stock = conditioned(name)
    assert_holds(stock.settings.model_dump(mode="json"), SETTINGS[f"{name}-stock.nc"])
    for key, values in saved_observations(f"{name}-stock.nc").items():
        np.testing.assert_allclose(getattr(stock.observations, key), values, rtol=1e-12, err_msg=key)


@pytest.mark.parametrize("name", FOLDERS)
def test_a_folder_gives_the_same_fit(name):
    stock = conditioned(name)
    assert stock.estimated == mse.open_stock(RELEASE / f"{name}-stock.nc").estimated
    assert_same_status(stock, f"{name}-stock.nc", OPTIMISER)


@pytest.mark.parametrize("name", ["snow/variant.toml", "king/variant.toml", "gmacs/variant.toml"])
def test_settings_that_are_based_on_others_give_the_same_fit(name):
    assert_same_status(conditioned(name), name, OPTIMISER)


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_result_opens_whole(name):
    result = mse.open_result(RELEASE / f"{name}-result.nc")
    saved = as_saved(f"{name}-result.nc")
    for key in saved.variables:
        xr.testing.assert_identical(result[key], saved[key])
    assert_holds(result.attrs, saved.attrs, "attributes")


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_result_has_the_same_summary(name):
    result = mse.open_result(RELEASE / f"{name}-result.nc")
    summary = mse.summarize(result)
    if "damage" not in summary:  # there is nothing to rank, but the errors are the same
        summary = summary.merge(mse.rank_assumptions(result), how="left")
    assert_same_table(summary, f"{name}-summary.csv", () if name == "males" else AGAINST_ANOTHER_CASE)


def test_a_result_pools_its_reference_set_with_the_same_weights():
    result = mse.open_result(RELEASE / "snow-result.nc")
    assert_same_table(mse.summarize(result, pooled=True, baseline="full"), "snow-pooled.csv")


@pytest.mark.parametrize("source", ["{}.toml", "{}-result.nc"], ids=["scenario", "result"])
@pytest.mark.parametrize("name", SCENARIOS)
def test_a_scenario_and_its_result_each_rerun_to_the_same_numbers(name, source, refits_as_released):
    saved = as_saved(f"{name}-result.nc")
    rerun = mse.run(RELEASE / source.format(name), jobs=1, progress=False)
    assert rerun.attrs["stock_digest"] == saved.attrs["stock_digest"]
    assert_same_numbers(rerun, saved.drop_vars(FROM_THE_TRUTH.get(name, [])))


@pytest.mark.parametrize("helper", ["smoothing.py", "limits/caps.py"])
def test_a_result_is_not_rerun_after_an_edit_to_a_file_that_its_rule_imports(helper, tmp_path):
    folder = shutil.copytree(RELEASE, tmp_path / "copy")
    rerun = partial(mse.run, folder / "king-result.nc", replicates=1, years=1, jobs=1, progress=False)
    assert rerun().attrs["complete"]
    with (folder / helper).open("a") as file:
        file.write("EDITED = True\n")
    with pytest.raises(mse.InputError, match="cannot be run again"):
        rerun()
