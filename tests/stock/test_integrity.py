"""A conditioned stock's file that was edited after it was saved."""

from pathlib import Path

import numpy as np
import pytest

import mse
from mse.files.netcdf import read_dataset, write_dataset
from mse.stock.conditioned import KIND

SAVED = read_dataset(Path(__file__).parents[1] / "fixtures" / "stock-v1.nc", KIND)
LABELLED = ("size", "year", "sex", "maturity", "survey_class", "catch_kind", "catch_composition", "gear")
EDITS = {
    **{f"cut {axis}": SAVED.isel({axis: slice(0, -1)}) for axis in (*LABELLED, "estimated", "estimated_too")},
    **{f"reversed {axis}": SAVED.isel({axis: slice(None, None, -1)}) for axis in ("size", "year", "sex")},
    "a parameter dropped": SAVED.drop_sel(parameter=SAVED.estimated.values[0]),
    "no draws": SAVED.isel(draw=slice(0, 0)),
    "one draw, without its axis": SAVED.isel(draw=0),
    "transposed": SAVED.transpose(),
    "blank draws": SAVED.assign(draws=SAVED.draws * np.nan),
    "no catch": SAVED.drop_vars("catch"),
    "settings": SAVED.assign_attrs(settings="[" * 9999),
}


@pytest.mark.parametrize("edit", EDITS)
def test_a_file_at_odds_with_itself_is_refused_in_one_line(tmp_path, edit):
    write_dataset(EDITS[edit].drop_encoding(), tmp_path / "edited.nc", KIND)
    with pytest.raises(mse.InputError, match=r"\A.*edited\.nc: the stock is damaged.*\Z"):
        mse.open_stock(tmp_path / "edited.nc")


def test_draws_may_be_left_out(tmp_path):
    write_dataset(SAVED.isel(draw=[1]), tmp_path / "one.nc", KIND)
    np.testing.assert_array_equal(mse.open_stock(tmp_path / "one.nc").draws, SAVED.draws[1:])
