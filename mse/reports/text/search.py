"""The outcome of a search over rules: as an object, as text, and as files."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from mse.errors import warn
from mse.files.atomic import replacing
from mse.files.notebook import html_summary
from mse.metrics.ranking.goals import Goals
from mse.reports.figures.front import plot_front
from mse.reports.text.formats import MISSING, Format, format_table, format_text, with_error, write_csv
from mse.scenario.loading import Scenario
from mse.scenario.writing import python_objects, scenario_text

COMPLETE, STOPPED, FAILED = "complete", "stopped early", "failed"
TRIALS_FILE, FIGURE_FILE, SCENARIO_FILE, CHECK_FILE = "trials.csv", "front.png", "front.toml", "front.nc"
MOST_FAILURES_SHOWN = 5


@dataclass(frozen=True, repr=False, eq=False)
class Search:
    """The outcome of `optimize`. Columns that start with `check_` are from fresh random numbers: quote those.

    Attributes:
        trials: One row for each trial.
        front: The trials that pass and that no other of their strategy beats, best first in the first objective.
            Empty if none passes. `label` names each in `scenario` and `result`.
        others: The check of the scenario's own strategies.
        scenario: Those strategies and the rules on the front, with the check's seed, to pass to `mse.run`.
        result: The check's run of that scenario, to pass to `mse.summarize`, `mse.compare` or `mse.write_report`.
    """

    FILES: ClassVar = (TRIALS_FILE, FIGURE_FILE, SCENARIO_FILE, CHECK_FILE)

    trials: pd.DataFrame
    front: pd.DataFrame
    others: pd.DataFrame
    scenario: Scenario
    result: xr.Dataset | None
    goals: Goals
    ranges: dict[str, dict[str, tuple[float, float]]]
    seed: int

    @property
    def conclusion(self) -> list[str]:
        """What was sought and what was found, in sentences."""
        return [*_request(self), *(line for label in self.ranges for line in _findings(self, label)), *_cautions(self)]

    def plot(self) -> Figure:
        """The front and the scenario's own strategies on fresh random numbers, over the trials."""
        return plot_front(self.trials, self.front, self.others, self.goals, self.scenario.replicates)

    def __repr__(self) -> str:
        return format_search(self)

    def _repr_html_(self) -> str:
        return html_summary(_heading(self), _readable(self), self.conclusion)


def format_search(search: Search, format: Format = "table") -> str:
    if format == "csv":
        return format_table(search.trials, format)
    if format == "json":
        tables = {
            name: json.loads(format_table(getattr(search, name), format)) for name in ("trials", "front", "others")
        }
        return json.dumps(tables | {"conclusion": search.conclusion}, indent=1) + "\n"
    sentences = "".join(format_text(sentence, format) for sentence in search.conclusion)
    return "\n".join(
        [format_text(_heading(search), format, heading=True), format_table(_readable(search), format), sentences]
    )


def write_search(search: Search, folder: Path) -> None:
    if objects := python_objects(search.scenario):
        warn(f"{SCENARIO_FILE} cannot name the Python objects {', '.join(objects)}. Name their files there to run it.")
    heading = "# The scenario's strategies and the rules that `mse optimize` found, on the seed of its check.\n\n"
    with replacing(folder / SCENARIO_FILE) as file:
        file.write_text(heading + scenario_text(search.scenario, folder), encoding="utf-8", newline="\n")
    with replacing(folder / FIGURE_FILE) as file:
        search.plot().savefig(file, format="png", dpi=130)
    with replacing(folder / TRIALS_FILE) as file:
        write_csv(search.trials, file)


def settings_text(values: Mapping[str, float]) -> str:
    return ", ".join(f"{key} = {value:.12g}" for key, value in values.items())


def _heading(search: Search) -> str:
    count = search.scenario.replicates
    return f"On fresh random numbers (seed {search.scenario.seed}, {count:,} replicate{'s' * (count > 1)})"


def _readable(search: Search) -> pd.DataFrame:
    """The scenario's own strategies, and then the front."""
    rows = pd.DataFrame(
        [*search.others.assign(label=search.others["strategy"]).to_dict("records"), *search.front.to_dict("records")]
    )
    table = pd.DataFrame({"Strategy": rows["label"]})
    for key in dict.fromkeys(key for ranges in search.ranges.values() for key in ranges if key in rows):
        table[key] = ["" if pd.isna(value) else f"{value:.12g}" for value in rows[key]]
    for metric in search.goals.metrics:
        table[metric.label] = list(map(with_error, rows[f"check_{metric.name}"], rows[f"check_{metric.name}_se"]))
    if search.goals.requirements:
        table["Limits"] = [_verdict(row) for row in rows.to_dict("records")]
    return table


def _verdict(row: Mapping[Any, Any]) -> str:
    if pd.isna(row["check_too_close"]):
        return MISSING
    return ("pass" if row["check_passes"] else "fail") + (" (uncertain)" if row["check_too_close"] else "")


def _request(search: Search) -> Iterator[str]:
    goals = search.goals
    aims = " and ".join(f"the {'lowest' if sign > 0 else 'highest'} {metric.name}" for metric, sign in goals.objectives)
    where = "pooled over the reference set" if goals.pooled else "in the worst of the reference models"
    several = len(search.scenario.reference_weights) > 1
    yield f"Sought on seed {search.seed}: {aims}{f', {where}' * several}. ± is one Monte Carlo standard error."
    if goals.requirements:
        yield f"Limits: {'; '.join(requirement.in_words() for requirement in goals.requirements)}."


def _findings(search: Search, label: str) -> Iterator[str]:
    trials, front = (table[table["strategy"] == label] for table in (search.trials, search.front))
    ranges, complete = search.ranges[label], trials[trials["status"] == COMPLETE]
    failed = trials[trials["status"] == FAILED]

    def described(row: pd.Series) -> str:
        return f"{row['trial']} ({settings_text({key: row[key] for key in ranges})})"

    yield (
        f"'{label}': of {len(trials):,} trials, {trials['passes'].sum():,} passed, "
        f"{len(complete) - trials['passes'].sum():,} missed a limit, "
        f"{(trials['status'] == STOPPED).sum():,} stopped early as hopeless and {len(failed):,} failed."
    )
    for _, row in failed.head(MOST_FAILURES_SHOWN).iterrows():
        yield f"Trial {described(row)} failed: {row['note']}"
    if len(failed) > MOST_FAILURES_SHOWN:
        yield f"The table of trials has the other {len(failed) - MOST_FAILURES_SHOWN:,} failures."
    if front.empty and len(complete):
        nearest = complete.loc[complete["miss"].idxmin()]
        yield (
            f"No trial meets the limits. The nearest miss is trial {described(nearest)}, where {nearest['note']}. "
            "Widen the ranges or ease the limits."
        )
    objectives = [metric.name for metric, _ in search.goals.objectives]
    if len(complete[list(ranges)].drop_duplicates()) > 1 and len(complete[objectives].drop_duplicates()) == 1:
        yield "Every trial scored the same, so these parameters have no effect within their ranges."
    elif len(front) == 1:
        best = front.iloc[0]
        yield f"The best is trial {described(best)}."
        if ends := [key for key in ranges if best[key] in ranges[key]]:
            yield f"It lies at the end of the range of {' and '.join(ends)}, so a wider range may hold a better rule."


def _cautions(search: Search) -> Iterator[str]:
    front, others = search.front, search.others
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
    if lost := int(
        search.trials["fits_failed"].sum() + front["check_fits_failed"].sum() + others["check_fits_failed"].sum()
    ):
        yield f"{lost:,} assessment fits failed. Their replicates stay in every metric."
    if len(search.scenario.reference_weights) < len(search.scenario.operating_models):
        yield "Robustness models played no part in the search. The check ran them: see the robustness_ columns."
