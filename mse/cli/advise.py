"""mse advise"""

from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.cli import result_options as options


def advise(
    scenario: Annotated[str, typer.Argument(help="A scenario file, or a bundled scenario's name.")],
    data: Annotated[Path | None, typer.Option(metavar="DIR", help="Tables to fit first, or surveys alone.")] = None,
    format: options.Format = options.TableFormat.table,
    insist: options.Insist = False,
) -> None:
    """Apply each strategy to the stock as it stands, and print this year's TAC."""
    from mse.reports.text.advice import format_advice

    advice = mse.advise(scenario, data=data, insist=insist)
    typer.echo(format_advice(advice, format.value), nl=False)
    if advice["fit_failed"].any():
        failed = ", ".join(advice["strategy"][advice["fit_failed"]])
        raise mse.RunError(f"The assessment did not converge for: {failed}. Do not use those TACs.")
