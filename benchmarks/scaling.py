"""How a run scales with replicates and workers, and what saving its pieces costs. Run it on a quiet machine.

Each measurement is one `mse.run` in a new process, timed after imports and after compiled code has loaded.
"""

import argparse
import multiprocessing
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import psutil

import mse
from mse.runner.store import PieceStore


class Measurement(NamedTuple):
    seconds: float
    saving_seconds: float
    peak_bytes: int
    result_bytes: int


def scenario(rule: str) -> dict[str, Any]:
    models = {"steady": {"model": "beverton-holt"}}
    return {"stock": "snow-crab-2009", "years": 50, "operating_models": models, "strategies": {rule: {"rule": rule}}}


def measure_here(rule: str, replicates: int, jobs: int) -> Measurement:
    process, finished, save = psutil.Process(), threading.Event(), PieceStore.save
    memory, saving = [0], []

    def watch_memory() -> None:
        while not finished.wait(0.02):
            memory[0] = max(memory[0], process.memory_info().rss)

    def timed_save(*arguments: Any) -> None:
        start = time.perf_counter()
        save(*arguments)
        saving.append(time.perf_counter() - start)

    with tempfile.TemporaryDirectory(dir=".") as folder, patch.object(PieceStore, "save", timed_save):
        mse.run(scenario(rule), replicates=1, jobs=1, progress=False)
        threading.Thread(target=watch_memory, daemon=True).start()
        start = time.perf_counter()
        result = mse.run(scenario(rule), replicates=replicates, jobs=jobs, out=Path(folder, "run.nc"), progress=False)
        seconds = time.perf_counter() - start
        finished.set()
    return Measurement(seconds, sum(saving), max(memory[0], process.memory_info().rss), result.nbytes)


def measure(rule: str, replicates: int, jobs: int = 1) -> Measurement:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        found = fresh.submit(measure_here, rule, replicates, jobs).result()
    print(
        f"{rule:>10} {replicates:6} replicates, {jobs} jobs: {found.seconds:6.1f} s, {found.peak_bytes / 1e6:5.0f} MB"
    )
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=200, help="of the small survey-only run")
    parser.add_argument("--long", type=int, default=400, help="replicates of the long run with full assessments")
    options = parser.parse_args()

    # A survey-only rule is the hard case for memory and saving: it fills pieces fastest.
    small, large = measure("fixed-rate", options.replicates), measure("fixed-rate", 10 * options.replicates)
    one, two = measure("status-quo", options.long, jobs=1), measure("status-quo", options.long, jobs=2)
    growth = (large.peak_bytes - small.peak_bytes) / large.result_bytes
    checks = [
        ("Time for ten times the replicates", large.seconds / small.seconds, "at most", 11),
        ("Growth in memory over the result's size", growth, "at most", 2),
        ("Speed of two workers over one", one.seconds / two.seconds, "at least", 1.7),
        ("Time spent saving pieces (%)", 100 * large.saving_seconds / large.seconds, "at most", 5),
    ]
    met = [value <= target if side == "at most" else value >= target for _, value, side, target in checks]
    for (name, value, side, target), is_met in zip(checks, met, strict=True):
        print(f"{name:<42}{value:6.2f}   target {side} {target}: {'met' if is_met else 'MISSED'}")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
