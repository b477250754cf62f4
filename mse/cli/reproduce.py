"""mse reproduce"""

from pathlib import Path
from typing import Annotated

import typer

import mse


def reproduce(
    study: Annotated[str, typer.Argument(help="A study's name, as `mse list` shows it.")],
    replicates: Annotated[int | None, typer.Option(help="Replicates a case. By default, the study's own.")] = None,
    out: Annotated[Path | None, typer.Option(help="The folder to write. By default, results/STUDY.")] = None,
    data: Annotated[
        Path | None, typer.Option(help="The folder that holds the data sets' folders, if the study needs any.")
    ] = None,
    jobs: Annotated[int | None, typer.Option(help="Worker processes. By default, one for each core.")] = None,
    seed: Annotated[int | None, typer.Option(help="Seed of the random numbers. By default, the study's own.")] = None,
) -> None:
    """Rerun a published study and set its numbers beside ours."""
    from mse.tasks.reproduce import output_folder

    comparison = mse.reproduce(study, replicates=replicates, out=out, data=data, jobs=jobs, seed=seed)
    agrees = comparison["agrees"].dropna()
    if len(agrees):
        typer.echo(f"{agrees.sum()} of {len(agrees)} comparisons agree with the source.")
    typer.echo(f"Read {output_folder(study, out) / 'README.md'}; comparison.csv beside it has every number.")
