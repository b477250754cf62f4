"""Each replicate's own value of a metric, for viewers that draw the spread over replicates."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mse.metrics.performance.definitions import Metric
from mse.metrics.performance.trajectories import Trajectories
from mse.metrics.uncertainty.resampling import Replicates


class _OneAtATime(Replicates):
    """Each "resample" draws one replicate, once, so a metric's own definition gives that replicate's value."""

    @cached_property
    def counts(self) -> np.ndarray:
        return np.eye(len(self["mmb"]), dtype=np.int32)


def by_replicate(trajectories: Trajectories, metrics: Sequence[Metric]) -> dict[str, np.ndarray]:
    """Built-in metrics of the window, by (operating model, strategy, replicate). NaN where a run is unfinished."""
    shape = trajectories.arrays["mmb"].shape[:3]
    values = {metric.name: np.full(shape, np.nan) for metric in metrics}
    for at in np.ndindex(shape[:2]):
        case = trajectories.operating_models[at[0]], trajectories.strategies[at[1]]
        window = trajectories.of(*case).during(trajectories.window)
        finished = trajectories.finished(*case)
        runs = _OneAtATime(window.variables, window.years, window.past, unscored=window.unscored)
        for metric in metrics if finished.any() else ():
            with np.errstate(divide="ignore", invalid="ignore"):  # an empty denominator gives NaN
                values[metric.name][at][finished] = metric.compute(runs) * trajectories.scale_of(metric)
    return values
