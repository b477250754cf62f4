"""The rules found and the scenario's own strategies, run on fresh random numbers under every operating model."""

import logging
from dataclasses import dataclass, field, replace
from typing import Any

import xarray as xr

from mse.errors import RunError
from mse.metrics.performance.summary import with_twins, yardstick_attributes
from mse.metrics.performance.trajectories import Trajectories
from mse.metrics.ranking.goals import Goals
from mse.reports.text.limits import misses_in_words
from mse.runner.batches import Batches
from mse.runner.over_abc import warnings_over_abc
from mse.runner.plan import make_plan
from mse.runner.progress import showing_progress
from mse.runner.results import Gathering
from mse.scenario.loading import Scenario
from mse.scenario.unused_settings import warnings_after
from mse.tasks.search.trials import count_fits

log = logging.getLogger("mse")


@dataclass(frozen=True)
class Check:
    """`columns` has the `check_` columns of each strategy. One that raised is left out of the scenario and result.

    `yardsticks` says what they are scored against, and has the `labels` of their metrics.
    """

    scenario: Scenario
    result: xr.Dataset | None
    columns: dict[str, dict[str, Any]]
    yardsticks: dict[str, Any] = field(default_factory=dict)


def check(scenario: Scenario, goals: Goals, runs: Batches, last: int | None, progress: bool) -> Check:
    gathering = Gathering(make_plan(scenario, warn=False))
    with showing_progress(0, gathering.plan.simulations, progress, "replicates of the check") as show:
        errors = runs.simulate(scenario, gathering, range(scenario.replicates), show)
    if errors:
        return _without(errors, scenario, goals, runs, last, progress)
    result = gathering.dataset()
    trajectories = Trajectories(result, last)
    replicates = scenario.replicates
    columns: dict[str, dict[str, Any]] = {}
    for label in trajectories.strategies:
        try:
            columns[label] = {"check_fits_failed": count_fits(trajectories, label)}
        except RunError as error:
            errors[label] = error
    if errors:
        return _without(errors, scenario, goals, runs, last, progress)
    for warning in (*warnings_after(scenario, result, gathering.read()), *warnings_over_abc(scenario, result)):
        log.warning(warning)
    goals = replace(goals, metrics=with_twins(trajectories, goals.metrics))
    for prefix in ["check_", *["robustness_"] * bool(trajectories.robustness)]:
        values = {label: goals.values(trajectories, label, replicates, prefix != "check_") for label in columns}
        for label, row in columns.items():
            evaluation = goals.evaluate(values[label], values, replicates)
            row |= evaluation.columns(prefix)
            if prefix == "check_":
                row |= {"check_passes": evaluation.passes, "check_too_close": evaluation.too_close}
                row["check_note"] = misses_in_words(evaluation)
    labels = {metric.name: trajectories.label_of(metric) for metric in goals.metrics}
    return Check(scenario, result, columns, yardstick_attributes(trajectories) | {"labels": labels})


def _without(
    errors: dict[str, Exception], scenario: Scenario, goals: Goals, runs: Batches, last: int | None, progress: bool
) -> Check:
    """The others are checked again, so that the result is whole. Limits need their yardsticks."""
    for label, error in errors.items():
        log.warning(f"'{label}' failed on fresh random numbers. {str(error).splitlines()[0]}")
    rest = replace(scenario, strategies=tuple(s for s in scenario.strategies if s.label not in errors))
    failed = {label: {"check_passes": False, "check_note": " ".join(str(e).split())} for label, e in errors.items()}
    if not rest.strategies or not errors.keys().isdisjoint(goals.yardsticks):
        unchecked = {"check_passes": False, "check_note": "A strategy that the limits refer to failed."}
        return Check(scenario, None, {s.label: unchecked for s in rest.strategies} | failed)
    again = check(rest, goals, runs, last, progress)
    return replace(again, columns=again.columns | failed)
