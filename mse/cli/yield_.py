"""mse yield"""

from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.cli import result_options as options
from mse.cli.terminal import note


def yield_(
    stock: Annotated[str, typer.Argument(help="A bundled or conditioned stock, or a stock folder to fit first.")],
    data: Annotated[Path | None, typer.Option(metavar="DIR", help="Fit the stock to these tables first.")] = None,
    currency: Annotated[
        str | None, typer.Option(metavar="mature|MM", help="The males in MMB. Default: the stock's.")
    ] = None,
    format: options.Format = options.TableFormat.table,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write yield.csv and yield.png here.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace those files.")] = False,
    insist: options.Insist = False,
) -> None:
    """Show yield, MMB and large males per recruit against F, with the reference points."""
    from mse.reports.export.yield_curve import FIGURE, TABLE
    from mse.reports.text.yield_curve import format_yield_curve

    curve = mse.yield_curve(stock, data=data, currency=currency, out=out, force=force, insist=insist)
    typer.echo(format_yield_curve(curve, format.value), nl=False)
    if out:
        note(f"Wrote {out / TABLE} and {out / FIGURE}.")
