"""A replicate-year and the first run's compiling, beside those of another installation, taking turns.

Usage: python benchmarks/against_release.py OTHER_PYTHON
Both run snow-crab-2009-q1, which every release has unchanged.
"""

import os
import subprocess
import sys
import tempfile

import workload
from workload import Target

RUNS = 5
# Prints the CPU seconds of a first run, and then of another for each line that it is sent.
WORKER = f"""
import sys, time, mse
scenario = {workload.scenario("status-quo", "snow-crab-2009-q1")!r}
mse.run(scenario, years=1, replicates=1, jobs=1, progress=False)
print(time.process_time(), flush=True)
for seed in sys.stdin:
    start = time.process_time()
    mse.run(scenario, replicates=8, seed=int(seed), jobs=1, progress=False)
    print(time.process_time() - start, flush=True)
"""


class Worker:
    def __init__(self, python: str, folder: str) -> None:
        environment = os.environ | {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self.process = subprocess.Popen([python, "-c", WORKER], cwd=folder, env=environment, **pipes)
        self.first_run = float(self.process.stdout.readline())

    def seconds(self, seed: int) -> float:
        print(seed, file=self.process.stdin, flush=True)
        return float(self.process.stdout.readline())


def main(other: str) -> bool:
    print(workload.machine())
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = Worker(sys.executable, folder), Worker(other, folder)
        ratios = [ours.seconds(seed) / theirs.seconds(seed) for seed in range(RUNS)]
        for worker in (ours, theirs):
            worker.process.communicate()
    print(f"The first run takes {ours.first_run:.1f} s here, and {theirs.first_run:.1f} s there.")
    compiling = Target("The first run, with compiling", ours.first_run / theirs.first_run, 1.3, at_most=True)
    years = [[Target("A replicate-year", ratio, 1.05, at_most=True)] for ratio in ratios]
    return workload.print_targets("Ours over theirs", [compiling]) & workload.print_ranges("Ours over theirs", years)


if __name__ == "__main__":
    sys.exit(__doc__ if len(sys.argv) != 2 else not main(sys.argv[1]))
