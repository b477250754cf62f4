"""mse import-gmacs"""

from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.cli.result_options import Insist


def import_gmacs(
    gmacs_dir: Annotated[Path, typer.Argument(metavar="GMACS_DIR", help="The folder that holds gmacs.dat.")],
    out: Annotated[Path, typer.Option(metavar="STOCK_DIR", help="The stock folder to write.")],
    force: Annotated[bool, typer.Option("--force", help="Replace the stock in that folder.")] = False,
    unit: Annotated[
        str | None,
        typer.Option(
            help="The files' unit of biomass, such as t, kt or thousand-lb. By default from their magnitudes."
        ),
    ] = None,
    insist: Insist = False,
) -> None:
    """Turn a GMACS assessment into a stock folder, and list what was approximated or ignored."""
    from mse.tasks.import_gmacs import COMPARISON, NOTES, OFFICIAL_STOCK

    imported = mse.import_gmacs(gmacs_dir, out, force=force, unit=unit, insist=insist)
    for treatment, notes in imported.notes.groupby("treatment"):
        typer.echo(f"{str(treatment).capitalize()}:")
        for note in notes.to_dict("records"):
            line = f", line {note['line']}" if note["line"] else ""
            typer.echo(f"  {note['file']}{line}: {note['setting']}")
    typer.echo(f"\nWrote {out}; the list above is in {NOTES}. Refit it with: mse assess {out}")
    if imported.official:
        typer.echo(
            f"The official estimates give GMACS's MMB to {imported.official_mmb_error:.0e}, and {COMPARISON} compares "
            "the reference points and each term of the objective.\n"
            f"To simulate from them, put this in a scenario: stock = '{(out / OFFICIAL_STOCK).as_posix()}'"
        )
    else:
        typer.echo(f"There are no official estimates. To simulate, first run: mse condition {out}")
