"""Running pieces on this machine: in this process, or in joblib's worker processes."""

import os
import pickle
import queue
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from itertools import islice
from multiprocessing import resource_tracker
from pathlib import Path

from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from mse.errors import RunError
from mse.runner import worker
from mse.runner.pieces import Piece
from mse.runner.simulate import Outcome, simulate_piece
from mse.scenario.loading import Scenario
from mse.simulation.single_year import compile_kernels
from mse.workers import count_workers as capped_workers

Outcomes = Generator[tuple[Piece, Outcome], None, None]

FEWEST_YEARS_FOR_WORKERS = 2_000  # below this, starting workers takes longer than they save
QUEUED_FOR_EACH_WORKER = 3
SECONDS_TO_ANSWER = 1.5
MOST_PLACES_SHOWN = 4
_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)


def count_workers(jobs: int | None, replicate_years: int) -> int:
    return capped_workers(jobs, replicate_years >= FEWEST_YEARS_FOR_WORKERS)


def in_this_process(scenario: Scenario, pieces: list[Piece]) -> Outcomes:
    for piece in pieces:
        yield piece, simulate_piece(scenario, piece)


class _Pool:
    """Worker processes and a folder to pass work through. Unlike `joblib.Parallel`'s, they end when they are closed."""

    def __init__(self, jobs: int) -> None:
        self.jobs = jobs
        self.compiled_for: set[str] = set()  # the digests of stocks
        self.folder = Path(tempfile.mkdtemp(prefix="crab-mse-"))
        start = {"initializer": worker.start, "initargs": (os.getpid(), self.folder)}
        self.executor = ProcessPoolExecutor(jobs, env=_ONE_THREAD, **start)

    def running_plugins(self) -> list[str]:
        """Where each worker is in a user's plug-in. One that is inside compiled code may not answer in time."""
        answers: list[Path] = []
        deadline = time.monotonic() + SECONDS_TO_ANSWER
        with suppress(OSError, KeyboardInterrupt):
            (self.folder / worker.QUESTION_FILE).touch()
            while len(answers) < self.jobs and time.monotonic() < deadline:
                time.sleep(worker.SECONDS_BETWEEN_LOOKS / 5)
                answers = list(self.folder.glob(f"{worker.QUESTION_FILE}.*"))
            return sorted({file.read_text(encoding="utf-8") for file in answers} - {""})[:MOST_PLACES_SHOWN]
        return []

    def close(self) -> None:
        with _interrupt_held():
            # loky forgets the work that is still queued, then looks it up and prints the KeyError's traceback.
            with suppress(AttributeError, queue.Empty):
                while True:
                    self.executor._work_ids.get_nowait()
            self.executor.shutdown(kill_workers=True)
            shutil.rmtree(self.folder, ignore_errors=True)


_idle: ContextVar[list[_Pool] | None] = ContextVar("idle workers", default=None)


@contextmanager
def sharing_workers() -> Iterator[None]:
    """Let the runs within this block hand their workers on, since each takes seconds to start."""
    idle: list[_Pool] = []
    token = _idle.set(idle)
    try:
        yield
    finally:
        _idle.reset(token)
        for pool in idle:
            pool.close()


@contextmanager
def _pool_of(jobs: int) -> Iterator[_Pool]:
    """A pool is handed on only after a run that finished, and so left it nothing to do."""
    idle = _idle.get()
    if idle and idle[0].jobs != jobs:
        idle.pop().close()
    pool = idle.pop() if idle else _Pool(jobs)
    with ExitStack() as closing:
        closing.callback(pool.close)
        try:
            yield pool
        except KeyboardInterrupt as error:
            for where in pool.running_plugins():
                error.add_note(where)
            raise
        if idle is not None:
            idle.append(pool)
            closing.pop_all()


def in_workers(scenario: Scenario, pieces: list[Piece], jobs: int) -> Outcomes:
    """Outcomes as they finish."""
    try:
        with _pool_of(jobs) as pool:
            with _interrupt_held():
                for _ in range(jobs):
                    pool.executor.submit(worker.load)
            if scenario.stock.digest not in pool.compiled_for:
                compile_kernels(scenario.stock)  # meanwhile; the workers then find the kernels on disk
                pool.compiled_for.add(scenario.stock.digest)
            folder = Path(tempfile.mkdtemp(dir=pool.folder))
            (folder / worker.SCENARIO_FILE).write_bytes(pickle.dumps(scenario))
            yield from _as_they_finish(pool.executor, folder, iter(pieces), QUEUED_FOR_EACH_WORKER * jobs)
            shutil.rmtree(folder, ignore_errors=True)
    except KeyboardInterrupt as error:
        own = dict.fromkeys(f"'{plugin.name}'" for plugin in scenario.plugins if not plugin.is_installed)
        if own and not getattr(error, "__notes__", None):
            names = ", ".join(islice(own, MOST_PLACES_SHOWN))
            error.add_note(f"No worker named a line of yours. If the run hung, try {names} with --jobs 1.")
        raise
    except BrokenProcessPool as error:
        raise RunError("A worker process died. If memory ran out, use fewer --jobs.") from error
    except OSError as error:
        where = tempfile.gettempdir()
        raise RunError(f"Cannot pass work to the workers through {where}: {error.strerror or error}.") from error


def _as_they_finish(pool: ProcessPoolExecutor, folder: Path, waiting: Iterator[Piece], queued: int) -> Outcomes:
    running: dict[Future, Piece] = {}
    shown: dict = {}
    while True:
        with _interrupt_held():
            running |= {pool.submit(worker.simulate, folder, *p): p for p in islice(waiting, queued - len(running))}
        if not running:
            return
        done = wait(running, timeout=1, return_when=FIRST_COMPLETED).done  # Windows cannot interrupt an endless wait
        for future in sorted(done, key=lambda future: future.exception() is not None):
            file = future.result()
            yield running.pop(future), pickle.loads(file.read_bytes()).open(shown)
            file.unlink()


@contextmanager
def _interrupt_held() -> Iterator[None]:
    """Put off Ctrl-C until the block ends: it would leave the pool half started, or make a new worker print a trace."""
    caught: list[int] = []
    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGINT) is not None:
            handler = signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
            restore.callback(signal.signal, signal.SIGINT, handler)
        if hasattr(signal, "pthread_sigmask"):  # new workers inherit the mask
            resource_tracker.ensure_running()  # starting it later would lift the mask
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            restore.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield
    if caught:
        signal.raise_signal(signal.SIGINT)
