"""Strategies and operating models that a ranking puts side by side, although they are not on equal terms."""

import numpy as np
import xarray as xr

from mse.metrics.performance.currencies import true_currencies
from mse.metrics.performance.trajectories import Trajectories
from mse.scenario.stored import stored_keys

NONE = "none"


def assessments_used(result: xr.Dataset, trajectories: Trajectories) -> dict[str, str]:
    """The kind that each strategy really used. A rule that asks for no assessment gets none."""
    tables = stored_keys(result.attrs).get("strategies", {})
    used = {}
    for position, strategy in enumerate(trajectories.strategies):
        table = tables.get(strategy, {})
        kind = table.get("assessment", "full")
        trace = trajectories.arrays.get("assessed" if kind == "full" else "b35_est")
        if trace is None or not np.any(trace[:, position] > 0):
            kind = NONE
        used[strategy] = "perfect without foresight" if kind == "perfect" and table.get("foresight") is False else kind
    return used


def mixed_assessments(result: xr.Dataset, trajectories: Trajectories) -> dict[str, str]:
    """The kind of each strategy that uses an assessment. Empty if they all use the same kind."""
    return _if_mixed({name: kind for name, kind in assessments_used(result, trajectories).items() if kind != NONE})


def mixed_currencies(result: xr.Dataset, trajectories: Trajectories) -> dict[str, str]:
    """The males that each operating model counts as MMB. Empty if they all count the same ones."""
    currencies = true_currencies(result.attrs)
    return _if_mixed({name: currencies[name] for name in trajectories.operating_models if name in currencies})


def _if_mixed(kinds: dict[str, str]) -> dict[str, str]:
    return kinds if len(set(kinds.values())) > 1 else {}
