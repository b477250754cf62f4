"""mse assess"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.cli.condition import Data, Jobs, Seed, Stock
from mse.cli.result_options import Insist
from mse.cli.terminal import note


class Format(StrEnum):
    table = "table"
    json = "json"


def assess(
    stock: Stock,
    data: Data = None,
    retro: Annotated[int, typer.Option(metavar="N", help="Retrospective peels, for Mohn's rho.")] = 0,
    jitter: Annotated[int, typer.Option(metavar="N", help="Refits from scattered starts.")] = 0,
    profile: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Profile mmb, b35, ofl or a parameter; NAME=1,2,3 sets the values. Can be repeated."
        ),
    ] = None,
    index_test: Annotated[int, typer.Option(metavar="N", help="Random indices to test recruitment.index against.")] = 0,
    abc_buffer: Annotated[
        float | None, typer.Option(metavar="FRACTION", help="The ABC lies this far below the OFL. Default: 0.2.")
    ] = None,
    p_star: Annotated[
        float | None, typer.Option(metavar="P", help="Instead, the ABC exceeds the true OFL with this probability.")
    ] = None,
    extra_sigma: Annotated[float, typer.Option(metavar="SD", help="Log sd to add to the OFL's own, for --p-star.")] = 0,
    project: Annotated[
        str | None,
        typer.Option(metavar="MULTIPLES", help="Project ten years at multiples of F35. With --out: 1,0.75,0.5,0."),
    ] = None,
    replicates: Annotated[int, typer.Option(metavar="N", help="Replicates of each projection.")] = 200,
    format: Annotated[
        Format, typer.Option(case_sensitive=False, help="json holds every year and digit.")
    ] = Format.table,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write CSV tables and report.html here.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an earlier assessment in that folder.")] = False,
    seed: Seed = 1,
    jobs: Jobs = None,
    insist: Insist = False,
) -> None:
    """Fit a stock to its observations, and give the reference points, the OFL, the ABC and diagnostics."""
    requests = (request.partition("=") for request in profile or ())
    result = mse.assess(
        stock,
        data=data,
        retro=retro,
        jitter=jitter,
        profile={name.strip(): _numbers("--profile", values) if sign else None for name, sign, values in requests},
        index_test=index_test,
        abc_buffer=abc_buffer,
        p_star=p_star,
        extra_sigma=extra_sigma,
        project=None if project is None else _numbers("--project", project),
        replicates=replicates,
        out=out,
        force=force,
        seed=seed,
        jobs=jobs,
        insist=insist,
    )
    print(result.format(format.value), end="")
    if out:
        note(f"Wrote {out / 'report.html'} and the tables beside it.")
    if not result.converged:
        raise mse.RunError(
            f"The fit did not converge: {'; '.join(result.faults)}. "
            "Try other starting values, --jitter, a higher fitting.max_evaluations, or fewer estimated parameters."
        )


def _numbers(option: str, text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise mse.InputError(f"{option}: '{text}' is not a list of numbers, such as 0.5,0.75,1.") from None
