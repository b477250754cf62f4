"""When one rule beats another. A difference within Monte Carlo error is never a win."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import bootstrap, t

from scenarios.paper import RESAMPLES

# Each metric, with 1 where more is better.
OBJECTIVES = {"catch_mean": 1, "p_large_males_low": -1}
LIMITED = {"p_closure": -1, "catch_aav": -1}
METRICS = OBJECTIVES | LIMITED
BETTER, NO_WORSE, UNRESOLVED, WORSE = "better", "no worse", "within error", "worse"
YES, NOT_RESOLVED, NO = "Yes", "Not resolved", "No"


class Estimate(NamedTuple):
    """`margin` is half the width of the 95% interval."""

    value: float
    se: float
    margin: float

    @classmethod
    def of(cls, value: float, se: float, replicates: int) -> "Estimate":
        return cls(float(value), float(se), float(se * t.ppf(0.975, replicates - 1)))


def verdict_on(row: pd.Series, metric: str) -> str:
    """Of a row of `mse.summarize(..., baseline=)`, by the 95% interval of its paired difference."""
    gains = METRICS[metric] * np.array([row[f"{metric}_diff_low"], row[f"{metric}_diff_high"]])
    if (gains > 0).all():
        return BETTER
    if (gains < 0).all():
        return WORSE
    never_happened = METRICS[metric] < 0 and row[metric] == 0
    return NO_WORSE if never_happened or (gains == 0).all() else UNRESOLVED


def beats(row: pd.Series) -> str:
    """Whether a rule is better on both objectives, and no worse on the limited metrics."""
    found = {metric: verdict_on(row, metric) for metric in METRICS}
    if WORSE in found.values():
        return NO
    wins = all(found[metric] == BETTER for metric in OBJECTIVES)
    return YES if wins and UNRESOLVED not in found.values() else NOT_RESOLVED


def any_beats(verdicts: pd.Series) -> str:
    return next(verdict for verdict in (YES, NOT_RESOLVED, NO) if verdict in set(verdicts))


def weakest_lead(row: pd.Series) -> float:
    """The least of a rule's leads over the baseline, in paired standard errors. A limit that is surely met has none."""
    leads = []
    for metric, sign in METRICS.items():
        gain, se = sign * row[f"{metric}_diff"], row[f"{metric}_diff_se"]
        if metric in OBJECTIVES or verdict_on(row, metric) != NO_WORSE:
            leads.append(gain / se if se > 0 else np.copysign(np.inf, gain) if gain else 0.0)
    return float(min(leads))


def gain_in_worst_case(own: np.ndarray, other: np.ndarray) -> Estimate:
    """One rule's lowest mean over operating models, less another's. Each is by (operating model, replicate).

    The two may be at their worst under different models, so whole replicates are resampled, under all models at once.
    """

    def gain(chosen: np.ndarray) -> float:
        return own[:, chosen].mean(axis=1).min() - other[:, chosen].mean(axis=1).min()

    count = own.shape[1]
    every, random = np.arange(count), np.random.default_rng(0)
    spread = bootstrap((every,), gain, n_resamples=RESAMPLES, method="percentile", random_state=random)
    return Estimate.of(gain(every), spread.standard_error * np.sqrt(count / (count - 1)), count)
