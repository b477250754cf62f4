"""A summary for reading: a few tables of the main metrics, each value with its standard error."""

import re
from collections.abc import Sequence
from itertools import product

import pandas as pd

from mse.metrics.performance.definitions import HEADLINE
from mse.metrics.performance.summary import year_span
from mse.metrics.performance.units import named_for_tier
from mse.reports.text.assumptions import ranking_blocks
from mse.reports.text.comparability import COMPARABILITY
from mse.reports.text.faults import summary_faults
from mse.reports.text.formats import Format, format_table, format_text, with_error, with_interval
from mse.reports.text.sets import model_heading, set_notes
from mse.reports.yardsticks import named, scored_against, tier_under, yardstick_notes

ASSESSMENT = ("mmb_mmre", "mmb_mare", "b35_mare", "ofl_mare", "p_status_wrong", "p_fit_failed")


def format_summary(summary: pd.DataFrame, format: Format = "table") -> str:
    """The table from `summarize` as text.

    CSV and JSON hold every column. The terminal and Markdown show the main metrics and any that were asked for.
    """
    if format not in ("table", "markdown"):
        return format_table(summary, format)
    defined = summary.attrs["metrics"]
    baseline = summary.attrs["baseline"]
    shown = summary.attrs["main"]
    blocks = []
    # Of a test that stops at the end of history, only the estimates matter unless more was asked for.
    is_brief = (
        not summary.attrs.get("closed_loop", True) and baseline is None and set(summary.attrs["asked"]) <= set(HEADLINE)
    )
    for operating_model, rows in [] if is_brief else summary.groupby("operating_model", sort=False):
        model = str(operating_model)
        today = _against_today(summary, model)
        heading = f"{model_heading(model, summary.attrs)}: {coverage(rows)}, {scored_against(summary.attrs, model)}"
        usual = [name for name in shown if name not in summary.attrs["against_today"]]
        tables = {heading: values_table(rows, usual)}
        if today:
            tier = tier_under(summary.attrs, model)
            tables[named_for_tier("Against today's B35, held constant", tier)] = values_table(rows, today)
        if estimates := [name for name in ASSESSMENT if name in defined and name not in shown]:
            estimated = rows[rows[estimates].notna().any(axis=1)]
            tables["Estimates against the truth (relative errors)"] = values_table(estimated, estimates)
        if baseline is not None:
            others = rows[rows["strategy"] != baseline]
            tables[f"Paired differences from {baseline} (95% intervals)"] = differences_table(others, [*usual, *today])
        for heading, table in tables.items():
            if len(table):
                blocks += [format_text(heading, format, heading=True), format_table(table, format)]
    blocks += ranking_blocks(summary, format)
    return "\n".join([*blocks, *(format_text(note, format) for note in _notes(summary))])


def _against_today(summary: pd.DataFrame, operating_model: str) -> list[str]:
    """Where only other models move B35, these metrics would repeat their twins."""
    moves = summary.attrs["b35_moves"]
    is_shown = summary.attrs["pooled"] or operating_model in moves or not moves
    return summary.attrs["against_today"] if is_shown else []


def coverage(summary: pd.DataFrame) -> str:
    fewest = summary["replicates"].min()
    most = summary["replicates"].max()
    count = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
    years = year_span(summary["first_year"].iloc[0], summary["last_year"].iloc[0])
    return f"{count} {'replicate' if count == '1' else 'replicates'}, {years}"


def values_table(summary: pd.DataFrame, metrics: Sequence[str]) -> pd.DataFrame:
    return _labelled(summary, {name: list(map(with_error, summary[name], summary[f"{name}_se"])) for name in metrics})


def differences_table(summary: pd.DataFrame, metrics: Sequence[str]) -> pd.DataFrame:
    parts = {name: [summary[f"{name}_diff{part}"] for part in ("", "_low", "_high")] for name in metrics}
    return _labelled(summary, {name: list(map(with_interval, *columns)) for name, columns in parts.items()})


def _labelled(summary: pd.DataFrame, columns: dict[str, list]) -> pd.DataFrame:
    defined = summary.attrs["metrics"]
    labelled = {defined[name]["label"]: cells for name, cells in columns.items()}
    models = summary["operating_model"].unique()
    if summary.attrs["tier"] is None and len(models) == 1 and tier_under(summary.attrs, models[0]) == 3:
        labelled = {re.sub(r"\b([BF])MSY\b", r"\g<1>35", label): cells for label, cells in labelled.items()}
    return pd.DataFrame({"Strategy": list(summary["strategy"]), **labelled})


def fit_note(summary: pd.DataFrame) -> str:
    fits = summary["fits"].sum()
    failed = summary["fits_failed"].sum()
    if not fits:
        return "No full assessment was fitted."
    return f"{failed:,} of {fits:,} assessment fits failed." + (
        " Their replicates stay in every metric." if failed else ""
    )


def currency_notes(summary: pd.DataFrame) -> list[str]:
    estimating = summary[summary.filter(items=["ofl_mare"]).notna().any(axis=1) | (summary["fits"] > 0)]
    pairs = zip(estimating["operating_model"], estimating["strategy"], strict=True)
    if summary.attrs.get("pooled"):
        pairs = product(summary.attrs["weights"], estimating["strategy"])  # type: ignore[assignment]
    if set(pairs).isdisjoint(summary.attrs["unlike_currencies"]):
        return []
    note = "Errors in MMB, B35, F35 and status are n/a where a strategy and the truth count different males."
    return [named_for_tier(note, summary.attrs.get("tier", 3))]


def tier_notes(summary: pd.DataFrame) -> list[str]:
    models = summary.attrs["weights"] if summary.attrs["pooled"] else set(summary["operating_model"])
    strategies = dict.fromkeys(strategy for model, strategy in summary.attrs["unlike_tiers"] if model in models)
    if not strategies:
        return []
    note = (
        "No error is taken between two tiers, or between an OFL from the survey and the truth's, so some are n/a for "
        f"{named(strategies)}."
    )
    if "p_overfishing" in summary:
        note += " Overfishing is against the truth's OFL, and p_over_own_ofl against the one that the rule set."
    return [note]


def shortfall_notes(summary: pd.DataFrame) -> list[str]:
    """A TAC in tonnes, or any other that the stock cannot yield, must not pass for a strategy's intended catch."""
    if "p_tac_not_taken" not in summary or not summary["p_tac_not_taken"].max() > 0:
        return []
    short = summary[summary["p_tac_not_taken"] > 0].sort_values("p_tac_not_taken")
    worst = short.iloc[-1]
    others = short["strategy"].nunique() - 1
    more = f", and at times for {others} more" if others else ""
    return [
        f"The stock could not yield the TAC in {100 * worst['p_tac_not_taken']:.3g}% of years for "
        f"'{worst['strategy']}' under '{worst['operating_model']}'{more}."
    ]


def _notes(summary: pd.DataFrame) -> list[str]:
    if summary["replicates"].max() > 1:
        errors = "± is one Monte Carlo standard error."
    else:
        errors = "One replicate gives no standard errors."
    return [
        f"{errors} {fit_note(summary)}",
        *set_notes(summary.attrs),
        *shortfall_notes(summary),
        *yardstick_notes(summary.attrs),
        *currency_notes(summary),
        *tier_notes(summary),
        *summary.attrs.get(COMPARABILITY, ()),
        *summary_faults(summary),
    ]
