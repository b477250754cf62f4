"""Notes on strategies and operating models that a table puts side by side, although they are not on equal terms."""

import xarray as xr

from mse.metrics.performance.trajectories import Trajectories
from mse.metrics.ranking.comparability import mixed_assessments, mixed_currencies
from mse.reports.yardsticks import named

COMPARABILITY = "unlike"  # the public key of these notes in the `attrs` of a summary or a comparison


def comparability_notes(result: xr.Dataset, trajectories: Trajectories) -> list[str]:
    notes = []
    if assessments := mixed_assessments(result, trajectories):
        notes.append(
            f"The strategies use different kinds of assessment, so their differences are not those of their rules "
            f"alone: {_grouped(assessments)}. Only a full assessment can be misled by its model."
        )
    if currencies := mixed_currencies(result, trajectories):
        males = {model: "all mature" if size == "mature" else f"over {size} mm" for model, size in currencies.items()}
        notes.append(
            f"The operating models count different males as MMB, so their risks are not alike: {_grouped(males)}."
        )
    return notes


def _grouped(kinds: dict[str, str]) -> str:
    groups = (
        f"{kind} for {named(name for name in kinds if kinds[name] == kind)}" for kind in dict.fromkeys(kinds.values())
    )
    return "; ".join(groups)
