"""The tables of a snow crab stock folder, beside its settings."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from mse.errors import warn
from mse.stock.short_form.settings import StockSettings
from mse.stock.short_form.tables.columns import TABLES
from mse.stock.tables.curves import Curve, curves_at_size
from mse.stock.tables.table_folder import TableFolder


class Source(TableFolder):
    def __init__(self, folder: Path, settings: StockSettings, settings_folder: Path | None = None) -> None:
        super().__init__(folder, TABLES, settings_folder)
        self.settings = settings

    def read_years(self, name: str, last: int, needed_for: str = "every stock", spare: int = 0) -> pd.DataFrame:
        """The rows from the stock's first year through `last`. `spare` years after it are left out with no warning."""
        years = range(self.settings.first_year, last + 1)
        expected = {*self._years_cut, *range(last + 1, last + 1 + spare)}
        table = self.read(name, needed_for)
        if table[column := next(iter(self.tables[name].values))].isna().all():
            warn(f"{table.attrs['path']}: no row has a value of {column}. Fill them in, or remove the table.")
        return self.within(name, table, years, expected)

    @cached_property
    def _years_cut(self) -> set[int]:
        """A survey.last_year at the stock's end shows that longer tables are cut on purpose.

        That covers the years through which the catches run on, and not a mistyped year beyond them.
        """
        first, last, last_survey = self.settings.first_year, self.settings.last_year, self.settings.survey.last_year
        if last_survey is None or last_survey < last or not self.has("catch.csv"):
            return set()
        caught, start, stop = set(self.read("catch.csv")["year"]), first, last
        while start - 1 in caught:
            start -= 1
        while stop + 1 in caught:
            stop += 1
        return {*range(start, first), *range(last + 1, stop + 2)}

    def curves(self, table: pd.DataFrame, by: Sequence[str], value: str) -> dict[Any, Curve]:
        return curves_at_size(table, by, value, self.settings.size_mm)
