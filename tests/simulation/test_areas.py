import numpy as np
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st
from single_fits import observations_of, refusal, run, start, stock
from toy import FISHERY, POT

import mse

TWO = {"recruitment": {"north": 0.8, "south": 0.2}, "fishing": {"north": 0.1, "south": 0.9}}
SOUTHWARD = {"size50": 80, "slope": 0.1, "rates": {"north": {"south": 0.4}}}
NORTHWARD = {"size50": 60, "slope": -0.1, "rates": {"south": {"north": 0.3}}}
MOVING = TWO | {"before_fishery": SOUTHWARD, "after_fishery": NORTHWARD}


def loop(areas, strategy, **more):
    """Without areas and with them."""
    model = {"model": "beverton-holt", **more}
    result = run({"one": model, "areas": model | {"areas": areas}}, {"rule": strategy}, closed_loop=True, years=4)
    return result.sel(operating_model="one").squeeze(), result.sel(operating_model="areas").squeeze()


@pytest.mark.parametrize(
    "areas",
    [
        {"recruitment": {"all": 1}},
        {"recruitment": {"a": 0.5, "b": 0.5}, "fishing": {"a": 0.5, "b": 0.5}},
        MOVING | {"fishing": None},
    ],
)
def test_areas_fished_alike_equal_the_stock_without_areas(areas):
    one, pooled = loop(areas, {"rule": "tier3"}, effects=[{"name": "mortality-events", "probability": 0.5}])
    for name in one.data_vars:
        if not name.startswith(("area_", "fit_evaluations")):  # fits stop within their tolerance, not at rounding
            assert pooled[name].values == pytest.approx(one[name].values, rel=1e-4, nan_ok=True), name
    one, pooled = loop(areas, {"rule": "fixed-rate"})
    for name in ("mmb", "fmb", "catch", "total_catch", "fishing_mortality", "ofl", "survey_mmb", "mmb_history"):
        assert pooled[name].values == pytest.approx(one[name].values, rel=1e-9), name


def males_at_the_fishery(truth):
    """[area, size], in the year that has just been fished."""
    return truth._spatial.areas.numbers[:, FISHERY, mse.MALE].sum(axis=(1, 2))


rates = st.floats(0, 0.5)


@given(st.lists(rates, min_size=6, max_size=6), st.floats(30, 130), st.floats(-1, 1))
def test_movement_conserves_crab(moves, size50, slope):
    leaving = {"a": {"b": moves[0], "c": moves[1]}, "b": {"a": moves[2], "c": moves[3]}, "c": {"a": moves[4]}}
    movement = {"rates": leaving, "size50": size50, "slope": slope}
    areas = {"recruitment": {"a": moves[5], "b": 0, "c": 1 - moves[5]}, "before_fishery": movement}
    numbers = mse.numbers_by_area(stock(), areas | {"after_fishery": {"rates": leaving}})
    assert numbers.min() >= 0
    assert numbers.sum("area").values[-1] == pytest.approx(mse.stock_status(stock()).numbers, rel=1e-8, abs=1e-12)


@pytest.mark.parametrize("when", ["before_fishery", "after_fishery"])
def test_unfished_crab_leave_an_area_at_its_rate(when):
    areas = {"recruitment": {"a": 1, "b": 0}, "fishing": {"a": 0, "b": 1}}
    kept = [
        mse.numbers_by_area(stock(), areas | {when: {"rates": {"a": {"b": rate}}}})
        .sel(area="a", sex="male", maturity="mature")
        .sum("size_mm")
        for rate in (0, 0.25)
    ]
    staying, leaving = (males.sel(year=2001, shell="old") / males.sel(year=2000).sum() for males in kept)
    assert leaving / staying == pytest.approx(0.75, rel=2e-3)  # trawls take a slightly different mix of sizes


@pytest.mark.parametrize("when, share", [("before_fishery", 1), ("after_fishery", 0)])
def test_only_movement_before_the_fishery_brings_this_years_crab_to_it(when, share):
    truth = start({"areas": {"recruitment": {"a": 1, "b": 0}, when: {"rates": {"a": {"b": 1}}}}}).truth
    truth.fish(10)
    exposed = males_at_the_fishery(truth)[:, 0]  # the smallest, which have just recruited to "a"
    assert exposed[1] / exposed.sum() == pytest.approx(share, abs=0.01)


def test_areas_add_up_and_are_fished_in_their_proportions():
    one, pooled = loop(MOVING, {"rule": "status-quo"})
    for name in ("mmb", "catch", "mmb_history", "catch_history"):
        assert (pooled[f"area_north_{name}"] + pooled[f"area_south_{name}"]).values == pytest.approx(
            pooled[name].values
        )
    assert (pooled.area_south_fishing_mortality / pooled.area_north_fishing_mortality).values == pytest.approx(9)
    assert pooled.catch.values == pytest.approx(pooled.tac.values)
    assert pooled.catch_history.values == pytest.approx(one.catch_history.values)
    assert pooled.b35.values == pytest.approx(one.b35.values)
    assert not np.allclose(pooled.mmb_history, one.mmb_history, rtol=1e-3)
    assert not pooled.fit_failed.any()


def test_the_observed_sizes_of_the_catch_are_those_of_the_fished_area():
    areas = MOVING | {"fishing": {"north": 0, "south": 1}}
    parts = start({"areas": areas, "observation_error": False})
    parts.truth.fish(1e-4)  # too little to deplete any size
    parts.observer.fishery()
    potted = males_at_the_fishery(parts.truth)[1] * parts.truth.curves.selectivity[POT, mse.MALE]
    assert observations_of(parts).catch_sizes[-1, 1] == pytest.approx(potted / potted.sum(), rel=1e-3)


def test_a_closed_area_shelters_crab_from_any_tac():
    _, pooled = loop(TWO | {"fishing": {"north": 0, "south": 1}}, {"rule": lambda view: 5000.0})
    assert pooled.tac_not_taken.all()
    assert (pooled.area_north_catch == 0).all()
    assert (pooled.area_north_mmb > 0.75 * pooled.mmb).all()
    assert (pooled.area_south_fishing_mortality == 100).all()


def test_a_file_can_be_varied_and_the_result_needs_it_no_more(cli, tmp_path):
    (tmp_path / "two.toml").write_text(tomli_w.dumps(MOVING), encoding="utf-8")
    (tmp_path / "s.toml").write_text(
        """stock = "snow-crab-2009"
        replicates = 1
        years = 1
        strategies.fixed.rule = "fixed-rate"
        [operating_models.two]
        model = "beverton-holt"
        areas.base = "two.toml"
        vary.areas.before_fishery.rates.north.south = [0.4, 0.1]""",
        encoding="utf-8",
    )
    result = mse.run(tmp_path / "s.toml", jobs=1, progress=False)
    (tmp_path / "two.toml").unlink()
    assert mse.run(result, jobs=1, progress=False).equals(result)
    assert np.diff(result.area_south_mmb.values.ravel()) < 0


@pytest.mark.parametrize(
    "areas, named",
    [
        (TWO | {"recruitment": {"north": 0.8, "south": 0.3}}, "areas.recruitment: the shares must sum to 1"),
        (TWO | {"fishing": {"north": 0.1, "south": 0.1}}, "areas.fishing: the shares must sum to 1"),
        (TWO | {"fishing": {"north": 1}}, "'south' has no share"),
        (TWO | {"after_fishery": {"rates": {"north": {"south": 1.2}}}}, "areas.after_fishery.rates.north.south"),
        (TWO | {"after_fishery": {"rates": {"north": {"south": 0.6, "east": 0.6}}}}, "out of north add up to 1.2"),
        (TWO | {"after_fishery": {"rates": {"north": {"suoth": 0.2}}}}, "Did you mean 'south'?"),
        (TWO | {"before_fishery": {"at_size": [0.5, 1]}}, "before_fishery.at_size has 2 values"),
        (TWO | {"before_fishery": {"size50": 80}}, "areas.before_fishery: give size50 and slope"),
        ("barents-sea", "areas: 'barents-sea' is neither a file nor"),
    ],
)
def test_bad_areas_exit_2_with_the_key(cli, tmp_path, areas, named):
    assert named in refusal(cli, tmp_path, {"areas": areas})


def test_a_free_curve_replaces_the_logistic_curve_of_a_base():
    no_crab = [0] * len(stock().settings.size_mm)
    free, still = (
        mse.numbers_by_area(stock(), {"base": "bering-sea", "before_fishery": movement}).values
        for movement in ({"at_size": no_crab}, {"rates": {}})
    )
    assert free == pytest.approx(still)
