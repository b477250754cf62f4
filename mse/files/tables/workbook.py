"""The sheets of an .xlsx workbook, as rows of text."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mse.errors import InputError, nearest_choice
from mse.files import text

SUFFIXES = (".xlsx", ".xlsm")


def is_workbook(path: str | Path) -> bool:
    return Path(path).suffix.lower() in SUFFIXES


def sheet_names(path: str | Path) -> list[str]:
    with _opened(path, values=True) as book:
        return [sheet.title for sheet in book.worksheets]


def read_sheet(path: str | Path, name: str) -> dict[int, list[str]]:
    """The rows that hold anything, by their numbers. A formula gives the value that was saved with it."""
    with _opened(path, values=True) as values, _opened(path, values=False) as formulas:
        if name not in values.sheetnames:
            raise InputError(f"{path}: there is no sheet '{name}'. {nearest_choice(name, values.sheetnames)}")
        for book in (values, formulas):
            book[name].reset_dimensions()  # some programs state them wrongly, which would cut rows off
        pairs = enumerate(zip(values[name].iter_rows(), formulas[name].iter_rows(), strict=True), start=1)
        rows = {line: list(map(_text, *pair)) for line, pair in pairs if pair[0]}
    return {line: row for line, row in rows.items() if any(row)}


def _text(cell: Any, formula: Any) -> str:
    if cell.value is None:  # a formula that was never calculated must not pass for an empty cell
        return str(formula.value) if formula.data_type == "f" and cell.data_type == "n" else ""
    return " ".join(str(cell.value).replace("\u200b", "").split())


@contextmanager
def _opened(path: str | Path, values: bool) -> Iterator[Any]:
    from openpyxl import load_workbook  # slow to import, and seldom needed

    raw = io.BytesIO(text.read_bytes(Path(path)))
    try:
        if sum(part.file_size for part in zipfile.ZipFile(raw).infolist()) > text.MAX_BYTES:
            raise InputError(f"{path}: unpacked, the workbook is over the limit of {text.MAX_BYTES // 10**6} MB.")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles and charts, which hold no data
            yield load_workbook(raw, read_only=True, data_only=values)
    except (InputError, MemoryError):
        raise
    except Exception:  # a damaged workbook fails in many ways
        raise InputError(f"{path}: the workbook is damaged or has a password. Save it again as .xlsx.") from None
