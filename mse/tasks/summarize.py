"""The performance metrics of a result, with notes on whatever is not on equal terms."""

from collections.abc import Sequence

import pandas as pd
import xarray as xr

from mse.metrics.performance.summary import summary_table
from mse.metrics.performance.trajectories import Trajectories
from mse.metrics.performance.user_metrics import MetricChoice
from mse.metrics.performance.window import Years
from mse.reports.text.comparability import COMPARABILITY, comparability_notes


def summarize(
    result: xr.Dataset,
    *,
    last: int | None = None,
    baseline: str | None = None,
    metrics: Sequence[MetricChoice] | None = None,
    extra_metrics: Sequence[MetricChoice] = (),
    pooled: bool = False,
    years: Years | None = None,
    units: str | None = None,
) -> pd.DataFrame:
    """One row for each operating model and strategy, with each metric and its Monte Carlo standard error (`_se`).

    Args:
        last: The window, in years from the end. By default 40, or all if there are fewer.
        baseline: A strategy. Adds each metric's paired difference from it (`_diff`, `_diff_se`) and the 95% interval
            of that difference (`_diff_low`, `_diff_high`).
        metrics: Only these, in place of all built-in metrics. Each is a name, a function or "file.py:function".
        extra_metrics: Metrics to add. A function takes `runs`, whose attributes (`runs.catch`, `runs.mmb`, ...) are
            arrays by (replicate, year) over the window, and returns one number.
        pooled: One row for each strategy instead, over the weighted reference set.
        years: The window's first and last year, as (2030, 2039) or "2030-2039", in place of `last`.
        units: "kt", "t" or "million-lb", for the built-in metrics that are weights. Adds a `units` column.
    """
    models = Trajectories(result, last, years, units)
    summary = summary_table(
        result, models, baseline=baseline, metrics=metrics, extra_metrics=extra_metrics, pooled=pooled
    )
    summary.attrs[COMPARABILITY] = comparability_notes(result, models)
    return summary
