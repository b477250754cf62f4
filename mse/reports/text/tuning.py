"""The outcome of tuning, and the same as text."""

import json
from dataclasses import dataclass

import pandas as pd

from mse.files.notebook import html_summary
from mse.reports.text.formats import Format, format_table, format_text
from mse.reports.text.summary import coverage, values_table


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

    def _repr_html_(self) -> str:
        rows, stage = (self.check, "the check on fresh random numbers") if len(self.check) else (self.trials, "trials")
        return html_summary(f"Tuning {self.strategy}: {stage}", _readable(rows, self.parameter), self.conclusion)


def format_tuning(tuning: Tuning, format: Format = "table") -> str:
    tables = {"trials": tuning.trials, "check": tuning.check}
    if format == "json":
        records = {name: json.loads(format_table(table, format)) for name, table in tables.items()}
        return json.dumps(vars(tuning) | records, indent=1) + "\n"
    if format == "csv":
        return format_table(pd.concat(tables, names=["stage"]).reset_index("stage"), format)
    blocks = []
    for heading, rows in (
        (f"Tuning {tuning.strategy}", tuning.trials),
        ("Check on fresh random numbers", tuning.check),
    ):
        if len(rows):
            heading += f": {coverage(rows)}, seed {rows['seed'].iloc[0]}"
            blocks += [
                format_text(heading, format, heading=True),
                format_table(_readable(rows, tuning.parameter), format),
            ]
    return "\n".join([*blocks, "".join(format_text(sentence, format) for sentence in tuning.conclusion)])


def _readable(rows: pd.DataFrame, parameter: str) -> pd.DataFrame:
    table = values_table(rows, rows.attrs["main"]).drop(columns="Strategy")
    table.insert(0, "Operating model", list(rows["operating_model"]))
    table.insert(0, parameter, [f"{value:.12g}" for value in rows["value"]])
    return table.assign(Meets=list(rows["meets"]))
