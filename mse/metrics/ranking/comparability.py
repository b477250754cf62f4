"""Strategies and operating models that a ranking puts side by side, although they are not on equal terms."""

import numpy as np
import xarray as xr

from mse.metrics.performance.currencies import true_currencies
from mse.metrics.performance.trajectories import Trajectories
from mse.scenario.stored import stored_keys

NONE = "none"
MOST_NAMED = 4


def assessments_used(result: xr.Dataset, trajectories: Trajectories) -> dict[str, str]:
    """The kind that each strategy really used. A rule that asks for no assessment gets none."""
    tables, used = stored_keys(result.attrs).get("strategies", {}), {}
    for position, strategy in enumerate(trajectories.strategies):
        table = tables.get(strategy, {})
        kind = table.get("assessment", "full")
        trace = trajectories.arrays.get("assessed" if kind == "full" else "b35_est")
        if trace is None or not np.any(trace[:, position] > 0):
            kind = NONE
        used[strategy] = "perfect without foresight" if kind == "perfect" and table.get("foresight") is False else kind
    return used


def unlike_notes(result: xr.Dataset, trajectories: Trajectories) -> list[str]:
    notes = []
    assessing = {name: kind for name, kind in assessments_used(result, trajectories).items() if kind != NONE}
    if len(set(assessing.values())) > 1:
        notes.append(
            f"The strategies use different kinds of assessment, so their differences are not those of their rules "
            f"alone: {_grouped(assessing)}. Only a full assessment can be misled by its model."
        )
    currencies = true_currencies(result.attrs)
    currencies = {name: currencies[name] for name in trajectories.operating_models if name in currencies}
    if len(set(currencies.values())) > 1:
        notes.append(
            f"The operating models count different males as MMB, so their risks are not alike: {_grouped(currencies)}."
        )
    return notes


def _grouped(kinds: dict[str, str]) -> str:
    groups = []
    for kind in dict.fromkeys(kinds.values()):
        names = [f"'{name}'" for name in kinds if kinds[name] == kind]
        more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
        groups.append(f"{kind} for {', '.join(names[:MOST_NAMED])}{more}")
    return "; ".join(groups)
