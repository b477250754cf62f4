"""Split a text file or a sheet into a header and rows of cells, whatever its delimiter and whatever stands above."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from mse.errors import InputError, warn
from mse.files.tables.numbers import is_number
from mse.files.tables.workbook import Sheet, is_workbook, read_sheet, sheets_of
from mse.files.text import read_text

DELIMITERS = ",;\t| "
MAX_ROWS_ABOVE_HEADER = 50
# What a spreadsheet shows for a formula that failed (in any language), or for a number too wide for its column.
ERROR_CELL = re.compile(r"#[^\s#]+[!?]|#(N/A|NV|N/B|N/D|SAKNAS|FIELD|GETTING_DATA)|#{3,}|Err:\d+", re.IGNORECASE)
_FIGURES = re.compile(r"[-+.,;\d\s]*")  # no column's name
_ROW_NAMES = ("", "x", "...1", "unnamed:_0", "row.names", "rownames", "rowname")  # as R, readr and pandas head them

Rows = dict[int, list[str]]  # by line number
Score = Callable[[Iterable[str]], int]


class Cells(NamedTuple):
    place: str  # the file, and the sheet if it is a workbook
    delimiter: str
    header_line: int
    header: list[str]
    rows: Rows
    merged: tuple[tuple[int, str], ...] = ()  # the line and the header of each cell that repeats the one above it

    @property
    def header_place(self) -> str:
        return f"{self.place}, line {self.header_line}"

    def column(self, header: str) -> list[str]:
        position = self.header.index(header)
        return [row[position] for row in self.rows.values()]


def column_name(text: str) -> str:
    """A header without regard to letter case, or to how its words are joined."""
    return re.sub(r"[\s_]+", "_", text.strip().lower())


def read_cells(
    path: str | Path, names: Collection[str], is_wanted: Callable[[str], bool], sheet: str | None = None
) -> Cells:
    """The header is the row that has most of the wanted columns; the rows are the non-blank ones below it."""

    def score(row: Iterable[str]) -> int:
        return sum(map(is_wanted, {column_name(cell) for cell in row if not _FIGURES.fullmatch(cell)}))

    cells, above, quoted = _sheet(path, sheet, names, score) if is_workbook(path) else _text(path, names, score)
    _warn_of_rows_left_out(cells, above, "stands above the header", fewest_numbers=2)
    comments = {line: row for line, row in cells.rows.items() if _is_comment(row)}
    _warn_of_rows_left_out(cells, comments, "starts with #", fewest_numbers=1)
    cells = cells._replace(rows={line: row for line, row in cells.rows.items() if line not in comments})
    cells = _without_row_names(cells, quoted, names)
    for line, row in cells.rows.items():
        if any(row[len(cells.header) :]) or any(cells.header[len(row) :]):
            raise InputError(
                f"{cells.place}, line {line}: the row has {len(row)} cells but the header has {len(cells.header)}. "
                "Give each column one cell, empty if it is missing, and remove notes from the table."
            )
    return cells


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith("#") and not (ERROR_CELL.fullmatch(row[0]) and (row[0].strip("#") or _numbers(row)))


def _numbers(row: list[str]) -> int:
    return sum(is_number(cell.lstrip("# ")) for cell in row)


def _warn_of_rows_left_out(cells: Cells, rows: Rows, why: str, fewest_numbers: int) -> None:
    """A title or a comment passes in silence, but not a row that has the shape of the data."""
    width = len(cells.header)
    shaped = {line: row[cells.delimiter == " " and row[0] == "#" :] for line, row in rows.items()}
    lines = [line for line, row in shaped.items() if len(row) == width and _numbers(row) >= fewest_numbers]
    if lines := [line for line in lines if cells.delimiter != " " or 2 * _numbers(shaped[line]) >= width]:
        more = f" So are {len(lines) - 1} more." if len(lines) > 1 else ""
        warn(f"{cells.place}, line {lines[0]}: this row looks like data, but {why} and is left out.{more}")


def _without_row_names(cells: Cells, quoted: bool, names: Collection[str]) -> Cells:
    """R's write.csv leaves their header empty, and write.table leaves it out. Row names that are years are kept."""
    header, rows = cells.header, list(cells.rows.values())
    first = [row[0] for row in rows]
    if not rows or len(set(first)) < len(first):
        return cells
    counted = first == [str(k + 1) for k in range(len(rows))]
    if (quoted or counted) and all(len(row) == len(header) + 1 for row in rows) and any(row[-1] for row in rows):
        header = ["", *header]
    if header[0] in names or header[0] not in _ROW_NAMES or not all(re.fullmatch(r"\d+", name) for name in first):
        return cells._replace(header=header)
    if "year" in names and "year" not in header and all(1800 <= int(name) <= 2500 for name in first):
        return cells._replace(header=["year", *header[1:]])
    if header[0] == "x" and not counted:  # it may well be a column of the user's own
        return cells
    return cells._replace(header=header[1:], rows={line: row[1:] for line, row in cells.rows.items()})


def _no_header(place: str | Path, names: Collection[str]) -> InputError:
    return InputError(f"{place}: no header row was found. Add one that names the columns: {', '.join(names)}.")


def _sheet(path: str | Path, name: str | None, names: Collection[str], score: Score) -> tuple[Cells, Rows, bool]:
    """Without a name, the sheet is the visible one that has most of the columns, or failing that, a hidden one."""
    sheets = sheets_of(path)
    visible = [title for title in sheets if sheets[title]] if name is None else [name]
    best = _with_most_columns(path, visible, score)
    if not best and name is None:
        best = _with_most_columns(path, [title for title in sheets if not sheets[title]], score)
    if not best:
        raise _no_header(path if name is None else f"{path}, sheet '{name}'", names)
    if len(best) > 1:
        titles = " and ".join(f"'{title}'" for title in best)
        raise InputError(f"{path}: the sheets {titles} could each be the table. Save the right one as its own file.")
    ((name, sheet),) = best.items()
    place = f"{path}, sheet '{name}'"
    if not sheets[name]:
        warn(f"{place}: this sheet is hidden, but is read. Is it the right one?")
    line = _header_line(sheet, score)
    header = list(map(column_name, sheet.rows[line]))
    above = {number: row for number, row in sheet.rows.items() if number < line}
    below = {number: row for number, row in sheet.rows.items() if number > line}
    merged = tuple((number, header[position]) for number, position in sheet.merged if number > line)
    if any(number == line for number, _ in sheet.merged):
        above.pop(line - 1, None)
    return Cells(place, ",", line, header, below, merged), above, False


def _with_most_columns(path: str | Path, titles: Iterable[str], score: Score) -> dict[str, Sheet]:
    sheets = {title: read_sheet(path, title) for title in titles}
    scores = {title: score(sheet.rows[_header_line(sheet, score)]) for title, sheet in sheets.items() if sheet.rows}
    return {title: sheets[title] for title, count in scores.items() if 0 < count == max(scores.values())}


def _header_line(sheet: Sheet, score: Score) -> int:
    """Where names are merged over two rows, the lower one has the sizes, under a word that spans them."""
    merged = {line for line, _ in sheet.merged}
    lines = islice(sheet.rows, MAX_ROWS_ABOVE_HEADER + 1)
    return max(lines, key=lambda line: (score(sheet.rows[line]), line in merged))


def _text(path: str | Path, names: Collection[str], score: Score) -> tuple[Cells, Rows, bool]:
    """The cells, the rows above the header, and whether every row's first cell is in quotes."""
    text = read_text(path)
    if not text.strip():
        raise InputError(f"{path}: the file is empty. It needs a header row with: {', '.join(names)}.")
    if (found := _find_header(text, score)) is None:
        raise _no_header(path, names)
    delimiter, header_line = found
    *above, rest = text.split("\n", header_line - 1)
    rows = dict(_rows("\n" * len(above) + rest, delimiter, path))
    header = [column_name(cell) for cell in rows.pop(header_line)]
    split = {k + 1: line.split(delimiter.strip(" ") or None) for k, line in enumerate(above) if line.strip()}
    quoted = all(line.startswith('"') for line in rest.split("\n") if line.strip())
    return Cells(str(path), delimiter, header_line, header, rows), split, quoted


def _rows(text: str, delimiter: str, path: str | Path) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        text = re.sub(r"(?m) +$", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if any("\n" in cell and delimiter in cell.split("\n", 1)[1] for cell in row):
                raise csv.Error("a quote runs on into the next row")
            cells = [" ".join(cell.replace("\u200b", "").split()) for cell in row]
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: the row cannot be read ({error}). Check its quotes.") from None


def _find_header(text: str, score: Score) -> tuple[str, int] | None:
    lines = ((number, line) for number, line in enumerate(io.StringIO(text), start=1) if line.strip())
    best, found = (0, False, 0), None
    for number, line in islice(lines, MAX_ROWS_ABOVE_HEADER + 1):
        for delimiter in (mark for mark in DELIMITERS if mark in line or not line[0].isdigit()):
            cells = {cell.strip(' "\n') for cell in line.split(delimiter)} - {""}
            # A title in words may hold a column's name, so spaces delimit only where nothing else does.
            rank = (score(cells), delimiter != " ", len(cells))
            if rank[0] and rank > best:
                best, found = rank, (delimiter, number)
    if found is None and (row_names := re.match(r'""([,;])', text)):  # R's, which may be the years
        return row_names[1], 1
    return found
