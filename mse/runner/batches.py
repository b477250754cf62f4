"""Many small runs in turn, as a search makes them, which share their workers and one store of finished pieces."""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mse.plugins.packages import file_digest
from mse.runner import cluster, local
from mse.runner.pieces import MOST_REPLICATES_IN_PIECE, MOST_YEARS_IN_PIECE, Piece
from mse.runner.results import Gathering
from mse.runner.simulate import edited_during_run
from mse.runner.store import PieceStore
from mse.scenario.loading import Scenario

PIECES_IN_BATCH = 12  # workers wait for a batch's last piece, so pieces are small

log = logging.getLogger("mse")


@dataclass
class Batches:
    workers: int
    client: Any
    store: PieceStore | None
    _imported: dict[str, str] = field(default_factory=dict)

    def simulate(
        self, scenario: Scenario, into: Gathering, replicates: range, show: Callable[[int], None] = lambda done: None
    ) -> dict[str, Exception]:
        """Add these replicates of every case. Return the earliest error of each strategy that raised.

        Neither the pieces nor that error depend on the number of workers.
        """
        failures: dict[Piece, Exception] = {}
        if pieces := [piece for piece in _pieces(scenario, replicates) if not self._take_up(piece, into)]:
            with closing(self._outcomes(scenario, pieces)) as outcomes:
                for piece, outcome in outcomes:
                    if isinstance(outcome, Exception):
                        failures[piece] = outcome
                        continue
                    for file, digest in outcome.imported.items():
                        if self._imported.setdefault(file, digest) != digest:
                            raise edited_during_run(file)
                    into.add(piece, outcome)
                    if self.store:
                        self.store.save(into.plan, piece, outcome)
                    show(into.count)
        return {scenario.strategies[piece.strategy].label: failures[piece] for piece in sorted(failures, reverse=True)}

    def _take_up(self, piece: Piece, into: Gathering) -> bool:
        block = self.store.find(into.plan, piece) if self.store else None
        if block is None or any(file_digest(file) != digest for file, digest in block.imported.items()):
            return False
        into.add(piece, block)
        return True

    def _outcomes(self, scenario: Scenario, pieces: list[Piece]) -> local.Outcomes:
        if self.client:
            return cluster.on_cluster(scenario, pieces, self.client)
        if self.workers == 1:
            return local.in_this_process(scenario, pieces)
        return local.in_workers(scenario, pieces, self.workers)


@contextmanager
def batches(jobs: int | None, scheduler: str | None, out: Path | None, replicate_years: int) -> Iterator[Batches]:
    """With `out`, pieces are kept beside it until the block succeeds, so that repeating the work takes them up."""
    workers = local.count_workers(jobs, replicate_years)
    if scheduler is not None and jobs is not None:
        log.warning("--jobs has no effect with --scheduler, whose own workers do the work.")
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(cluster.connect(scheduler))
        stack.enter_context(local.sharing_workers())
        yield Batches(workers, client, None if out is None else stack.enter_context(_kept(PieceStore(out))))


@contextmanager
def _kept(store: PieceStore) -> Iterator[PieceStore]:
    with store.locked():
        if store.names():
            log.info(f"Resuming: the replicates in {store.folder} are used wherever they still apply.")
        try:
            yield store
        except BaseException as error:
            if store.names():
                error.add_note("The finished replicates are saved. The same command resumes the work.")
            raise
        store.clear()


def _pieces(scenario: Scenario, replicates: range) -> Iterator[Piece]:
    models, strategies = len(scenario.operating_models), len(scenario.strategies)
    even = math.ceil(models * strategies * len(replicates) / PIECES_IN_BATCH)
    size = max(1, min(MOST_REPLICATES_IN_PIECE, MOST_YEARS_IN_PIECE // scenario.years, even))
    for strategy in range(strategies):
        for model in range(models):
            for start in replicates[::size]:
                yield Piece(model, strategy, start, min(start + size, replicates.stop))
