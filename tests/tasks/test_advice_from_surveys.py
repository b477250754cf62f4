import json

import pandas as pd
import pytest
from small_runs import keys, write

import mse

IN_FORCE = {"rule": "tier4", "natural_mortality": 0.27, "sloped": True, "abc_buffer": 0.5}
TENTH = {"rule": "fixed-rate", "rate": 0.1}


@pytest.fixture
def surveys(tmp_path):
    """Exact surveys of 2005-2012, which average 100 kt before a last one of 55. The stock's own end in 2009."""
    males = dict(zip(range(2005, 2013), (80, 120, 90, 110, 70, 130, 100, 55), strict=True))
    rows = [(year, sex, kt, 1e-5) for year, kt in males.items() for sex in ("female", "male")]
    (folder := tmp_path / "surveys").mkdir()
    pd.DataFrame(rows, columns=["year", "sex", "mature_biomass_kt", "cv"]).to_csv(
        folder / "survey_index.csv", index=False
    )
    return folder


def advice(folder, **strategies):
    return mse.advise(keys(strategies=strategies), data=folder)


def test_the_2026_tables_give_the_published_ofl_and_abc(data, cli, tmp_path):
    folder = data / "snow_crab_2026"
    strategies = {"fixed": IN_FORCE | {"target_years": [1982, 2026]}, "moving": IN_FORCE | {"target_from": 1982}}
    scenario = write(tmp_path / "s.toml", stock="snow-crab-2025", strategies=strategies)
    published = pd.read_csv(folder / "published" / "tier4.csv").iloc[0]
    rows = json.loads(cli("advise", scenario, "--data", folder, "--format", "json").stdout)
    assert len(rows) == 2
    for row in rows:
        assert (row["year"], row["last_survey"], row["assessed"]) == (2026, 2026, False)
        expected = published["ofl_kt"], published["ofl_kt"] / 2, published["fofl"]
        assert (row["ofl_est"], row["tac"], row["fofl_est"]) == pytest.approx(expected, rel=1e-5)
        assert row["years_used"]["survey_index.csv"] == [*range(1982, 2020), *range(2021, 2027)]
        assert (row["years_used"]["catch.csv"], row["years_left_out"]["catch.csv"]) == ([2025], [2024])


def test_advice_is_for_the_folders_last_survey(surveys):
    table = advice(
        surveys,
        tenth=TENTH,
        late=TENTH | {"data_lag": 1},
        sloped=IN_FORCE | {"target_years": [2005, 2011]},
        other_m={"rule": "tier4", "assumptions": {"natural_mortality.mature": 0.4}},
        earlier_tacs=TENTH | {"initial_tacs": [1, 2]},
        decided=TENTH | {"initial_tacs": [1, 2, 3]},
    )
    assert set(table["year"]) == {2012}
    assert list(table["tac"]) == pytest.approx([5.5, 10, 0.5 * 0.27 * 55 * 0.5, 0.4 * 55, 5.5, 3], rel=1e-6)


@pytest.mark.parametrize(
    ("strategy", "message"),
    [
        (IN_FORCE | {"target_years": [1982, 2009]}, "within 2005-2012"),
        (IN_FORCE | {"target_from": 1982}, "within 2005-2011"),
        ({"rule": "tier3"}, "needs an assessment, but .* lacks .*catch.csv"),
        (TENTH | {"always_assess": True}, "needs an assessment"),
        ({"rule": lambda view: view.catch[-1]}, "reads the fishery's data"),
        ({"rule": "hold-steady"}, "retained catch of 2011"),
        (TENTH | {"max_change": 0.1}, "retained catch of 2011"),
        (TENTH | {"data_lag": 7}, "fewer than two surveys"),
        ({"rule": "tier4", "currency": 95}, "needs the survey's sizes"),
    ],
)
def test_what_the_folder_cannot_answer_is_refused(surveys, strategy, message):
    with pytest.raises(mse.InputError, match=message):
        advice(surveys, mine=strategy)


def test_the_last_retained_catch_is_the_previous_tac(surveys):
    (surveys / "catch.csv").write_text("year,fleet,sex,component,biomass_kt\n2011,pot,male,retained,20\n")
    assert advice(surveys, held=TENTH | {"max_change": 0.1})["tac"].item() == pytest.approx(18)


def test_large_males_are_those_over_the_stocks_size_and_years_without_them_are_named(surveys):
    path, header = surveys / "survey_large_males.csv", "year,size_over_mm,numbers_millions\n"
    rule = {"rule": lambda view: view.survey_large_males[-1]}
    path.write_text(header + "2012,95,30\n2012,101,12\n")
    with pytest.warns(mse.InputWarning, match="none for 2005-2011"):
        assert advice(surveys, mine=rule)["tac"].item() == 12
    for text, message in (
        (header + "2012,95,30\n", "size_over_mm of 101"),
        ("year,numbers_millions\n2012,30\n2012,12\n", r"duplicates line 2 \(year 2012\)"),
    ):
        path.write_text(text)
        with pytest.raises(mse.InputError, match=message):
            advice(surveys, mine=rule)
