from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from small_runs import keys

import mse

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_a_version_1_result_opens_and_is_summarised():
    with xr.open_dataset(FIXTURES / "result-v1.nc") as raw:
        assert raw.format_version == 1
        catch = raw.catch.values[0].mean(axis=(1, 2))
    summary = mse.summarize(mse.open_result(FIXTURES / "result-v1.nc"))
    assert summary["strategy"].tolist() == ["status-quo", "fixed rate=0.1", "fixed rate=0.2", "no-fishing"]
    assert summary["catch_mean"].tolist() == pytest.approx(catch)


def test_a_version_1_stock_opens_and_runs():
    result = mse.run(keys(stock=FIXTURES / "stock-v1.nc", strategies={"full": {"rule": "status-quo"}}))
    assert result.year.values.tolist() == [2010, 2011, 2012]
    assert np.isfinite(result.mmb_est).all() and not result.fit_failed.any()
    xr.testing.assert_identical(mse.run(result), result)
