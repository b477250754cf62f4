"""The check of a run against new surveys, for reading."""

import pandas as pd

from mse.metrics.skill.forecast_scores import count_outside
from mse.reports.text.formats import Format, format_table, format_text, number

_SHOWN = {"operating_model": "Operating model", "strategy": "Strategy", "series": "Series", "year": "Year"}
_SHOWN |= {"observed": "Observed", "low": "5%", "median": "Median", "high": "95%", "outside": "Outside"}
CAUTION = (
    "By chance, one observation in ten falls outside. Each strategy took its own catches, so look first at the one "
    "nearest to the real fishery."
)


def verdicts(table: pd.DataFrame) -> list[str]:
    """A sentence for each new observation, judged by the reference set if the run has one."""
    new = table[table["new"]]
    if new.empty:
        return [
            "No survey here is both newer than the stock's own data and simulated by the run, so nothing is tested."
        ]
    reference = new[new["set"] == "reference"]
    cases = "reference cases" if 0 < len(reference) < len(new) else "cases"
    lines = []
    for (year, series), rows in (reference if len(reference) else new).groupby(["year", "series"], sort=False):
        sides = zip(("below", "above"), count_outside(rows), strict=True)
        found = " and ".join(f"{side} it in {count}" for side, count in sides if count)
        outcome = f"OUTSIDE the 90% interval: {found} of" if found else "inside the 90% interval in all"
        lines.append(f"{year}: {series} ({number(rows['observed'].iloc[0])}) fell {outcome} {len(rows)} {cases}.")
    return lines


def format_check(table: pd.DataFrame, format: Format = "table") -> str:
    if format not in ("table", "markdown"):
        return format_table(table, format)
    new = table[table["new"]]
    notes = verdicts(table)
    parts = [] if new.empty else [format_table(new[list(_SHOWN)].rename(columns=_SHOWN), format)]
    if len(new) < len(table):
        notes.append(f"The stock was fitted to the survey of {table['year'][~table['new']].max()}, so it is not shown.")
    return "\n".join([*parts, "".join(format_text(note, format) for note in notes + [CAUTION] * len(parts))])
