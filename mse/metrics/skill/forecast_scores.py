"""How well simulated surveys foretold the real ones. Errors are in logs, so that every year counts alike."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import binom

LEVEL = 0.9
POINTS = {"low": 0.05, "median": 0.5, "high": 0.95}
NAIVE = "last survey"
SMALLEST = 1e-300
UNLIKELY = 0.05


class Sample(NamedTuple):
    """Simulated observations, with weights that sum to 1."""

    values: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray) -> "Sample":
        return cls(values, np.full(len(values), 1 / len(values)))

    @classmethod
    def mixture(cls, samples: Sequence["Sample"], weights: Sequence[float]) -> "Sample":
        shares = [sample.weights * weight / sum(weights) for sample, weight in zip(samples, weights, strict=True)]
        return cls(np.concatenate([sample.values for sample in samples]), np.concatenate(shares))

    def points(self) -> dict[str, float]:
        order = np.argsort(self.values)
        below = np.cumsum(self.weights[order]) - self.weights[order] / 2
        return {name: float(np.interp(share, below, self.values[order])) for name, share in POINTS.items()}

    def crps(self, observed: float) -> float:
        """E|X - y| - E|X - X'| / 2, in logs (Gneiting and Raftery 2007)."""
        order = np.argsort(self.values)
        errors = np.log(np.maximum(self.values[order], SMALLEST) / observed)
        weights = self.weights[order]
        return float(weights @ abs(errors) - (weights * (2 * np.cumsum(weights) - weights - 1)) @ errors)


def last_survey_sample(past: np.ndarray, horizon: int) -> Sample | None:
    """The last of the `past` surveys, with every error that such a forecast has made so far, in either direction."""
    if len(past) <= horizon:
        return None
    changes = past[horizon:] / past[:-horizon]
    return Sample.of(past[-1] * np.concatenate([changes, 1 / changes]))


def scored(sample: Sample | None, observed: float) -> dict[str, float | bool]:
    """A forecast that could not be made counts as a miss."""
    if sample is None:
        return dict.fromkeys(POINTS, np.nan) | {"outside": True, "crps": np.nan}
    points = sample.points()
    return points | {"outside": not points["low"] <= observed <= points["high"], "crps": sample.crps(observed)}


def scores(forecasts: pd.DataFrame) -> pd.DataFrame:
    """One row for each series and operating model."""
    rows = []
    for series, every in forecasts.groupby("series", sort=False):
        for model, own in every.groupby("operating_model", sort=False):
            made = own[own["median"].notna()]
            covered = int((~own["outside"]).sum())
            errors, naive = (np.log(made[name].clip(SMALLEST) / made["observed"]) for name in ("median", "last_survey"))
            counts = {"forecasts": len(own), "failed": len(own) - len(made), "covered": covered}
            rows.append(
                {"operating_model": model, "series": series, **counts}
                | {
                    "coverage": covered / len(own),
                    "p_coverage": binom.cdf(covered, len(own), LEVEL),
                    "bias": errors.mean(),
                    "rmse": (errors**2).mean() ** 0.5,
                    "mase": errors[naive.notna()].abs().mean() / naive.abs().mean() if naive.any() else np.nan,
                    "crps": made["crps"].mean(),
                    "width": (made["high"] / made["low"]).median() if len(made) else np.nan,
                }
            )
    return pd.DataFrame(rows)


def poorly_covered(table: pd.DataFrame) -> pd.DataFrame:
    """The operating models' rows of `scores` in which too few surveys fell inside their intervals to be chance."""
    return table[(table["p_coverage"] < UNLIKELY) & (table["operating_model"] != NAIVE)]


def count_outside(forecasts: pd.DataFrame) -> tuple[int, int]:
    """How many observations fell below their intervals, and how many above."""
    observed = forecasts["observed"]
    return int((observed < forecasts["low"]).sum()), int((observed > forecasts["high"]).sum())
