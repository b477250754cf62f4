"""mse compare"""

from typing import Annotated

import typer

import mse
from mse.cli import result_options as options


def compare(
    result: options.Result,
    limit: options.Limits = None,
    catch: Annotated[str, typer.Option(metavar="METRIC", help="The metric of which more is better.")] = "catch_mean",
    risk: Annotated[str, typer.Option(metavar="METRIC", help="The metric of which less is better.")] = "p_overfished",
    format: options.Format = options.TableFormat.table,
    last: options.Last = None,
    pooled: options.Pooled = False,
    years: options.Years = None,
    units: options.Units = None,
) -> None:
    """Judge strategies across operating models: worst case, regret, which are beaten, and which pass your limits."""
    from mse.reports.text.comparison import format_comparison

    dataset = options.open_result(result, last)
    table = mse.compare(
        dataset, limit or (), catch=catch, risk=risk, last=last, pooled=pooled, years=years, units=units and units.value
    )
    typer.echo(format_comparison(table, format.value), nl=False)
    options.warn_of_comparability(table, format)
    options.stop_if_unsound(mse.summarize(dataset, metrics=[]))
