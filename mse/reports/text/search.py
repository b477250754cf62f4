"""The outcome of a search over rules, as text."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from mse.metrics.ranking.goals import Goals
from mse.reports.text.formats import MISSING, with_error
from mse.reports.text.limits import requirement_in_words
from mse.scenario.loading import Scenario

COMPLETE = "complete"
STOPPED = "stopped early"
FAILED = "failed"
MOST_FAILURES_SHOWN = 5

Bounds = Mapping[str, tuple[float, float]]  # the range searched, for each parameter of one strategy


def settings_text(values: Mapping[str, float]) -> str:
    return ", ".join(f"{key} = {value:.12g}" for key, value in values.items())


def search_heading(scenario: Scenario) -> str:
    count = scenario.replicates
    return f"On fresh random numbers (seed {scenario.seed}, {count:,} replicate{'s' * (count > 1)})"


def checked_table(
    front: pd.DataFrame, others: pd.DataFrame, goals: Goals, ranges: Mapping[str, Bounds], labels: Mapping[str, str]
) -> pd.DataFrame:
    """The scenario's own strategies, and then the front."""
    rows = pd.DataFrame([*others.assign(label=others["strategy"]).to_dict("records"), *front.to_dict("records")])
    table = pd.DataFrame({"Strategy": rows["label"]})
    for key in dict.fromkeys(key for bounds in ranges.values() for key in bounds if key in rows):
        table[key] = ["" if pd.isna(value) else f"{value:.12g}" for value in rows[key]]
    for name, label in labels.items():
        table[label] = list(map(with_error, rows[f"check_{name}"], rows[f"check_{name}_se"]))
    if goals.requirements:
        table["Limits"] = [_verdict(row) for row in rows.to_dict("records")]
    return table


def _verdict(row: Mapping[Any, Any]) -> str:
    if pd.isna(row["check_too_close"]):
        return MISSING
    return ("pass" if row["check_passes"] else "fail") + (" (uncertain)" if row["check_too_close"] else "")


def request_of(goals: Goals, scenario: Scenario, seed: int, labels: Mapping[str, str]) -> Iterator[str]:
    """What was sought."""
    aims = " and ".join(f"the {'lowest' if sign > 0 else 'highest'} {metric.name}" for metric, sign in goals.objectives)
    where = "pooled over the reference set" if goals.pooled else "in the worst of the reference models"
    several = len(scenario.reference_weights) > 1
    yield f"Sought on seed {seed}: {aims}{f', {where}' * several}. ± is one Monte Carlo standard error."
    if goals.requirements:
        limits = (requirement_in_words(one, labels[one.limit.metric]) for one in goals.requirements)
        yield f"Limits: {'; '.join(limits)}."


def findings_of(label: str, trials: pd.DataFrame, front: pd.DataFrame, goals: Goals, ranges: Bounds) -> Iterator[str]:
    """What the search found for the strategy `label`."""
    trials = trials[trials["strategy"] == label]
    front = front[front["strategy"] == label]
    complete = trials[trials["status"] == COMPLETE]
    failed = trials[trials["status"] == FAILED]

    def trial_label(row: pd.Series) -> str:
        return f"{row['trial']} ({settings_text({key: row[key] for key in ranges})})"

    yield (
        f"'{label}': of {len(trials):,} trials, {trials['passes'].sum():,} passed, "
        f"{len(complete) - trials['passes'].sum():,} missed a limit, "
        f"{(trials['status'] == STOPPED).sum():,} stopped early as hopeless and {len(failed):,} failed."
    )
    for _, row in failed.head(MOST_FAILURES_SHOWN).iterrows():
        yield f"Trial {trial_label(row)} failed: {row['note']}"
    if len(failed) > MOST_FAILURES_SHOWN:
        yield f"The table of trials has the other {len(failed) - MOST_FAILURES_SHOWN:,} failures."
    if front.empty and len(complete):
        nearest = complete.loc[complete["miss"].idxmin()]
        yield (
            f"No trial meets the limits. The nearest miss is trial {trial_label(nearest)}, where {nearest['note']}. "
            "Widen the ranges or ease the limits."
        )
    objectives = [metric.name for metric, _ in goals.objectives]
    if len(complete[list(ranges)].drop_duplicates()) > 1 and len(complete[objectives].drop_duplicates()) == 1:
        yield "Every trial scored the same, so these parameters have no effect within their ranges."
    elif len(front) == 1:
        best = front.iloc[0]
        yield f"The best is trial {trial_label(best)}."
        if ends := [key for key in ranges if best[key] in ranges[key]]:
            yield f"It lies at the end of the range of {' and '.join(ends)}, so a wider range may hold a better rule."


def cautions_of(trials: pd.DataFrame, front: pd.DataFrame, others: pd.DataFrame, scenario: Scenario) -> Iterator[str]:
    """What the check on fresh random numbers, or a failed fit, puts in doubt."""
    for label, row in [*front.set_index("label").iterrows(), *others.set_index("strategy").iterrows()]:
        if pd.isna(row["check_too_close"]):
            yield f"'{label}' could not be checked: {row['check_note']}"
    verdicts = [_verdict(row) for row in front.to_dict("records")]
    of_front = "The rule found" if len(front) == 1 else f"{{}} of the {len(front)} rules found"
    if count := verdicts.count("fail (uncertain)"):
        yield (
            f"{of_front.format(count)} missed a limit on fresh random numbers, but within Monte Carlo error. A search "
            "ends on the edge of its limits: for a margin, search with stricter ones."
        )
    if count := verdicts.count("fail"):
        yield f"{of_front.format(count)} clearly missed a limit on fresh random numbers. Search with more replicates."
    if lost := int(trials["fits_failed"].sum() + front["check_fits_failed"].sum() + others["check_fits_failed"].sum()):
        yield f"{lost:,} assessment fits failed. Their replicates stay in every metric."
    if len(scenario.reference_weights) < len(scenario.operating_models):
        yield "Robustness models played no part in the search. The check ran them: see the robustness_ columns."
