"""Files saved by commit 20feb24 still open, and give their own numbers again."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import mse

RELEASE = Path(__file__).parents[1] / "fixtures" / "release-1"
pytestmark = pytest.mark.filterwarnings("ignore::mse.InputWarning")  # the software has changed since


def assert_same_numbers(new, old):
    for name in ("mmb", "catch", "total_catch", "recruitment", "b35", "ofl", "survey_mmb"):
        np.testing.assert_allclose(new[name], old[name], rtol=2e-3, err_msg=name)  # the optimiser's tolerance
    # That release projected its estimate under the TAC, even where another catch was taken.
    as_set = np.isclose(old["catch"], old["tac"])
    np.testing.assert_allclose(new["mmb_est"].values[as_set], old["mmb_est"].values[as_set], rtol=2e-3)


@pytest.mark.parametrize("name", ["own", "2009", "2009-q1", "2025"])
def test_a_result_reruns_to_its_own_numbers(name, refits_as_released):
    path = RELEASE / f"{name}-result.nc"
    assert_same_numbers(mse.run(path, jobs=1), mse.open_result(path))


def test_a_rerun_names_the_stock_as_it_is_called_today():
    assert mse.run(RELEASE / "2009-result.nc", replicates=1, years=1, jobs=1).stock == "snow-crab-2009-pooled"


def test_a_scenario_file_with_its_stock_and_rule_gives_the_same_numbers():
    assert_same_numbers(mse.run(RELEASE / "own.toml", jobs=1), mse.open_result(RELEASE / "own-result.nc"))


def test_a_stock_folder_gives_the_same_fit(tmp_path):
    folder = shutil.copytree(RELEASE / "stock", tmp_path / "stock")
    saved = mse.stock_status(RELEASE / "own-stock.nc")
    np.testing.assert_allclose(mse.stock_status(mse.condition(folder)).mmb, saved.mmb, rtol=1e-4)
