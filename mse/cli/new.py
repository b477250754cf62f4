"""mse new"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import mse


class Kind(StrEnum):
    scenario = "scenario"
    rule = "rule"
    stock = "stock"


class Template(StrEnum):
    snow = "snow"
    king = "king"


def new(
    kind: Annotated[Kind, typer.Argument(help="What to make.")],
    path: Annotated[Path, typer.Argument(help="The file to write; for a stock, the folder.")],
    stock: Annotated[str, typer.Option(help="The stock to run on, or to simulate from.")] = "snow-crab-2009",
    rule: Annotated[
        str | None,
        typer.Option(metavar="FILE.py:FUNCTION", help="For a scenario: your rule, to set against the current one."),
    ] = None,
    seed: Annotated[int | None, typer.Option(help="For a stock: the seed of its simulated observations.")] = None,
    template: Annotated[
        Template | None,
        typer.Option("--kind", help="For a stock: snow (the default), or king: males, two fleets and a CPUE index."),
    ] = None,
) -> None:
    """Write a commented scenario or rule, or a stock folder of simulated observations, that runs as it is."""
    chosen: Any = template.value if template else None
    path = mse.new(kind.value, path, stock=stock, rule=rule, seed=seed, template=chosen)
    quote = '"' if " " in str(path) else ""
    next_step = {
        Kind.scenario: f"mse run {quote}{path}{quote}",
        Kind.rule: f"mse new scenario trial.toml --rule {quote}{path}:cautious{quote}",
        Kind.stock: f"mse assess {quote}{path}{quote}",
    }
    typer.echo(f"Wrote {path}{' with simulated observations' * (kind == Kind.stock)}. Next: {next_step[kind]}")
