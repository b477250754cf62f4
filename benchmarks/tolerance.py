"""What the yearly refit's tolerance changes, beside refits to 1e-6. Exits 1 if a target is missed.

The OFLs are compared on the same data: a second assessment follows each replicate of the tight one. Closed loops
cannot be compared year by year, because a slightly different catch leads to quite different samples.
Usage: python benchmarks/tolerance.py [REPLICATES]
"""

import sys
from unittest.mock import patch

import numpy as np
import workload
from threadpoolctl import threadpool_limits
from workload import LOOPS, Loop, Target

from mse.assessment.fitting.refit import Refitter
from mse.assessment.objective.yearly import TOLERANCE
from mse.runner.simulate import case_of
from mse.runner.sources import load_scenario
from mse.simulation.case import Case
from mse.simulation.replicate import run_replicate

REPLAYED = 10  # replicates
OFL_PERCENT = {"bristol-bay-red-king": 0.25}  # and 0.1 for the others


def ofl_changes(tight: Case) -> np.ndarray:
    """In percent, by replicate and year."""
    refit, changes, followers = Refitter.refit, [], []

    def followed(refitter: Refitter, year: int) -> bool:
        if year == tight.years[0]:
            data = refitter.model.data
            followers[:] = [
                Refitter(tight.plan, data, refitter.model.lags, simulated=np.ones_like(data.sample_size, bool))
            ]
        converged = refit(refitter, year)
        refit(followers[0], year)
        changes.append(100 * (followers[0].model.status().ofl / refitter.model.status().ofl - 1))
        return converged

    with patch.object(Refitter, "refit", followed):
        for index in range(REPLAYED):
            run_replicate(tight, index)
    return np.array(changes)


def targets(loop: Loop, replicates: int) -> list[Target]:
    usual, tight = (
        case_of(load_scenario(loop.scenario(**keys)), 0, 0) for keys in ({}, {"refit_tolerance": TOLERANCE})
    )
    changes, name = ofl_changes(tight), loop.stock
    runs = [[run_replicate(ready, index).values for ready in (usual, tight)] for index in range(replicates)]
    found = [
        Target(
            f"{name}: the OFL's change, rms %", np.sqrt(np.mean(changes**2)), OFL_PERCENT.get(name, 0.1), None, True
        ),
        Target(f"{name}: its largest, %", abs(changes).max()),
        Target(f"{name}: fits that converge, %", 100 - 100 * np.mean([run[0]["fit_failed"] for run in runs]), 99.5),
    ]
    for variable in ("catch", "mmb"):
        ours, exact = np.array([[values[variable].mean() for values in run] for run in runs]).T
        moved = abs(ours.mean() - exact.mean()) / (exact.std(ddof=1) / np.sqrt(replicates))
        found.append(Target(f"{name}: mean {variable} moves, in Monte Carlo errors", moved, 0.1, at_most=True))
    return found


def main(replicates: int = 40) -> bool:
    with threadpool_limits(1):
        return workload.print_targets("Tolerance", [target for loop in LOOPS for target in targets(loop, replicates)])


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
