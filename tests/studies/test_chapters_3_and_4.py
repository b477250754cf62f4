import re
import shutil
import tomllib
from functools import partial

import pandas as pd
import pytest

import mse
from scenarios.chapter4.conclusions import FALLS, RISES, _signed
from scenarios.chapter4.experiment import FOLDER, STOCK
from scenarios.paper import COLUMNS


def finished_paper(out):
    text = "".join(page.read_text(encoding="utf-8") for page in out.glob("*.md"))
    assert not re.search(r"\bnan\b|\{\{", text)
    assert sorted(re.findall(r"\]\((\w+\.png)\)", text)) == sorted(path.name for path in out.glob("*.png"))
    comparison = pd.read_csv(out / "comparison.csv", keep_default_na=False, na_values={"published": "", "se": ""})
    assert list(comparison) == COLUMNS
    assert not comparison.duplicated(COLUMNS[:4]).any()
    return comparison.set_index(COLUMNS[:4]).sort_index()


def test_chapter4_sets_every_printed_number_beside_ours_on_one_scale(tmp_path, monkeypatch):
    monkeypatch.setattr(mse, "run", partial(mse.run, years=6, progress=False), raising=False)
    mse.reproduce("chapter4", replicates=2, jobs=1, out=tmp_path, seed=7)
    assert len((tmp_path / "README.md").read_text(encoding="utf-8").replace("|", " ").split()) < 2000
    rows = finished_paper(tmp_path)
    printed = rows["published"].groupby("table").count()
    assert printed[["App.4.1", "App.4.2", "App.4.3"]].tolist() == [4 * 8, 4 * 16, 4 * 16]
    assert printed["4.3"] == 48 - 2 + 1  # six years hold no low regime, and the last year's F35 is apart
    assert len(rows.loc["criteria"]) == len(rows.loc["without the fleet's limit"]) == 14

    case = rows.loc["App.4.1", "beverton-holt", "fixed-rate rate=0.2"]
    assert case.published["mmb_mean_median_scaled"] == pytest.approx(348 / 2.20462, rel=1e-5)
    scale = case.ours["mmb_mean_median_scaled"] / case.ours["mmb_mean_median"]

    alone = {
        "stock": "snow-crab-2009",
        "seed": 7,
        "operating_models": {"truth": {"model": "oscillating", "threshold": 159, "max_f": 2.8}},
        "strategies": {"rule": {"rule": "hold-steady", "target": 150 / scale, "lag": 0.9}},
    }
    steady = alone | {"operating_models": {"truth": {"model": "beverton-holt"}}}
    assert scale == pytest.approx(146.6 / float(mse.run(steady, replicates=2, jobs=1).b35.median()), rel=1e-3)
    catch = mse.run(alone, replicates=2, jobs=1).catch.median("replicate").mean()
    case = rows.loc["App.4.3", "oscillating", "hold-steady target=150 lag=0.9"]
    assert case.ours["catch_mean_median"] == pytest.approx(float(catch), rel=1e-3)


@pytest.mark.parametrize(
    ("value", "sign", "printed", "verdict"),
    [
        (0.3, RISES, 0.4, "**Holds**"),
        (-0.3, FALLS, -1, "**Holds**, at under half the printed size"),
        (0.3, FALLS, -1, "**Does not hold**"),
        (0.1, RISES, 1, "**Not found**"),
        (0.1, RISES, 0.25, "Not resolved"),
        (0.1, RISES, float("nan"), "Not resolved"),
    ],
)
def test_a_verdict_weighs_the_monte_carlo_error_and_the_printed_size(value, sign, printed, verdict):
    assert _signed(value, 0.1, sign, printed) == verdict


def test_the_fleets_limit_is_the_highest_f_of_the_fitted_past():
    past = [f for name, f in mse.open_stock(STOCK).estimates.items() if name.startswith("f.directed_fleet")]
    for path in FOLDER.glob("*.toml"):
        models = tomllib.loads(path.read_text(encoding="utf-8"))["operating_models"].values()
        assert {model["max_f"] for model in models} == {round(max(past), 1)}


def test_chapter3_pairs_recruits_with_the_females_of_five_years_before_their_entry(data, tmp_path, cli, monkeypatch):
    monkeypatch.setattr("scenarios.chapter3.study.DRAWS", 3)
    result = cli("reproduce", "chapter3", "--data", data, "--out", tmp_path)
    assert (result.exit_code, result.stderr) == (0, "") and "README.md" in result.stdout
    stock = mse.stock_status("snow-crab-2009")
    females = pd.Series(stock.survey_fmb, stock.years).loc[1979:1989]
    entering = pd.Series(stock.recruitment, stock.years[1 : len(stock.recruitment) + 1])
    expected = females.corr(entering.apply("log").shift(-5))
    ours = finished_paper(tmp_path).loc["3.3.1", "", ""].ours
    assert ours["correlation with female biomass in the warm regime"] == pytest.approx(expected, rel=1e-5)


def test_chapter3_names_a_missing_winter(data, tmp_path):
    folder = shutil.copytree(data / "environment", tmp_path / "environment", copy_function=shutil.copyfile)
    pd.read_csv(folder / "pdo_winter.csv").query("year != 1995").to_csv(folder / "pdo_winter.csv", index=False)
    with pytest.raises(mse.InputError, match=r"pdo_winter.csv: 'pdo_mantua_djf' has no value for \[1995\]"):
        mse.reproduce("chapter3", data=tmp_path, out=tmp_path / "out")
