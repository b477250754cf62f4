"""The one reader of tables: typed, checked columns from a CSV or a sheet, as a person or a program saved it."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from mse.errors import InputError, nearest_choice, warn
from mse.files.tables.cells import ERROR_CELL, Cells, column_name, read_cells
from mse.files.tables.headers import Found, find_columns, lengthened, missing_column, size_columns, spelling
from mse.files.tables.numbers import decimal_marks, groups_thousands, is_number, parse_number
from mse.files.tables.size_bins import range_midpoints
from mse.files.tables.suspect import missing_value_codes
from mse.files.tables.years import crab_year

MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null"})
SIZE = "size_mm"
_ZERO = re.compile(r"0*[.,]?0+([eE][+-]?\d+)?")
SPELLINGS = {
    "sex": {"f": "female", "females": "female", "m": "male", "males": "male", "b": "both"},
    "part": {"discard": "discarded", "discards": "discarded", "bycatch": "discarded", "landed": "retained"},
    "shell": {f"{shell}{join}shell": shell for shell in ("new", "old") for join in ("", " ", "_", "-")},
}


@dataclass(frozen=True)
class Column:
    """What a column may hold. `kind` is int, float, str (any label) or a tuple of the labels allowed."""

    kind: type | tuple[str, ...] = float
    blank: bool = False  # cells may be empty or NA
    optional: bool = False  # the column may be absent; it then comes back blank
    ge: float | None = None
    gt: float | None = None
    le: float | None = None
    measured: bool = False  # a code for a missing value, such as a lone 999, is refused and not just named
    crab_years: bool = True  # in a column of years, 1978/79 is 1978
    synonyms: tuple[str, ...] = ()  # other headers for it
    precision_of: tuple[str, ...] = ()  # earlier columns; in a row where none is above 0, a 0 here is read as empty

    @property
    def is_numeric(self) -> bool:
        return self.kind in (int, float)


def read_table(
    path: str | Path,
    columns: Mapping[str, Column | type | tuple[str, ...]],
    *,
    key: Sequence[str] = (),
    unused: Collection[str] = (),
    others: Column | None = None,
    sheet: str | None = None,
    at_size: str | None = None,
) -> pd.DataFrame:
    """Read `columns` from a text file or a workbook, or raise an InputError with the file, the line and the cause.

    A column is given as int, float (empty cells are NaN), str, a tuple of allowed labels, or a `Column`. Headers
    and labels come back in lower case, and a header that states another unit is converted. Rows must differ in `key`,
    and are sorted by it. A further column that holds numbers is read as `others`, if that is given; any other draws an
    InputWarning unless it is listed in `unused`. `sheet` names the sheet of a workbook. `at_size` names the column
    whose values may stand in one column for each size, in place of `size_mm`. The index holds each row's line number.
    """
    wanted = {name: c if isinstance(c, Column) else Column(c, blank=c is float) for name, c in columns.items()}
    synonyms = {name: column.synonyms for name, column in wanted.items()}
    is_wanted = cache(lambda header: any(spelling(header, name, synonyms[name]) is not None for name in wanted))
    cells = read_cells(path, list(wanted), is_wanted, sheet)
    found = find_columns(cells, synonyms, unused)
    if at_size in found and at_size not in cells.header and SIZE not in found and size_columns(cells, ()):
        del found[at_size]  # beside a column for each size, a count is their total
    taken = {*unused, *(column.header for column in found.values())}
    if others is not None:
        further = [
            name for name in cells.header if name and name not in taken and any(map(is_number, cells.column(name)))
        ]
        wanted |= dict.fromkeys(further, others)
        found |= find_columns(cells, dict.fromkeys(further, ()), ())
    sizes = size_columns(cells, taken) if at_size and not found.keys() & {SIZE, at_size} else {}
    lines = np.repeat(list(cells.rows), len(sizes) or 1)
    values: dict[str, Any] = {}
    if at_size and sizes:
        found, values[SIZE] = lengthened(cells, found, sizes, at_size), np.tile(list(sizes.values()), len(cells.rows))
    _check_header(cells, wanted, {*found, *values}, {*taken, *found, *sizes})
    if not cells.rows:
        raise InputError(f"{cells.place}: there are no rows below the header on line {cells.header_line}.")
    numeric = [found[name].texts for name in found if wanted[name].is_numeric]
    _refuse_row_of_units(cells, [texts[0] for texts in numeric])
    mark = _decimal_mark(cells.delimiter, numeric)
    for name in [name for name in wanted if name not in values]:
        if name not in found:
            values[name] = np.full(len(lines), np.nan) if wanted[name].is_numeric else np.full(len(lines), "", object)
            continue
        texts = _without_idle_zeros(found[name], [values[amount] for amount in wanted[name].precision_of])
        values[name] = _values(texts, name, wanted[name], mark, lines, cells.place, values.get("year"))
    _warn_of_merged_amounts(cells, {*sizes, *(one.header for name, one in found.items() if _adds_up(name, wanted))})
    # Labels stay Python's own strings, with which pandas picks rows several times faster.
    labels = {name: pd.Series(values[name], dtype=object) for name in wanted if not wanted[name].is_numeric}
    table = pd.DataFrame({name: labels.get(name, values[name]) for name in wanted}, copy=False)
    table.index = pd.Index(lines, name="line")
    table.attrs["path"] = cells.place
    if key:
        by = [values[name].astype(str) if name in labels else values[name] for name in reversed(key)]
        order = np.lexsort(by)
        if np.all([(one[order[1:]] == one[order[:-1]]) | pd.isna(one[order[1:]]) for one in by], axis=0).any():
            refuse_duplicates(table, list(key))  # which finds the first in the file
        table = table.take(order)
    return table


def row_error(table: pd.DataFrame, line: Any, cause: str) -> InputError:
    """The error for the row of a table from `read_table` whose index is `line`."""
    return InputError(f"{table.attrs['path']}, line {line}: {cause}")


def refuse_rows(table: pd.DataFrame, faulty: Any, cause: str) -> None:
    """Raise for the first row in the file where `faulty` is true. `cause` may name the row's cells as {column}."""
    if error := _first_fault(table, faulty, cause):
        raise error


def warn_of_rows(table: pd.DataFrame, doubtful: Any, cause: str, report: Callable[[str], None] = warn) -> bool:
    """As `refuse_rows`, but with a warning that counts the other such lines. True if there was any."""
    if error := _first_fault(table, doubtful, cause):
        more = table.index[np.asarray(doubtful, dtype=bool)].nunique() - 1
        report(f"{error}" + (f" The same holds for {more} more {'line' if more == 1 else 'lines'}." if more else ""))
    return error is not None


def _first_fault(table: pd.DataFrame, faulty: Any, cause: str) -> InputError | None:
    positions = np.flatnonzero(np.asarray(faulty, dtype=bool))
    if not len(positions):
        return None
    first = positions[table.index[positions].argmin()]
    return row_error(
        table, table.index[first], cause.format(**{name: table[name].iloc[first] for name in table.columns})
    )


def _without_idle_zeros(found: Found, amounts: list[np.ndarray]) -> Found:
    """Nothing caught has no CV, and no crab measured no sample size, for which people write 0."""
    if not amounts or not (zeros := set(filter(_ZERO.fullmatch, set(found.texts)))):
        return found
    rows = zip(found.texts, np.fmax.reduce(amounts).tolist(), strict=True)
    return found._replace(texts=["" if text in zeros and not amount > 0 else text for text, amount in rows])


def _adds_up(name: str, wanted: dict[str, Column]) -> bool:
    return wanted[name].kind is float and not wanted[name].precision_of and not name.endswith(("year", "_mm"))


def _warn_of_merged_amounts(cells: Cells, amounts: Collection[str]) -> None:
    """A year or a CV that is merged over several rows holds for each, but a catch may be their sum."""
    for line, header in [(line, header) for line, header in cells.merged if header in amounts][:1]:
        cause = "this cell is merged with the one above, so each row gets all of it. If it is their sum, split it"
        warn(f"{cells.place}, line {line}, column '{header}': {cause}.")


def _check_header(cells: Cells, wanted: dict[str, Column], present: Collection[str], known: Collection[str]) -> None:
    for name, column in wanted.items():
        if name not in present and not column.optional:
            raise missing_column(cells, name)
    unknown = [name for name in cells.header if name and name not in known]
    for position, name in enumerate(cells.header):
        filled = () if name else (line for line, row in cells.rows.items() if any(row[position : position + 1]))
        for line in islice(filled, 1):
            unknown.append(f"one with no name ('{cells.rows[line][position]}' on line {line})")
    if unknown:
        read = f"The columns read are: {', '.join(wanted)}."
        warn(f"{cells.header_place}: ignoring unknown columns: {', '.join(unknown)}. {read}")


def _refuse_row_of_units(cells: Cells, first_numbers: list[str]) -> None:
    words = [text for text in first_numbers if text.lower() not in MISSING]
    if words and not any(re.search(r"[\d#=]", text) or column_name(text) in cells.header for text in words):
        raise InputError(
            f"{cells.place}, line {next(iter(cells.rows))}: this row has '{words[0]}' and no numbers. If it holds "
            "units, end each column's name with its unit, as in biomass_t, and remove the row."
        )


def _decimal_mark(delimiter: str, columns: list[list[str]]) -> str | None:
    cells = {cell for column in columns for cell in column}
    marks = decimal_marks(cells)
    if len(marks) == 1:
        return marks.pop()
    if delimiter == ";":
        return ","
    return "." if marks or not any("," in cell for cell in cells) or delimiter == "," else None


def _values(
    found: Found, name: str, column: Column, mark: str | None, lines: np.ndarray, place: str, years: Any
) -> np.ndarray:
    def at(row: int, cause: object) -> str:
        return f"{place}, line {lines[row]}, column '{found.header}': {str(cause).rstrip('.')}."

    parsed: dict[str, Any] = dict(range_midpoints(found.texts)) if name == SIZE and column.kind is float else {}
    rows = {text: row for row, text in reversed(list(enumerate(found.texts)))}  # where each text first stands
    firsts = sorted(rows.values())
    is_grouped = column.is_numeric and mark is not None and (found.is_whole or groups_thousands(rows, mark))
    try:
        for row in firsts:
            if (text := found.texts[row]) not in parsed:
                parsed[text] = _value(text, name, column, mark, is_grouped)
        if not column.is_numeric:
            return np.array([parsed[text] for text in found.texts], object)
        values = np.array([parsed[text] for text in found.texts], float)
        for row in np.flatnonzero(missing_value_codes(values) & (column.kind is float))[:1].tolist():
            value = f"'{found.header}' has {found.texts[row]}" + ("" if years is None else f" in {years[row]}")
            cause = f"{value}, which looks like a code for a missing value. Write NA, or leave the cell empty"
            if column.measured:
                raise ValueError(f"{cause}. If it is a real value, change its last digit")
            warn(at(row, cause))
        values *= found.factor
        for row in firsts:
            if not np.isnan(values[row]):
                _check(values[row], found.texts[row] if found.factor == 1 else f"{values[row]:g} (converted)", column)
    except ValueError as error:
        raise InputError(at(row, error)) from None
    return values.astype(int) if column.kind is int and not (column.blank or column.optional) else values


def _value(text: str, name: str, column: Column, mark: str | None, is_grouped: bool) -> float | str:
    if text.lower() in MISSING:
        if not (column.blank or column.optional):
            raise ValueError("the value is missing. Fill it in, or remove the row")
        return np.nan if column.is_numeric else ""
    if column_name(text) == name:
        raise ValueError("the header appears again. Keep one header and one table in each file")
    if ERROR_CELL.fullmatch(text):
        raise ValueError(f"'{text}' is a spreadsheet's error. Mend the cell, or write NA if the value is missing")
    if text.startswith("=") and column.kind is not str:
        fix = "Open the file in a spreadsheet, recalculate it, and save it"
        raise ValueError(f"the formula {text} has no saved value. {fix}")
    if column.is_numeric and text.lower() in ("total", "totals", "sum"):
        raise ValueError(f"'{text}' is not a number. Remove a row of totals")
    if column.is_numeric and name.rpartition("_")[2] == "year" and (year := crab_year(text)):
        if not column.crab_years:
            raise ValueError(f"'{text}' may mean {year} or {year + 1} here. Write the one year that is meant")
        return year
    if column.is_numeric:
        return parse_number(text, mark, is_grouped)
    label = normalize("NFC", text.lower())  # macOS may keep an accent apart from its letter
    if isinstance(column.kind, tuple) and label not in column.kind:
        label = SPELLINGS.get(name, {}).get(label, label)
        if label not in column.kind:
            raise ValueError(f"unknown {name} '{text}'. {nearest_choice(text, column.kind)}")
    return label


def _check(value: float, text: str, column: Column) -> None:
    if column.kind is int and not (value.is_integer() and abs(value) < 1e15):
        raise ValueError(f"{text} is not a whole number")
    if column.ge is not None and value < column.ge:
        raise ValueError(f"{text} is negative" if column.ge == 0 else f"{text} is below the least, {column.ge:g}")
    if column.gt is not None and value <= column.gt:
        raise ValueError(f"{text} must be greater than {'zero' if column.gt == 0 else column.gt}")
    if column.le is not None and value > column.le:
        raise ValueError(f"{text} is above the most, {column.le:g}")


def refuse_duplicates(table: pd.DataFrame, key: list[str]) -> None:
    first_rows: dict[tuple[Any, ...], int] = {}
    key = [name for name in key if not pd.isna(table[name].to_numpy()).all()]  # an optional column may be absent
    for row, (line, *values) in enumerate(zip(table.index.tolist(), *(table[n].tolist() for n in key), strict=True)):
        if (first := first_rows.setdefault(tuple(values), row)) != row:
            shared = ", ".join(f"{name} {value}" for name, value in zip(key, values, strict=True))
            raise row_error(table, line, f"this row duplicates line {table.index[first]} ({shared}). Keep one of them.")
