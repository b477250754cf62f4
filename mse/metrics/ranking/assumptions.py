"""Rank the changes of a simulation test by how much each adds to the error of the estimated OFL."""

import json
from collections import Counter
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
# Keys in which a table may differ from its reference. The first two change no number, and any change sets the third.
BESIDE_THE_TEST = {"operating_models": ("set", "weight", "past"), "strategies": ()}
ADDED_ERROR_COLUMNS = ("damage", "mean_damage")

Case = tuple[str, str]


def is_single_fit(result: xr.Dataset) -> bool:
    """Whether the run made one assessment of the past, with no closed loop."""
    return not stored_keys(result.attrs).get("closed_loop", True)


def _changes(section: str, table: Mapping[str, Any]) -> dict[str, Any]:
    return dotted({key: table[key] for key, default in CHANGES[section].items() if table.get(key, default) != default})


def _references(result: xr.Dataset, section: str, labels: list[str]) -> dict[str, str]:
    """For each table, the least changed one that is otherwise the same, which may be itself.

    In a single fit any key is a change worth testing, so a table with no such twin is set against the least changed
    one with its rule. In the closed loop that would pass off a difference between rules or futures as damage.
    """
    stored = stored_keys(result.attrs).get(section, {})
    tables = {label: stored.get(label, {}) for label in labels}
    changes = {label: _changes(section, table) for label, table in tables.items()}
    is_single = is_single_fit(result)
    left_out = (*CHANGES[section], *(() if is_single else BESIDE_THE_TEST[section]))
    rest = {
        label: json.dumps({key: value for key, value in table.items() if key not in left_out}, sort_keys=True)
        for label, table in tables.items()
    }
    most_changed_first = sorted(labels, key=lambda label: len(changes[label]))[::-1]
    twins = {rest[label]: label for label in most_changed_first}
    of_rule = {tables[label].get("rule"): label for label in most_changed_first}
    counts = Counter(rest.values())
    references = {}
    for label in labels:
        twin = twins[rest[label]]
        if is_single:
            references[label] = twin if counts[rest[label]] > 1 else of_rule[tables[label].get("rule")]
        else:
            references[label] = twin if changes[twin] != changes[label] else label
    return references


def _cases(result: xr.Dataset, trajectories: Trajectories) -> dict[Case, Case]:
    """Each case that estimated the OFL, with its reference."""
    if "mmb_history_est" not in result:
        return {}
    estimating = ~np.isnan(trajectories.arrays["ofl_est"]).all(axis=(2, 3))
    names = [name for k, name in enumerate(trajectories.strategies) if estimating[:, k].any()]
    models = _references(result, "operating_models", trajectories.operating_models)
    strategies = _references(result, "strategies", names)
    return {
        (model, strategy): (models[model], strategies[strategy])
        for model in models
        for strategy in strategies
        if estimating[trajectories.position(model, strategy)]
    }


def _is_simulation_test(result: xr.Dataset, trajectories: Trajectories, cases: Mapping[Case, Case]) -> bool:
    """Whether an assessment was made alone, or the errors of some case can be set against those of another."""
    return any(
        (is_single_fit(result) or case != reference)
        and all("ofl_est" not in trajectories.unscored(*one) for one in (case, reference))
        for case, reference in cases.items()
    )


def rank_assumptions(result: xr.Dataset, *, last: int | None = None, years: Years | None = None) -> pd.DataFrame:
    """One row for each operating model and strategy that estimated the OFL, the most damaging first.

    `damage` is the rise in the OFL's median absolute relative error over the reference case, which is the same case
    without its changes, on the same replicates. `mean_damage` is that of the mean. Columns that end in `_error` are
    median relative errors, and those with `history` cover the past years as first estimated. Each has an `_se`.
    Where the OFL is of another tier than the truth's, or from the survey, there is no error, no damage and no rank.
    """
    trajectories = Trajectories(result, last, years)
    if not (cases := _cases(result, trajectories)):
        raise InputError("No strategy in this result estimated the OFL. Give one always_assess = true.")
    return _ranking(result, trajectories, cases)


def _ranking(result: xr.Dataset, trajectories: Trajectories, cases: Mapping[Case, Case]) -> pd.DataFrame:
    rows = [_row(result, trajectories, case, reference) for case, reference in cases.items()]
    ranking = pd.DataFrame(rows).sort_values("damage", ascending=False, kind="stable", ignore_index=True)
    ranks = pd.Series(ranking.index + 1)
    is_ranked = ranking["ofl_median_absolute_error"].notna()
    ranking.insert(2, "damage_rank", ranks if is_ranked.all() else is_ranked.cumsum().astype("Int64").where(is_ranked))
    return ranking


def _row(result: xr.Dataset, trajectories: Trajectories, case: Case, reference: Case) -> dict:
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
    cases = _cases(result, trajectories)
    if not _is_simulation_test(result, trajectories, cases):
        return summary
    ranking = _ranking(result, trajectories, cases).astype({"damage_rank": "Int64"})
    ranking = ranking.drop(columns=[name for name in ranking if name in summary and name not in CASE])
    ranked = summary.merge(ranking, how="left", on=CASE)
    ranked.attrs = summary.attrs | {"closed_loop": not is_single_fit(result)}
    return ranked
