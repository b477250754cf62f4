"""A search over the parameters of rules for the best trade-off, checked on fresh random numbers."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import Field

from mse.errors import InputError
from mse.files.atomic import check_writable, make_folder
from mse.files.netcdf import write_dataset
from mse.files.settings import Settings, validated
from mse.metrics.performance.user_metrics import MetricChoice
from mse.metrics.performance.window import check_window
from mse.metrics.ranking.goals import Goals
from mse.plugins.loaded import forget_edited_imports, noting_imports
from mse.reports.export.search import CHECK_FILE, TRIALS_FILE, write_search
from mse.runner.batches import batches
from mse.runner.plan import make_plan
from mse.runner.progress import showing_progress
from mse.runner.results import KIND
from mse.runner.sources import ScenarioSource, load_scenario
from mse.runner.store import PieceStore
from mse.scenario.limits import MAX_REPLICATES
from mse.scenario.loading import Scenario
from mse.tasks.results.search import Search
from mse.tasks.search.check import Check, check
from mse.tasks.search.families import Family, Ranges, find_families
from mse.tasks.search.trials import Trial, Trials, on_front

_OWN_COLUMNS = ("strategy", "trial", "status", "replicates", "passes", "on_front", "miss", "fits_failed", "note")


class SearchSize(Settings):
    trials: int = Field(ge=1, le=10_000)
    check_replicates: int | None = Field(ge=1, le=MAX_REPLICATES)


def optimize(
    scenario: ScenarioSource,
    parameters: Ranges | Mapping[str, Ranges],
    *,
    strategy: str | None = None,
    maximize: MetricChoice | Sequence[MetricChoice] = (),
    minimize: MetricChoice | Sequence[MetricChoice] = (),
    limits: str | Sequence[str] = (),
    trials: int = 100,
    pooled: bool = True,
    last: int | None = None,
    extra_metrics: Sequence[MetricChoice] = (),
    replicates: int | None = None,
    check_replicates: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike | None = None,
    force: bool = False,
    progress: bool = True,
) -> Search:
    """Search a strategy's parameters for one or two objectives, within limits, over the scenario's reference set.

    Every trial meets the futures of the scenario's seed. The rules on the front are then run on the next seed, beside
    the scenario's own strategies, and those are the numbers to quote.

    Args:
        parameters: A range for each, as in {"rate": (0.1, 0.4)}. To search several strategies, give such a table for
            each: {"federal": {"abc_buffer": (0, 0.6)}, "state": {"fmsy": (0.1, 0.5)}}. Each gets its own front.
        strategy: Needed if several strategies have the parameters.
        maximize, minimize: One or two metrics in all. Each is a name, a function or "file.py:function".
        limits: Such as "p_overfished <= 0.05". A strategy's name in place of the number stands for its value in the
            same futures: "p_closure <= in-force", or "catch_mean >= 0.9 * in-force".
        trials: For each strategy searched.
        pooled: If false, objectives are those of the worst reference model, and limits must hold under each.
        check_replicates: For the run on fresh random numbers. By default, as many as in a trial.
        out: A folder for the trials, the figure, a scenario of the rules found and its result. With it, the same call
            resumes an interrupted search. `force` allows replacing a finished one.
    """
    size = validated(SearchSize, {"trials": trials, "check_replicates": check_replicates}, "the search's options")
    check_window(last)
    forget_edited_imports()
    with noting_imports():
        loaded = load_scenario(scenario, replicates=replicates, years=years, seed=seed)
        make_plan(loaded)  # checks the scenario as it stands, and warns of its slips once
    reference = loaded.reference_set()
    fresh = load_scenario(loaded, replicates=size.check_replicates, seed=(loaded.seed + 1) % 2**63)
    goals = Goals.of(maximize, minimize, limits, extra_metrics, [s.label for s in loaded.strategies], pooled)
    families = find_families(reference, strategy, parameters)
    _check_columns(families, goals)
    folder = None if out is None else _claim(Path(out).expanduser(), force)
    total = size.trials * len(families)
    work = total * len(reference.operating_models) * loaded.replicates * loaded.years
    with batches(jobs, scheduler, folder and folder / TRIALS_FILE, work) as runs:
        runner = Trials(reference, goals, runs, last)
        done = []
        with showing_progress(0, total, progress, "trials") as show:
            for trial in (trial for family in families for trial in runner.search(family, size.trials)):
                done.append(trial)
                show(len(done))
        best = [trial for family in families for trial in on_front([t for t in done if t.family is family])]
        checked = check(_with_found(fresh, best), goals, runs, last, progress)
        search = _search(loaded, families, goals, done, best, checked)
        if folder:
            (folder / CHECK_FILE).unlink(missing_ok=True)
            if search.result is not None:
                write_dataset(search.result, folder / CHECK_FILE, KIND)
            write_search(search.trials, search.plot(), search.scenario, folder)
    return search


def _check_columns(families: Sequence[Family], goals: Goals) -> None:
    metrics = [metric.name for metric in goals.metrics]
    names = [*_OWN_COLUMNS, *metrics, *dict.fromkeys(key for family in families for key in family.ranges)]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"'{twice}' would name two columns of the trials. Rename that parameter or metric.")


def _claim(folder: Path, force: bool) -> Path:
    make_folder(folder)
    is_unfinished = bool(PieceStore(folder / TRIALS_FILE).names())
    for name in Search.FILES:
        check_writable(folder / name, force or is_unfinished)
    return folder


def _with_found(scenario: Scenario, found: Sequence[Trial]) -> Scenario:
    """A scenario that an earlier search wrote may hold a label already. That strategy makes way."""
    tables = {trial.label: trial.table for trial in found}
    own = tuple(strategy for strategy in scenario.strategies if strategy.label not in tables)
    return replace(scenario, strategies=own + scenario.with_strategies(tables).strategies)


def _search(
    scenario: Scenario, families: list[Family], goals: Goals, done: list[Trial], best: list[Trial], checked: Check
) -> Search:
    found = [trial.label for trial in best]
    keys = list(dict.fromkeys(key for family in families for key in family.ranges))
    metrics = [metric.name + suffix for metric in goals.metrics for suffix in ("", "_se")]
    # Where the true B35 moves, the check also gives status against today's.
    checked_metrics = [
        name + suffix for name in checked.yardsticks.get("labels", ()) for suffix in ("", "_se")
    ] or metrics
    of_check = [*(f"check_{name}" for name in checked_metrics), "check_passes", "check_too_close", "check_fits_failed"]
    if len(scenario.reference_weights) < len(scenario.operating_models):
        of_check += [f"robustness_{name}" for name in checked_metrics]
    of_check.append("check_note")
    rows = {trial.label: _row(trial) | {"on_front": False} for trial in done}
    for label in found:
        rows[label] |= {"on_front": True} | checked.columns[label]
    columns = [*_OWN_COLUMNS[:2], *keys, *metrics, *_OWN_COLUMNS[2:], *of_check]
    trials = pd.DataFrame(list(rows.values()), columns=columns)
    others = [{"strategy": label} | row for label, row in checked.columns.items() if label not in found]
    return Search(
        trials=trials,
        front=trials.set_axis(list(rows)).loc[found].rename_axis("label").reset_index(),
        others=pd.DataFrame(others, columns=["strategy", *of_check]),
        scenario=checked.scenario,
        result=checked.result,
        goals=goals,
        ranges={
            family.label: {key: (span.low, span.high) for key, span in family.ranges.items()} for family in families
        },
        seed=scenario.seed,
        yardsticks=checked.yardsticks,
    )


def _row(trial: Trial) -> dict[str, Any]:
    row = {"strategy": trial.family.label, "trial": trial.number, **trial.values}
    row |= {"status": trial.status, "replicates": 0, "passes": trial.passes, "fits_failed": trial.fits_failed}
    if evaluation := trial.final or trial.early:
        row |= evaluation.columns() | {"replicates": evaluation.replicates, "miss": evaluation.miss}
    return row | {"note": trial.note}
