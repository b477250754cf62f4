import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse import InputError, InputWarning, read_table
from mse.files import text
from mse.files.tables.reading import Column

COLUMNS = {"year": int, "sex": ("female", "male"), "catch_kt": Column(blank=True, ge=0), "cv": Column(gt=0)}
PLAIN = "year,sex,catch_kt,cv\n1982,female,1.5,0.2\n1982,male,1234.25,0.125\n1983,male,,0.3\n"
ROWS = [[1982, "female", 1.5, 0.2], [1982, "male", 1234.25, 0.125], [1983, "male", -1, 0.3]]


def read(folder, content):
    path = folder / "pêche du crabe.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path, COLUMNS, key=["year", "sex"])


SAME = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
    "Windows-1252": ("Pêche, année par année\n" + PLAIN).encode("cp1252"),
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r"),
    "semicolons and decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "semicolons and decimal points": PLAIN.replace(",", ";"),
    "tabs": PLAIN.replace(",", "\t"),
    "tabs and decimal commas": PLAIN.replace(",", "\t").replace(".", ","),
    "R's write.table": PLAIN.replace(",,", ",NA,").replace(",", " "),
    "upper case": PLAIN.upper(),
    "stray spaces": PLAIN.replace(",", " ,\u00a0").replace("catch_kt", "Catch kt"),
    "a title that names a column": 'Catch by year and sex,,,\n"Source: ADF&G, year 2025"\n\n' + PLAIN,
    "Excel's separator line": "sep=,\n" + PLAIN,
    "blank rows": PLAIN.replace("\n", "\n,,,\n\n"),
    "empty trailing columns": PLAIN.replace("\n", ",,\n"),
    "reordered": "cv,sex,year,catch_kt\n0.3,male,1983,\n0.125,male,1982,1234.25\n0.2,female,1982,1.5",
    "NA": PLAIN.replace(",,", ",NA,"),
    "a year with a decimal": PLAIN.replace("1982", "1982.0"),
    "thousands beside a decimal": PLAIN.replace("1234.25", '"1,234.25"'),
    "exponents": PLAIN.replace("1.5", "1.5E+00"),
}


@pytest.mark.parametrize("variant", SAME)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, variant):
    assert read(tmp_path, SAME[variant]).fillna(-1).to_numpy().tolist() == ROWS


REFUSED = [
    (PLAIN + "1982,Male,3,0.1\n", "line 5: this row duplicates line 3"),
    (PLAIN.replace("1.5", "-1.5"), "line 2, column 'catch_kt': -1.5 is negative"),
    (PLAIN.replace("0.3", "0"), "line 4, column 'cv': 0 must be greater than zero"),
    (PLAIN.replace("0.3", "NA"), "line 4, column 'cv': the value is missing"),
    (PLAIN.replace("female", "femle"), "line 2, column 'sex': unknown sex 'femle'. Did you mean 'female'"),
    (PLAIN.replace("1983", "1983.5"), "line 4, column 'year': 1983.5 is not a whole number"),
    (PLAIN.replace("1.5", "1.5 kt"), "line 2, column 'catch_kt': '1.5 kt' is not a number"),
    (PLAIN.replace("1.5", "inf"), "line 2.*not a number"),
    (PLAIN.replace("1.5", "1e999"), "line 2.*too large"),
    (PLAIN.replace("1.5", "1,5"), "line 2: the row has 5 cells but the header has 4"),
    (PLAIN[:-6], "line 4: the row has 2 cells|line 4: the row has 3 cells"),
    (PLAIN.replace("1234.25", '"1,234"'), "line 3.*'1,234' may mean 1234"),
    ("year;sex;catch_kt;cv\n1982;male;1.234;0,2\n", "line 2.*'1.234' may mean 1234"),
    ("year;sex;catch_kt;cv\n1982;male;1.5;0,2\n", "line 2.*has a decimal point, but other cells have a comma"),
    (PLAIN.replace("female", '"female'), "line 2.*quotes"),
    (PLAIN + PLAIN, "line 5.*the header appears again"),
    (PLAIN.replace("cv", "sd"), "line 1: the column 'cv' is missing"),
    (PLAIN.replace("catch_kt", "Year"), "line 1: the column 'year' appears twice"),
    (PLAIN.split("\n", 1)[1], "no header row"),
    ("year,sex,catch_kt,cv\n", "no rows below the header"),
    ("", "empty"),
    (b"PK\x03\x04rest of a workbook", "workbook"),
    (bytes(range(256)), "not a text file"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED)
def test_an_impossible_or_ambiguous_table_is_refused_with_its_place_and_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"pêche du crabe.csv.*({message})"):
        read(tmp_path, content)


def test_the_index_holds_the_lines_of_the_file(tmp_path):
    assert list(read(tmp_path, "Title\n\n" + PLAIN.replace("\n1983", "\n\n1983")).index) == [4, 5, 7]


def test_an_unknown_column_is_named_in_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="unknown columns: vessel"):
        read(tmp_path, "year,sex,catch_kt,cv,vessel\n1982,male,1,0.1,x\n")


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "catch.csv").touch()
    with pytest.raises(InputError, match=r"no such file\. Did you mean 'catch\.csv'"):
        read_table(tmp_path / "cath.csv", COLUMNS)


def test_a_file_over_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="over the limit"):
        read(tmp_path, PLAIN)


@given(
    st.lists(st.floats(-1e6, 1e6).map(lambda x: round(x, 3)), min_size=1, max_size=4),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ",")]),
)
def test_numbers_are_read_exactly_or_refused_as_ambiguous(tmp_path_factory, values, style):
    delimiter, mark = style
    path = tmp_path_factory.getbasetemp() / "numbers.csv"
    rows = [f"{year}{delimiter}{value!r}".replace(".", mark) for year, value in enumerate(values)]
    path.write_text("\n".join([f"year{delimiter}x", *rows]), encoding="utf-8")
    try:
        np.testing.assert_array_equal(read_table(path, {"year": int, "x": float})["x"], values)
    except InputError as error:
        assert "may mean" in str(error) and style in [(";", "."), ("\t", ",")]
