"""The outcome of a search over rules."""

import json
from dataclasses import dataclass
from typing import ClassVar

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from mse.files.notebook import html_summary
from mse.metrics.ranking.goals import Goals
from mse.reports.export.search import CHECK_FILE, FIGURE_FILE, SCENARIO_FILE, TRIALS_FILE
from mse.reports.figures.front import plot_front
from mse.reports.text.formats import Format, format_section, format_table
from mse.reports.text.search import cautions_of, checked_table, findings_of, request_of, search_heading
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
        sentences = list(request_of(self.goals, self.scenario, self.seed))
        for label, ranges in self.ranges.items():
            sentences += findings_of(label, self.trials, self.front, self.goals, ranges)
        return [*sentences, *cautions_of(self.trials, self.front, self.others, self.scenario)]

    def text(self, format: Format = "table") -> str:
        """What `mse optimize` prints."""
        if format == "csv":
            return format_table(self.trials, format)
        if format == "json":
            tables = {"trials": self.trials, "front": self.front, "others": self.others}
            records = {name: json.loads(format_table(table, format)) for name, table in tables.items()}
            return json.dumps(records | {"conclusion": self.conclusion}, indent=1) + "\n"
        return format_section(search_heading(self.scenario), self._table, self.conclusion, format)

    def plot(self) -> Figure:
        """The front and the scenario's own strategies on fresh random numbers, over the trials."""
        return plot_front(self.trials, self.front, self.others, self.goals, self.scenario.replicates)

    @property
    def _table(self) -> pd.DataFrame:
        return checked_table(self.front, self.others, self.goals, self.ranges)

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return html_summary(search_heading(self.scenario), self._table, self.conclusion)
