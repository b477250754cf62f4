"""A yearly table, such as a climate index, as a plug-in's parameter."""

from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import Field, ValidationInfo, model_validator

from mse.errors import InputError, nearest_choice, warn
from mse.files.settings import Settings
from mse.files.tables.cells import column_name
from mse.files.tables.reading import Column, read_table, refuse_duplicates, refuse_rows
from mse.files.tables.suspect import is_month, look_alike

YEAR = Column(int, ge=1, le=9999, crab_years=False)  # a winter's index may belong to either year


class YearlySeries(Settings):
    """Columns of numbers over consecutive years, given as the path of a CSV or .xlsx file with a `year` column.

    A result stores the numbers and not the path, so it reruns without the file. A column may start late or end
    early (None there), but may have no gap.
    """

    years: tuple[int, ...] = Field(min_length=1, description="Consecutive years")
    columns: dict[str, tuple[float | None, ...]] = Field(min_length=1, description="One value a year, by column name")

    @model_validator(mode="before")
    @classmethod
    def _read_a_path(cls, given: Any, info: ValidationInfo) -> Any:
        if isinstance(given, str | Path):
            return _read(Path((info.context or {}).get("folder") or "") / Path(given).expanduser())
        if not isinstance(given, dict | cls):
            raise ValueError("should be the path of a CSV file with a 'year' column, in quotes")
        return given

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if self.years != tuple(range(self.years[0], self.years[0] + len(self.years))):
            raise ValueError("the years must be consecutive")
        for name, values in self.columns.items():
            if len(values) != len(self.years) or all(value is None for value in values):
                raise ValueError(f"the column '{name}' needs one value for each of the {len(self.years)} years")
        return self

    def __hash__(self) -> int:
        return hash((self.years, tuple(sorted(self.columns.items()))))

    @property
    def months(self) -> list[str]:
        """The columns that are named for a month."""
        return [name for name in self.columns if is_month(name)]

    def values(self, years: Iterable[int], column: str | None = None) -> np.ndarray:
        """The column's values in `years`, all of which it must cover. The only column needs no name."""
        name = self._name(column)
        known = {year: value for year, value in zip(self.years, self.columns[name], strict=True) if value is not None}
        needed = [int(year) for year in years]
        if not known.keys() >= set(needed):
            raise InputError(
                f"The series '{name}' covers {min(known)}-{max(known)}, but {min(needed)}-{max(needed)} is needed. "
                "Add the missing years to its file, or run fewer years."
            )
        if kind := _look_alike(name, self.columns[name]):
            warn(f"The column '{name}' is taken for a yearly series, but looks like {kind}. Is it the right column?")
        return np.array([known[year] for year in needed])

    def require(self, years: Iterable[int]) -> None:
        """Raise an InputError unless every column covers `years`."""
        needed = list(years)
        for name in self.columns:
            self.values(needed, name)

    def _name(self, column: str | None) -> str:
        if column is None:
            if len(self.columns) > 1:
                raise InputError(f"The series has several columns. Name one of: {', '.join(self.columns)}.")
            return next(iter(self.columns))
        name = column if column in self.columns else column_name(column)
        if name not in self.columns:
            raise InputError(f"The series has no column '{column}'. {nearest_choice(column, self.columns)}")
        return name


@lru_cache(maxsize=256)
def _look_alike(name: str, values: tuple[float | None, ...]) -> str | None:
    return look_alike(name, [value for value in values if value is not None])


def _read(path: Path) -> dict[str, Any]:
    table = read_table(path, {"year": YEAR}, others=Column(blank=True, measured=True))
    if "month" in table:
        refuse_rows(table, table["year"].duplicated(), "{year} has a row for each month. Average them to one a year.")
    refuse_duplicates(table, ["year"])
    table = table.sort_values("year")
    names = sorted(set(table.columns) - {"year"})
    if not names:
        raise InputError(f"{path}: there is no column of numbers beside 'year'. Add one.")
    refuse_rows(table, table["year"].diff() > 1, "there is a gap in the years before {year}. Give every year a row.")
    for name in names:
        filled = table[name].notna()
        inside = filled.cummax() & filled[::-1].cummax()[::-1]
        label = name.replace("{", "{{").replace("}", "}}")
        refuse_rows(table, inside & ~filled, f"the column '{label}' has a gap in {{year}}. Fill it in.")
    columns = {name: [None if np.isnan(value) else value for value in table[name].tolist()] for name in names}
    return {"years": table["year"].tolist(), "columns": columns}
