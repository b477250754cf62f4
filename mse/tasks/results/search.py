"""The outcome of a search over rules."""

import json
from dataclasses import dataclass, field
from typing import Any, ClassVar

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from mse.files.notebook import html_summary
from mse.metrics.ranking.goals import Goals
from mse.reports.export.search import CHECK_FILE, FIGURE_FILE, SCENARIO_FILE, TRIALS_FILE
from mse.reports.figures.front import plot_front
from mse.reports.text.formats import Format, format_section, format_table
from mse.reports.text.search import cautions_of, checked_table, findings_of, request_of, search_heading
from mse.reports.yardsticks import scored_against, yardstick_notes
from mse.scenario.loading import Scenario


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
        yardsticks: The tier and the target that the check is scored against. Empty if there is no `result`.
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
    yardsticks: dict[str, Any] = field(default_factory=dict)

    @property
    def conclusion(self) -> list[str]:
        """What was sought and what was found, in sentences."""
        sentences = list(request_of(self.goals, self.scenario, self.seed, self._labels))
        for label, ranges in self.ranges.items():
            sentences += findings_of(label, self.trials, self.front, self.goals, ranges)
        sentences += cautions_of(self.trials, self.front, self.others, self.scenario)
        return sentences + (yardstick_notes(self.yardsticks) if self.yardsticks else [])

    def text(self, format: Format = "table") -> str:
        """What `mse optimize` prints."""
        if format == "csv":
            return format_table(self.trials, format)
        if format == "json":
            tables = {"trials": self.trials, "front": self.front, "others": self.others}
            records = {name: json.loads(format_table(table, format)) for name, table in tables.items()}
            return json.dumps(records | {"conclusion": self.conclusion}, indent=1) + "\n"
        return format_section(self._heading, self._table, self.conclusion, format)

    def plot(self) -> Figure:
        """The front and the scenario's own strategies on fresh random numbers, over the trials."""
        return plot_front(
            self.trials,
            self.front,
            self.others,
            self.goals,
            self.scenario.replicates,
            self._labels,
            self._scored_against,
        )

    @property
    def _table(self) -> pd.DataFrame:
        return checked_table(self.front, self.others, self.goals, self.ranges, self._labels)

    @property
    def _labels(self) -> dict[str, str]:
        return self.yardsticks.get("labels") or {metric.name: metric.label for metric in self.goals.metrics}

    @property
    def _scored_against(self) -> str:
        return f", {scored_against(self.yardsticks)}" if self.yardsticks else ""

    @property
    def _heading(self) -> str:
        return search_heading(self.scenario) + self._scored_against

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return html_summary(self._heading, self._table, self.conclusion)
