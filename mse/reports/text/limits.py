"""Limits on metrics, and how they were missed, in words."""

import math
from collections.abc import Sequence

from mse.metrics.ranking.comparison import Failure
from mse.metrics.ranking.goals import Evaluation, Requirement
from mse.metrics.ranking.limits import Limit

RELATIONS = {"<=": "at most", "<": "below", ">=": "at least", ">": "above"}


def limit_in_words(limit: Limit, label: str) -> str:
    """`label` is that of its metric."""
    bound = f"{100 * limit.bound:g}%" if limit.is_on_probability else f"{limit.bound:g}"
    return f"{label} {RELATIONS[limit.relation]} {bound}"


def requirement_in_words(requirement: Requirement, label: str) -> str:
    limit = requirement.limit
    if requirement.strategy is None:
        return limit_in_words(limit, label)
    times = "" if limit.bound == 1 else f"{limit.bound:g} times "
    return f"{label} {RELATIONS[limit.relation]} {times}that of '{requirement.strategy}'"


def failures_in_words(failures: Sequence[Failure]) -> str:
    """Which limits a strategy of a comparison fails, and under which operating models."""
    parts = []
    for metric, values in failures:
        models = [model + " (undefined)" * math.isnan(value) for model, value in values.items()]
        parts.append(f"{metric} under {', '.join(models)}")
    return "; ".join(parts)


def misses_in_words(evaluation: Evaluation) -> str:
    """Why a rule of a search does not pass. Empty if it does."""
    missed = [
        f"{limit.metric} is {value:.4g}, not {limit.relation} {limit.bound:.4g}" for value, limit in evaluation.missed
    ]
    return "; ".join([*missed, *(f"{name} is undefined" for name in evaluation.undefined)])
