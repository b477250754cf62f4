"""A general stock comes back from its folder as it was written."""

from dataclasses import fields

import numpy as np
import pytest
from random_stocks import random_stock

from mse.stock.checks.insisting import insisting
from mse.stock.folder import read_folder, write_stock
from mse.stock.stock import Stock
from mse.stock.structure import Structure


@pytest.mark.filterwarnings("ignore::mse.errors.InputWarning")  # random numbers are nothing like a stock's
@pytest.mark.parametrize("seed", range(6))
def test_random_stocks_survive_writing_and_reading(seed, tmp_path):
    settings, data = random_stock(seed)
    structure = Structure(settings)
    for series in structure.aggregates[: structure.own_aggregates]:
        data.amounts[-1, series.column] = np.nan if series.delay else data.amounts[-1, series.column]
        data.timing[:, series.column] *= series.keys.measures == "index"
    for series in structure.sizes:
        data.sample_size[-1, series.column] = np.nan if series.delay else data.sample_size[-1, series.column]
    unseen = np.isnan(data.amounts)
    data.cv[unseen], data.timing[unseen], data.sizes[np.isnan(data.sample_size)] = np.nan, 0, np.nan
    data.amounts[:-1][unseen[:-1] & [s.source == "catch" for s in structure.aggregates[: structure.own_aggregates]]] = 0
    write_stock(tmp_path, Stock(settings, data))
    with insisting():
        read = read_folder(tmp_path).stock
    assert read.settings.model_copy(update={"weight": settings.weight}) == settings
    assert read.settings.weight.kg.male == pytest.approx(settings.weight.kg.male, rel=1e-11)
    assert read.settings.weight.by_year == settings.weight.by_year
    for field in fields(data):
        np.testing.assert_allclose(getattr(read.observations, field.name), getattr(data, field.name), rtol=1e-11)
