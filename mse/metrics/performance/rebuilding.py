"""The chance that the stock has rebuilt, year by year."""

import numpy as np
import pandas as pd
import xarray as xr

from mse.metrics.performance.pooling import pooled_if
from mse.metrics.performance.summary import Scores, choose_metrics
from mse.metrics.performance.trajectories import Trajectories
from mse.metrics.uncertainty.resampling import standard_error


def rebuilding(result: xr.Dataset, *, pooled: bool = False) -> pd.DataFrame:
    """One row for each operating model, strategy and year.

    `p_rebuilt` is the share of all replicates in which true MMB has reached the true BMSY proxy (`b35`) by that year,
    whatever it does afterwards. `year_rebuilt` is the median year of first reaching it, and is infinite if half the
    replicates or more never do. Each has an `_se`. With `pooled`, the rows are those of the weighted reference set.
    """
    trajectories = pooled_if(pooled, Trajectories(result))
    names = {int(year): f"p_rebuilt_by_{year}" for year in trajectories.years}
    scores = Scores(trajectories, choose_metrics(trajectories, ["year_rebuilt", *names.values()]))
    rows = []
    for model in trajectories.operating_models:
        for strategy in trajectories.strategies:
            finished = trajectories.finished(model, strategy)
            values = scores.of(model, strategy, finished)
            count = int(finished.sum())
            case = {"operating_model": model, "strategy": strategy, "replicates": count}
            median = _with_error("year_rebuilt", values["year_rebuilt"], count)
            rows += [
                case | {"year": year} | _with_error("p_rebuilt", values[name], count) | median
                for year, name in names.items()
            ]
    return pd.DataFrame(rows)


def _with_error(name: str, values: np.ndarray, replicates: int) -> dict[str, float]:
    return {name: values[0], f"{name}_se": standard_error(values, replicates)}
