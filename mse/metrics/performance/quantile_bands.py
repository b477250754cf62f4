"""The spread of a quantity over replicates, through the past and the future: the numbers behind a report's charts."""

from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr

from mse.metrics.performance.pooling import Pooled
from mse.metrics.performance.trajectories import Trajectories
from mse.metrics.uncertainty.resampling import Replicates

CASE = ("operating_model", "strategy", "replicate")
FAN = (0.05, 0.25, 0.5, 0.75, 0.95)
WHISKERS = (0.1, 0.5, 0.9)
SINGLE_REPLICATES = 3


def quantiles(values: np.ndarray, weights: np.ndarray, shares: Sequence[float]) -> np.ndarray:
    """By (share, column), over the weighted rows that are not NaN. A share between two values gives their mean."""
    order = np.argsort(values.T, axis=1)
    ordered = np.take_along_axis(values.T, order, axis=1)
    running = np.cumsum(np.where(np.isnan(ordered), 0, weights[order]), axis=1)
    wanted = np.multiply.outer(shares, running[:, -1])[..., None]
    lower, upper = ((running < wanted * nudge).sum(axis=2) for nudge in (1 - 1e-10, 1 + 1e-10))
    columns = np.arange(len(ordered))
    return (ordered[columns, lower] + ordered[columns, upper]) / 2


class Ensemble:
    """One operating model, or the pooled reference set. Its rows are each member's replicates in turn."""

    def __init__(self, result: xr.Dataset, trajectories: Trajectories, operating_model: str) -> None:
        self.result = result
        self.trajectories = trajectories
        self.operating_model = operating_model
        self.members = trajectories.weights if isinstance(trajectories, Pooled) else {operating_model: 1.0}
        self.replicates = trajectories.dataset.sizes["replicate"]
        self.weights = np.repeat(list(self.members.values()), self.replicates)
        single = np.arange(min(SINGLE_REPLICATES, self.replicates))
        self.single_rows = single % len(self.members) * self.replicates + single

    def runs(self, strategy: str) -> Replicates:
        """Every replicate, with NaN for those not yet simulated, so that a row always continues the same past."""
        runs = self.trajectories.of(self.operating_model, strategy, np.ones(self.replicates, bool))
        unfinished = ~np.tile(self.trajectories.finished(self.operating_model, strategy), len(self.members))
        if not unfinished.any():
            return runs
        masked = {name: np.where(unfinished[:, None], np.nan, values) for name, values in runs.variables.items()}
        return Replicates(masked, runs.years, unscored=runs.unscored)

    def past(self, variable: str) -> np.ndarray:
        """By (row, history year). Strategies share their past, so it is taken from any that has the replicate."""
        series = self.result[variable].broadcast_like(self.result["mmb"].isel(year=0, drop=True))
        series = series.expand_dims([name for name in CASE if name not in series.dims])
        series = series.transpose(*CASE, "history_year")
        return np.vstack([np.fmax.reduce(series.sel(operating_model=name).to_numpy()) for name in self.members])

    def observed(self, variable: str) -> np.ndarray:
        """By history year. Real observations are the same in every replicate, and NaN where the past is simulated."""
        return np.fmax.reduce(self.past(variable))

    def fan(self, values: np.ndarray) -> np.ndarray:
        """A row for each point of `FAN`, and then a few single replicates."""
        return np.vstack([quantiles(values, self.weights, FAN), values[self.single_rows]])

    def median(self, values: np.ndarray) -> np.ndarray:
        return quantiles(values, self.weights, [0.5])[0]

    def whiskers(self, runs: Replicates, quantity: Callable[[Replicates], np.ndarray], years: np.ndarray) -> np.ndarray:
        """The points of `WHISKERS`, over replicates and those years together."""
        values = quantity(runs.during(years))
        return quantiles(values.reshape(-1, 1), np.repeat(self.weights, len(years)), WHISKERS)[:, 0]
