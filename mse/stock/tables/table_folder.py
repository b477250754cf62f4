"""Any set of tables, as CSV files or the sheets of workbooks, and a record of what a fit took from each."""

import logging
import warnings
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.errors import InputError, InputWarning, warn
from mse.files.tables.reading import SIZE, Column, read_table
from mse.files.tables.units import words
from mse.files.tables.workbook import is_workbook, sheets_of
from mse.files.tables.years import year_list


class Table(NamedTuple):
    key: dict[str, Column]  # what tells the rows apart
    values: dict[str, Column]  # the first is what the table measures
    unused: tuple[str, ...] = ()  # known, and not read


class Place(NamedTuple):
    path: Path
    sheet: str | None = None

    def __str__(self) -> str:
        return f"{self.path}, sheet '{self.sheet}'" if self.sheet else str(self.path)


@dataclass
class Use:
    """What a fit took from one table."""

    years: tuple[int, ...] = ()
    left_out: tuple[int, ...] = ()
    note: str = ""


class TableFolder:
    """`folder` may also be one workbook. Tables go by their CSV names, wherever they are kept."""

    def __init__(self, folder: Path, tables: Mapping[str, Table], settings_folder: Path | None = None) -> None:
        if not (folder.is_dir() or (folder.is_file() and is_workbook(folder))):
            raise InputError(f"{folder}: there is no such folder. Give the folder or workbook with the stock's tables.")
        self.folder, self.tables = folder, tables
        self.uses: dict[str, Use] = {}
        self._holds_settings = settings_folder is not None and folder.resolve() == settings_folder.resolve()
        self._read: dict[str, pd.DataFrame] = {}
        self._places: dict[str, list[Place]] = {}
        files = sorted(folder.iterdir()) if folder.is_dir() else [folder]
        for path in sorted(files, key=lambda path: (is_workbook(path), path.name not in tables)):
            if not path.name.startswith(("~$", ".")):  # the lock file of an open workbook
                for name, place in self._named(path):
                    self._places.setdefault(name, []).append(place)

    def _named(self, path: Path) -> Iterator[tuple[str, Place]]:
        if not is_workbook(path):
            yield path.name.lower(), Place(path)
            return
        titles = self._titles(path)
        has_named_sheet = any(is_visible and _csv_name(title) in self.tables for title, is_visible in titles.items())
        if _csv_name(path.stem) in self.tables and path != self.folder and not has_named_sheet:
            yield _csv_name(path.stem), Place(path)
            return
        names = sorted(titles, key=titles.__getitem__)  # a visible sheet comes later, and so prevails
        sheets = {_csv_name(sheet): Place(path, sheet) for sheet in names}
        if twice := [name for name in names if sheets[_csv_name(name)].sheet != name and titles[name]]:
            warn(f"{Place(path, twice[0])}: this sheet is not read, because another has nearly its name.")
        yield from sheets.items()

    def _titles(self, path: Path) -> dict[str, bool]:
        try:
            return sheets_of(path)
        except InputError as error:
            if path == self.folder:
                raise
            warn(f"{error} It is not read.")
            return {}

    def has(self, name: str) -> bool:
        return name in self._places

    def place(self, name: str) -> Place:
        return self._places[name][0]

    def read(self, name: str, needed_for: str = "every stock") -> pd.DataFrame:
        """Every row. A table at size may have a column for each size."""
        key, values, unused = self.tables[name]
        if not self.has(name):
            columns = ", ".join(n for n, column in (key | values).items() if not column.optional)
            raise InputError(f"{self.folder / name}: this table is missing, and {needed_for} needs it ({columns}).")
        if name not in self._read:
            place, *copies = self._places[name]
            if copies and is_workbook(place.path):
                raise InputError(f"{place} and {copies[0]} are the same table. Remove or rename one.")
            for copy in copies:
                warn(f"{copy}: this table is not read, because {place} takes its place. Remove one of them.")
            at_size = next(iter(values)) if SIZE in key else None
            self._read[name] = read_table(
                place.path, key | values, key=list(key), unused=unused, sheet=place.sheet, at_size=at_size
            )
            self.uses.setdefault(name, Use())
        return self._read[name]

    def peek(self, name: str) -> pd.DataFrame | None:
        """A table that the fit does without, to compare with what it uses. A fault in it stops nothing."""
        if not self.has(name):
            return None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", InputWarning)
                table = self.read(name)
        except InputError as error:
            warn(f"{error} The fit does not use this table.")
            return None
        del self._read[name], self.uses[name]
        return table

    def within(
        self, name: str, table: pd.DataFrame, years: Collection[int], expected: Collection[int] = ()
    ) -> pd.DataFrame:
        """The rows of `years`, which are recorded as used. Other years draw a warning, unless `expected`."""
        year, observed = table["year"].to_numpy(), pd.notna(table[next(iter(self.tables[name].values))].to_numpy())
        use, inside = self.uses[name], np.isin(year, list(years))
        use.years, use.left_out = (tuple(sorted(set(year[rows & observed].tolist()))) for rows in (inside, ~inside))
        if (stray := ~inside & observed & ~np.isin(year, list(expected))).any():
            warn(
                f"{table.attrs['path']}, line {table.index[stray].min()}: rows outside {year_list(years)} are left out "
                f"({year_list(year[stray])}). Correct the year, or change the years in stock.toml to use them."
            )
        return table[inside]

    def keep(self, name: str, wanted: pd.Series, note: str) -> None:
        """From now on, a table that has been read holds only these rows."""
        self._read[name], self.uses[name].note = self._read[name][wanted], note

    def rows_used(self, name: str) -> pd.DataFrame | None:
        """None if the table was not read."""
        table = self._read.get(name)
        return table if table is None or "year" not in table else table[table["year"].isin(self.uses[name].years)]

    def not_fitted(self, name: str, why: str) -> None:
        if self.has(name):
            self.uses[name] = Use(note=f"not fitted: {why}")

    def overridden(self, name: str, key: str, differing: pd.DataFrame, part: str | None = None) -> None:
        """The setting `key` takes the place of a table, or of a `part` of it, and disagrees with the rows `differing`.

        Settings from elsewhere are meant to prevail. Beside the tables, they may be a leftover, and draw a warning.
        """
        use = Use() if part is None else self.uses[name]
        use.note = f"{key} takes the place of its {part}" if part else f"not used: {key} takes its place"
        self.uses[name] = use
        if len(differing) and self._holds_settings:
            warn(
                f"{self.place(name)}, line {differing.index.min()}: {part or 'this table'} is not used, because {key} "
                "in stock.toml takes its place, with other values. Remove one of them."
            )

    def warn_of_misnamed_tables(self) -> None:
        absent = [name for name in self.tables if not self.has(name)]
        for name, (place, *_) in self._places.items():
            if name not in self.tables and (close := get_close_matches(name, absent, n=1, cutoff=0.8)):
                kind, meant = ("sheet", Path(close[0]).stem) if place.sheet else ("file", close[0])
                warn(f"{place}: this {kind} is not read. Did you mean {meant}?")

    def years_used(self) -> pd.DataFrame:
        """One row for each table that is there, with lists of the years used and left out."""
        uses = {name: self.uses.get(name, Use(note="not read")) for name in self.tables if self.has(name)}
        rows = [(name, list(use.years), list(use.left_out), use.note) for name, use in uses.items()]
        return pd.DataFrame(rows, columns=["table", "years", "left_out", "note"])


def years_used_text(used: pd.DataFrame) -> pd.DataFrame:
    """The same with spans of years, to print."""
    text = used.assign(years=used["years"].map(year_list), left_out=used["left_out"].map(year_list))
    return text.assign(note=text["note"].mask((text["note"] == "") & (text["years"] + text["left_out"] == ""), "used"))


def log_years_used(used: pd.DataFrame) -> None:
    lines = []
    for name, years, left_out, note in years_used_text(used).itertuples(index=False):
        lines.append(f"  {name}: " + "; ".join(filter(None, (years, left_out and f"left out {left_out}", note))))
    logging.getLogger("mse").info("\n".join(["Years used from each table:", *lines]))


def years_used_json(used: pd.DataFrame) -> dict[str, dict]:
    """The same by table, for a program."""
    used = used.set_index("table")
    years = {"years_used": used["years"].to_dict(), "years_left_out": used["left_out"].to_dict()}
    return years | {"table_notes": used["note"][used["note"] != ""].to_dict()}


def _csv_name(title: str) -> str:
    return words(title.lower().strip().removesuffix(".csv")) + ".csv"


def csv_text(table: pd.DataFrame, missing: str) -> str:
    return table.to_csv(index=False, float_format="%.12g", lineterminator="\n", na_rep=missing)
