"""A limit on a metric, such as `p_overfished <= 0.05`."""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mse.errors import InputError
from mse.metrics.performance.definitions import Metric, built_in
from mse.metrics.performance.trajectories import as_list
from mse.metrics.performance.user_metrics import MetricChoice, find_metric
from mse.metrics.uncertainty.resampling import CONFIDENCE, margin

ROUNDING = 1e-12
RARE = 0.05  # a share of futures that a verdict may overlook
_RELATIONS = {"<=": operator.le, "<": operator.lt, ">=": operator.ge, ">": operator.gt}
_PATTERN = r"\s*(.+?)\s*(<=|>=|<|>)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(%?)\s*"


@dataclass(frozen=True)
class Limit:
    metric: str
    relation: str
    bound: float
    reference: str  # the metric as the user wrote it, which may be FILE.py:FUNCTION

    @classmethod
    def parse(cls, text: str) -> "Limit":
        match = re.fullmatch(_PATTERN, text, re.IGNORECASE)
        if not match:
            raise InputError(
                f"Cannot read the limit '{text}'. Write a metric, one of <=, <, >= or >, and a number, "
                'in quotes: "p_overfished <= 0.05".'
            )
        limit = cls(match[1].rpartition(":")[2], match[2], float(match[3]) / (100 if match[4] else 1), match[1])
        if limit.is_on_probability and not 0 <= limit.bound <= 1:
            raise InputError(f"In the limit '{text}', {limit.metric} is a probability. For 5%, write 0.05 or 5%.")
        return limit

    @property
    def is_on_probability(self) -> bool:
        """A reference to a file names no built-in metric, whatever its function is called."""
        return (metric := built_in(self.reference)) is not None and metric.is_probability

    def met_by(self, value: float) -> bool:
        """An undefined value meets no limit."""
        return bool(_RELATIONS[self.relation](value, self.bound))

    def too_close(self, value: float, error: float, replicates: int) -> bool:
        """Whether the verdict could differ within the value's 95% interval."""
        if not np.isfinite(value):
            return False
        half_width = margin(error, replicates)
        low = value - half_width
        high = value + half_width
        if np.isnan(half_width):
            return True
        # Resampling cannot show a future that no replicate had. This is the exact binomial bound on their share.
        unseen = 1 - (1 - CONFIDENCE) ** (1 / replicates)
        if self.is_on_probability and 0 <= value <= 1:
            low = max(min(low, 1 - unseen), 0)
            high = min(max(high, unseen), 1)
        elif error <= ROUNDING * abs(value) and self.met_by(value):  # as when a user's metric counts a rare event
            return bool(unseen > RARE)
        return self.met_by(low) != self.met_by(high)


def breach(limits: Sequence[Limit], value: float, error: float, replicates: int) -> Literal["", "close", "fails"]:
    """Empty if the value meets every limit, and "close" if it fails only within Monte Carlo error."""
    failed = [limit for limit in limits if replicates and not limit.met_by(value)]
    if not failed:
        return ""
    return "close" if all(limit.too_close(value, error, replicates) for limit in failed) else "fails"


def parse_limits(texts: str | Sequence[str]) -> list[Limit]:
    return [Limit.parse(text) for text in as_list(texts)]


def metrics_of(limits: Sequence[Limit], given: Sequence[MetricChoice]) -> list[Metric]:
    """The metrics given, followed by any others that the limits name."""
    metrics = [find_metric(choice) for choice in as_list(given)]
    for limit in limits:
        named = [metric for metric in metrics if metric.name == limit.metric]
        if not named or (limit.reference != limit.metric and not any(metric.is_users for metric in named)):
            metrics.append(find_metric(limit.reference))
    return metrics
