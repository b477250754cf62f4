"""mse summary"""

from typing import Annotated

import typer

import mse
from mse.cli import result_options as options


def summary(
    result: options.Result,
    format: options.Format = options.TableFormat.table,
    last: options.Last = None,
    baseline: Annotated[
        str | None, typer.Option(metavar="STRATEGY", help="Add paired differences from this strategy.")
    ] = None,
    metric: Annotated[list[str] | None, typer.Option(help="Give only this metric. Can be repeated.")] = None,
    add_metric: options.AddedMetrics = None,
    pooled: options.Pooled = False,
    years: options.Years = None,
    units: options.Units = None,
) -> None:
    """Print each strategy's performance metrics, with Monte Carlo standard errors."""
    table = mse.summarize(
        options.open_result(result, last),
        last=last,
        baseline=baseline,
        metrics=metric or None,
        extra_metrics=add_metric or (),
        pooled=pooled,
        years=years,
        units=units and units.value,
    )
    typer.echo(mse.format_summary(table, format.value), nl=False)
    options.warn_of_comparability(table, format)
    options.stop_if_unsound(table)
