"""The options and the exit status that the commands on a result share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mse
from mse.cli.terminal import note
from mse.errors import RunError

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


class TableFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    markdown = "markdown"


class WeightUnits(StrEnum):
    kt = "kt"
    t = "t"
    million_lb = "million-lb"


Result = Annotated[Path, typer.Argument(metavar="FILE.nc", help="A result of `mse run`.")]
Format = Annotated[TableFormat, typer.Option(case_sensitive=False, help="csv and json hold every column and digit.")]
Last = Annotated[int | None, typer.Option(metavar="YEARS", help="The window of the metrics. By default, the last 40.")]
Years = Annotated[
    str | None, typer.Option(metavar="FIRST-LAST", help="The window as calendar years, such as 2030-2039.")
]
Units = Annotated[
    WeightUnits | None, typer.Option(case_sensitive=False, help="For weights, and limits on them. By default, kt.")
]
Limits = Annotated[
    list[str] | None, typer.Option(help='A limit to pass, in quotes: "p_overfished <= 0.05". Can be repeated.')
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS|FILE", help="Run on this dask scheduler, or that of this scheduler file."),
]
Insist = Annotated[bool, typer.Option("--insist", help="Accept values that seem impossible for a crab stock.")]
Pooled = Annotated[bool, typer.Option("--pooled", help="Treat the weighted reference set as one operating model.")]
AddedMetrics = Annotated[
    list[str] | None, typer.Option(help="Another metric: its name, or your own as FILE.py:FUNCTION. Can be repeated.")
]


def open_result(path: Path, last: int | None) -> "xr.Dataset":
    result = mse.open_result(path)
    if last is not None and last > (years := result.sizes["year"]):
        note(f"Warning: --last is a number of years. The run has {years}, not {last}, so all are used.")
    return result


def warn_of_comparability(table: "pd.DataFrame", format: TableFormat) -> None:
    """CSV and JSON have no place for the notes under a table."""
    from mse.reports.text.comparability import COMPARABILITY
    from mse.reports.yardsticks import yardstick_notes

    if format in (TableFormat.csv, TableFormat.json):
        for sentence in (*table.attrs[COMPARABILITY], *yardstick_notes(table.attrs)):
            note(f"Warning: {sentence}")


def stop_if_unsound(summary: "pd.DataFrame") -> None:
    """Exit 1, after the output, if the run is unfinished or every fit of a strategy failed."""
    from mse.reports.text.faults import summary_faults

    if faults := summary_faults(summary):
        raise RunError("\n".join(faults))
