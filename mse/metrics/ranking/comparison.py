"""Strategies across all operating models: worst case, regret, which are beaten, and which pass the user's limits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from mse.errors import InputError, RunError, nearest_choice
from mse.metrics.performance.definitions import METRICS, Metric, twin_of
from mse.metrics.performance.pooling import pooled_if
from mse.metrics.performance.summary import (
    Scores,
    add_true_tier,
    choose_metrics,
    with_twins,
    yardstick_attributes,
    year_span,
)
from mse.metrics.performance.trajectories import Trajectories, as_list
from mse.metrics.performance.user_metrics import MetricChoice, find_metric
from mse.metrics.ranking.comparability import assessments_used
from mse.metrics.ranking.limits import Limit, metrics_of
from mse.metrics.uncertainty.resampling import standard_error

CATCH: str = "catch_mean"
RISK: str = "p_overfished"
_CATCHES = ("catch_mean", "catch_mean_median")
_RISKS = (
    *("p_overfished", "p_overfished_today", "p_overfishing", "p_over_own_ofl", "p_closure", "risk1", "risk2", "risk3"),
    *("catch_aav", "p_large_males_low"),
)


class Failure(NamedTuple):
    """A limit that a strategy does not meet: its metric, and that metric's value under each model where it fails."""

    metric: str
    values: dict[str, float]


def compare_strategies(
    result: xr.Dataset,
    models: Trajectories,
    limits: Sequence[Limit],
    *,
    catch: MetricChoice = CATCH,
    risk: MetricChoice = RISK,
    extra_metrics: Sequence[MetricChoice] = (),
    pooled: bool = False,
) -> pd.DataFrame:
    """The numbers of `mse.compare`, over the window and in the units of `models`. `fails` holds lists of `Failure`."""
    trajectories = pooled_if(pooled, models)
    chosen = [_checked(catch, "catch", _CATCHES), _checked(risk, "risk", _RISKS)]
    asked = choose_metrics(trajectories, metrics_of(limits, [*chosen, *as_list(extra_metrics)]))
    scores = Scores(trajectories, with_twins(models, asked))
    by_name = {metric.name: metric for metric in scores.metrics}
    chosen = [by_name[metric.name] for metric in chosen]
    judged = trajectories.reference_set() if limits or models.weights else models.robustness
    shared = models.finished_everywhere()
    if not shared.any():
        raise RunError(
            "No replicate is finished for every strategy yet. Repeat the `mse run` command to finish the run."
        )
    catches, risks = (scores.grid(metric.name, shared, judged) for metric in chosen)
    replicates = int(shared.sum())
    table = pd.DataFrame({"strategy": trajectories.strategies, "replicates": replicates})
    for name, values, sign in (("catch", catches, -1), ("risk", risks, 1)):
        loss = sign * values
        _add_worst(table, f"worst_{name}", values, sign, judged)
        _add(table, f"{name}_regret", (loss - np.fmin.reduce(loss, axis=1, keepdims=True)).max(axis=0), replicates)
    today = twin_of(chosen[1]) if models.has_two_targets() else None
    if today and today in scores.metrics:
        _add_worst(table, "worst_risk_today", scores.grid(today.name, shared, judged), 1, judged)
    table["beaten_by"] = [
        "" if at is None else trajectories.strategies[at] for at in beaten_by(catches[..., 0], risks[..., 0])
    ]
    if limits:
        table = table.join(_verdicts(scores, limits, shared))
    if models.robustness and models.weights:
        apart = Scores(models, chosen)
        for name, metric, sign in zip(("catch", "risk"), chosen, (-1, 1), strict=True):
            values = apart.grid(metric.name, shared, models.robustness)
            _add_worst(table, f"robustness_worst_{name}", values, sign, models.robustness)
    if models.robustness and models.weights and today and today in scores.metrics:
        values = Scores(models, [today]).grid(today.name, shared, models.robustness)
        _add_worst(table, "robustness_worst_risk_today", values, 1, models.robustness)
    add_true_tier(table, [models.tier_of()] * len(table))
    table["assessment"] = list(assessments_used(result, models).values())
    if models.units_name is not None:
        table["units"] = models.units_name
    table.attrs = {"catch": models.label_of(chosen[0]), "risk": models.label_of(chosen[1])}
    table.attrs["labels"] = {metric.name: models.label_of(metric) for metric in scores.metrics}
    table.attrs["risk_today"] = today and models.label_of(today)
    table.attrs |= yardstick_attributes(models)
    table.attrs["window"] = year_span(models.window[0], models.window[-1])
    table.attrs |= {"pooled": pooled, "weights": models.weights, "robustness": models.robustness}
    return table


def _checked(choice: MetricChoice, role: str, suitable: Sequence[str]) -> Metric:
    metric = find_metric(choice)
    if metric.name in METRICS and not metric.is_users and metric.name not in suitable:
        raise InputError(f"'{metric.name}' cannot serve as the {role}. {nearest_choice(metric.name, suitable)}")
    return metric


def _add(table: pd.DataFrame, name: str, values: np.ndarray, replicates: int) -> None:
    table[name] = values[:, 0]
    table[f"{name}_se"] = [standard_error(row, replicates) for row in values]


def _add_worst(table: pd.DataFrame, name: str, values: np.ndarray, sign: int, models: Sequence[str]) -> None:
    """`values` are by (operating model, strategy, resample), and `sign` is 1 if more is worse."""
    loss = sign * values
    _add(table, name, sign * loss.max(axis=0), int(table["replicates"].iloc[0]))
    table[f"{name}_under"] = [models[at] for at in loss[..., 0].argmax(axis=0)]


def beaten_by(catch: np.ndarray, risk: np.ndarray) -> list[int | None]:
    """For each strategy, an unbeaten one that beats it, or None. The arrays are by (operating model, strategy)."""
    gains = np.vstack([catch, -risk])
    ours = gains[:, :, None]
    theirs = gains[:, None, :]
    beaten = np.asarray((theirs >= ours).all(axis=0) & (theirs > ours).any(axis=0))
    winners = beaten & ~beaten.any(axis=1)
    return [int(np.where(row, catch.mean(axis=0), -np.inf).argmax()) if row.any() else None for row in winners]


def _verdicts(scores: Scores, limits: Sequence[Limit], shared: np.ndarray) -> pd.DataFrame:
    trajectories = scores.trajectories
    replicates = int(shared.sum())
    rows = []
    for strategy in trajectories.strategies:
        fails = []
        doubtful = False
        clearly_fails = False
        for limit in limits:
            failed_under = {}
            for operating_model in trajectories.reference_set():
                values = scores.of(operating_model, strategy, shared)[limit.metric]
                close = limit.too_close(values[0], standard_error(values, replicates), replicates)
                doubtful |= close
                if not limit.met_by(values[0]):
                    failed_under[operating_model] = values[0]
                    clearly_fails |= not close
            if failed_under:
                fails.append(Failure(limit.metric, failed_under))
        rows.append({"passes": not fails, "too_close": doubtful and not clearly_fails, "fails": fails})
    return pd.DataFrame(rows)
