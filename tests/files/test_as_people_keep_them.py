import re
import warnings
import zipfile
from contextlib import contextmanager

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook, load_workbook

from mse import InputError, InputWarning, YearlySeries, read_table
from mse.files.tables.reading import Column
from mse.files.tables.size_bins import header_midpoints, range_midpoints
from mse.files.tables.units import conversion
from mse.files.tables.workbook import read_sheet
from mse.files.tables.years import crab_year, year_list

pytestmark = pytest.mark.filterwarnings("error::mse.InputWarning")
COLUMNS = {"year": int, "sex": ("female", "male"), "catch_kt": Column(blank=True, measured=True)}
PLAIN = "year,sex,catch_kt\n1999,female,1.5\n2000,male,20\n"
ROWS = [[1999, "female", 1.5], [2000, "male", 20]]


def read(folder, text, columns=COLUMNS, **options):
    (folder / "t.csv").write_text(text, encoding="utf-8")
    return read_table(folder / "t.csv", columns, **options)


def workbook(path, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "text",
    [
        "Crab year,sex,catch_kt\n1999/00,F,1.5\n2000-2001,M,20\n",
        "year,sex,Catch (t)\n1999,Females,1500\n2000,males,20000\n",
        '"","year","sex","catch..kt."\n"1",1999,"female",1.5\n"7",2000,"male",20\n',
        '"year" "sex" "catch_kt"\n"3" 1999 "female" 1.5\n"7" 2000 "male" 20\n',
        "year\tsex\tcatch_kt\n1\t1999\tfemale\t1.5\n2\t2000\tmale\t20\n",
        "X,year,sex,catch_kt\n1,1999,female,1.5\n2,2000,male,20\n",
        '"","sex","catch_kt"\n"1999","female",1.5\n"2000","male",20\n',
        PLAIN + "# revised in 2021, twice\n#####\n",
    ],
)
def test_a_table_reads_the_same_however_it_is_kept(tmp_path, text):
    assert read(tmp_path, text).to_numpy().tolist() == ROWS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("1999", "#VALUE!"), "line 2, column 'year': '#VALUE!' is a spreadsheet's error"),
        (PLAIN.replace("1999", "#N/A"), "line 2, column 'year': the value is missing"),
        (PLAIN.replace("1999", "####"), "line 2, column 'year': '####' is a spreadsheet's error"),
        (PLAIN.replace("1999", "1999/01"), "line 2.*not one crab year"),
        (PLAIN.replace("1.5", "999"), "line 2.*code for a missing value"),
        (PLAIN.replace("1.5", "-99.9"), "line 2.*code for a missing value"),
        (PLAIN.replace("1.5", "1e20"), "line 2.*code for a missing value"),
        (PLAIN.replace("catch_kt", "catch_tons"), "'catch_kt' is missing.*the unit that it is in"),
        (PLAIN + "Total,,21.5\n", "line 4.*Remove a row of totals"),
        (PLAIN.replace("\n", "\n,,tonnes\n", 1), "line 2: this row has 'tonnes' and no numbers"),
        ("year,sex,catch_t,catch_lb\n1999,male,1,2\n", "appears twice, as catch_t and catch_lb"),
        ("year,sex,catch_kt\n1999,female,1,5\n2000,male,2,5\n", "line 2: the row has 4 cells"),
    ],
)
def test_a_doubtful_cell_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(("text", "line"), [(PLAIN + "#2001,male,3\n", 4), ("1998,male,3\n" + PLAIN, 1)])
def test_a_row_of_data_is_never_left_out_in_silence(tmp_path, text, line):
    with pytest.warns(InputWarning, match=f"line {line}: this row looks like data"):
        assert read(tmp_path, text).to_numpy().tolist() == ROWS


def test_99_among_its_like_is_a_number(tmp_path):
    assert read(tmp_path, PLAIN.replace("1.5", "99").replace(",20", ",154"))["catch_kt"].tolist() == [99, 154]


@pytest.mark.parametrize(
    ("header", "column", "factor"),
    [
        ("biomass_million_lb", "biomass_kt", 0.45359237),
        ("biomass_(1000_t)", "biomass_kt", 1),
        ("biomass_mt", "biomass_kt", 1e-3),
        ("weight_g", "weight_kg", 1e-3),
        ("numbers_thousands", "numbers_millions", 1e-3),
        ("numbers_crab", "numbers_millions", 1e-6),
        ("premolt_in", "premolt_mm", 25.4),
        ("cv_(%)", "cv", 0.01),
        ("dead_biomass_t", "biomass_kt", None),
        ("biomass_cv", "biomass_kt", None),
        ("numbers", "numbers_millions", None),
    ],
)
def test_a_header_that_states_a_unit_is_converted(header, column, factor):
    assert conversion(header, column) == pytest.approx(factor)


@pytest.mark.parametrize(
    "labels",
    [
        ["25-30", "30-35", "35-40"],
        ["25-29", "30-34", "35+"],
        ["25-29", "30-34", ">34"],
        ["25 - 29.9 mm", "30 to 34.9", "35\u201339.9"],
        ["[25,30)", "[30,35)", "[35,Inf)"],
    ],
)
def test_a_range_of_sizes_is_its_midpoint(labels):
    assert [range_midpoints(labels)[label] for label in labels] == [27.5, 32.5, 37.5]


@pytest.mark.parametrize(
    ("last", "size"), [("175+", 175), ("170+", 175), (">169", 175), ("1.75e+02", 175), ("195+", 195)]
)
def test_a_last_bin_follows_the_midpoints_before_it(last, size):
    assert header_midpoints(["155", "165", last]) == {"155": 155, "165": 165, last: size}


@pytest.mark.parametrize(
    ("rows", "values"),
    [
        ('x\n"198,416"\n"2,733,732"\n950', [198416, 2733732, 950]),
        ('x\n"1,234"\n"1,234.5"', [1234, 1234.5]),
        ("x;year\n198.416;1\n2.733.732;2", [198416, 2733732]),
        ("x;year\n198,416;1\n2,733,732;2", [198416, 2733732]),
        ("x;year\n198,416;1\n2,5;2", [198.416, 2.5]),
    ],
)
def test_a_column_can_settle_what_its_separators_mean(tmp_path, rows, values):
    assert read(tmp_path, rows, {"x": float}, unused=["year"])["x"].tolist() == values


def test_pounds_have_no_thousandths_but_tonnes_may(tmp_path):
    text = 'year,sex,catch_lb\n1999,male,"198,416"\n'
    assert read(tmp_path, text)["catch_kt"].item() == pytest.approx(0.09, rel=1e-5)
    with pytest.raises(InputError, match="may mean"):
        read(tmp_path, text.replace("_lb", "_t"))


def test_a_cv_of_0_is_refused_only_beside_a_catch(tmp_path):
    columns = {"kt": float, "cv": Column(blank=True, gt=0, precision_of=("kt",))}
    assert read(tmp_path, "kt,cv\n0,0\nNA,0.0\n1,0.2\n", columns)["cv"].fillna(-1).tolist() == [-1, -1, 0.2]
    with pytest.raises(InputError, match=r"line 3.*greater than zero"):
        read(tmp_path, "kt,cv\n0,0\n1,0\n", columns)


def test_a_count_beside_a_column_for_each_size_is_their_total(tmp_path):
    columns = {"year": int, "size_mm": float, "share": Column(synonyms=("count",))}
    with pytest.warns(InputWarning, match="unknown columns: count"):
        table = read(tmp_path, "year,count,30,40\n1999,7,3,4\n", columns, at_size="share")
    assert table["share"].tolist() == [3, 4]


def test_a_column_for_each_size_becomes_a_row_for_each(tmp_path):
    columns = {"year": int, "size_mm": float, "n": float}
    table = read(tmp_path, "year;X27.5;32,5 mm\n1999;1,5;2\n", columns, key=["year", "size_mm"], at_size="n")
    assert table.to_numpy().tolist() == [[1999, 27.5, 1.5], [1999, 32.5, 2]] and list(table.index) == [2, 2]
    assert header_midpoints(["size_25_-_29", "size_30_-_34", "total"]) == {"size_25_-_29": 27.5, "size_30_-_34": 32.5}


@given(st.integers(1800, 2400), st.sets(st.integers(1990, 2010)))
def test_years_survive_being_written(year, years):
    assert crab_year(f"{year}/{(year + 1) % 100:02}") == year
    spans = [[int(end) for end in span.split("-")] for span in year_list(years).split(", ") if span]
    assert {year for span in spans for year in range(span[0], span[-1] + 1)} == years


def test_a_workbook_gives_the_sheet_that_has_the_columns(tmp_path):
    path = workbook(
        tmp_path / "b.xlsx", notes=[["by year"]], catch=[["Catches"], [], list(COLUMNS), ROWS[0], [], ROWS[1]]
    )
    table = read_table(path, COLUMNS)
    assert table.to_numpy().tolist() == ROWS and list(table.index) == [4, 6]


@pytest.mark.parametrize(("cell", "message"), [("=1+1", "has no saved value"), ("#DIV/0!", "spreadsheet's error")])
def test_a_broken_formula_does_not_pass_for_an_empty_cell(tmp_path, cell, message):
    path = workbook(tmp_path / "b.xlsx", catch=[list(COLUMNS), [1999, "M", cell]])
    with pytest.raises(InputError, match=f"sheet 'catch', line 2.*{message}"):
        read_table(path, COLUMNS)


@contextmanager
def editing(path):
    book = load_workbook(path)
    yield book
    book.save(path)


def test_a_hidden_sheet_is_read_only_if_no_visible_one_will_do(tmp_path):
    columns = COLUMNS | {"cv": Column(optional=True)}
    path = workbook(tmp_path / "b.xlsx", new=[list(COLUMNS), *ROWS], old=[list(columns), [1999, "M", 7, 0.1]])
    with editing(path) as book:
        book["old"].sheet_state = "hidden"
    assert read_table(path, columns)["catch_kt"].tolist() == [1.5, 20]
    with editing(path) as book:
        book["new"].delete_rows(1, 3)
    with pytest.warns(InputWarning, match="sheet 'old': this sheet is hidden"):
        assert read_table(path, columns)["catch_kt"].tolist() == [7]


@pytest.mark.parametrize(("saved", "is_calculated"), [(0, False), (0, True), (2.5, False)])
def test_a_formula_saved_as_0_counts_only_if_the_workbook_was_calculated(tmp_path, saved, is_calculated):
    draft = workbook(tmp_path / "draft.xlsx", catch=[list(COLUMNS), [1999, "M", "=A1"]])
    with zipfile.ZipFile(draft) as parts, zipfile.ZipFile(path := tmp_path / "b.xlsx", "w") as book:
        for name in parts.namelist():
            xml = re.sub("<v ?/>|<v></v>", f"<v>{saved}</v>", parts.read(name).decode())
            book.writestr(name, xml.replace('fullCalcOnLoad="1"', "") if is_calculated else xml)
    if saved or is_calculated:
        assert read_table(path, COLUMNS)["catch_kt"].item() == saved
    else:
        with pytest.raises(InputError, match=r"line 2.*=A1 has no saved value"):
            read_table(path, COLUMNS)


def test_far_cells_do_not_widen_a_sheet(tmp_path):
    path = workbook(tmp_path / "b.xlsx", catch=[list(COLUMNS), *ROWS])
    with editing(path) as book:
        book["catch"]["XFD1"].number_format = "0.0"
        book["catch"]["XFC2"] = "revised"
    assert {len(row) for row in read_sheet(path, "catch").rows.values()} == {4}
    with pytest.warns(InputWarning, match="no name .'revised' on line 2"):
        assert read_table(path, COLUMNS).to_numpy().tolist() == ROWS


def test_a_merged_cell_holds_for_each_of_its_rows_and_an_amount_is_named(tmp_path):
    path = workbook(tmp_path / "b.xlsx", catch=[list(COLUMNS), ROWS[0], [None, "male", 20]])
    with editing(path) as book:
        book["catch"].merge_cells("A2:A9")
    assert read_table(path, COLUMNS).to_numpy().tolist() == [ROWS[0], [1999, "male", 20]]
    with editing(path) as book:
        book["catch"].merge_cells("C2:C3")
    with pytest.warns(InputWarning, match="line 3, column 'catch_kt': this cell is merged"):
        assert read_table(path, COLUMNS)["catch_kt"].tolist() == [1.5, 1.5]


def test_a_header_may_be_merged_over_two_rows(tmp_path):
    path = workbook(tmp_path / "b.xlsx", sizes=[["year", "Length"], [None, 30, 40], [1999, 3, 4]])
    with editing(path) as book:
        book["sizes"].merge_cells("A1:A2")
        book["sizes"].merge_cells("B1:C1")
    table = read_table(path, {"year": int, "size_mm": float, "n": float}, at_size="n")
    assert table.to_numpy().tolist() == [[1999, 30, 3], [1999, 40, 4]]


def test_an_ambiguous_or_damaged_workbook_is_refused(tmp_path):
    path = workbook(tmp_path / "b.xlsx", old=[list(COLUMNS), *ROWS], new=[list(COLUMNS), *ROWS])
    with pytest.raises(InputError, match="'old' and 'new' could each be the table"):
        read_table(path, COLUMNS)
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="damaged"):
        read_table(path, COLUMNS)


@pytest.mark.parametrize(
    ("name", "values", "kind"),
    [
        ("pdo_sd", (0.3, 0.5), "standard deviation"),
        ("a", (2, 2, 2), "constant"),
        ("a", (10, 11, 12, 1, 2, 3), "months"),
    ],
)
def test_a_column_that_is_no_yearly_series_is_named_when_it_is_used(name, values, kind):
    years = range(2000, 2000 + len(values))
    series = YearlySeries(years=years, columns={name: values, "real": [year**2 % 7 for year in years]})
    with warnings.catch_warnings(action="error"):
        series.values(years, "real")
    with pytest.warns(InputWarning, match=kind):
        series.values(years, name)
