"""A stock's digest outlives renaming and later versions, and still notices every change of content."""

from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from pydantic import BaseModel
from toy import bundled

import mse
from mse.stock.data.series import array_field
from mse.stock.digest import FIRST_KEYS
from mse.stock.settings import common, parameter
from mse.stock.short_form import biology, gears, settings
from mse.stock.short_form.observations import Observations
from mse.stock.stock import SHORT

RELEASE = Path(__file__).parents[1] / "fixtures" / "release-1"


@pytest.mark.parametrize(
    ("result", "stock"),
    [
        ("2009", "snow-crab-2009-pooled"),
        ("2009-q1", "snow-crab-2009-q1"),
        ("2025", "snow-crab-2025"),
        ("own", RELEASE / "own-stock.nc"),
    ],
)
def test_a_stock_has_the_digest_that_the_first_release_stored(result, stock):
    with xr.open_dataset(RELEASE / f"{result}-result.nc") as saved:
        assert mse.open_stock(stock).digest == saved.stock_digest


def test_every_table_and_key_of_the_first_release_is_still_there():
    tables = vars(biology) | vars(gears) | vars(parameter) | vars(settings) | vars(common)
    for name, keys in FIRST_KEYS.items():
        assert issubclass(tables[name], BaseModel) and set(keys.split()) <= set(tables[name].model_fields)


def test_renaming_and_saving_keep_the_digest_and_other_changes_do_not(tmp_path):
    stock = bundled()
    stock.renamed("once", "").renamed("twice", "Another description").save(tmp_path / "stock.nc")
    renamed = mse.open_stock(tmp_path / "stock.nc")
    assert (renamed.name, renamed.digest) == ("twice", stock.digest)
    others = [
        replace(renamed, settings=renamed.settings.changed({"reference.beta": 0.3})),
        replace(renamed, draws=renamed.draws[::-1]),
        replace(renamed, estimates=renamed.estimates | {"mean_recruitment": 1.0}),
        replace(renamed, observations=replace(renamed.observations, survey_cv=2 * renamed.observations.survey_cv)),
    ]
    assert len({stock.digest, *(other.digest for other in others)}) == 5


def test_a_key_or_an_array_of_a_later_version_counts_only_where_it_is_used(monkeypatch, tmp_path):
    class StockSettings(settings.StockSettings):
        later: float = 1.0

    @dataclass(frozen=True)
    class Later(Observations):
        tags: np.ndarray = array_field("year", units="1")

    stock = bundled()
    stock.save(tmp_path / "stock.nc")
    monkeypatch.setattr(SHORT, "schema", StockSettings)
    monkeypatch.setattr(SHORT, "arrays", Later)
    later = mse.open_stock(tmp_path / "stock.nc")
    assert later.settings.later == 1 and fields(later.observations)[-1].name == "tags"
    assert later.digest == stock.digest
    keyed = replace(later, settings=later.settings.model_copy(update={"later": 2.0}))
    tagged = replace(later, observations=replace(later.observations, tags=np.ones(len(later.observations.year))))
    assert len({stock.digest, keyed.digest, tagged.digest}) == 3
