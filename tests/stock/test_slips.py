"""The template of `mse new stock`, with the slips and habits of its users."""

import re
import shutil
import warnings
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

import mse
from mse import InputError, InputWarning
from mse.stock.checks.insisting import insisting
from mse.stock.folder import read_folder

pytestmark = pytest.mark.filterwarnings("error::mse.InputWarning")
SIZES = "survey_size_compositions.csv"


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    folder = mse.new("stock", tmp_path_factory.mktemp("slips") / "crab")
    return folder, read_folder(folder)


@pytest.fixture
def folder(template, tmp_path):
    return shutil.copytree(template[0], tmp_path / "crab")


def rewrite(path, change):
    change(pd.read_csv(path)).to_csv(path, index=False, na_rep="NA")


def test_a_workbook_of_wide_tables_in_other_units_reads_the_same(template, folder):
    with pd.ExcelWriter(folder / "Crab data.xlsx") as book:
        for path in sorted(folder.glob("*.csv")):
            table = pd.read_csv(path)
            path.unlink()
            if "year" in table:
                table["year"] = [f"{year}/{(year + 1) % 100:02}" for year in table["year"]]
            if "sex" in table:
                table["sex"] = table["sex"].str[0].str.upper()
            if "biomass_kt" in table:
                table["Biomass (million lb)"] = table.pop("biomass_kt") / 0.45359237
            if "weight_kg" in table:
                table["weight_g"] = table.pop("weight_kg") * 1000
            if "proportion" in table:
                table["size_mm"] = [f"{size - 2.5:g}-{size + 1.5:g}" for size in table["size_mm"]]
                rest = [name for name in table if name not in ("size_mm", "proportion")]
                table = table.pivot(index=rest, columns="size_mm", values="proportion").reset_index()
            table.to_excel(book, sheet_name=path.stem.replace("_", " ").title(), index=False)
    found, expected = read_folder(folder), template[1]
    for field in fields(found.stock.observations):
        np.testing.assert_allclose(
            getattr(found.stock.observations, field.name), getattr(expected.stock.observations, field.name)
        )
    assert found.stock.settings.weight_kg.mature.male == pytest.approx(expected.stock.settings.weight_kg.mature.male)
    assert found.years_used.equals(expected.years_used)
    shutil.copy(template[0] / "catch.csv", folder)
    with pytest.warns(InputWarning, match=r"sheet 'Catch': this table is not read, because .*catch\.csv"):
        read_folder(folder)


@pytest.mark.parametrize(
    ("name", "column", "rows", "factor", "is_refused"),
    [
        ("catch.csv", "biomass_kt", "year == 2009 and component == 'retained'", 1000, True),
        ("catch.csv", "biomass_kt", "fleet == 'trawl'", 1000, True),
        ("catch.csv", "biomass_kt", "year > 0", 1e-3, True),
        ("survey_index.csv", "mature_biomass_kt", "year > 0", 1000, True),
        ("survey_index.csv", "mature_biomass_kt", "sex == 'female'", 1e-3, False),
        ("survey_index.csv", "cv", "year == 1990", 100, True),
        ("survey_large_males.csv", "numbers_millions", "year > 0", 1000, True),
        ("weight_at_size.csv", "weight_kg", "sex == 'male'", 1000, True),
        (SIZES, "proportion", "year == 1990 and size_mm == 52.5", 100, False),
    ],
)
def test_a_wrong_unit_is_named_with_its_table_and_line(folder, name, column, rows, factor, is_refused):
    def slip(table):
        table.loc[table.eval(rows), column] *= factor
        return table.drop(columns="dead_biomass_kt", errors="ignore")

    rewrite(folder / name, slip)
    if is_refused:
        with pytest.raises(InputError, match=rf"{name}, line \d+: {column}.*--insist"):
            read_folder(folder)
    with pytest.warns(InputWarning) as caught, insisting(is_refused):
        read_folder(folder)
    assert re.search(rf"{name}, line \d+: {column}", str(caught[0].message))


def test_a_mistyped_year_is_named_even_where_the_tables_are_cut_on_purpose(folder):
    rewrite(folder / SIZES, lambda table: table.replace({"year": {2009: 2090}}))
    (folder / "cut.toml").write_text('based_on = "stock.toml"\nsurvey.last_year = 2009', encoding="utf-8")
    with pytest.warns(InputWarning, match=rf"{SIZES}, line \d+: rows outside 1978-2009 are left out \(2090\)"):
        used = read_folder(folder / "cut.toml").years_used.set_index("table").loc[SIZES]
    assert used["years"] == list(range(1978, 2009)) and used["left_out"] == [2090]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("survey.last_year = 2000", r"survey_index.csv, line \d+: rows outside 1978-2000"),
        ("survey.sample_size = 33", "survey.sample_size in stock.toml takes its place"),
        ("fishery.timing = 0.1", "fishery_timing.csv, line 2: .*fishery.timing in stock.toml takes its place"),
        ("large_male_mm = 4", "large_male_mm: 4 mm lies far outside"),
        ("fishery.discards_from = 2092", "discards_from: 2092 lies outside"),
    ],
)
def test_a_setting_that_sets_data_aside_is_named(folder, setting, message):
    (folder / "other.toml").write_text(f'based_on = "stock.toml"\n{setting}', encoding="utf-8")
    with pytest.warns(InputWarning) as caught:
        read_folder(folder / "other.toml")
    assert any(re.search(message, str(warning.message)) for warning in caught)


@pytest.mark.parametrize(
    ("setting", "message"),
    [("growth.slope.male = 0.16", "males would shrink"), ("reference.recruitment_years.first = 2019", "holds none")],
)
def test_an_impossible_setting_is_refused(folder, setting, message):
    (folder / "other.toml").write_text(f'based_on = "stock.toml"\n{setting}', encoding="utf-8")
    with pytest.raises(InputError, match=f"other.toml.*{message}"):
        read_folder(folder / "other.toml")


def test_real_tables_over_the_template_are_all_used_or_named(folder, data):
    for path in (data / "snow_crab_2020").glob("*.csv"):
        shutil.copyfile(path, folder / path.name)
    keys = "first_year = 1982\nlast_year = 2019\nfishery.pot_handling_mortality = 0.3"
    (folder / "real.toml").write_text(f'based_on = "stock.toml"\n{keys}', encoding="utf-8")
    with pytest.warns(InputWarning) as caught:
        used = read_folder(folder / "real.toml").years_used.set_index("table")["years"]
    assert used["survey_index.csv"] == list(range(1982, 2020))
    assert any("survey_numbers_at_size.csv, line 2: this table is not used" in str(w.message) for w in caught)


@pytest.mark.parametrize(
    ("stock", "name"), [("snow-crab-2009", "snow_crab_2009"), ("snow-crab-2025", "snow_crab_2025")]
)
def test_real_tables_draw_no_warning(data, stock, name):
    with warnings.catch_warnings(action="error"):
        assert read_folder(stock, data / name).years_used["years"][0]
