"""The outcome of tuning."""

import json
from dataclasses import dataclass

import pandas as pd

from mse.files.notebook import html_summary
from mse.reports.text.formats import Format, format_table
from mse.reports.text.tuning import format_tuning, tuning_table
from mse.reports.yardsticks import scored_against


@dataclass(frozen=True)
class Tuning:
    """The outcome of `tune`. Its tables have a row for each value and operating model, with `meets` and the metrics.

    Attributes:
        value: The answer, or None if the target is out of reach.
        trials: Every value tried, all on the scenario's seed.
        check: The answer on the next seed; empty if there is no answer.
        conclusion: The answer and the check's verdict, in sentences.
    """

    strategy: str
    parameter: str
    value: float | None
    trials: pd.DataFrame
    check: pd.DataFrame
    conclusion: list[str]

    def text(self, format: Format = "table") -> str:
        """What `mse tune` prints."""
        tables = {"trials": self.trials, "check": self.check}
        if format == "json":
            records = {name: json.loads(format_table(table, format)) for name, table in tables.items()}
            return json.dumps(vars(self) | records, indent=1) + "\n"
        if format == "csv":
            return format_table(pd.concat(tables, names=["stage"]).reset_index("stage"), format)
        return format_tuning(self.strategy, self.parameter, self.trials, self.check, self.conclusion, format)

    def _repr_html_(self) -> str:
        rows, stage = (self.check, "the check on fresh random numbers") if len(self.check) else (self.trials, "trials")
        title = f"Tuning {self.strategy}: {stage}, {scored_against(rows.attrs)}"
        return html_summary(title, tuning_table(rows, self.parameter), self.conclusion)
