"""Metrics over the whole projection, as text with their Monte Carlo errors."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import mse
from scenarios.paper import Paper, number, percent, with_error

# The heading and the decimals of each metric.
METRICS = {
    "catch_mean": ("Catch (kt a year)", 1),
    "p_closure": ("Share of years closed", 2),
    "large_males_mean": ("Large males (kt)", 0),
    "p_large_males_low": ("Share of years with record-low large males", 2),
    "p_overfished": ("Share of years overfished", 2),
    "year_rebuilt": ("Median year rebuilt", 0),
}


class Scores:
    """One result's metrics by operating model and strategy, and their paired differences from a `baseline`."""

    def __init__(self, result: xr.Dataset, baseline: str, pooled: bool = False) -> None:
        self.last_year = int(result["year"][-1])
        summary = mse.summarize(
            result, last=result.sizes["year"], baseline=baseline, metrics=list(METRICS), pooled=pooled
        )
        self.summary = summary.set_index(["operating_model", "strategy"])
        self.cases: dict[Any, Any] = self.summary.to_dict("index")

    def text(self, future: str, strategy: str, metric: str) -> str:
        value, se = (self.cases[future, strategy][name] for name in (metric, f"{metric}_se"))
        if metric == "year_rebuilt":
            return f"after {self.last_year}" if math.isinf(value) else f"{value:g}"
        digits = METRICS[metric][1]
        return with_error(value, se, digits) if math.isfinite(se) else number(value, digits)

    def share(self, future: str, strategy: str, metric: str) -> str:
        value, se = (self.cases[future, strategy][name] for name in (metric, f"{metric}_se"))
        return f"{percent(value)} (± {percent(se)})"

    def change(self, future: str, strategy: str, metric: str, unit: str = "") -> str:
        """The difference from the baseline, in words that follow its sign and its 95% interval."""
        row, digits = self.cases[future, strategy], max(METRICS[metric][1], 1)
        difference, se, low, high = (row[f"{metric}_diff{part}"] for part in ("", "_se", "_low", "_high"))
        if low > 0 or high < 0:
            return f"{with_error(abs(difference), se, digits)}{unit} {'higher' if difference > 0 else 'lower'}"
        return f"not clearly different ({with_error(difference, se, digits)}{unit})"

    def rows(self, metrics: Sequence[str] = tuple(METRICS)) -> pd.DataFrame:
        """A row for each operating model and strategy."""
        columns = {METRICS[name][0]: [self.text(future, rule, name) for future, rule in self.cases] for name in metrics}
        return pd.DataFrame(columns, index=self.summary.index.set_names(["Future", "Strategy"]))

    def record(self, paper: Paper, table: str) -> None:
        for (future, strategy), row in self.cases.items():
            for name in METRICS:
                value, se = row[name], row[f"{name}_se"]
                paper.compare(table, name, math.nan, value, se, operating_model=future, strategy=strategy)


def years_since_die_off(mortality: np.ndarray, without: np.ndarray) -> np.ndarray:
    """By replicate and year, from M with and without die-offs. 1 at the first survey to show one, and 0 before."""
    struck, since = mortality > 1.001 * without, np.zeros(mortality.shape, int)
    for y in range(1, mortality.shape[-1]):
        since[:, y] = np.where(struck[:, y - 1], 1, (since[:, y - 1] + 1) * (since[:, y - 1] > 0))
    return np.where(struck, -1, since)  # no assessment could foresee this year's own
