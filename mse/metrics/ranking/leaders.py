"""Which strategies lead on a metric, once Monte Carlo error is allowed for."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mse.metrics.performance.summary import Scores
from mse.metrics.uncertainty.intervals import ROUNDING
from mse.metrics.uncertainty.resampling import margin, standard_error


def highest(scores: Scores, operating_model: str, metric: str, among: Sequence[str]) -> list[str]:
    """The strategy with the highest value, and then every other that is not clearly below it on the same futures."""
    shared = np.all([scores.trajectories.finished(operating_model, name) for name in among], axis=0)
    values = {name: scores.of(operating_model, name, shared)[metric] for name in among}
    order = sorted(among, key=lambda name: -values[name][0])
    replicates = int(np.sum(shared))

    def trails(name: str) -> bool:
        gap = values[order[0]] - values[name]
        return bool(gap[0] - margin(standard_error(gap, replicates), replicates) > ROUNDING * abs(values[name][0]))

    return [name for name in order if not trails(name)]


def better_without_loss(gains: pd.DataFrame) -> pd.Index:
    """The strategies that are clearly better than the baseline on some metric, and clearly worse on none.

    `gains` is by (strategy, metric): 1 where a strategy is clearly better, -1 where clearly worse, and otherwise 0.
    """
    return gains.index[(gains > 0).any(axis=1) & (gains >= 0).all(axis=1)]
