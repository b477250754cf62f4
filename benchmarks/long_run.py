"""How the cost of a year grows with the length of a run, as the assessment gains parameters.

Usage: python benchmarks/long_run.py
"""

import sys
import time

import workload
from threadpoolctl import threadpool_limits
from workload import YEARS, Target

from mse.runner.simulate import case_of
from mse.runner.sources import load_scenario
from mse.simulation.replicate import run_replicate

LONG, RUNS = 500, 3


def year_seconds(years: int, replicates: range) -> float:
    case = case_of(load_scenario(workload.scenario("status-quo"), years=years), 0, 0)
    start = time.process_time()
    failed = sum(run_replicate(case, index).values["fit_failed"].sum() for index in replicates)
    if failed:
        raise SystemExit(f"{failed} refits failed, so their time means nothing.")
    return (time.process_time() - start) / years / len(replicates)


if __name__ == "__main__":
    print(workload.machine())
    with threadpool_limits(1):
        workload.loop("status-quo")
        ratios = [
            year_seconds(LONG, range(k, k + 1)) / year_seconds(YEARS, range(3 * k, 3 * k + 3)) for k in range(RUNS)
        ]
    name = f"A year of a {LONG}-year run over one of a {YEARS}-year run"
    sys.exit(not workload.print_ranges("Ratio", [[Target(name, ratio, 7, 5, at_most=True)] for ratio in ratios]))
