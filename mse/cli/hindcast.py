"""mse hindcast"""

from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.cli import result_options as options
from mse.cli.terminal import note


def hindcast(
    scenario: Annotated[str, typer.Argument(help="A scenario file, or a bundled scenario's name.")],
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The stock's tables. By default, the observations that it holds.")
    ] = None,
    years: Annotated[int | None, typer.Option(help="How many of the last surveys to forecast. By default 15.")] = None,
    horizon: Annotated[int, typer.Option(help="Forecast each from this many surveys before.")] = 1,
    replicates: Annotated[int, typer.Option(help="Simulated surveys in each forecast.")] = 200,
    operating_model: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="In place of the reference set. Can be repeated.")
    ] = None,
    pooled: options.Pooled = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the forecasts, scores and a figure.")] = None,
    seed: Annotated[int | None, typer.Option(help="By default, the scenario's.")] = None,
    jobs: Annotated[int | None, typer.Option(help="Worker processes. By default, one for each core.")] = None,
    format: options.Format = options.TableFormat.table,
    insist: options.Insist = False,
) -> None:
    """Forecast past surveys from the data before them, and score the operating models."""
    result = mse.hindcast(
        scenario,
        data=data,
        years=years,
        horizon=horizon,
        replicates=replicates,
        operating_models=operating_model,
        pooled=pooled,
        out=out,
        seed=seed,
        jobs=jobs,
        insist=insist,
    )
    typer.echo(result.text(format.value), nl=False)
    for line in result.notes if format in (options.TableFormat.csv, options.TableFormat.json) else ():
        note(line)
    if out is not None:
        note(f"Wrote hindcast.csv, hindcast_scores.csv and hindcast.png in {out}.")
    if (failed := result.forecasts.groupby("operating_model")["fit_failed"].all()).any():
        raise mse.RunError(f"Every fit failed for: {', '.join(failed.index[failed])}.")
