"""The accuracy and the cost of `mse optimize`.

python benchmarks/search.py grid [POINTS]            60 trials against a grid of POINTS by POINTS (default 31)
python benchmarks/search.py cost [TRIALS] [STOCK]    the search's own CPU time against its simulations', on one core
python benchmarks/search.py speed [TRIALS] [STOCK]   the wall time of a Tier 3 search on two workers (default 100)
"""

import sys
import tempfile
import time
from itertools import product
from unittest.mock import patch

import numpy as np
import pandas as pd

import mse
from mse.runner import local
from mse.runner.sources import load_scenario

LIMIT, RANGES = 0.05, {"rate": (0.05, 0.7), "threshold": (50, 600)}
TIER_3 = {"f_multiplier": (0.2, 2), "beta": (0.1, 0.7)}
STOCK = "snow-crab-2009"


def sloped(view: mse.View, rate: float = 0.2, threshold: float = 150.0) -> float:
    """A share of the survey's MMB, which falls below a threshold."""
    return rate * view.survey_mmb[-1] * min(1, view.survey_mmb[-1] / threshold)


def scenario(rule: object, replicates: int, years: int, stock: str = STOCK) -> dict:
    keys = {"stock": stock, "replicates": replicates, "years": years, "strategies": {"rule": {"rule": rule}}}
    return keys | {"operating_models": {"steady": {"model": "beverton-holt"}}}


def search(keys: object, ranges: dict, trials: int, jobs: int, **options: object) -> pd.DataFrame:
    goals = {"maximize": "catch_mean", "limits": f"p_overfished <= {LIMIT}"}
    return mse.optimize(keys, ranges, **goals, trials=trials, jobs=jobs, progress=False, **options).trials


def grid_table(points: int) -> pd.DataFrame:
    loaded, rows = load_scenario(scenario(sloped, 16, 15)), []
    for values in product(*(np.linspace(*span, points).tolist() for span in RANGES.values())):
        keys = dict(zip(RANGES, values, strict=True))
        result = mse.run(loaded.with_strategies({"rule": {"rule": sloped} | keys}), jobs=1, progress=False)
        overfished = result["mmb"].values < result["b35"].values / 2
        rows.append(keys | {"catch_mean": result["catch"].values.mean(), "p_overfished": overfished.mean()})
    return pd.DataFrame(rows)


def grid(points: str = "31") -> bool:
    table, trials = grid_table(int(points)), search(scenario(sloped, 16, 15), RANGES, 60, jobs=1)
    best = table["catch_mean"][table["p_overfished"] <= LIMIT].max()
    found = trials["catch_mean"][trials["on_front"]].item()
    print(f"Best mean catch with p_overfished <= {LIMIT}: {best:.3f} kt of {len(table)} rules on a grid")
    print(f"60 trials: {found:.3f} kt. Ratio: {found / best:.4f} (target: at least 0.98)")
    return found >= 0.98 * best


def cost(trials: str = "20", stock: str = STOCK) -> bool:
    keys, simulating, simulate = scenario("tier3", 30, 30, stock), [], local.simulate_piece

    def timed(*arguments: object) -> object:
        start = time.process_time()
        outcome = simulate(*arguments)
        simulating.append(time.process_time() - start)
        return outcome

    mse.run(keys, replicates=1, years=2, jobs=1, progress=False)  # load the kernels
    with tempfile.TemporaryDirectory() as folder, patch.object(local, "simulate_piece", timed):
        start = time.process_time()
        table = search(keys, TIER_3, int(trials), jobs=1, out=folder)
        own = time.process_time() - start - sum(simulating)
    print(f"{stock}: {len(table)} trials and {table['replicates'].sum():,} replicates, then the check, in CPU time")
    print(f"Simulating: {sum(simulating):.1f} s. All else, with imports, the figure and the files: {own:.1f} s.")
    print(f"Ratio: {own / sum(simulating):.3f} (target: below 0.1)")
    return own < 0.1 * sum(simulating)


def speed(trials: str = "100", stock: str = STOCK) -> bool:
    keys = scenario("tier3", 30, 30, stock)
    mse.run(keys, replicates=1, years=2, jobs=1, progress=False)  # compile the kernels
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        table = search(keys, TIER_3, int(trials), jobs=2, out=folder)
        seconds = time.perf_counter() - start
    print(f"{stock}: {len(table)} trials and {table['replicates'].sum():,} replicates, then the check")
    print(f"{seconds:.0f} s on two workers (target: below 300 s for 100 trials)")
    return seconds < 3 * len(table)


if __name__ == "__main__":
    commands = {"grid": grid, "cost": cost, "speed": speed}
    if len(sys.argv) < 2 or sys.argv[1] not in commands:
        sys.exit(__doc__)
    sys.exit(not commands[sys.argv[1]](*sys.argv[2:]))
