"""On data simulated from the right model, a hindcast's 90% intervals must hold 90% of the surveys.

Each data set is a new sample of snow-crab-2009's best fit, with one survey CV for all years. Its last three surveys are
forecast. The standard error is over data sets.
Usage: python benchmarks/hindcast.py [DATA_SETS]
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

import mse
from mse.simulation.single_year import simulated_observations

CV, YEARS, LEVEL = 0.15, 3, 0.9


def inside(stock: mse.ConditionedStock, seed: int) -> pd.Series:
    observed = replace(stock, observations=simulated_observations(stock, seed), has_observations=True)
    scenario = {"stock": observed, "operating_models": {"right": {"model": "resampled"}}}
    scenario["strategies"] = {"none": {"rule": "no-fishing"}}
    forecasts = mse.hindcast(scenario, years=YEARS, replicates=100, seed=seed, jobs=1, progress=False).forecasts
    return 1 - forecasts.groupby("series")["outside"].mean()


def main(data_sets: int = 24) -> bool:
    stock = mse.open_stock("snow-crab-2009")
    design = replace(stock.observations, survey_cv=np.where(np.isnan(stock.observations.survey_cv), np.nan, CV))
    shares = pd.DataFrame([inside(replace(stock, observations=design), seed) for seed in range(1, data_sets + 1)])
    shares["all"] = shares.mean(axis=1)
    print(f"Coverage of {data_sets * YEARS} forecasts of each series (target: {LEVEL:.0%} within two standard errors)")
    print(shares.agg(["mean", "sem"]).T.round(3).to_string())
    return bool((abs(shares.mean() - LEVEL) <= 2 * shares.sem()).all())


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
