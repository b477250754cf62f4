import tomllib

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from single_fits import run, stock

import mse
from mse.scenario.areas import bundled_areas
from scenarios.chapter2 import cases, selectivity
from scenarios.chapter5 import movement, study


def test_chapter_2_compares_every_row_of_table_2_1(tmp_path, monkeypatch):
    monkeypatch.setattr(cases, "PENALTIES", (0.0, cases.PENALTY, 50.0))
    comparison = mse.reproduce("chapter2", replicates=2, out=tmp_path, jobs=1)
    table = comparison[comparison.table == "2.1"]
    assert table.groupby("operating_model").size().tolist() == [5] * 14
    assert np.isfinite(table[["published", "ours"]]).all(axis=None)
    assert "Somerton's selectivity curve is not printed" in (tmp_path / "README.md").read_text(encoding="utf-8")
    wrong_m = comparison[comparison.table == "wrong M"]
    assert (wrong_m.ours.abs() > 2 * wrong_m.se)[wrong_m.agrees].all()


def test_exact_data_and_no_penalties_give_back_the_truth():
    assumptions = study.ASSUMPTIONS | {key: (np.array(weight) / 100).tolist() for key, weight in study.FAINT.items()}
    exact = {"observation_error": False, "skipped_surveys": [2010]}  # that survey adds a year to the mean behind B35
    errors = mse.relative_errors(run({"exact": exact}, {"faint": {"assumptions": assumptions}}))
    assert abs(errors["catchability_history"]).isel(history_year=-1) < 0.005
    assert abs(errors["mmb_history"]).median() < 0.005 and abs(errors["b35"]) < 0.005 and abs(errors["ofl"]) < 0.005


def test_exact_tows_give_back_their_selectivity():
    index = pd.MultiIndex.from_product([[2009], stock().settings.size_mm], names=["year", "size_mm"])
    size = index.get_level_values("size_mm")
    tows = pd.DataFrame({"bsfrf": 1e4 / size, "nmfs": 1e4 / size * 0.6 * expit(0.05 * (size - 70))}, index)
    assert selectivity.fit_curve(tows) == pytest.approx({"q": 0.6, "size50": 70, "slope": 0.05}, rel=5e-3)


def test_the_bundled_selectivity_is_the_estimate_from_the_tows(data):
    curve = selectivity.fit_curve(selectivity.read_tows(data / "snow_crab_2020"))
    assert curve == pytest.approx(selectivity.bundled_curve(), rel=5e-3)


def test_chapter_5_finds_the_bundled_areas_and_its_checks_hold(data, tmp_path, monkeypatch):
    monkeypatch.setattr(movement, "STARTS", 1)
    monkeypatch.setattr(study, "FISHING", {study.MAIN: study.FISHING[study.MAIN]})
    comparison = mse.reproduce("chapter5", replicates=2, out=tmp_path, data=data, jobs=1)
    assert comparison[comparison.table == "must hold"].agrees.tolist() == [True] * 3
    fresh, bundled = (
        movement.as_series(tomllib.loads(path.read_text(encoding="utf-8"))).to_dict()
        for path in (tmp_path / "bering-sea.toml", bundled_areas()["bering-sea"])
    )
    assert fresh == pytest.approx(bundled, rel=0.02, abs=0.01)
