"""This year's advice, for reading."""

import pandas as pd

from mse.reports.text.formats import Format, format_table, format_text

_SHOWN = {
    "strategy": "Strategy",
    "tac": "TAC (kt)",
    "ofl_est": "OFL (kt)",
    "mmb_est": "MMB (kt)",
    "b35_est": "B35 (kt)",
    "f35_est": "F35",
    "fofl_est": "FOFL",
}


def format_advice(advice: pd.DataFrame, format: Format = "table") -> str:
    if format == "json":
        advice = advice.assign(**{key: [by_table] * len(advice) for key, by_table in advice.attrs.items()})
    if format not in ("table", "markdown"):
        return format_table(advice, format)
    first = advice.iloc[0]
    title = f"Advice for {first['year']}: {first['stock']}, last surveyed in {first['last_survey']}"
    heading = format_text(title, format, heading=True)
    note = "The TAC is retained catch, and the OFL all fishing deaths. MMB is estimated at mating, after the TAC."
    shown = advice[list(_SHOWN)].dropna(axis="columns", how="all")
    if "mmb_est" not in shown:
        note = note.partition(" MMB")[0]
    return "\n".join([heading, format_table(shown.rename(columns=_SHOWN), format), format_text(note, format)])
