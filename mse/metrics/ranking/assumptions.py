"""Rank the changes of a simulation test by how much each adds to the error of the estimated OFL."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mse.errors import InputError
from mse.metrics.performance.trajectories import Trajectories
from mse.metrics.performance.window import Years
from mse.metrics.skill.estimation import error_statistics, ofl_error, runs_with_history
from mse.metrics.uncertainty.resampling import standard_error
from mse.scenario.stored import stored_keys
from mse.stock.settings.keys import dotted

CASE = ["operating_model", "strategy"]
# The keys that set the truth and the assessment apart, or change the data between them, with their defaults. A test
# holds these to the scenario's schema, which would import numba into every summary.
CHANGES: dict[str, dict[str, Any]] = {
    "operating_models": {
        "truth": {},
        "areas": None,
        "past_f": None,
        "survey_cv_change": 0,
        "survey_sample_size_multiplier": 1,
        "survey_change_known": True,
    },
    "strategies": {"assumptions": {}, "growth_from_moults": None, "side_by_side": None},
}
ADDED_ERROR_COLUMNS = ("damage", "mean_damage")


def is_single_fit(result: xr.Dataset) -> bool:
    """Whether the run made one assessment of the past, with no closed loop."""
    return not stored_keys(result.attrs).get("closed_loop", True)


def _count_changes(section: str, table: Mapping[str, Any]) -> int:
    changed = {key: table[key] for key, default in CHANGES[section].items() if table.get(key, default) != default}
    return len(dotted(changed))


def is_simulation_test(result: xr.Dataset) -> bool:
    """Whether an assessment was made, and either alone or under some change."""
    if "mmb_history_est" not in result or result["ofl_est"].isnull().all():
        return False
    scenario = stored_keys(result.attrs)
    changed = (_count_changes(section, table) for section in CHANGES for table in scenario.get(section, {}).values())
    return is_single_fit(result) or any(changed)


def _references(result: xr.Dataset, section: str, labels: list[str]) -> dict[str, str]:
    """For each table, the least changed one that is otherwise the same; failing that, the least changed of all."""
    stored = stored_keys(result.attrs).get(section, {})
    tables = {label: stored.get(label, {}) for label in labels}
    counts = {label: _count_changes(section, table) for label, table in tables.items()}
    rest = {
        label: json.dumps({key: value for key, value in table.items() if key not in CHANGES[section]})
        for label, table in tables.items()
    }
    in_order = sorted(labels, key=counts.__getitem__)
    twins = {rest[label]: label for label in reversed(in_order)}
    alone = {label for label in labels if list(rest.values()).count(rest[label]) == 1}
    no_twin = alone if is_single_fit(result) else {label for label in alone if counts[label]}
    return {label: in_order[0] if label in no_twin else twins[rest[label]] for label in labels}


def rank_assumptions(result: xr.Dataset, *, last: int | None = None, years: Years | None = None) -> pd.DataFrame:
    """One row for each operating model and strategy that estimated the OFL, the most damaging first.

    `damage` is the rise in the OFL's median absolute relative error over the reference case, which is the same case
    without its changes, on the same replicates. `mean_damage` is that of the mean. Columns that end in `_error` are
    median relative errors, and those with `history` cover the past years as first estimated. Each has an `_se`.
    """
    return _ranking(result, Trajectories(result, last, years))


def _ranking(result: xr.Dataset, trajectories: Trajectories) -> pd.DataFrame:
    estimating = np.zeros(1, bool)
    if "mmb_history_est" in result:
        estimating = ~np.isnan(trajectories.arrays["ofl_est"]).all(axis=(2, 3))
    if not estimating.any():
        raise InputError("No strategy in this result estimated the OFL. Give one always_assess = true.")
    names = [name for k, name in enumerate(trajectories.strategies) if estimating[:, k].any()]
    models = _references(result, "operating_models", trajectories.operating_models)
    strategies = _references(result, "strategies", names)
    rows = [
        _row(result, trajectories, (model, strategy), (models[model], strategies[strategy]))
        for model in models
        for strategy in strategies
        if estimating[trajectories.position(model, strategy)]
    ]
    ranking = pd.DataFrame(rows).sort_values("damage", ascending=False, kind="stable", ignore_index=True)
    ranking.insert(2, "damage_rank", ranking.index + 1)
    return ranking


def _row(result: xr.Dataset, trajectories: Trajectories, case: tuple[str, str], reference: tuple[str, str]) -> dict:
    finished = trajectories.finished(*case)
    both = finished & trajectories.finished(*reference)
    row: dict[str, Any] = dict(zip([*CASE, "reference_model", "reference_strategy"], case + reference, strict=True))
    with np.errstate(divide="ignore", invalid="ignore"):  # an empty denominator gives NaN
        added_error = dict.fromkeys(ADDED_ERROR_COLUMNS, np.array([np.nan]))
        if both.any():
            own, base = (trajectories.of(*labels, both).during(trajectories.window) for labels in (case, reference))
            errors = abs(ofl_error(own)), abs(ofl_error(base))
            added_error = {
                name: statistic(errors[0]) - statistic(errors[1])
                for name, statistic in zip(ADDED_ERROR_COLUMNS, (own.median, own.mean), strict=True)
            }
        statistics = error_statistics(runs_with_history(result, trajectories, case, finished))
    for name, values in (added_error | statistics).items():
        count = int((both if name in added_error else finished).sum())
        row |= {name: values[0], f"{name}_se": standard_error(values, count)}
    return row


def with_ranking(summary: pd.DataFrame, result: xr.Dataset, trajectories: Trajectories) -> pd.DataFrame:
    """The summary, with the ranking's columns if the result is that of a simulation test."""
    if not is_simulation_test(result):
        return summary
    ranking = _ranking(result, trajectories).astype({"damage_rank": "Int64"})
    ranking = ranking.drop(columns=[name for name in ranking if name in summary and name not in CASE])
    ranked = summary.merge(ranking, how="left", on=CASE)
    ranked.attrs = summary.attrs | {"closed_loop": not is_single_fit(result)}
    return ranked
