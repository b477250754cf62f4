import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from mse import InputError, InputWarning, YearlySeries, read_table
from mse.files.tables.reading import Column
from mse.files.tables.size_bins import header_midpoints, range_midpoints
from mse.files.tables.units import conversion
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
