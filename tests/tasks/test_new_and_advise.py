import re
import runpy
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from small_runs import keys

import mse


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_new_scenario_runs_as_it_is_and_with_every_commented_setting():
    path = mse.new("scenario", "trial")
    assert mse.run(path, replicates=1, years=2, jobs=1).sizes["strategy"] == 4
    mse.new("rule", "my_rules.py")
    path.write_text(re.sub(r"(?m)^# (?=\[|\w+ = )", "", path.read_text(encoding="utf-8")), encoding="utf-8")
    result = mse.run(path, replicates=1, years=2, jobs=1)
    assert (result.sizes["operating_model"], result.sizes["strategy"]) == (2, 5)
    assert result["tac"].sel(operating_model="steady", strategy="current").values.tolist() == [[20, 25]]


def test_a_new_scenario_for_a_stock_of_males_starts_from_a_rule_that_needs_no_females():
    path = mse.new("scenario", "males", stock="snow-crab-2025-males")
    assert tomllib.loads(path.read_text(encoding="utf-8"))["strategies"]["current"]["rule"] == "federal"


def test_a_new_rule_runs_by_itself_and_from_a_scenario_in_another_folder(capsys):
    runpy.run_path(str(mse.new("rule", "my rules.py")), run_name="__main__")
    assert "mine rate=0.3" in capsys.readouterr().out
    scenario = mse.new("scenario", "runs/trial.toml", rule="my rules.py:cautious")
    assert mse.run(scenario, replicates=1, years=1, jobs=1)["tac"].sel(strategy="mine").item() > 0


@pytest.mark.parametrize(("kind", "name"), [("rule", "a.py"), ("scenario", "a.toml"), ("stock", "a/catch.csv")])
def test_nothing_is_replaced(cli, kind, name):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("mine", encoding="utf-8")
    assert cli("new", kind, name.split("/")[0]).exit_code == 2
    assert Path(name).read_text(encoding="utf-8") == "mine"


def test_a_new_stock_is_labelled_as_simulated_and_advice_follows_its_survey():
    folder = mse.new("stock", "crab")
    assert "SIMULATED" in (folder / "stock.toml").read_text(encoding="utf-8")
    strategies = {"fixed": {"rule": "fixed-rate", "rate": 0.1}, "federal": {"rule": "tier3"}}
    fixed, federal = mse.advise(keys(strategies=strategies), data=folder).itertuples()
    males = pd.read_csv(folder / "survey_index.csv").query("sex == 'male'")
    assert fixed.tac == pytest.approx(0.1 * males.iloc[-1, 2])
    assert (fixed.year, fixed.last_survey, fixed.stock) == (2010, 2009, "crab")
    assert federal.b35_est == pytest.approx(mse.stock_status("snow-crab-2009").b35, rel=0.2)


def test_advice_is_the_loops_first_decision_on_the_same_observations():
    strategies = {
        "current": {"rule": "status-quo"},
        "buffered": {"rule": "tier3", "abc_buffer": 0.25},
        "held": {"rule": "fixed-rate", "rate": 0.9, "max_change": 0.1},
        "decided": {"rule": "fixed-rate", "initial_tacs": [7]},
    }
    exact = {"model": "beverton-holt", "parameters": "best-fit", "observation_error": False, "skipped_surveys": [2010]}
    with pytest.warns(mse.InputWarning, match="holds no observations"):
        advice = mse.advise(keys(strategies=strategies))
    loop = mse.run(keys(strategies=strategies, operating_models={"exact": exact}), replicates=1, years=1, jobs=1)
    assert list(advice["tac"]) == pytest.approx(loop["tac"].values.ravel())


def test_advice_on_real_data_follows_the_real_survey(data):
    folder = data / "snow_crab_2009"
    survey = pd.read_csv(folder / "survey_index.csv").query("sex == 'male' and year == 2009")
    with pytest.warns(mse.InputWarning, match="rows after 2009 are left out"):
        advice = mse.advise(keys(strategies={"fixed": {"rule": "fixed-rate", "rate": 0.1}}), data=folder)
    assert advice["tac"].item() == pytest.approx(0.1 * survey["mature_biomass_kt"].item())
