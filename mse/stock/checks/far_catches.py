"""Fitted catches that are far from their observations, as a fit reports them and a conditioned stock recalls them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

FAR_CATCHES = "far_catches"  # the key in a conditioned stock's `sampling`
FAR = 10  # times the observation, or that much below it. In Alaska's assessments, all but one lie within 3


def far_catches(fitted_amounts: pd.DataFrame) -> dict[str, list[dict[str, Any]]]:
    """The entry for `sampling`, if there are any. A ratio has one digit, so that it does not give away the catch."""
    catches = fitted_amounts[(fitted_amounts["kind"] == "catch") & (fitted_amounts["observed"] > 0)]
    ratios = (catches["predicted"] / catches["observed"]).clip(lower=1e-9)
    found = [
        {"series": series, "year": int(year), "ratio": float(f"{ratio:.1g}")}
        for series, year, ratio in zip(catches["source"], catches["year"], ratios, strict=True)
        if not 1 / FAR <= ratio <= FAR
    ]
    return {FAR_CATCHES: found} if found else {}


def far_catch_warnings(sampling: Mapping[str, Any]) -> list[str]:
    """One for each series, which names its worst year."""
    by_series: dict[str, list[dict[str, Any]]] = {}
    for catch in sampling.get(FAR_CATCHES, ()):
        by_series.setdefault(catch["series"], []).append(catch)
    return [_warning(catches) for catches in by_series.values()]


def _warning(catches: list[dict[str, Any]]) -> str:
    worst = max(catches, key=lambda catch: max(catch["ratio"], 1 / catch["ratio"]))
    ratio = worst["ratio"]
    if ratio > 1:
        gap = f"about {ratio:,.0f} times its observation, so the model kills crab that nobody saw caught"
    else:
        gap = f"about {ratio:g} of its observation, so the model spares crab that were seen caught"
    more = f" It is over {FAR}-fold off in {len(catches)} years." if len(catches) > 1 else ""
    return f"The fitted catch of '{worst['series']}' in {worst['year']} is {gap}.{more}"
