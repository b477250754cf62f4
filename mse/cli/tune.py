"""mse tune"""

from enum import StrEnum
from typing import Annotated

import typer

import mse
from mse.cli import result_options as options


class End(StrEnum):
    highest = "highest"
    lowest = "lowest"


def tune(
    scenario: Annotated[str, typer.Argument(help="A scenario file, or a bundled scenario's name.")],
    parameter: Annotated[str, typer.Option(help="The rule's parameter, or the strategy's option, to tune.")],
    between: Annotated[tuple[float, float], typer.Option(metavar="LOW HIGH", help="The range to search.")],
    target: Annotated[
        list[str],
        typer.Option(
            help='What to meet under every reference model, in quotes: "p_overfished <= 0.05". Can be repeated.'
        ),
    ],
    strategy: Annotated[str | None, typer.Option(help="Needed if several strategies have the parameter.")] = None,
    find: Annotated[
        End | None, typer.Option(help="Which value that meets the target. By default, the one at which it binds.")
    ] = None,
    step: Annotated[
        float | None, typer.Option(help="The answer's precision. By default, 1% of the range or finer.")
    ] = None,
    last: options.Last = None,
    replicates: Annotated[int | None, typer.Option(help="Replicates for each value tried.")] = None,
    years: Annotated[int | None, typer.Option(help="Years to project.")] = None,
    seed: Annotated[int | None, typer.Option(help="The search's seed. The check uses the next one.")] = None,
    jobs: Annotated[int | None, typer.Option(help="Worker processes. By default, one for each core.")] = None,
    format: options.Format = options.TableFormat.table,
    pooled: options.Pooled = False,
) -> None:
    """Find the parameter value that just meets a target, and check it on fresh random numbers."""
    tuning = mse.tune(
        scenario,
        parameter,
        between,
        target,
        strategy=strategy,
        find=find.value if find else None,
        step=step,
        last=last,
        replicates=replicates,
        years=years,
        seed=seed,
        jobs=jobs,
        pooled=pooled,
    )
    typer.echo(tuning.text(format.value), nl=False)
    if tuning.value is None:
        raise mse.RunError("The target is out of reach.")
