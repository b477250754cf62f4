"""The tables of a general stock folder, with each row given to its series."""

from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from mse.errors import InputError, warn
from mse.files.tables.reading import refuse_rows, row_error
from mse.stock.settings.general import GeneralSettings
from mse.stock.structure import Observed, Structure
from mse.stock.tables.columns import COLUMN_OF, OWN_SCALE, TABLE_OF, TABLES
from mse.stock.tables.labels import LABELS, column_of, matching, series_measuring, why_none, why_several
from mse.stock.tables.table_folder import TableFolder


class GeneralSource(TableFolder):
    def __init__(self, folder: Path, settings: GeneralSettings, settings_folder: Path | None = None) -> None:
        super().__init__(folder, TABLES, settings_folder)
        self.settings, self.structure = settings, Structure(settings)
        self.by_series: dict[str, pd.DataFrame] = {}  # the rows in use
        self.needs_every_series = True

    def series_rows(self, measures: str) -> list[tuple[Observed, pd.DataFrame]]:
        """Each series of one table, with its rows in the stock's years. Its values are in the column `observed`."""
        name, every = TABLE_OF[measures], series_measuring(self.structure, measures)
        if not (self.has(name) or (self.needs_every_series and any(series.weight for series in every))):
            return []
        table = self._with_series(self.read(name, f"the series '{every[0].name}'" if every else ""), every, measures)
        first, stop = self.settings.first_year, self.settings.last_year + 2
        years = {series.name: range(first, stop - series.delay) for series in every}
        present = set(table["series"].tolist())
        for series in (series for series in every if series.name not in present and self.needs_every_series):
            cause = f"{table.attrs['path']}: no row belongs to series.{series.name} of stock.toml."
            if series.weight:
                raise InputError(f"{cause} Add its rows, or remove that series.")
            warn(f"{cause} It is neither fitted nor simulated.")
        used = self._within_own_years(name, table, years)
        owners, is_blank = used["series"].to_numpy(), np.isnan(used["observed"].to_numpy())
        for series in every:
            self.by_series[series.name] = used.take(rows := np.flatnonzero(owners == series.name))
            if is_blank[rows].all() and series.name in present:
                self.note(name, f"'{series.name}' has no value in the stock's years")
            elif not series.weight and not any(series.name in s.made_of for s in self.settings.series.values()):
                self.note(name, f"'{series.name}' has a weight of 0")
            elif (series.keys.fitted_from or first) > first:
                self.note(name, f"'{series.name}' is fitted from {series.keys.fitted_from}")
        return [(series, self.by_series[series.name]) for series in every]

    def _within_own_years(self, name: str, table: pd.DataFrame, years: dict[str, range]) -> pd.DataFrame:
        """Only a survey made before the TAC is set can have the advice year."""
        table[next(iter(TABLES[name].values))] = table["observed"]  # as `within` looks for it
        parts, used, left_out, spans = [], set[int](), set[int](), dict.fromkeys(years.values())
        for span in spans:
            rows = table[table["series"].isin([n for n in years if years[n] == span])] if len(spans) > 1 else table
            parts.append(self.within(name, rows, span))
            used, left_out = used | set(self.uses[name].years), left_out | set(self.uses[name].left_out)
        self.uses[name].years, self.uses[name].left_out = tuple(sorted(used)), tuple(sorted(left_out))
        return pd.concat(parts) if len(parts) > 1 else parts[0]

    def note(self, name: str, text: str) -> None:
        self.uses[name].note = "; ".join(filter(None, (self.uses[name].note, text)))

    def _with_series(self, table: pd.DataFrame, every: list[Observed], measures: str) -> pd.DataFrame:
        """A row with both a biomass and numbers serves a series of each, if the stock has both."""
        labels = [label for label in LABELS if label in table]
        columns = [column for column in (*COLUMN_OF.values(), OWN_SCALE, "proportion") if column in table]
        values = {column: table[column].to_numpy() for column in columns}
        filled = [(~np.isnan(values[column]) | (measures == "sizes")).tolist() for column in columns]
        if not any(map(any, filled)):
            raise InputError(f"{table.attrs['path']}: no row has a value. Give them as {' or '.join(columns)}.")
        groups, lines = defaultdict(list), table.index.to_numpy()
        for position, key in enumerate(zip(*(table[label].tolist() for label in labels), *filled, strict=True)):
            groups[key].append(position)
        # Each row's position, its series, its value and that value's column.
        taken: list[tuple[int, str, float, str]] = []
        unused = set()
        for key, rows in sorted(groups.items()):
            row, line = dict(zip(labels, map(str, key), strict=False)), lines[rows].min()
            given = [column for column, is_filled in zip(columns, key[len(labels) :], strict=True) if is_filled]
            if not (found := matching(self.settings, every, row)):
                raise row_error(table, line, why_none(self.settings, every, row, measures))
            takers = {
                c: [s for s in found if c not in COLUMN_OF.values() or c == COLUMN_OF[s.keys.unit]] for c in given
            }
            if given and not any(takers.values()):
                cause = f"this row gives {given[0]}, but the unit of '{found[0].name}' is {found[0].keys.unit}"
                raise row_error(
                    table, line, f"{cause}. Give {column_of(self.settings, found[0])}, or change unit in stock.toml."
                )
            for column, series in (takers or {columns[0]: found}).items():
                if len(series) > 1:
                    raise row_error(table, line, why_several(self.settings, series))
                taken += [(k, one.name, values[column][k], column) for one in series for k in rows]
                unused |= set() if series else {column}
        for column in sorted(unused):
            self.note(TABLE_OF[measures], f"{column} is not used where no series has that unit")
        return _by_series(table, taken, ["year", *["size_mm"] * (measures == "sizes")])


def _by_series(table: pd.DataFrame, taken: list[tuple[int, str, float, str]], key: list[str]) -> pd.DataFrame:
    """Those rows, sorted by their series and then by `key`, in which they must differ."""
    places, lines = list(zip(*(table[name].tolist() for name in key), strict=True)), table.index.tolist()
    positions, *added = zip(*sorted(taken, key=lambda row: (row[1], places[row[0]], lines[row[0]])), strict=True)
    matched = table.take(list(positions))
    for name, cells, kind in zip(("series", "observed", "column"), added, (object, float, object), strict=True):
        matched[name] = pd.Series(cells, matched.index, kind)
    keys = [(series, places[position]) for series, position in zip(added[0], positions, strict=True)]
    repeated = [False, *(earlier == later for earlier, later in pairwise(keys))]
    refuse_rows(matched, repeated, "'{series}' has a second value for {year} here. Keep one.")
    return matched
