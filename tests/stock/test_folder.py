import dataclasses
import re
import shutil

import numpy as np
import pandas as pd
import pytest

from mse import InputError, InputWarning
from mse.stock.folder import read_settings, read_stock, write_stock
from mse.stock.short_form.observations import Observations
from mse.stock.stock import Stock

pytestmark = pytest.mark.filterwarnings("error::mse.InputWarning")
WEIGHTS = [0.05, 0.2, 0.5, 0.9]


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    """A made-up stock of four years and four bins, with a closed fishery in 2002 and no survey in 2003."""
    settings = read_settings("snow-crab-2009-pooled").changed(
        {
            **{"first_year": 2000, "last_year": 2003, "size_mm": [50, 75, 100, 125], "initial.bins": "none"},
            **{"weight_kg": {"immature": WEIGHTS, "mature": WEIGHTS}, "maturation.probability": [0.1, 0.5]},
            **{"survey.last_year": "none", "survey.sample_size": "none", "fishery.discards_from": "none"},
            "recruitment.size_bins": 2,
        }
    )
    weights = {"female": tuple(WEIGHTS), "male": tuple(WEIGHTS), "shared": False}
    settings = settings.changed({"weight_kg": {"immature": weights, "mature": weights}})
    seen, surveys, open_years = Observations.blank(2000, 2004, 4, moults=1), [0, 1, 2, 4], [0, 1, 3]
    seen.fishery_time[:] = 0.625
    seen.survey_biomass[surveys], seen.survey_cv[surveys], seen.survey_sample_size[surveys] = [80, 120], 0.15, 100
    seen.survey_sizes[surveys] = np.arange(1, 97).reshape(4, 2, 3, 4)
    seen.large_males[:] = seen.survey_sizes[:, 1].sum(axis=1) @ [0, 0, 0.5, 1]
    seen.catch[:4] = [[20, 4, 0.1, 0.5], [25, 5, 0.2, 0.6], [0, 0, 0, 0.7], [30, np.nan, 0.3, 0.8]]
    seen.catch_sizes[open_years], seen.catch_sample_size[open_years] = [0.1, 0.2, 0.3, 0.4], 50
    seen.catch_sizes[:, 3:] /= 2
    seen.moult_sex[:], seen.premoult[:], seen.postmoult[:] = 1, 60, 75
    folder = tmp_path_factory.mktemp("toy")
    write_stock(folder, Stock(settings, seen))
    return folder, settings, seen


@pytest.fixture
def folder(toy, tmp_path):
    return shutil.copytree(toy[0], tmp_path / "mon crabe à moi")


def assert_same(ours, theirs):
    for field in dataclasses.fields(ours):
        np.testing.assert_allclose(getattr(ours, field.name), getattr(theirs, field.name), 1e-10, err_msg=field.name)


def edit(path, pattern, replacement):
    text, count = re.subn(f"(?m){pattern}", replacement, path.read_text(encoding="utf-8"))
    assert count
    path.write_text(text, encoding="utf-8")


def test_a_written_stock_reads_back_as_it_was(toy):
    read = read_stock(toy[0])
    settings, observations = read.settings, read.observations
    assert settings == toy[1]
    assert_same(observations, toy[2])


def test_a_stock_saved_by_a_european_spreadsheet_reads_the_same(toy, folder):
    for path in folder.glob("*.csv"):
        table = pd.read_csv(path).iloc[::-1, ::-1].astype({"year": float} if "year" in path.read_text()[:5] else {})
        text = table.to_csv(index=False, sep=";", decimal=",", na_rep="NA", lineterminator="\r\n").upper()
        path.write_bytes(f"Données du crabe\r\n\r\n{text}".encode("utf-16"))
    assert_same(read_stock(folder).observations, toy[2])


def test_large_males_count_half_of_the_bin_that_the_threshold_cuts(toy, folder):
    (folder / "survey_large_males.csv").unlink()
    assert read_stock(folder).observations.large_males[0] == 0.5 * (15 + 19 + 23) + (16 + 20 + 24)


REFUSED = [
    ("catch.csv", r"^(2000,pot,male,retained.*\n)", r"\1\1", "line 3: this row duplicates line 2"),
    ("catch.csv", "retained,25", "retained,-25", "line 6, column 'biomass_kt': -25 is negative"),
    ("catch.csv", "retained,25", "retained,NA", "line 6: biomass_kt is missing"),
    ("catch.csv", r"^2001,trawl.*\n", "", "no row for 2001, trawl, both, bycatch"),
    ("catch.csv", "2001,pot,female,discard", "2001,pot,female,retained", "line 8: the model has no 'pot female"),
    ("catch.csv", "2002,pot,male,discard,0,0.3,0", "2002,pot,male,discard,1,0.3,0.3", "line 11: males are discarded"),
    ("survey_index.csv", "2001,male,120,0.15", "2001,male,120,0", "line 5, column 'cv': 0 must be greater"),
    ("survey_index.csv", "2001,male,120,0.15", "2001,male,120,", "line 5: cv is missing"),
    ("survey_index.csv", "2001,male", "2001,hen", "line 5, column 'sex': unknown sex 'hen'"),
    ("survey_index.csv", r"^2001,male.*\n", "", "no row for 2001, male"),
    ("survey_numbers_at_size.csv", "new,125,4$", "new,150,4", "line 5: size_mm 150 is outside the size bins"),
    ("survey_numbers_at_size.csv", r"^.*new,75,2\n", "", "line 2: .*size_mm 75 is missing"),
    ("survey_numbers_at_size.csv", "new,75,2$", "new,75,NA", "line 3: numbers_millions is missing"),
    ("survey_numbers_at_size.csv", r"^2001,male,mature,old.*\n", "", "no row for 2001, male, mature, old"),
    ("survey_numbers_at_size.csv", r"^2001,male,immature.*\n", "", "no row for 2001, male, immature"),
    ("survey_numbers_at_size.csv", "2001,male,mature,old", "2001,male,mature,all", "line 42: shell"),
    ("survey_numbers_at_size.csv", r"^(2001.*),\d+$", r"\1,0", "line 26: every size of 2001 is 0"),
    ("survey_sample_sizes.csv", "2001,male,mature,100", "2001,male,mature,50", "line 9: sample_size differs"),
    ("survey_sample_sizes.csv", r"^2004.*\n", "", "no row for 2004"),
    ("catch_size_compositions.csv", "total_dead", "total", "no row for 2000, pot, male, total_dead"),
    ("catch_size_compositions.csv", r"^(2000,pot,male,retained,75,0.2),50", r"\1,60", "line 3: sample_size differs"),
    ("catch_size_compositions.csv", r"^2001,trawl,male.*\n", "", "no row for 2001, trawl, male"),
    ("catch_size_compositions.csv", r"(bycatch,\d+),[\d.]+", r"\1,0.25", "each sex of the trawl bycatch sums to 1"),
    ("fishery_timing.csv", r"^2001.*\n", "", "no row for 2001"),
    ("fishery_timing.csv", "2001,0.625", "2001,62.5", "line 3.*above the most, 1"),
    ("growth.csv", "60,75", "60,15", "line 2: postmolt_mm 15 is not above"),
    ("weight_at_size.csv", r"^male,mature.*\n", "", "no row for mature, male"),
    ("stock.toml", "^first_year", "frist_year", "frist_year: unknown key. Did you mean 'first_year'"),
]


@pytest.mark.parametrize(("name", "pattern", "replacement", "message"), REFUSED)
def test_an_impossible_stock_is_refused_with_its_file_row_and_cause(folder, name, pattern, replacement, message):
    edit(folder / name, pattern, replacement)
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read_stock(folder)


@pytest.mark.parametrize(
    ("name", "pattern", "replacement", "message"),
    [
        ("catch.csv", r"\Z", "2004,pot,male,retained,9,1,9\n", "line 18: rows outside 2000-2003 are left out"),
        ("catch.csv", "discard,4,0.3,1.2", "discard,4,0.3,4", "line 3: dead_biomass_kt is not"),
        ("catch.csv", "discard,4,0.3,1.2", "discard,0,0.3,0", "line 3: male discards of 0"),
        ("survey_index.csv", r"^2001.*\n", "", "2001 has sizes but no row in survey_index.csv"),
    ],
)
def test_what_is_left_out_is_never_left_out_in_silence(folder, name, pattern, replacement, message):
    edit(folder / name, pattern, replacement)
    with pytest.warns(InputWarning, match=message):
        read_stock(folder)


def test_a_catch_per_pot_lift_in_a_closed_year_is_named(folder):
    (folder / "fishery_cpue.csv").write_text("year,crab_per_pot_lift\n2001,150\n2002,120\n")
    with pytest.warns(InputWarning, match="line 3: there is a catch per pot lift in 2002, but the retained catch is 0"):
        read_stock(folder)


def test_a_table_without_any_value_is_named(folder):
    edit(folder / "survey_large_males.csv", r",[\d.]+$", ",")
    with pytest.warns(InputWarning, match="no row has a value of numbers_millions"):
        read_stock(folder)


def test_counts_an_open_last_bin_and_zeros_for_a_closed_year_read_as_the_plain_tables(toy, folder):
    catch = pd.read_csv(folder / "catch.csv")
    catch.assign(cv=np.where(catch["biomass_kt"] == 0, 0, np.nan)).to_csv(folder / "catch.csv", index=False)
    sizes = pd.read_csv(folder / "catch_size_compositions.csv")
    closed = sizes[sizes["year"] == 2001].assign(year=2002, proportion=0, sample_size=0)
    sizes = pd.concat([sizes, closed]).astype({"size_mm": object}).replace({"size_mm": {125: "125+"}})
    sizes.rename(columns={"proportion": "count"}).to_csv(folder / "catch_size_compositions.csv", index=False)
    assert_same(read_stock(folder).observations, toy[2])


def test_the_models_handling_mortality_is_used_and_another_in_the_table_is_pointed_out(folder):
    before = read_stock(folder).observations
    edit(folder / "catch.csv", "discard,4,0.3", "discard,4,0.5")
    with pytest.warns(InputWarning, match="line 3: handling_mortality is 0.5, but the model uses 0.3"):
        assert_same(read_stock(folder).observations, before)


def test_the_2009_stock_reads_the_tables_of_the_pooled_one_and_names_it(data):
    with pytest.warns(InputWarning) as caught:
        read_stock("snow-crab-2009", data / "snow_crab_early")
    assert any("uses 0.5" in str(w.message) and "snow-crab-2009-pooled" in str(w.message) for w in caught)


def test_a_misnamed_table_is_pointed_out(folder):
    (folder / "growth.csv").rename(folder / "grwoth.csv")
    with pytest.warns(InputWarning, match=r"grwoth\.csv: this file is not read\. Did you mean growth\.csv"):
        read_stock(folder)


def test_a_bundled_stock_asks_for_its_data():
    with pytest.raises(InputError, match="--data"):
        read_stock("snow-crab-2020")
    with pytest.raises(InputError, match="Did you mean 'snow-crab-2020'"):
        read_stock("snowcrab2020")


@pytest.mark.parametrize(
    ("stock", "name"), [("snow-crab-2009", "snow_crab_2009"), ("snow-crab-2020", "snow_crab_2020")]
)
def test_the_survey_index_is_the_weight_of_the_mature_crab_that_were_read(data, stock, name, tmp_path):
    read = read_stock(stock, data / name)
    settings, seen = read.settings, read.observations
    weights = np.array([settings.weight_kg.mature.female, settings.weight_kg.mature.male])
    np.testing.assert_allclose(
        (seen.survey_sizes[:, :, 1:].sum(axis=2) * weights).sum(axis=2), seen.survey_biomass, 1e-5
    )
    write_stock(tmp_path, Stock(settings, seen))
    assert_same(read_stock(tmp_path).observations, seen)


def test_separate_compositions_do_not_pass_for_a_joint_one(data):
    with pytest.raises(InputError, match="sums to 1 by itself"), pytest.warns(InputWarning, match="left out"):
        read_stock("snow-crab-2020", data / "snow_crab_2025")


def test_a_stock_based_on_another_gives_only_what_differs(toy, folder):
    (folder / "low-m.toml").write_text('based_on = "stock.toml"\nnatural_mortality.mature = 0.1', encoding="utf-8")
    assert read_stock(folder / "low-m.toml").settings == toy[1].changed({"natural_mortality.mature": 0.1})
    edit(folder / "stock.toml", r"\A", 'based_on = "low-m.toml"\n')
    with pytest.raises(InputError, match="based on itself"):
        read_stock(folder)


def test_a_change_that_names_the_sexes_gives_each_its_own_parameter():
    settings, equal = read_settings("snow-crab-2020"), {"female": 35, "male": 35}
    assert settings.changed({"growth.breakpoint": 35}).growth.breakpoint.shared
    assert not settings.changed({"growth.breakpoint": equal}).growth.breakpoint.shared
    assert settings.changed({"growth.breakpoint": {"shared": True} | equal}).growth.breakpoint.shared
