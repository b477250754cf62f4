"""A warning for a rule that sets its ABC from the survey, and leaves too little of it for discards and bycatch."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from mse.files.result_variables import FROM_SURVEY, is_ours
from mse.scenario.cases import Strategy
from mse.scenario.loading import Scenario

# A share that is estimated from past catches puts deaths a little above the ABC as often as below it.
NEAR_THE_ABC = 1.05
ROUNDING = 1e-6


def warnings_over_abc(scenario: Scenario, result: xr.Dataset) -> Iterator[str]:
    """A rule with a model counts the bycatch itself, and misses its ABC only by that model's errors."""
    if not (is_ours(result["ofl_set"].attrs) and is_ours(result["ofl_tier"].attrs)):
        return
    for position, strategy in enumerate(scenario.strategies):
        runs = {name: result[name].to_numpy()[:, position] for name in ("ofl_tier", "ofl_set", "tac", "total_catch")}
        if (runs["ofl_tier"] == FROM_SURVEY).any() and (warning := _warning(strategy, runs)):
            yield warning


def _warning(strategy: Strategy, runs: dict[str, np.ndarray]) -> str | None:
    parameters = strategy.rule.parameters
    buffer = strategy.options.abc_buffer or parameters.get("abc_buffer") or 0
    is_open = (runs["tac"] > 0) & (runs["ofl_set"] > 0)
    if not is_open.any() or not isinstance(buffer, int | float):
        return None
    abc = (1 - buffer) * runs["ofl_set"][is_open]
    deaths = runs["total_catch"][is_open]
    is_over = deaths > abc * (1 + ROUNDING)
    leaves_no_room = (is_over & (runs["tac"][is_open] >= abc * (1 - ROUNDING))).any()
    if not (leaves_no_room or deaths.sum() > NEAR_THE_ABC * abc.sum()):
        return None
    warning = (
        f"strategies.{strategy.label}: fishing deaths exceeded the rule's ABC in {100 * is_over.mean():.3g}% of the "
        f"open years, and were then {deaths[is_over].sum() / abc[is_over].sum():.2f} times it. The ABC and the OFL "
        "cover discards and bycatch too."
    )
    can_leave_room = parameters.get("retained_share", "recent") != "recent"
    return warning + ' To leave room for them, set retained_share = "recent".' * can_leave_room
