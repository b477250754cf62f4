"""mse optimize"""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

import mse
from mse.cli import result_options as options
from mse.cli.terminal import note


def optimize(
    scenario: Annotated[str, typer.Argument(help="A scenario file, or a bundled scenario's name.")],
    parameter: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=LOW:HIGH",
            help="A parameter and its range. Can be repeated. STRATEGY:KEY=LOW:HIGH searches several strategies.",
        ),
    ],
    strategy: Annotated[str | None, typer.Option(help="Needed if several strategies have the parameters.")] = None,
    maximize: Annotated[list[str] | None, typer.Option(metavar="METRIC", help="A metric to raise.")] = None,
    minimize: Annotated[
        list[str] | None, typer.Option(metavar="METRIC", help="A metric to lower. Give one or two metrics in all.")
    ] = None,
    limit: Annotated[
        list[str] | None,
        typer.Option(help='In quotes: "p_overfished <= 0.05", or "p_closure <= STRATEGY". Can be repeated.'),
    ] = None,
    trials: Annotated[int, typer.Option(metavar="N", help="Trials for each strategy searched.")] = 100,
    pooled: Annotated[
        bool, typer.Option("--pooled/--worst-case", help="Judge the weighted reference set, or its worst model.")
    ] = True,
    last: options.Last = None,
    add_metric: options.AddedMetrics = None,
    replicates: Annotated[int | None, typer.Option(metavar="N", help="Replicates for each trial.")] = None,
    check_replicates: Annotated[
        int | None, typer.Option(metavar="N", help="Replicates on fresh random numbers. By default, as many.")
    ] = None,
    years: Annotated[int | None, typer.Option(metavar="N", help="Years to project.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The search's seed. The check uses the next.")] = None,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="Worker processes. Default: every CPU allowed.")] = None,
    scheduler: options.Scheduler = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: SCENARIO-search, here.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a finished search.")] = False,
    format: options.Format = options.TableFormat.table,
) -> None:
    """Search a rule's parameters for the best trade-off within limits. The same command resumes the search."""
    out = out or Path(f"{Path(scenario).stem}-search")
    search = mse.optimize(
        scenario,
        _ranges(parameter),
        strategy=strategy,
        maximize=maximize or (),
        minimize=minimize or (),
        limits=limit or (),
        trials=trials,
        pooled=pooled,
        last=last,
        extra_metrics=add_metric or (),
        replicates=replicates,
        check_replicates=check_replicates,
        years=years,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        out=out,
        force=force,
    )
    note(f"Wrote {', '.join(name for name in search.FILES if (out / name).exists())} in {out}")
    typer.echo(search.text(format.value), nl=False)
    if format == options.TableFormat.csv:
        note("\n".join(search.conclusion))
    if search.front.empty:
        raise mse.RunError("No trial meets the limits." if search.trials["replicates"].any() else "Every trial failed.")
    if search.front["check_too_close"].isna().all():
        raise mse.RunError("No rule that was found could be checked on fresh random numbers.")


def _ranges(texts: list[str]) -> dict[str, Any]:
    ranges: dict[str, Any] = {}
    for text in texts:
        match = re.fullmatch(r"(?:(.+):)?\s*([\w.]+)\s*=([^:=]+):([^:=]+)", text)
        try:
            strategy, key, low, high = match.groups() if match else ()
            span = float(low), float(high)
        except ValueError:
            raise mse.InputError(f"Cannot read --parameter '{text}'. Write KEY=LOW:HIGH, as in rate=0.1:0.4.") from None
        table = ranges.setdefault(strategy, {}) if strategy else ranges
        if not isinstance(table, dict) or key in table:
            raise mse.InputError(f"--parameter names '{key}' twice. Give each parameter one range.")
        table[key] = span
    return ranges
