"""mse export"""

from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.cli import result_options as options


def export(
    result: options.Result,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="The file to write. By default, standard output.")
    ] = None,
    variable: Annotated[list[str] | None, typer.Option(help="Give only this variable. Can be repeated.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write the trajectories as tidy CSV: one row for each operating model, strategy, replicate and year."""
    from mse.files.atomic import check_writable, replacing
    from mse.reports.formats import write_csv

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
    options.stop_if_unsound(mse.summarize(dataset, metrics=[]))
