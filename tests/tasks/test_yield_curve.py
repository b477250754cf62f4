import io

import numpy as np
import pandas as pd
import pytest
from one_case import EXACT, opened, simulate
from two_fleets import unfitted

import mse


def point(curve, name):
    return curve[curve["reference_point"].str.split(", ").map(lambda names: name in names)].iloc[0]


def test_the_curve_is_where_a_projection_at_a_constant_f_settles():
    stock = opened()
    curve, recruits = mse.yield_curve(stock).set_index("f"), mse.stock_status(stock).mean_recruitment
    fished = simulate({"rule": lambda view: view.assessment.fished_at(1).catch}, years=90, **EXACT).isel(year=-1)
    virgin = simulate(years=90, trawl_f=0, **EXACT).isel(year=-1)
    expected = fished.catch / recruits, fished.mmb / virgin.mmb, fished.large_males / virgin.large_males
    found = curve.loc[1.0, ["yield_per_recruit", "mmb_ratio", "large_males_ratio"]]
    np.testing.assert_allclose(found.to_numpy(float), expected, rtol=1e-6)


@pytest.mark.parametrize("currency", [None, 95])
def test_f35_leaves_35_percent_in_any_currency(currency):
    stock = opened("snow-crab-2025")
    curve = mse.yield_curve(stock, currency=currency)
    f35 = point(curve, "F35")
    assert (f35["f"], f35["mmb_ratio"]) == pytest.approx((mse.stock_status(stock, currency=currency).f35, 0.35))
    assert curve["mmb_ratio"].is_monotonic_decreasing


def test_a_tier_4_stock_has_its_own_target_and_fmax_is_the_peak():
    curve = mse.yield_curve(unfitted({"fleets.summer.selectivity.size50": 60}))
    assert point(curve, "FMSY of Tier 4")["f"] == point(curve, "M")["f"] == pytest.approx(0.25)
    assert point(curve, "Fmax")["yield_per_recruit"] == curve["yield_per_recruit"].max()
    assert curve.loc[0, ["f", "yield_per_recruit", "mmb_ratio"]].tolist() == [0, 0, 1]  # it has no bycatch


def test_the_command_prints_and_writes_the_table_and_replaces_nothing(cli, tmp_path):
    printed = cli("yield", "snow-crab-2025", "--format", "csv", "--out", tmp_path).stdout
    assert list(pd.read_csv(io.StringIO(printed)))[:4] == ["f", "yield_per_recruit", "mmb_ratio", "large_males_ratio"]
    assert (tmp_path / "yield.csv").read_text(encoding="utf-8") == printed
    assert (tmp_path / "yield.png").read_bytes().startswith(b"\x89PNG")
    for arguments in (("--out", tmp_path), ("--currency", "large"), ("--currency", 500)):
        assert cli("yield", "snow-crab-2025", *arguments).exit_code == 2
    assert cli("yield", "fit.nc", "--data", tmp_path).exit_code == 2
