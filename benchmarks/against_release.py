"""Our speed beside that of another installation, in CPU time and taking turns. Exits 1 if a target is missed.

The bounds are those against the release 851a2d7. Run it with nothing else running.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

import numpy as np
import workload
from workload import LOOPS, Target

RUNS = 5
REPLICATES = 6
GAINS = {"snow-crab-2009": (2, 3)}  # to reach and to aim for; the other stocks have 1.6 and 2.4
# For each scenario and replicate that it is sent, prints the CPU seconds of that replicate.
WORKER = """
import functools, json, sys, time, warnings
from threadpoolctl import threadpool_limits
from mse.runner.simulate import case_of
from mse.runner.sources import load_scenario
from mse.simulation.replicate import run_replicate
threadpool_limits(1)
warnings.simplefilter("ignore")
case = functools.cache(lambda text: case_of(load_scenario(json.loads(text)), 0, 0))
for line in sys.stdin:
    index, text = line.split(" ", 1)
    ready, start = case(text), time.process_time()
    run_replicate(ready, int(index))
    print(time.process_time() - start, flush=True)
"""


def seconds(worker: subprocess.Popen, scenario: dict, replicate: int) -> float:
    print(replicate, json.dumps(scenario), file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def years(other: str, folder: str) -> Iterator[list[Target]]:
    """The sides take turns at each replicate. The first, which loads the kernels, is left out. No fit is shared."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": folder}
    workers = [subprocess.Popen([python, "-c", WORKER], **pipes) for python in (sys.executable, other)]
    for seed in range(RUNS):
        targets = []
        for loop in LOOPS:
            scenario = loop.scenario(seed)
            turns = [[seconds(worker, scenario, index) for worker in workers] for index in range(1 + REPLICATES)]
            ours, theirs = 1e3 * np.mean(turns[1:], axis=0) / loop.years
            print(f"{loop.stock}: {ours:.2f} ms here, {theirs:.2f} there", file=sys.stderr)
            name = f"A replicate-year of {loop.stock}, theirs over ours"
            targets.append(Target(name, theirs / ours, *GAINS.get(loop.stock, (1.6, 2.4))))
        yield targets
    for worker in workers:
        worker.communicate()


def share(other: str, folder: str, *arguments: str, own_caches: bool = False) -> float:
    """Our CPU time for a command, over theirs. Each side has its own folder."""
    costs = []
    for side, python in enumerate((sys.executable, other)):
        os.makedirs(place := os.path.join(folder, str(side)), exist_ok=True)
        cache = {"NUMBA_CACHE_DIR": os.path.join(place, "kernels")} if own_caches else {}
        costs.append(workload.command_cost([python, "-m", "mse", *arguments], place, **cache).cpu)
    print(f"mse {' '.join(arguments)}: {costs[0]:.2f} s here, {costs[1]:.2f} there", file=sys.stderr)
    return costs[0] / costs[1]


def commands(other: str, folder: str) -> Iterator[list[Target]]:
    first = share(other, folder, "run", "quickstart", own_caches=True)
    one_year = "run", "quickstart", "--replicates=1", "--years=1", "--out=short.nc", "--force"
    for _ in range(RUNS):
        yield [
            Target("The quickstart from an empty cache (one run), ours over theirs", first, 1.6, at_most=True),
            Target("mse summary", share(other, folder, "summary", "quickstart.nc"), 2 / 3, at_most=True),
            Target("A run of one year", share(other, folder, *one_year, own_caches=True), 0.85, at_most=True),
        ]


def chapter4(other: str, folder: str, replicates: int) -> Iterator[list[Target]]:
    """After a small study, in which both sides compile."""
    share(other, folder, "reproduce", "chapter4", "--replicates=2", "--out=small")
    gain = 1 / share(other, folder, "reproduce", "chapter4", f"--replicates={replicates}", "--out=whole")
    yield [Target(f"mse reproduce chapter4 with {replicates} replicates, theirs over ours", gain, 2, 3)]


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="The other installation's Python.")
    parser.add_argument("--only", choices=["years", "commands", "chapter4"])
    parser.add_argument("--replicates", type=int, default=65, help="Of chapter 4.")
    options = parser.parse_args()
    print(workload.machine())
    with tempfile.TemporaryDirectory() as folder:
        parts = {
            "years": years(options.python, folder),
            "commands": commands(options.python, folder),
            "chapter4": chapter4(options.python, folder, options.replicates),
        }
        reached = [workload.print_ranges(name, list(parts[name])) for name in parts if options.only in (None, name)]
    return all(reached)


if __name__ == "__main__":
    sys.exit(not main())
