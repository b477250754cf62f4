"""A replicate's one fit must take at most 500 gradient evaluations in the median, in every case of chapter 2.

Each fit starts from the stock's best fit, and its truth is a posterior draw. Also times a year of the closed loop under
a survey-only rule, with areas and without.
Usage: python benchmarks/single_fit.py [REPLICATES]
"""

import sys
import time

import pandas as pd

import mse
from scenarios.chapter2 import cases

TARGET = 500
LOOP_YEARS = 50


def timed(scenario: dict, replicates: int) -> tuple:
    """The result, and CPU milliseconds for each replicate."""
    scenario = {"stock": cases.STOCK, **scenario}
    mse.run(scenario, replicates=1, jobs=1, progress=False)  # compile, or load the kernels
    start = time.process_time()
    result = mse.run(scenario, replicates=replicates, jobs=1, progress=False)
    return result, 1000 * (time.process_time() - start) / replicates


def main(replicates: int = 20) -> bool:
    pairs = {name: ({}, strategy) for name, strategy in cases.wrong_assumptions().items()}
    pairs |= {name: (truth, cases.assuming()) for name, truth in cases.other_truths().items()}
    pairs |= {f"F penalty {weight}": ({}, strategy) for weight, strategy in cases.penalties().items()}
    pairs["Four areas"] = {"areas": "bering-sea"}, cases.assuming()
    rows = []
    for name, (truth, strategy) in pairs.items():
        scenario = {"closed_loop": False, "operating_models": {"truth": truth}, "strategies": {"fit": strategy}}
        result, milliseconds = timed(scenario, replicates)
        evaluations = result["fit_evaluations"]
        rows.append(
            (name, int(evaluations.median()), int(evaluations.max()), int(result["fit_failed"].sum()), milliseconds)
        )
    table = pd.DataFrame(rows, columns=["Case", "Median evaluations", "Most", "Failed", "CPU ms a replicate"])
    print(mse.format_table(table))
    worst = table["Median evaluations"].max()
    print(f"Highest median over {replicates} replicates: {worst} evaluations (target: at most {TARGET})")

    for areas in ("none", "bering-sea"):
        truths = {"truth": {"model": "beverton-holt", "areas": areas}}
        scenario = {"years": LOOP_YEARS, "operating_models": truths, "strategies": {"fixed": {"rule": "fixed-rate"}}}
        print(
            f"A survey-only year with areas = {areas}: {timed(scenario, 10 * replicates)[1] / LOOP_YEARS:.3f} ms of CPU"
        )
    return worst <= TARGET


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
