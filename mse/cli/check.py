"""mse check"""

from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.cli import result_options as options
from mse.cli.terminal import note


def check(
    result: options.Result,
    data: Annotated[Path, typer.Option(metavar="DIR", help="A folder with the newest survey tables.")],
    stock: Annotated[
        Path | None, typer.Option(metavar="FILE.nc", help="The run's stock, if its file has moved.")
    ] = None,
    format: options.Format = options.TableFormat.table,
    insist: options.Insist = False,
) -> None:
    """Say whether new surveys fell inside what a run simulated: the yearly check for exceptional circumstances."""
    from mse.reports.text.check import format_check, verdicts

    table = mse.check(result, data=data, stock=stock, insist=insist)
    typer.echo(format_check(table, format.value), nl=False)
    for line in verdicts(table) if format in (options.TableFormat.csv, options.TableFormat.json) else ():
        note(line)
    if not table.attrs["complete"]:
        raise mse.RunError(f"{result} is unfinished, so this check rests on some of its replicates. Run it again.")
