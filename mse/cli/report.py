"""mse report"""

from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.cli import result_options as options


def report(
    result: options.Result,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="The file to write. By default, beside the result.")
    ] = None,
    baseline: Annotated[
        str | None, typer.Option(metavar="STRATEGY", help="Set the others against this one. By default, the first.")
    ] = None,
    limit: options.Limits = None,
    last: options.Last = None,
    strategy: Annotated[
        list[str] | None,
        typer.Option(help="Give this strategy its own panels, in place of the default nine. Can be repeated."),
    ] = None,
    add_metric: options.AddedMetrics = None,
    pooled: options.Pooled = False,
    years: options.Years = None,
    units: options.Units = None,
) -> None:
    """Write a scorecard, findings and charts as one HTML file that opens offline."""
    out = out or result.with_suffix(".html")
    table = mse.write_report(
        options.open_result(result, last),
        out,
        baseline=baseline,
        limits=limit or (),
        last=last,
        strategies=strategy,
        extra_metrics=add_metric or (),
        pooled=pooled,
        years=years,
        units=units and units.value,
    )
    typer.echo(f"Wrote {out}")
    options.stop_if_unsound(table)
