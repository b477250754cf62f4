import tomllib

import numpy as np
import pytest
from single_fits import run

import mse
from mse.scenario.areas import bundled_areas
from scenarios.chapter2 import cases
from scenarios.chapter5 import movement, study


def test_chapter_2_compares_every_row_of_table_2_1(tmp_path, monkeypatch):
    monkeypatch.setattr(cases, "PENALTIES", (0.0, cases.PENALTY, 50.0))
    comparison = mse.reproduce("chapter2", replicates=2, out=tmp_path, jobs=1)
    table = comparison[comparison.table == "2.1"]
    assert table.groupby("operating_model").size().tolist() == [5] * 14
    assert np.isfinite(table[["published", "ours"]]).all(axis=None)
    wrong_m = comparison[comparison.table == "wrong M"]
    assert (wrong_m.ours.abs() > 2 * wrong_m.se)[wrong_m.agrees].all()


def test_exact_data_and_no_penalties_give_back_the_truth():
    assumptions = {key: (np.array(weight) / 100).tolist() for key, weight in study.FAINT.items()}
    exact = {"observation_error": False, "skipped_surveys": [2010]}  # that survey adds a year to the mean behind B35
    errors = mse.relative_errors(run({"exact": exact}, {"faint": {"assumptions": assumptions}}))
    assert abs(errors["catchability_history"]).isel(history_year=-1) < 0.005
    assert abs(errors["mmb_history"]).median() < 0.005 and abs(errors["b35"]) < 0.005 and abs(errors["ofl"]) < 0.005


def test_chapter_5_has_the_printed_catchability_and_its_checks_hold(data, tmp_path, monkeypatch):
    monkeypatch.setattr(movement, "STARTS", 1)
    monkeypatch.setattr(study, "FISHING", {study.MAIN: study.FISHING[study.MAIN]})
    comparison = mse.reproduce("chapter5", replicates=2, out=tmp_path, data=data, jobs=1)
    assert comparison[comparison.table == "must hold"].agrees.tolist() == [True] * 3
    stock = study.fitted_truth(data)
    assert len(stock.settings.survey.eras) == 1 and stock.estimates[study.Q] == 0.38


def test_without_the_stocks_tables_chapter_5_says_that_it_keeps_the_stocks_catchability(tmp_path):
    with pytest.warns(mse.InputWarning, match="its own catchability"):
        assert study.fitted_truth(tmp_path).name == "snow-crab-2009"


def test_the_bundled_areas_are_the_fit_to_the_survey(data):
    stock = mse.open_stock("snow-crab-2009-pooled")
    observed = movement.read_shares(data / "spatial", stock.last_year + 1)
    fresh = movement.MovementFit(stock, observed, study.FISHING[study.MAIN], starts=1).areas
    bundled = tomllib.loads(bundled_areas()["bering-sea"].read_text(encoding="utf-8"))
    assert movement.as_series(fresh).to_dict() == pytest.approx(
        movement.as_series(bundled).to_dict(), rel=0.02, abs=0.01
    )
