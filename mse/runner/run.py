"""Running a scenario: plan it, take up the pieces already done, simulate the rest, and write the result."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from pathlib import Path

import psutil
import xarray as xr

from mse.errors import InputError
from mse.files.atomic import check_writable
from mse.files.netcdf import write_dataset
from mse.plugins.loaded import forget_edited_imports
from mse.plugins.packages import file_digest
from mse.runner import cluster, local
from mse.runner.over_abc import warnings_over_abc
from mse.runner.pieces import Piece, Plan
from mse.runner.plan import make_plan
from mse.runner.progress import showing_progress
from mse.runner.results import KIND, Gathering
from mse.runner.simulate import edited_during_run
from mse.runner.sources import ScenarioSource, load_scenario
from mse.runner.store import PieceStore
from mse.scenario import limits
from mse.scenario.loading import Scenario
from mse.scenario.unused_settings import warnings_after

MOST_FAILED_PIECES = 3
OTHER_FORMATS = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".json", ".md", ".html", ".pdf", ".rds", ".rdata")

log = logging.getLogger("mse")


def run(
    scenario: ScenarioSource,
    *,
    replicates: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    out: str | os.PathLike | None = None,
    force: bool = False,
    scheduler: str | None = None,
    progress: bool = True,
) -> xr.Dataset:
    """Simulate every strategy under every operating model, and return the result.

    `scenario` is a file, a bundled name, a dict of the same keys, or an earlier result. `replicates`, `years` and
    `seed` replace its own. With `out`, pieces are saved as they finish, the same call resumes an interrupted run,
    and the result is written there; `force` allows replacing a file. The work goes to `jobs` processes (by default
    one for each CPU allowed), or to a dask `scheduler` (its address or file). The numbers are the same either way.
    """
    forget_edited_imports()
    loaded = load_scenario(scenario, replicates=replicates, years=years, seed=seed)
    plan = make_plan(loaded)
    workers = local.count_workers(jobs, plan.simulations * loaded.years)
    _check_memory(plan)
    if scheduler is not None and jobs is not None:
        log.warning("--jobs has no effect with --scheduler, whose own workers do the work.")
    gathering = Gathering(plan)
    with ExitStack() as stack:
        store = None if out is None else stack.enter_context(_claimed(Path(out).expanduser(), force, loaded))
        client = None if scheduler is None else stack.enter_context(cluster.connect(scheduler))
        if store:
            stack.enter_context(_resumable(store, gathering))
        if pieces := [piece for piece in plan.pieces() if not gathering.has(piece)]:
            outcomes = cluster.on_cluster(loaded, pieces, client) if client else _here(loaded, pieces, workers)
            with closing(outcomes), showing_progress(gathering.count, plan.simulations, progress) as show:
                _gather(outcomes, gathering, store, show)
        dataset = gathering.dataset()
        if store:
            write_dataset(dataset, store.out, KIND, scratch=store.folder)
            store.clear()
    for warning in (*warnings_after(loaded, dataset, gathering.read()), *warnings_over_abc(loaded, dataset)):
        log.warning(warning)
    return dataset


def _here(scenario: Scenario, pieces: list[Piece], workers: int) -> local.Outcomes:
    workers = min(workers, len(pieces))
    if workers == 1:
        return local.in_this_process(scenario, pieces)
    return local.in_workers(scenario, pieces, workers)


def _gather(outcomes: local.Outcomes, into: Gathering, store: PieceStore | None, show: Callable[[int], None]) -> None:
    """A fault in a case's first piece, or one that recurs, stops the run. A rare one waits until the rest is saved."""
    failures: dict[Piece, Exception] = {}
    imported: dict[str, str] = {}
    for piece, outcome in outcomes:
        if isinstance(outcome, Exception):
            failures[piece] = outcome
            if store is None or piece.start == 0 or len(failures) == MOST_FAILED_PIECES:
                break
            log.warning(f"A piece failed; the others go on. {str(outcome).splitlines()[0]}")
            continue
        for file, digest in outcome.imported.items():
            if imported.setdefault(file, digest) != digest:
                raise edited_during_run(file)
        into.add(piece, outcome)
        if store:
            store.save(into.plan, piece, outcome)
        show(into.count)
    if failures:
        raise failures[min(failures, key=lambda piece: (piece.start, piece))]


@contextmanager
def _claimed(out: Path, force: bool, scenario: Scenario) -> Iterator[PieceStore]:
    if (
        out.suffix.lower() in (".toml", ".py")
        or out.resolve() == (scenario.folder / scenario.stock_reference).resolve()
    ):
        raise InputError(f"{out} is the name of an input, not of a result. Give --out a new name that ends in .nc.")
    if out.suffix.lower() in OTHER_FORMATS:
        raise InputError(
            f"{out}: a result is a netCDF file, so end its name in .nc. "
            "`mse export`, `mse summary` and `mse report` make tables and pages from it."
        )
    check_writable(out, force)
    store = PieceStore(out)
    with store.locked():
        check_writable(out, force)  # the lock's last holder may have just written it
        yield store


@contextmanager
def _resumable(store: PieceStore, gathering: Gathering) -> Iterator[None]:
    """Take up what an earlier run left, and if this one stops too, say what it leaves."""
    plan = gathering.plan
    if store.names() - {plan.name(piece) for piece in plan.pieces()}:
        log.warning(
            f"{store.folder} holds pieces from a different scenario, stock, rule or version. They are not used."
        )
    store.write_plan(plan)
    digest_now, edited = cache(file_digest), set()
    for piece, block in store.load(plan):
        if changed := {file for file, digest in block.imported.items() if digest_now(file) != digest}:
            edited |= changed
            store.discard(plan, piece)
        else:
            gathering.add(piece, block)
    if edited:
        log.warning(f"{', '.join(sorted(edited))} changed since the run began. Pieces from before that are not used.")
    if gathering.count:
        log.info(f"Resuming: {gathering.count:,} of {plan.simulations:,} replicates are already done.")
    try:
        yield
    except BaseException as error:
        names = store.names()
        if not names:
            store.clear()
        elif saved := sum(piece.size for piece in plan.pieces() if plan.name(piece) in names):
            error.add_note(f"{saved:,} of {plan.simulations:,} replicates are saved. The same command resumes the run.")
        raise


def _check_memory(plan: Plan) -> None:
    needed = limits.result_bytes(plan.cases, plan.replicates, len(plan.years), len(plan.history_years))
    if needed > (memory := psutil.virtual_memory().total):
        raise InputError(
            f"The result would take {needed / 1e9:.1f} GB, and this machine has {memory / 1e9:.1f} GB of memory. "
            "Use fewer replicates or years, or split the scenario."
        )
