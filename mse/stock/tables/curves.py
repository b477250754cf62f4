"""Tables at size, and the checks that their rows have in common."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mse.errors import InputError, warn
from mse.files.tables.reading import refuse_rows, row_error


class Curve(NamedTuple):
    """The rows that differ only in size."""

    values: np.ndarray
    line: int
    sample_size: float

    @property
    def is_unsampled(self) -> bool:
        """No crab and no sample size, as people fill the row of a closed year."""
        return bool(np.isnan(self.sample_size)) and not self.values.any()


def curves_at_size(table: pd.DataFrame, by: Sequence[str], value: str, size_mm: Sequence[float]) -> dict[Any, Curve]:
    """`value` at size for each group of rows, which must fill every bin. A wholly blank group was not observed."""
    sizes = np.array(size_mm)
    distance = np.abs(table["size_mm"].to_numpy()[:, None] - sizes)
    bins, known = distance.argmin(axis=1), f"{sizes[0]:g}, {sizes[1]:g}, ... {sizes[-1]:g}"
    refuse_rows(
        table,
        distance.min(axis=1) > 1e-3,
        f"size_mm {{size_mm:g}} is outside the size bins, whose midpoints are {known} (size_mm in stock.toml).",
    )
    values, lines = table[value].to_numpy(), table.index.to_numpy()
    samples = table["sample_size"].to_numpy() if "sample_size" in table else np.full(len(table), np.nan)
    curves = {}
    groups = defaultdict(list)
    for position, group in enumerate(zip(*(table[name].tolist() for name in by), strict=True)):
        groups[group].append(position)
    for group, rows in sorted(groups.items()):
        blank = np.isnan(values[rows])
        if blank.all():
            continue
        label, line = ", ".join(map(str, group)), lines[rows].min()
        if blank.any():
            cause = f"{value} is missing, but other sizes of {label} have one. Write 0 if there were no crab."
            raise row_error(table, lines[rows][blank].min(), cause)
        if not np.array_equal(bins[rows], np.arange(len(sizes))):
            odd = sizes[np.bincount(bins[rows], minlength=len(sizes)) != 1][0]
            cause = f"the row of {label} for size_mm {odd:g} is missing or repeated. Give every bin one row."
            raise row_error(table, line, cause)
        curves[group] = Curve(values[rows], line, one_value(table, "sample_size", samples[rows], lines[rows], label))
    return curves


def one_value(table: pd.DataFrame, column: str, values: Any, lines: Any, label: str) -> float:
    """The value that several rows must share; NaN if all are blank."""
    values, lines = np.asarray(values), np.asarray(lines)
    if (values == values[0]).all():
        return float(values[0])
    distinct, positions, counts = np.unique(values, return_inverse=True, return_counts=True)
    if len(distinct) > 1:
        cause = f"{column} differs among the rows of {label} ({distinct[0]:g} and {distinct[1]:g}). Give them one."
        raise row_error(table, lines[positions != counts.argmax()].min(), cause)
    return float(values[0])


def require_rows(table: pd.DataFrame, needed: Iterable[tuple], present: Iterable[tuple], fix: str) -> None:
    missing = sorted(set(needed) - set(present))
    if missing:
        more = f" (and {len(missing) - 1} more)" if len(missing) > 1 else ""
        raise InputError(f"{table.attrs['path']}: there is no row for {', '.join(map(str, missing[0]))}{more}. {fix}")


def rows_of(table: pd.DataFrame, *columns: str) -> list[tuple]:
    return list(table[list(columns)].itertuples(index=False, name=None))


def sum_to_one(curves: Iterable[Curve]) -> bool:
    """Whether each is a composition of its own, to the rounding of a printed table."""
    return all(abs(curve.values.sum() - 1) < 0.02 for curve in curves)


def warn_at(table: pd.DataFrame, line: Any, cause: str) -> None:
    warn(str(row_error(table, line, cause)))
