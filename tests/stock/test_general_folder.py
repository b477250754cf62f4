"""The king crab template, and slips in a general stock's folder."""

import re
import shutil
from contextlib import nullcontext
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from king_crab import conditioned_king, king_folder

import mse
from mse.stock.checks.insisting import insisting
from mse.stock.folder import read_folder
from mse.tasks.king_template import king_stock

pytestmark = pytest.mark.filterwarnings("error::mse.errors.InputWarning")
TAGS = "year,fleet,released_mm,recaptured_mm,years_at_liberty,count\n2000,pot,103,118,1,30\n2001,pot,121,152,2,20\n"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(king_folder(), tmp_path / "king")


def edit(path, pattern, new, count=1):
    text, found = re.subn(pattern, new, path.read_text(), count=count, flags=re.MULTILINE)
    assert found
    path.write_text(text)


def assert_same_data(folder, rtol=1e-9):
    ours, usual = (read_folder(place).stock.observations for place in (folder, king_folder()))
    for field in fields(usual):
        np.testing.assert_allclose(getattr(ours, field.name), getattr(usual, field.name), rtol=rtol)


def test_the_fit_finds_the_truth_behind_the_template():
    true, found = mse.stock_status(king_stock(1)), mse.stock_status(conditioned_king())
    assert np.median(abs(found.mmb / true.mmb - 1)) < 0.05
    assert found.f35 == pytest.approx(true.f35, rel=0.05)


def test_the_manuals_file_reads_the_templates_tables(folder):
    page = (Path(__file__).parents[2] / "docs" / "general-stocks.md").read_text(encoding="utf-8")
    (folder / "stock.toml").write_text(re.findall(r"```toml\n(.*?)```", page, re.DOTALL)[0])
    assert_same_data(folder)


def test_tables_as_people_keep_them_read_as_the_plain_ones(folder):
    catch, index, sizes = (pd.read_csv(folder / f"{name}.csv") for name in ("catch", "index", "size_compositions"))
    catch = catch.assign(biomass_t=1000 * catch.pop("biomass_kt"), year=catch["year"].map(lambda y: f"{y}/{y + 1}"))
    catch = catch.assign(sex="M", part=catch["part"].replace({"discarded": "Discards", "total": "bycatch"}))
    sizes = sizes.rename(columns={str(size): f"{size - 5}-{size + 4}" for size in range(95, 176, 10)})
    with pd.ExcelWriter(folder / "data.xlsx") as workbook:
        catch.sample(frac=1, random_state=1).to_excel(workbook, sheet_name="Catch", index=False)
        index.drop(columns=["fleet", "part"]).assign(series="CPUE").to_excel(workbook, sheet_name="index", index=False)
        sizes.to_excel(workbook, sheet_name="Size compositions", index=False)
    for table in folder.glob("*.csv"):
        table.unlink()
    assert_same_data(folder)


REFUSED = [
    (
        "catch.csv",
        "1996,pot,retained",
        "1996,pots,retained",
        "catch.csv, line 3: .*no fleet 'pots'. Did you mean 'pot'",
    ),
    ("catch.csv", "1996,pot,retained", "1996,pot,total", "line 3: no series .* 'pot total'"),
    ("catch.csv", "1996,pot,retained", "1996,pot,", "line 3: .* 'landings' or 'discards'. Give its part"),
    ("catch.csv", "^1996,pot,retained.*\n", "", "'landings' has no row for 1996. Write 0"),
    ("catch.csv", "^2024,trawl.*\n", "", "'bycatch' has no row for 2024"),
    ("catch.csv", "^1996,trawl,total", "1995,trawl,discarded", "line 63: 'bycatch' has a second value for 1995"),
    ("catch.csv", "biomass_kt", "numbers_millions", "the unit of .* is biomass"),
    ("catch.csv", "0.05$", "", "line 2: cv is missing"),
    ("index.csv", r"(1996,pot,retained),[\d.]+", r"\1,999", "line 3.*code for a missing value"),
    ("stock.toml", "^bycatch =", 'more = { fleet = "trawl", measures = "sizes" }\nbycatch =', "no row .* series.more"),
    ("stock.toml", 'bycatch = { fleet = "trawl"', 'bycatch = { fleet = "trawls"', "series.bycatch.fleet: 'trawls'"),
    ("stock.toml", '"index",', '"index", stage = "winter",', "series.cpue.stage: 'winter' is not a stage"),
    ("stock.toml", "summer = 0.3", "summer = 0.4", "mortality_share sum to 1.1"),
    ("stock.toml", "^selectivity = { size50 = 110.*", "", "fleets.trawl.selectivity: this key is required"),
    ("stock.toml", "slope = 0.98", "slope = 0.1", "would shrink"),
    ("stock.toml", "rate = 0.2", "rate = 20", "leaves no crab alive"),
    ("stock.toml", "^moult = .*", "moult = [99, 98, 95, 90, 80, 60, 40, 20, 10]", "moult reaches 99"),
    ("stock.toml", r"\Z", "[reference]\ntier = 4\nbiomass_years = { first = 2030 }", "biomass_years: this window"),
]
IMPOSSIBLE = [
    ("catch.csv", r"(1996,pot,retained),[\d.]+", r"\1,1848", "line 3: biomass_kt is 1848, more than any"),
    ("catch.csv", "biomass_kt", "biomass_kg", "line .*under one tonne"),
    ("index.csv", "0.1$", "10", "line 2: cv is 10, which is too large"),
    ("stock.toml", "^weight = .*", "weight = [640, 880, 1170, 1520, 1930, 2420, 2980, 3620, 4350]", "not grams"),
]
WARNED = [
    ("catch.csv", r"(1996,pot,retained),[\d.]+", r"\1,", "line 3: 'landings' is unknown in 1996"),
    ("catch.csv", r"(1996,trawl,total),[\d.]+", r"\1,90", "biomass_kt is 90 in 1996"),
    ("catch.csv", r"(1996,trawl,total),[\d.]+", r"\1,NA", "line 63: no catch of trawl was observed in 1996"),
    ("index.csv", "0.1$", "3", "line 2: cv is 3"),
    ("index.csv", "^1996", "2025", r"line 3: rows outside 1995-2024 are left out \(2025\)"),
    ("stock.toml", r"\[0.64,", "[640,", "weights are in kg, not grams"),
    ("stock.toml", "size50 = 138", "size50 = 5.5", "fleets.pot.retention.size50: 5.5 mm lies far outside"),
    ("stock.toml", "rate = 0.2", 'rate = { value = 0.2, blocks = { "1899" = 0.5 } }', "blocks.1899: 1899 lies outside"),
    ("stock.toml", "sd = 0.4", "male_share = 0.4", "male_share has no effect in a stock without females"),
]


@pytest.mark.parametrize(("file", "pattern", "new", "message"), REFUSED)
def test_a_slip_is_refused_with_its_place(folder, file, pattern, new, message):
    edit(folder / file, pattern, new)
    with pytest.raises(mse.InputError, match=message):
        read_folder(folder)


@pytest.mark.parametrize(("file", "pattern", "new", "message"), WARNED)
def test_a_doubtful_value_draws_one_warning(folder, file, pattern, new, message):
    edit(folder / file, pattern, new)
    with pytest.warns(mse.InputWarning, match=message) as caught:
        read_folder(folder)
    assert len(caught) == 1


@pytest.mark.parametrize(("file", "pattern", "new", "message"), IMPOSSIBLE)
def test_an_impossible_value_is_refused_unless_the_user_insists(folder, file, pattern, new, message):
    edit(folder / file, pattern, new)
    with pytest.raises(mse.InputError, match=f"{message}.*--insist"):
        read_folder(folder)
    with pytest.warns(mse.InputWarning, match=message), insisting():
        read_folder(folder)


def rewrite(path, change):
    change(pd.read_csv(path)).to_csv(path, index=False)


def add_survey(folder, kt, q=1):
    survey = f"[surveys.tows]\nselectivity = {{ size50 = 90, slope = 0.1 }}\nq = {q}\n"
    edit(folder / "stock.toml", r"\Z", f'biomass = {{ fleet = "tows", measures = "index" }}\n{survey}')
    edit(folder / "stock.toml", r"\A", 'main_index = "biomass"\n')
    rows = pd.read_csv(folder / "index.csv").assign(fleet="tows", part="total")
    rows["biomass_kt"] = kt * rows["value"] / rows.pop("value").mean()
    rewrite(folder / "index.csv", lambda index: pd.concat([index, rows]))


@pytest.mark.parametrize(("kt", "is_refused"), [(10, False), (2000, True), (0.01, True)])
def test_catches_out_of_scale_with_the_survey_are_refused(folder, kt, is_refused):
    add_survey(folder, kt)
    with pytest.raises(mse.InputError, match=r"for 'biomass'.*--insist") if is_refused else nullcontext():
        assert read_folder(folder).stock.structure.main.is_survey


def test_a_survey_that_sees_few_crab_may_find_less_than_is_caught(folder):
    add_survey(folder, kt=0.3, q=0.03)
    with pytest.warns(mse.InputWarning, match="for 'biomass'"):
        read_folder(folder)


@pytest.mark.parametrize("command", ["assess", "condition", "yield", "advise", "hindcast", "check"])
def test_every_command_that_reads_tables_refuses_an_impossible_value_and_can_insist(
    cli, folder, tmp_path, monkeypatch, command
):
    monkeypatch.chdir(tmp_path)
    conditioned_king().save("crab.nc")
    Path("s.toml").write_text('stock = "crab.nc"\noperating_models.a.model = "resampled"\nstrategies.b.rule = "tier3"')
    arguments = {
        "advise": ["s.toml", "--data", folder],
        "hindcast": ["s.toml", "--data", folder, "--years", 1, "--replicates", 2, "--jobs", 1],
        "check": ["s.nc", "--data", folder],
    }.get(command, [folder])
    if command == "check":
        mse.run("s.toml", replicates=2, years=1, jobs=1, out="s.nc")
        edit(folder / "index.csv", r"\Z", "2025,pot,retained,12,0.1\n")
    edit(folder / "index.csv", "0.1$", "10")
    refused = cli(command, *arguments)
    assert refused.exit_code == 2 and "--insist" in refused.stderr
    insisted = cli(command, *arguments, "--insist")
    assert insisted.exit_code == 0 and re.search("Warning: .*cv is 10", insisted.stderr)


@pytest.mark.parametrize(
    ("timing", "message"), [(7, "line 2: timing is 7, .* not a month"), (None, "line 2: .*missing")]
)
def test_a_month_or_a_gap_among_timings_is_named(folder, timing, message):
    rewrite(folder / "index.csv", lambda index: index.assign(timing=[timing, *[1] * (len(index) - 1)]))
    with pytest.warns(mse.InputWarning, match=message) as caught:
        read_folder(folder)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("parts", "named"),
    [("retained|discarded", {"cpue", "landed_sizes", "pot_sizes"}), ("retained", {"cpue", "landed_sizes"})],
)
def test_samples_of_a_catch_of_0_are_named(folder, parts, named):
    edit(folder / "catch.csv", rf"^(2010,pot,(?:{parts})),[\d.]+", r"\1,0", count=0)
    with pytest.warns(mse.InputWarning) as caught:
        read_folder(folder)
    assert {re.search(r"line \d+: '(\w+)' has .* for a catch of 0 in 2010", str(w.message))[1] for w in caught} == named


def test_a_closed_year_may_have_0_for_its_cvs_and_sample_sizes(folder):
    edit(folder / "catch.csv", r"^(2010,pot,\w+),.*", r"\1,0,0", count=0)
    edit(folder / "index.csv", r"^(2010,pot,\w+),.*", r"\1,NA,0")
    edit(folder / "size_compositions.csv", r"^(2010,pot,\w+),.*", r"\1" + ",0" * 10, count=0)
    data = read_folder(folder).stock.observations.until(2010)
    assert data.amounts[-1, :2].tolist() == [0, 0] and np.isnan([*data.cv[-1, :2], *data.sample_size[-1]]).all()


def test_an_open_last_bin_grouped_pounds_and_counts_read_as_the_plain_tables(folder):
    pounds = [f"{kt * 1e6 / 0.45359237:,.0f}" for kt in pd.read_csv(folder / "catch.csv")["biomass_kt"]]
    rewrite(folder / "catch.csv", lambda catch: catch.drop(columns="biomass_kt").assign(biomass_lb=pounds))
    edit(folder / "size_compositions.csv", ",175$", ",175+")
    assert_same_data(folder, rtol=1e-5)
    labels = ["year", "fleet", "part", "sample_size"]
    rewrite(folder / "size_compositions.csv", lambda sizes: sizes.melt(labels, var_name="size_mm", value_name="count"))
    assert_same_data(folder, rtol=1e-5)


@pytest.mark.parametrize(("file", "visible"), [("data.xlsx", "Catch.csv"), ("catch.xlsx", "revised")])
def test_a_hidden_sheet_with_a_tables_name_gives_way_to_a_visible_one(folder, file, visible):
    catch = pd.read_csv(folder / "catch.csv")
    (folder / "catch.csv").unlink()
    with pd.ExcelWriter(folder / file, engine="openpyxl") as book:
        catch.to_excel(book, sheet_name=visible, index=False)
        catch.assign(biomass_kt=2 * catch["biomass_kt"]).to_excel(book, sheet_name="catch", index=False)
        book.sheets["catch"].sheet_state = "hidden"
    assert_same_data(folder)


def test_a_tagged_crab_in_tenths_of_a_mm_does_not_pass_for_one_of_the_last_bin(folder):
    (folder / "tags.csv").write_text(TAGS.replace("152", "1520"))
    with pytest.raises(mse.InputError, match="line 3: recaptured_mm is 1520"):
        read_folder(folder)


def test_a_fit_a_run_and_a_shared_stock_name_a_catch_that_the_fit_ignores(folder, caplog):
    edit(folder / "catch.csv", r"(2005,pot,discarded),.*", r"\1,0.01,2")  # the landings say that there were far more
    fits = mse.assess(folder).tables["fitted_amounts"].query("source == 'discards' and year == 2005")
    ratio = (fits["predicted"] / fits["observed"]).item()
    stock = mse.condition(folder, observations=False)
    assert stock.sampling["far_catches"] == [{"series": "discards", "year": 2005, "ratio": round(ratio, -2)}]
    scenario = {"stock": stock, "operating_models": {"a": {"model": "resampled"}}}
    mse.run(scenario | {"strategies": {"b": {"rule": "no-fishing"}}}, replicates=1, years=1, jobs=1)
    assert caplog.text.count(f"catch of 'discards' in 2005 is about {round(ratio, -2):.0f} times its observation") == 3
    assert "far_catches" not in conditioned_king().sampling


def test_a_whole_series_in_tonnes_is_held_against_the_landings(folder):
    catch = pd.read_csv(folder / "catch.csv")
    catch.loc[catch["fleet"] == "trawl", "biomass_kt"] *= 1000
    catch.to_csv(folder / "catch.csv", index=False)
    with pytest.warns(mse.InputWarning, match="against .* for 'landings'"):
        read_folder(folder)


def test_an_unobserved_catch_is_not_a_closure(folder):
    edit(folder / "catch.csv", r"(1996,pot,discarded),[\d.]+", r"\1,NA")
    edit(folder / "catch.csv", r"(1996,trawl,total),[\d.]+", r"\1,0")
    data = read_folder(folder).stock.observations
    assert np.isnan(data.amounts[1, 1]) and data.amounts[1, 2] == 0
    assert np.argwhere(data.unobserved).tolist() == [[1, 1]]


def test_a_tier_4_stock_with_tags_has_its_own_words_and_figures(folder, tmp_path):
    (folder / "tags.csv").write_text(TAGS)
    edit(
        folder / "stock.toml",
        "^slope = 0.98\nscale = 0.9",
        "slope = 0.98\nestimate = true\nscale = { value = 0.9, fixed = true }",
    )
    edit(folder / "stock.toml", r"\Z", "[reference]\ntier = 4\n")
    assessment = mse.assess(folder, out=tmp_path / "fit", project=())
    found, page = assessment.to_dict(), (tmp_path / "fit" / "report.html").read_text(encoding="utf-8")
    assert (found["tier"], found["f35"]) == (4, pytest.approx(0.2)) and found["years_used"]["tags.csv"] == [2000, 2001]
    assert found["b35"] == pytest.approx(np.mean(found["mmb"]))
    assert not re.search("B35|F35|[Ff]emale (discards|biomass)", assessment.format() + page.partition("<pre>")[0])
    assert "Tagged crab that were caught again" in page
    seen = assessment.tables["fitted_tags"].query("observed > 0")
    assert seen[["released_mm", "recaptured_mm", "observed"]].to_numpy().tolist() == [[105, 115, 30], [125, 155, 20]]


def test_advice_refits_with_or_without_a_stock_toml(folder):
    scenario = {"stock": conditioned_king(), "operating_models": {"a": {"model": "resampled"}}}
    scenario["strategies"] = {"federal": {"rule": "tier3"}}
    usual = mse.advise(scenario, data=folder)["tac"][0]
    (folder / "stock.toml").unlink()
    assert mse.advise(scenario, data=folder)["tac"][0] == pytest.approx(usual, rel=1e-4)
    assert usual == pytest.approx(mse.stock_status(conditioned_king()).at_fofl.catch, rel=1e-3)


def test_a_general_stock_can_be_simulated_anew(tmp_path):
    conditioned_king().without_observations().save(tmp_path / "king.nc")
    folder = mse.new("stock", tmp_path / "again", stock=str(tmp_path / "king.nc"), seed=2)
    ratio = read_folder(folder).stock.observations.amounts / conditioned_king().observations.amounts
    assert np.nanmedian(ratio) == pytest.approx(1, abs=0.05) and np.nanstd(ratio) > 0.05
