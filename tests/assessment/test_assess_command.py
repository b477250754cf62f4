import json
import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from browser import chromium, open_page
from short_stock import LAST_YEAR, short_fit

import mse
from mse.reports.html.assessment import TABLES
from mse.tasks.projection import _multiple_of_rule

EVERYTHING = "--retro 1 --jitter 2 --profile survey.eras.1989.q --index-test 3 --project 1,0 --replicates 20 --jobs 1"


@pytest.fixture(scope="module")
def full(short_folder, tmp_path_factory):
    from typer.testing import CliRunner

    from mse.cli import build_app

    folder = tmp_path_factory.mktemp("full")
    keys = "name = '<b>$short$'\nrecruitment.index = { 1980 = 0.1, 1981 = -0.2, 1982 = 0.3 }"
    (folder / "a.toml").write_text(f"based_on = '{short_folder}'\n{keys}", encoding="utf-8")
    arguments = [
        "assess",
        folder / "a.toml",
        "--data",
        short_folder,
        "--format",
        "json",
        "--out",
        folder / "new" / "out",
    ]
    ran = CliRunner().invoke(build_app(), [*map(str, arguments), *EVERYTHING.split()], catch_exceptions=False)
    assert ran.exit_code == 0, ran.stderr
    return json.loads(ran.stdout, parse_constant=pytest.fail), folder / "new" / "out"


def test_the_json_has_the_promised_keys(full):
    found = full[0]
    assert found["converged"] is True
    assert found["year"] == list(range(1978, LAST_YEAR + 1)) and len(found["mmb"]) == len(found["mmb_se"]) == 16
    assert all(found[key] > found[f"{key}_se"] > 0 for key in ("b35", "f35", "fofl", "ofl"))
    assert found["abc"] == pytest.approx(0.8 * found["ofl"])
    assert found["mohns_rho"] == found["retrospective"][1]["relative_error"]
    assert sum(found["terms"].values()) == pytest.approx(found["objective"])
    for start in found["jitter"]:
        assert (start["objective"], start["ofl"]) == pytest.approx((found["objective"], found["ofl"]), rel=1e-5)


def test_projections_start_from_the_ofl_and_fishing_lowers_the_stock(full):
    found = full[0]
    table = pd.DataFrame(found["projections"]).set_index(["quantity", "multiple", "year"]).sort_index()
    first = table.loc["total_catch", 1, LAST_YEAR + 1]
    assert first["low"] < found["ofl"] < first["high"]
    assert len(table.loc["mmb", 0]) == 10 and (table.loc["mmb", 0] > table.loc["mmb", 1]).all(axis=None)
    assert (table.loc["catch", 0] == 0).all(axis=None)


def test_the_folder_holds_the_tables_and_a_sound_page(full):
    found, folder = full
    assert {path.stem for path in folder.glob("*.csv")} == set(TABLES) - {"fitted_growth", "fitted_tags", "reweighting"}
    assert pd.read_csv(folder / "time_series.csv")["mmb"].tolist() == pytest.approx(found["mmb"])
    assert "<b>" not in (folder / "report.html").read_text(encoding="utf-8")
    with chromium() as browser:
        assert open_page(browser, folder / "report.html")[1] == []


def test_the_table_gives_the_verdict_and_an_abc_by_p_star(cli, short_folder):
    ran = cli("assess", short_folder, "--p-star", 0.4)
    assert ran.exit_code == 0 and "converged, with" in ran.stdout and "ABC, P* = 0.4" in ran.stdout


def test_a_fit_that_did_not_converge_exits_1_says_why_and_clears_older_tables(cli, variant, tmp_path, monkeypatch):
    monkeypatch.setattr("mse.reports.html.page.html_figure", lambda figure, caption: caption)  # drawing is slow
    (tmp_path / "retrospective.csv").write_text("old", encoding="utf-8")
    stock = variant("fitting.max_evaluations = 1")
    assert "--force" in cli("assess", *stock, "--out", tmp_path).stderr
    ran = cli("assess", *stock, "--format", "json", "--retro", 1, "--out", tmp_path, "--force")
    found = json.loads(ran.stdout)
    assert ran.exit_code == 1 and "the gradient is" in ran.stderr and "were not run" in ran.stderr
    assert found["converged"] is False and found["ofl_se"] is None
    assert "NOT CONVERGED" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert not (tmp_path / "retrospective.csv").exists()
    assert cli("condition", *stock, "--out", tmp_path / "a.nc").exit_code == 1 and not (tmp_path / "a.nc").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--retro -1", "retro"),
        ("--retro 30", "allows 12"),
        ("--jitter -1", "jitter"),
        ("--jobs 0", "jobs"),
        ("--p-star 0.7", "p_star"),
        ("--p-star 0.4 --abc-buffer 0.1", "not both"),
        ("--extra-sigma 0.2", "--p-star"),
        ("--project 1,half", "list of numbers"),
        ("--project nan", "project"),
        ("--profile survey.eras.1988.q", "survey.eras.1989.q"),
        ("--profile natural_mortality.mature=23", "leaves no crab alive"),
        ("--jitter 1000000", "jitter"),
        ("--profile survey.eras.1989.q=0.5,1.1", "between 0 and 1"),
        ("--index-test 5", "recruitment.index"),
    ],
)
def test_bad_options_exit_2_before_any_fit(cli, short_folder, monkeypatch, options, message):
    monkeypatch.setattr("mse.tasks.assess.fit", pytest.fail)
    ran = cli("assess", short_folder, *options.split())
    assert ran.exit_code == 2 and message in ran.stderr


def test_conditioning_writes_the_fit_with_or_without_observations(cli, short_folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("condition", short_folder).exit_code == 0
    assert cli("condition", short_folder).exit_code == cli("condition", short_folder, "--draws", 0).exit_code == 2
    assert cli("condition", short_folder, "--no-observations", "--out", "bare.nc").exit_code == 0
    whole, bare = mse.open_stock("short.nc"), mse.open_stock("bare.nc")
    assert whole.has_observations and not bare.has_observations
    assert np.nanmax(bare.observations.survey_biomass) == 1 < np.nanmax(whole.observations.survey_biomass)
    short_fit().model.objective(short_fit().x)
    assert mse.stock_status(bare).b35 == pytest.approx(short_fit().model.status().b35, rel=1e-3)


def test_multiples_of_an_infinite_f35_still_differ():
    stock = mse.stock_status("snow-crab-2009")
    stock._productivity.target_f = np.inf
    view = SimpleNamespace(assessment=stock)
    assert _multiple_of_rule(view, 0.01) == pytest.approx(stock.control_rule(1, stock.b35).catch)


def test_a_profile_that_finds_a_better_fit_says_so(short_folder, monkeypatch):
    points = pd.DataFrame({"total": [1, -3, -9, -8], "ofl": [5, 6, 7, 8], "converged": [True, True, False, True]})
    points["parameter"] = [*["survey.eras.1989.q"] * 3, "natural_mortality.mature"]  # the last is fixed
    monkeypatch.setattr("mse.tasks.assess.profiles", lambda *_: points)
    warnings = mse.assess(short_folder, profile="survey.eras.1989.q").warnings
    assert any("lower by 3.00, and its OFL is 6 kt" in warning for warning in warnings)


def test_a_warning_about_the_input_stays_with_the_numbers(short_folder, tmp_path, caplog):
    folder = shutil.copytree(short_folder, tmp_path / "slip")
    with (folder / "survey_index.csv").open("a", encoding="utf-8") as file:
        file.write("2094,male,100,0.2\n")
    with pytest.warns(mse.InputWarning):
        result = mse.assess(folder)
    assert "(2094)" in result.format() and any("(2094)" in line for line in result.to_dict()["warnings"])
    assert any("Correlated" in line for line in result.warnings)
    assert not any("Correlated" in record.message for record in caplog.records if record.levelname == "WARNING")
    assert json.loads(result.format("json"))["years_left_out"]["survey_index.csv"] == [2094]
