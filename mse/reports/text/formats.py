"""Tables as text for a terminal, Markdown, a spreadsheet or a program. A user's labels stay plain text in each."""

import io
import json
import math
import re
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, TextIO, get_args

import pandas as pd
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from mse.errors import InputError, nearest_choice

Format = Literal["table", "csv", "json", "markdown"]
MISSING = "n/a"
COLUMN_GAP = 3


def format_table(table: pd.DataFrame, format: Format = "table") -> str:
    """Any table, without its index, as text. CSV and JSON keep every digit; the others show three or more."""
    if format == "csv":
        text = io.StringIO()
        write_csv(table, text)
        return text.getvalue()
    if format == "json":
        rows = table.astype(object).to_dict("records")
        return json.dumps([{key: _json_value(value) for key, value in row.items()} for row in rows], indent=1) + "\n"
    if format not in get_args(Format):
        raise InputError(f"Unknown format '{format}'. {nearest_choice(format, get_args(Format))}")
    cells = table.astype(object).map(cell_text).rename(columns=lambda name: printable(str(name)))
    return _markdown(cells) if format == "markdown" else _terminal(cells)


def format_text(text: str, format: Format, *, heading: bool = False) -> str:
    """A line of prose to go with a terminal or Markdown table."""
    if format == "markdown":
        return ("### " if heading else "") + markdown_text(printable(text)) + "\n"
    return printable(text) + "\n"


def format_section(heading: str, table: pd.DataFrame, notes: Iterable[str], format: Format) -> str:
    """A table under its heading, and then a line for each note, for a terminal or Markdown."""
    lines = "".join(format_text(note, format) for note in notes)
    return "\n".join([format_text(heading, format, heading=True), format_table(table, format), lines])


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def markdown_text(text: str) -> str:
    return re.sub(r"[\\`*<>|$~&]|\](?=[(\[:])|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)


def number(value: float, like: float | None = None) -> str:
    """Three significant figures, or three decimals below 1. `like` is another number to take the decimals from."""
    if math.isnan(value):
        return MISSING
    if value == 0 and not like:
        return "0"
    if abs(value) >= 1e7:
        return f"{value:.3g}"
    size = abs(value if like is None else like)
    decimals = 3 if size < 1 else 2 if size < 10 else 1 if size < 100 else 0
    if 1e-6 <= size < 1e-3:
        decimals = -math.floor(math.log10(size))  # a rare event must not read as one that never happens
    return f"{value:z.{decimals}f}"


def with_error(value: float, error: float) -> str:
    if math.isnan(error):
        return number(value)
    scale = min(max(abs(value), error), 20 * error) if error else value  # never round the error away
    if 1e-6 <= error < 5e-4:  # nor the figures of a small stock's catch
        scale = error
    return f"{number(value, scale)} ± {number(error, scale)}"


def with_interval(value: float, low: float, high: float) -> str:
    if math.isnan(low):
        return number(value)
    scale = min(max(abs(low), abs(high)), 10 * (high - low)) if high > low else value
    return f"{'+' if value > 0 else ''}{number(value, scale)} ({number(low, scale)} to {number(high, scale)})"


def cell_text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return number(value)
    return MISSING if value is None or value is pd.NA else printable(str(value))


def _json_value(value: object) -> object:
    """JSON has no NaN or infinity."""
    return None if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)) else value


def spreadsheet_text(value: object) -> object:
    """An apostrophe stops a spreadsheet from running a label as a formula."""
    if isinstance(value, str) and re.match(r"\s*[=+\-@]", value) and not re.fullmatch(r"[+-]?\d+\.?\d*", value):
        return f"'{value}"
    return value


def write_csv(table: pd.DataFrame, to: Path | TextIO) -> None:
    safe = table.copy(deep=False)
    for name in table.select_dtypes(exclude=["number", "bool"]):
        safe[name] = table[name].map({label: spreadsheet_text(label) for label in table[name].unique()})
    safe.rename(columns=spreadsheet_text).to_csv(to, index=False, lineterminator="\n", encoding="utf-8")


def is_numeric(cells: pd.Series) -> bool:
    return bool(cells.astype(str).str.fullmatch(rf"([-+]?(\d|inf)[-+\d.,e%±() toinf]*|{MISSING}|)").all())


def _markdown(cells: pd.DataFrame) -> str:
    rule = ["--:" if is_numeric(cells[name]) else ":--" for name in cells]
    rows = [list(cells.columns), rule, *cells.to_numpy().tolist()]
    return "".join(f"| {' | '.join(map(markdown_text, row))} |\n" for row in rows)


def _terminal(cells: pd.DataFrame) -> str:
    """Columns that do not fit the terminal go on to further tables, which repeat the first. Nothing is cut."""
    widths = {name: max(map(cell_len, [name, *cells[name]])) + COLUMN_GAP for name in cells.columns}
    first, *others = cells.columns
    room = shutil.get_terminal_size((120, 24)).columns + 1
    panels = [[first]]
    for name in others:
        if len(panels[-1]) > 1 and sum(widths[shown] for shown in [*panels[-1], name]) > room:
            panels.append([first])
        panels[-1].append(name)
    return "\n".join(_draw(cells[panel], sum(widths.values())) for panel in panels)


def _draw(cells: pd.DataFrame, width: int) -> str:
    table = Table(box=box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n"), show_edge=False, pad_edge=False)
    for name in cells.columns:
        table.add_column(Text(name), justify="right" if is_numeric(cells[name]) else "left", no_wrap=True)
    for row in cells.to_numpy():
        table.add_row(*map(Text, row))
    text = io.StringIO()
    Console(file=text, width=width, color_system=None, force_jupyter=False, force_terminal=False).print(table)
    return "".join(f"{line.rstrip()}\n" for line in text.getvalue().splitlines())
