"""Through a collapse, at least 99% of the in-loop fits must converge, at no more than three times the usual cost.

The collapse has the mean M that we estimate for 2018 and 2019. Its cost is that of the fits which see
its two years and the next three, over that of the same years' fits in the same futures without it.
Usage: python benchmarks/collapse.py [REPLICATES]
"""

import sys
import time

import pandas as pd
import xarray as xr

import mse
from harvest_rules.tier3 import tier3

START, YEARS = 2029, 10
MULTIPLIERS = {"immature male": 6.2, "mature male": 3.2, "immature female": 3.8, "mature female": 1.8}
THROUGH = slice(START + 1, START + 5)
CONVERGED, COST_RATIO = 0.99, 3


def timed_tier3(view: mse.View) -> float:
    start = time.process_time()
    _ = view.assessment
    view.report("fit_ms", 1000 * (time.process_time() - start), "ms")
    return tier3(view)


def run(replicates: int) -> xr.Dataset:
    event = {"name": "mortality-events", "years": [START], "duration": 2, "multiplier": MULTIPLIERS}
    models = {"calm": {"model": "resampled"}, "collapses": {"model": "resampled", "effects": [event]}}
    scenario = {"stock": "snow-crab-2025-95mm", "operating_models": models}
    wary = {"natural_mortality.yearly": {"first_year": 2025, "sd": 0.7, "classes": list(MULTIPLIERS)}}
    strategies: dict[str, dict] = {
        name + suffix: {"rule": timed_tier3, "currency": currency, "assumptions": assumptions}
        for name, currency in (("tier3-95mm", 95), ("tier3-mature", "mature"))
        for suffix, assumptions in (("", {}), ("-events", wary))
    }
    strategies["robust sizes"] = {"rule": timed_tier3, "assumptions": {"fitting.size_likelihood": "robust"}}
    return mse.run(scenario | {"strategies": strategies}, replicates=replicates, years=YEARS, jobs=1)


def main(replicates: int = 20) -> bool:
    result = run(replicates).sel(year=THROUGH)
    usual, collapse = (result.sel(operating_model=name).mean(["replicate", "year"]) for name in ("calm", "collapses"))
    converged, ratio = 1 - collapse["fit_failed"], collapse["fit_ms"] / usual["fit_ms"]
    columns = {
        "converged": converged,
        "usual ms": usual["fit_ms"],
        "collapse ms": collapse["fit_ms"],
        "ratio": ratio,
        "usual gradients": usual["fit_evaluations"],
        "collapse gradients": collapse["fit_evaluations"],
    }
    print(f"Fits of {THROUGH.start}-{THROUGH.stop} in {replicates} replicates, in CPU time")
    print(pd.DataFrame({name: values.to_series() for name, values in columns.items()}).round(3).to_string())
    print(f"Lowest share converged: {converged.min():.1%} (target: at least {CONVERGED:.0%})")
    print(f"Highest cost ratio: {ratio.max():.2f} (target: at most {COST_RATIO})")
    return bool(converged.min() >= CONVERGED and ratio.max() <= COST_RATIO)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
