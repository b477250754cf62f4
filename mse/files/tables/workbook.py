"""The sheets of an .xlsx workbook, as rows of text."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from mse.errors import InputError, nearest_choice
from mse.files import text

SUFFIXES = (".xlsx", ".xlsm")
# From the XML, since openpyxl gives no merged cells in read-only mode, and takes an absent fullCalcOnLoad for true.
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s[^>]*?ref=.([A-Z]+\d+:[A-Z]+\d+)")
_NEVER_CALCULATED = re.compile(rb"<(?:\w+:)?calcPr\s[^>]*?fullCalcOnLoad=.(?:1|true)")

Texts = dict[int, dict[int, str]]  # by line and column, both from 1


class Sheet(NamedTuple):
    rows: dict[int, list[str]]  # by line; only the rows and the columns that hold anything
    merged: list[tuple[int, int]]  # the line and the position of each cell that was merged into the one above it


def is_workbook(path: str | Path) -> bool:
    return Path(path).suffix.lower() in SUFFIXES


def sheets_of(path: str | Path) -> dict[str, bool]:
    """Each sheet's name, and whether it is visible."""
    with _opened(path, values=True) as (book, _):
        return {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}


def read_sheet(path: str | Path, name: str) -> Sheet:
    """A formula gives the value that was saved with it, or else its own text."""
    with _opened(path, values=True) as (book, archive):
        if name not in book.sheetnames:
            raise InputError(f"{path}: there is no sheet '{name}'. {nearest_choice(name, book.sheetnames)}")
        with book[name]._get_source() as source:
            xml = source.read()
        saved = {(cell.row, cell.column): cell for cell in _cells(book[name])}
        shown = {place: "" if cell.value is None else str(cell.value) for place, cell in saved.items()}
        if _FORMULA.search(xml):
            shown |= _unsaved_formulas(path, name, saved, _is_never_calculated(archive))
        texts: Texts = {}
        for (line, column), value in shown.items():
            if words := value.replace("\u200b", "").split():
                texts.setdefault(line, {})[column] = " ".join(words)
        merged = _fill_merged(texts, [cells.decode() for cells in _MERGED.findall(xml)])
    columns = sorted({column for row in texts.values() for column in row})
    rows = {line: [row.get(column, "") for column in columns] for line, row in texts.items()}
    return Sheet(rows, [(line, bisect_left(columns, column)) for line, column in merged])


def _cells(sheet: Any) -> Iterator[Any]:
    from openpyxl.cell.read_only import EMPTY_CELL

    sheet.reset_dimensions()  # some programs state them wrongly, which would cut rows off
    return (cell for row in sheet.iter_rows() for cell in row if cell is not EMPTY_CELL)


def _is_never_calculated(archive: zipfile.ZipFile) -> bool:
    parts = (part for part in archive.namelist() if part.endswith("workbook.xml"))
    return any(_NEVER_CALCULATED.search(archive.read(part)) for part in parts)


def _unsaved_formulas(
    path: str | Path, name: str, saved: dict[tuple[int, int], Any], is_never_calculated: bool
) -> dict[tuple[int, int], str]:
    """A program that cannot calculate saves no value, or saves 0 and asks the spreadsheet to calculate on opening."""
    unsaved = {}
    with _opened(path, values=False) as (book, _):
        for formula in (cell for cell in _cells(book[name]) if cell.data_type == "f"):
            cell = saved[formula.row, formula.column]
            if (cell.value is None and cell.data_type == "n") or (is_never_calculated and cell.value == 0):
                written = formula.value if isinstance(formula.value, str) else getattr(formula.value, "text", None)
                unsaved[formula.row, formula.column] = written or "=..."
    return unsaved


def _fill_merged(texts: Texts, ranges: list[str]) -> list[tuple[int, int]]:
    """A cell that is merged over several rows holds for each of them that has anything else."""
    from openpyxl.utils import range_boundaries

    lines = sorted(texts)
    filled = []
    for column, top, _, bottom in map(range_boundaries, ranges):
        if value := texts.get(top, {}).get(column):
            for line in lines[bisect_right(lines, top) : bisect_right(lines, bottom)]:
                texts[line][column] = value
                filled.append((line, column))
    return sorted(filled)


@contextmanager
def _opened(path: str | Path, values: bool) -> Iterator[tuple[Any, zipfile.ZipFile]]:
    from openpyxl import load_workbook  # slow to import, and seldom needed

    raw = text.read_bytes(Path(path))
    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        if sum(part.file_size for part in archive.infolist()) > text.MAX_BYTES:
            raise InputError(f"{path}: unpacked, the workbook is over the limit of {text.MAX_BYTES // 10**6} MB.")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles and charts, which hold no data
            yield load_workbook(io.BytesIO(raw), read_only=True, data_only=values), archive
    except (InputError, MemoryError):
        raise
    except Exception:  # a damaged workbook fails in many ways
        raise InputError(f"{path}: the workbook is damaged or has a password. Save it again as .xlsx.") from None
