"""The outcome of tuning, as text."""

from collections.abc import Sequence

import pandas as pd

from mse.reports.text.formats import Format, format_table, format_text
from mse.reports.text.summary import coverage, values_table
from mse.reports.yardsticks import scored_against


def format_tuning(
    strategy: str, parameter: str, trials: pd.DataFrame, check: pd.DataFrame, conclusion: Sequence[str], format: Format
) -> str:
    """For a terminal or Markdown."""
    blocks = []
    for heading, rows in ((f"Tuning {strategy}", trials), ("Check on fresh random numbers", check)):
        if len(rows):
            heading += f": {coverage(rows)}, seed {rows['seed'].iloc[0]}, {scored_against(rows.attrs)}"
            blocks += [format_text(heading, format, heading=True), format_table(tuning_table(rows, parameter), format)]
    return "\n".join([*blocks, "".join(format_text(sentence, format) for sentence in conclusion)])


def tuning_table(rows: pd.DataFrame, parameter: str) -> pd.DataFrame:
    table = values_table(rows, rows.attrs["main"]).drop(columns="Strategy")
    table.insert(0, "Operating model", list(rows["operating_model"]))
    table.insert(0, parameter, [f"{value:.12g}" for value in rows["value"]])
    return table.assign(Meets=list(rows["meets"]))
