"""Strategies across all operating models: worst case, regret, which are beaten, and which pass the user's limits."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from mse.errors import InputError, RunError, nearest_choice
from mse.files.notebook import BriefTable
from mse.metrics.performance.definitions import METRICS, Metric
from mse.metrics.performance.pooling import pooled_if
from mse.metrics.performance.summary import Scores, choose_metrics, year_span
from mse.metrics.performance.trajectories import Trajectories, as_list
from mse.metrics.performance.user_metrics import MetricChoice, find_metric
from mse.metrics.performance.window import Years
from mse.metrics.ranking.comparability import assessments_used, unlike_notes
from mse.metrics.ranking.limits import Limit, metrics_of, parse_limits
from mse.metrics.uncertainty.resampling import standard_error

CATCH: str = "catch_mean"
RISK: str = "p_overfished"
_CATCHES = ("catch_mean", "catch_mean_median")
_RISKS = ("p_overfished", "p_overfishing", "p_closure", "risk1", "risk2", "risk3", "catch_aav", "p_large_males_low")


def compare(
    result: xr.Dataset,
    limits: Sequence[str] = (),
    *,
    catch: MetricChoice = CATCH,
    risk: MetricChoice = RISK,
    last: int | None = None,
    extra_metrics: Sequence[MetricChoice] = (),
    pooled: bool = False,
    years: Years | None = None,
    units: str | None = None,
) -> pd.DataFrame:
    """One row for each strategy, judged over the reference set of operating models.

    Columns: `worst_catch` and `worst_risk`, with the operating model of each (`_under`); `catch_regret` and
    `risk_regret`, the most by which the strategy trails the best one under any operating model; their standard errors;
    and `beaten_by`, a strategy that is no worse on catch and risk under every operating model, and somewhere better.
    The last, `assessment`, is the kind that the strategy used. `attrs["unlike"]` names what is not on equal terms.
    Robustness models have their own `robustness_worst_catch` and `robustness_worst_risk`, and change nothing else.

    Args:
        limits: Such as "p_overfished <= 0.05". Adds `passes` (every limit under every operating model), `fails` (which
            limits, and where) and `too_close` (Monte Carlo error could change the verdict).
        catch: The metric of which more is better.
        risk: The metric of which less is better.
        pooled: Judge the weighted reference set as one operating model, in place of each of its models.
        years: The window's first and last year, as (2030, 2039) or "2030-2039", in place of `last`.
        units: "kt", "t" or "million-lb", for the built-in weights and the limits on them. Adds a `units` column.
    """
    models = Trajectories(result, last, years, units)
    trajectories = pooled_if(pooled, models)
    parsed, chosen = parse_limits(limits), [_checked(catch, "catch", _CATCHES), _checked(risk, "risk", _RISKS)]
    scores = Scores(trajectories, choose_metrics(trajectories, metrics_of(parsed, [*chosen, *as_list(extra_metrics)])))
    judged = trajectories.reference_set() if parsed or models.weights else models.robustness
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
        _add(table, f"{name}_regret", (loss - loss.min(axis=1, keepdims=True)).max(axis=0), replicates)
    table["beaten_by"] = [
        "" if at is None else trajectories.strategies[at] for at in beaten_by(catches[..., 0], risks[..., 0])
    ]
    if parsed:
        table = table.join(_verdicts(scores, parsed, shared))
    if models.robustness and models.weights:
        apart = Scores(models, chosen)
        for name, metric, sign in zip(("catch", "risk"), chosen, (-1, 1), strict=True):
            values = apart.grid(metric.name, shared, models.robustness)
            _add_worst(table, f"robustness_worst_{name}", values, sign, models.robustness)
    table["assessment"] = list(assessments_used(result, models).values())
    if units is not None:
        table["units"] = units
    table.attrs = {"catch": models.worded(chosen[0].label), "risk": models.worded(chosen[1].label)}
    table.attrs["limits"] = [models.worded(limit.in_words()) for limit in parsed]
    table.attrs["window"] = year_span(models.window[0], models.window[-1])
    table.attrs["unlike"] = unlike_notes(result, models)
    table.attrs |= {"pooled": pooled, "weights": models.weights, "robustness": models.robustness}
    return _brief(table)


def _brief(table: pd.DataFrame) -> pd.DataFrame:
    """The same table, of which a notebook shows only the main columns."""
    worst = "Pooled" if table.attrs["pooled"] else "Worst"
    headings = {
        "strategy": "Strategy",
        "worst_catch": f"{worst}: {table.attrs['catch']}",
        "worst_catch_se": "SE of catch",
        "worst_risk": f"{worst}: {table.attrs['risk']}",
        "worst_risk_se": "SE of risk",
        "passes": "Meets the limits",
        "too_close": "Too close to call",
    }
    notes = [*(f"Limit: {limit}." for limit in table.attrs["limits"]), *table.attrs["unlike"]]
    return BriefTable.of(table, f"Across operating models, {table.attrs['window']}", headings, notes)


def _checked(choice: MetricChoice, role: str, suitable: Sequence[str]) -> Metric:
    metric = find_metric(choice)
    if metric.name in METRICS and metric.name not in suitable:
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
    ours, theirs = gains[:, :, None], gains[:, None, :]
    beaten = np.asarray((theirs >= ours).all(axis=0) & (theirs > ours).any(axis=0))
    winners = beaten & ~beaten.any(axis=1)
    return [int(np.where(row, catch.mean(axis=0), -np.inf).argmax()) if row.any() else None for row in winners]


def _verdicts(scores: Scores, limits: Sequence[Limit], shared: np.ndarray) -> pd.DataFrame:
    trajectories, replicates, rows = scores.trajectories, int(shared.sum()), []
    for strategy in trajectories.strategies:
        fails, doubtful, clearly_fails = [], False, False
        for limit in limits:
            failed_under = []
            for operating_model in trajectories.reference_set():
                values = scores.of(operating_model, strategy, shared)[limit.metric]
                close = limit.too_close(values[0], standard_error(values, replicates), replicates)
                doubtful |= close
                if not limit.met_by(values[0]):
                    failed_under.append(operating_model + (" (undefined)" if np.isnan(values[0]) else ""))
                    clearly_fails |= not close
            if failed_under:
                fails.append(f"{limit.metric} under {', '.join(failed_under)}")
        rows.append({"passes": not fails, "too_close": doubtful and not clearly_fails, "fails": "; ".join(fails)})
    return pd.DataFrame(rows)
