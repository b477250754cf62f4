"""mse export"""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mse
from mse.cli import result_options as options

if TYPE_CHECKING:
    import xarray as xr


class ExportFormat(StrEnum):
    csv = "csv"
    slick = "slick"


def export(
    result: options.Result,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv|DIR", help="The file to write (standard output by default), or a folder."),
    ] = None,
    variable: Annotated[list[str] | None, typer.Option(help="Give only this variable. Can be repeated.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    format: Annotated[
        ExportFormat, typer.Option(case_sensitive=False, help="slick writes tables and an R script for that viewer.")
    ] = ExportFormat.csv,
    years: options.Years = None,
    units: options.Units = None,
) -> None:
    """Write the trajectories as tidy CSV, a row for each replicate and year, or as a folder for the Slick viewer."""
    if format == ExportFormat.slick:
        if variable:
            raise mse.InputError("--variable is for CSV. Slick's folder always holds the same variables.")
        if out is None:
            raise mse.InputError("--format slick writes a folder. Name it with --out DIR.")
        dataset = mse.open_result(result)
        script = mse.export_slick(dataset, out, years=years, units=units and units.value, force=force)
        typer.echo(f'Wrote {out}. With Slick installed in R, `Rscript "{script}"` makes result.slick there.')
    elif years or units:
        raise mse.InputError("--years and --units are for --format slick. The CSV file holds every year, in kt.")
    else:
        dataset = _export_csv(result, out, variable, force)
    options.stop_if_unsound(mse.summarize(dataset, metrics=[]))


def _export_csv(result: Path, out: Path | None, variable: list[str] | None, force: bool) -> "xr.Dataset":
    from mse.files.atomic import check_writable, replacing
    from mse.reports.text.formats import write_csv

    if out:
        if out.suffix.lower() != ".csv":
            raise mse.InputError(f"{out}: the name must end in .csv.")
        check_writable(out, force)
    dataset = mse.open_result(result)
    table = mse.tidy_trajectories(dataset, variable)
    if out:
        with replacing(out) as temporary:
            write_csv(table, temporary)
        typer.echo(f"Wrote {len(table):,} rows to {out}")
    else:
        write_csv(table, typer.get_text_stream("stdout"))
    return dataset
