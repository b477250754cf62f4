"""The chance that the stock has rebuilt, year by year."""

import pandas as pd
import xarray as xr

from mse.metrics.performance.definitions import TODAY
from mse.metrics.performance.pooling import pooled_if
from mse.metrics.performance.summary import Scores, add_true_tier, choose_metrics, yardstick_attributes
from mse.metrics.performance.trajectories import Trajectories
from mse.metrics.uncertainty.resampling import standard_error


def rebuilding(result: xr.Dataset, *, pooled: bool = False) -> pd.DataFrame:
    """One row for each operating model, strategy and year.

    `p_rebuilt` is the share of all replicates in which true MMB has reached the true BMSY proxy (`b35`) by that year,
    whatever it does afterwards. `year_rebuilt` is the median year of first reaching it, and is infinite if half the
    replicates or more never do. `p_rebuilt_today` and `year_rebuilt_today` say the same of `b35_today`, which differs
    where an operating model moves the target. Each has an `_se`. With `pooled`, the rows are those of the weighted
    reference set.
    """
    trajectories = pooled_if(pooled, Trajectories(result))
    # For each year, the metric behind each column.
    names = {int(year): _metrics_by(year, "") | _metrics_by(year, TODAY) for year in trajectories.years}
    needed = [name for columns in names.values() for name in columns.values()]
    scores = Scores(trajectories, choose_metrics(trajectories, needed))
    rows = []
    for model in trajectories.operating_models:
        for strategy in trajectories.strategies:
            finished = trajectories.finished(model, strategy)
            values = scores.of(model, strategy, finished)
            count = int(finished.sum())
            errors = {name: standard_error(resampled, count) for name, resampled in values.items()}
            for year, columns in names.items():
                row = {"operating_model": model, "strategy": strategy, "replicates": count, "year": year}
                for column, name in columns.items():
                    row |= {column: values[name][0], f"{column}_se": errors[name]}
                rows.append(row)
    table = pd.DataFrame(rows)
    add_true_tier(table, [trajectories.tier_of(name) for name in table["operating_model"]])
    table.attrs |= yardstick_attributes(trajectories)
    return table


def _metrics_by(year: int, suffix: str) -> dict[str, str]:
    return {f"p_rebuilt{suffix}": f"p_rebuilt{suffix}_by_{year}", f"year_rebuilt{suffix}": f"year_rebuilt{suffix}"}
