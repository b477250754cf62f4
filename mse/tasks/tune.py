"""Tuning: the value of a strategy's parameter that just meets a target, on common random numbers."""

import logging
import math
from collections import ChainMap
from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd

from mse.errors import InputError, RunError, nearest_choice
from mse.metrics.performance.user_metrics import MetricChoice, find_metric
from mse.metrics.performance.window import check_window
from mse.metrics.performance.yardsticks import common_tier
from mse.metrics.ranking.limits import Limit, metrics_of, parse_limits
from mse.reports.text.faults import summary_faults
from mse.reports.text.limits import limit_in_words
from mse.reports.text.sets import set_notes
from mse.reports.yardsticks import yardstick_notes
from mse.runner.local import sharing_workers
from mse.runner.run import run
from mse.runner.sources import ScenarioSource, load_scenario
from mse.scenario.loading import Scenario
from mse.tasks.results.tuning import Tuning
from mse.tasks.search.families import strategy_with
from mse.tasks.search.target import End, TargetSearch, default_step
from mse.tasks.summarize import summarize

SHOWN = ("catch_mean", "p_overfished")

log = logging.getLogger("mse")


@sharing_workers()  # type: ignore[has-type]
def tune(
    scenario: ScenarioSource,
    parameter: str,
    between: tuple[float, float],
    target: str | Sequence[str],
    *,
    strategy: str | None = None,
    find: End | None = None,
    step: float | None = None,
    last: int | None = None,
    extra_metrics: Sequence[MetricChoice] = (),
    replicates: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    pooled: bool = False,
) -> Tuning:
    """Find the value of `parameter` that just meets `target` under every reference model.

    Args:
        between: The range to search.
        target: A limit such as "p_overfished <= 0.05", or several.
        strategy: Needed if several strategies have the parameter.
        find: "highest" or "lowest". By default the highest, unless only the range's upper end meets the target.
        step: The answer's precision. By default a power of ten, at most 1% of the range.
        pooled: Meet the target on the weighted reference set instead. Robustness models appear only in the check.
    """
    limits = parse_limits(target)
    low, high = between
    _check_request(limits, low, high, find, step, last)
    metrics = [*metrics_of(limits, extra_metrics), *map(find_metric, SHOWN)]
    loaded = load_scenario(scenario, replicates=replicates, years=years, seed=seed)
    label, table = strategy_with(loaded, [parameter], strategy)

    reference_set = loaded.reference_set()

    def with_value(value: float, models: Scenario = reference_set) -> Scenario:
        return models.with_strategies({label: table | {parameter: int(value) if float(value).is_integer() else value}})

    def trial(value: float, seed: int, models: Scenario = reference_set) -> pd.DataFrame:
        result = run(with_value(value, models), seed=seed, jobs=jobs, progress=False)
        summary = summarize(result, last=last, metrics=metrics, pooled=pooled and models.reference_weights != {})
        if faults := summary_faults(summary):
            raise RunError(f"At {parameter} = {value:g}: {faults[0]}")
        summary.insert(0, "value", value)
        summary.insert(1, "seed", seed)
        if not models.reference_weights:
            return summary.assign(meets=None)
        summary["meets"] = [all(limit.met_by(row[limit.metric]) for limit in limits) for _, row in summary.iterrows()]
        log.info(f"{parameter} = {value:g}, seed {seed}: {'meets' if summary['meets'].all() else 'misses'} the target")
        return summary

    trials: dict[float, pd.DataFrame] = {}

    def shortfall(value: float) -> float:
        trials[value] = trial(value, loaded.seed)
        return _shortfall(trials[value], limits)

    with_value(low), with_value(high)  # refuse a range that the parameter cannot take before running anything
    step = step or default_step(low, high)
    try:
        with_value(min(math.floor(low) + 1, high) / 2 + low / 2)
    except InputError:  # the parameter takes only whole numbers
        step = math.ceil(step)
    search = TargetSearch(shortfall, low, high, step)
    value, end = search.solve(find)
    tried = _joined([trials[value] for value in sorted(trials)])
    goal = " and ".join(limit_in_words(limit, tried.attrs["metrics"][limit.metric]["label"]) for limit in limits)
    if value is None:
        conclusion = [*_out_of_reach(search, parameter, goal), *yardstick_notes(tried.attrs)]
        return Tuning(label, parameter, None, tried, tried[:0], conclusion)
    check = trial(value, loaded.seed + 1)
    conclusion = [*_answer(search, parameter, value, end, goal), _verdict(trials[value], check, limits)]
    if robustness := tuple(model for model in loaded.operating_models if model.options.set == "robustness"):
        shown = trial(value, loaded.seed + 1, replace(loaded, operating_models=robustness))
        check = _joined([check, shown.drop(columns="set")])
        conclusion += set_notes({"robustness": [model.label for model in robustness]})
    return Tuning(label, parameter, value, tried, check, [*conclusion, *yardstick_notes(check.attrs)])


def _joined(summaries: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """With the first one's attributes, and the metrics and targets of all. B35 may move in only some of them."""
    table = pd.concat(summaries, ignore_index=True)
    attributes = dict(summaries[0].attrs)
    for key in ("metrics", "targets", "b35_moves"):
        attributes[key] = dict(ChainMap(*(summary.attrs[key] for summary in summaries)))
    attributes["main"] = list(dict.fromkeys(name for summary in summaries for name in summary.attrs["main"]))
    attributes["tier"] = common_tier(target for targets in attributes["targets"].values() for target in targets)
    table.attrs = attributes
    return table


def _check_request(
    limits: list[Limit], low: float, high: float, find: str | None, step: float | None, last: int | None
) -> None:
    if not limits:
        raise InputError('Give a target, such as "p_overfished <= 0.05".')
    if not -math.inf < low < high < math.inf:
        raise InputError(
            f"The range to search must run from a lower number to a higher one, but is {low:g} to {high:g}."
        )
    if find is not None and find not in get_args(End):
        raise InputError(f"Cannot find the '{find}' value. {nearest_choice(find, get_args(End))}")
    if step is not None and not 1e-9 * (high - low) <= step <= high - low:
        raise InputError(f"The step must be positive and no wider than the range, but is {step:g}.")
    check_window(last)


def _shortfall(summary: pd.DataFrame, limits: list[Limit]) -> float:
    """The largest miss of any limit under any operating model, relative to its bound."""
    misses = [
        max(abs(value - limit.bound) / (abs(limit.bound) or 1), np.finfo(float).eps) if not np.isnan(value) else np.inf
        for limit in limits
        for value in summary[limit.metric]
        if not limit.met_by(value)
    ]
    return max(misses, default=0.0)


def _out_of_reach(search: TargetSearch, parameter: str, goal: str) -> list[str]:
    advice = f"The nearest was {search.nearest:g}. Widen the range or ease the target."
    if math.isinf(search.tried[search.nearest]):
        advice = "The target's metric was undefined or infinite at every value."
    return [
        f"The target is out of reach: none of the {len(search.tried)} values of {parameter} tried between "
        f"{search.low:g} and {search.high:g} gives {goal}. {advice}"
    ]


def _answer(search: TargetSearch, parameter: str, value: float, end: End, goal: str) -> list[str]:
    sentences = [f"{parameter} = {value:.12g} is the {end} value with {goal}, to within {search.step:g}."]
    if value == (search.high if end == "highest" else search.low):
        sentences = [
            f"{parameter} = {value:.12g} gives {goal}, but it is the end of the range. "
            "Widen the range to find where the target binds."
        ]
    if search.has_gaps:
        sentences.append("Some values miss the target although values on both sides meet it. See the table.")
    return sentences


def _verdict(found: pd.DataFrame, check: pd.DataFrame, limits: list[Limit]) -> str:
    """The answer lies on the target's edge, so fresh random numbers miss it about half the time, by a little."""
    if check["meets"].all():
        return "On fresh random numbers it meets the target too."
    within_error = all(
        limit.met_by(again[limit.metric])
        or limit.too_close(
            again[limit.metric], np.hypot(first[f"{limit.metric}_se"], again[f"{limit.metric}_se"]), again["replicates"]
        )
        for limit in limits
        for (_, first), (_, again) in zip(found.iterrows(), check.iterrows(), strict=True)
    )
    if within_error:
        return (
            "On fresh random numbers it misses the target, but within Monte Carlo error. "
            "For a margin, tune to a stricter target or use more replicates."
        )
    return "On fresh random numbers it clearly misses the target. Do not use this value; tune with more replicates."
