"""mse run"""

import math
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mse
from mse.cli.result_options import Scheduler, stop_if_unsound
from mse.cli.terminal import note

if TYPE_CHECKING:
    from mse.runner.dry_run import Estimate

MOST_LABELS_SHOWN = 200


def run(
    scenario: Annotated[str, typer.Argument(help="A scenario file, a bundled name, or a result to run again.")],
    replicates: Annotated[int | None, typer.Option(metavar="N", help="Replaces the scenario's replicates.")] = None,
    years: Annotated[int | None, typer.Option(metavar="N", help="Replaces the scenario's years.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Replaces the scenario's seed.")] = None,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="Worker processes. Default: every CPU allowed.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.nc", help="Default: the scenario's name, here.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing result.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check the scenario and estimate its cost.")] = False,
    scheduler: Scheduler = None,
) -> None:
    """Simulate every strategy under every operating model. The same command resumes an interrupted run."""
    if dry_run:
        _print_estimate(mse.dry_run(scenario, replicates=replicates, years=years, seed=seed, jobs=jobs))
        return
    out = out or Path(f"{Path(scenario).stem}.nc")
    result = mse.run(
        scenario, replicates=replicates, years=years, seed=seed, jobs=jobs, out=out, force=force, scheduler=scheduler
    )
    note(f"Wrote {out}")
    summary = mse.summarize(result)
    print(mse.format_summary(summary), end="")
    stop_if_unsound(summary)


def _print_estimate(estimate: "Estimate") -> None:
    print(f"Stock: {estimate.stock}")
    for title, labels in (("Operating models", estimate.operating_models), ("Strategies", estimate.strategies)):
        print(f"{title}: {len(labels)}", *labels[:MOST_LABELS_SHOWN], sep="\n  ")
        if len(labels) > MOST_LABELS_SHOWN:
            print(f"  ... and {len(labels) - MOST_LABELS_SHOWN} more")
    cases = len(estimate.operating_models) * len(estimate.strategies)
    print(f"Grid: {cases} x {estimate.replicates} x {estimate.years} (cases x replicates x years)")
    if len(estimate.shares_of_f) > 1:
        shares = (f"{fleet} {share:.0%}" for fleet, share in estimate.shares_of_f.items())
        print(f"Future shares of the directed F, unless fleet_shares is set: {', '.join(shares)}")
    for interval in sorted(set(estimate.intervals.values()), key=lambda years: years or math.inf):
        when = {0: "No longer observed", 1: "Observed every year"}.get(interval, f"Observed every {interval} years")
        names = ", ".join(name for name, own in estimate.intervals.items() if own == interval)
        print(textwrap.fill(f"{when}: {names}", subsequent_indent="  ", width=100))
    print(f"Assessment refits: {estimate.refits:,}")
    if estimate.files_not_run:
        print("Expected time: not measured, since a dry run of a result runs none of its Python files")
    else:
        time = _in_units(estimate.seconds, {"s": 1, "min": 60, "h": 3600, "days": 86_400})
        print(f"Expected time: {time} with --jobs {estimate.jobs} on this machine")
    print(f"Expected file size: {_in_units(estimate.file_bytes, {'kB': 1e3, 'MB': 1e6, 'GB': 1e9})}")
    if estimate.files_not_run:
        print("Without --dry-run, this Python code would run:", *estimate.files_not_run, sep="\n  ")


def _in_units(amount: float, units: dict[str, float]) -> str:
    unit = max((unit for unit in units if amount >= 2 * units[unit]), key=units.__getitem__, default=next(iter(units)))
    value = amount / units[unit]
    return f"{value:.0f} {unit}" if value >= 10 else f"{value:.1f} {unit}"
