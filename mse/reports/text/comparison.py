"""A comparison of strategies, for reading."""

from collections.abc import Sequence

import pandas as pd
import xarray as xr

from mse.files.notebook import BriefTable
from mse.metrics.performance.trajectories import Trajectories
from mse.metrics.ranking.limits import Limit
from mse.reports.text.comparability import COMPARABILITY, comparability_notes
from mse.reports.text.formats import Format, format_section, format_table, with_error
from mse.reports.text.limits import failures_in_words, limit_in_words
from mse.reports.text.sets import set_notes, where_limits_apply
from mse.reports.yardsticks import scored_against, yardstick_notes


def worded_comparison(
    numbers: pd.DataFrame, result: xr.Dataset, models: Trajectories, limits: Sequence[Limit]
) -> pd.DataFrame:
    """The table from `compare_strategies`, with its limits, its failures and its notes in words."""
    table = numbers.copy()
    if limits:
        table["fails"] = [failures_in_words(failures) for failures in numbers["fails"]]
    table.attrs["limits"] = [limit_in_words(limit, table.attrs["labels"][limit.metric]) for limit in limits]
    table.attrs[COMPARABILITY] = comparability_notes(result, models)
    return _brief(table)


def _brief(table: pd.DataFrame) -> pd.DataFrame:
    """The same table, of which a notebook shows only the main columns."""
    worst = "Pooled" if table.attrs["pooled"] else "Worst"
    headings = {
        "strategy": "Strategy",
        "worst_catch": f"{worst}: {table.attrs['catch']}",
        "worst_catch_se": "SE of catch",
        "worst_risk": f"{worst}: {table.attrs['risk']}",
        "worst_risk_se": "SE of risk",
        "worst_risk_today": f"{worst}: {table.attrs['risk_today']}",
        "passes": "Meets the limits",
        "too_close": "Too close to call",
    }
    notes = [*(f"Limit: {limit}." for limit in table.attrs["limits"]), *table.attrs[COMPARABILITY]]
    return BriefTable.of(table, _heading(table), headings, [*notes, *yardstick_notes(table.attrs)])


def _heading(comparison: pd.DataFrame) -> str:
    return f"Across operating models, {comparison.attrs['window']}, {scored_against(comparison.attrs)}"


def comparison_table(comparison: pd.DataFrame) -> pd.DataFrame:
    """The table from `compare`, for reading."""
    table = pd.DataFrame({"Strategy": comparison["strategy"]})
    worst = "Pooled" if comparison.attrs.get("pooled") else "Worst"
    headings = {
        "worst_catch": f"{worst} catch",
        "catch_regret": "Catch regret",
        "worst_risk": f"{worst} risk",
        "risk_regret": "Risk regret",
        "worst_risk_today": f"{worst} risk today",
        "robustness_worst_catch": "Worst catch, robustness set",
        "robustness_worst_risk": "Worst risk, robustness set",
        "robustness_worst_risk_today": "Worst risk today, robustness set",
    }
    for name in filter(comparison.__contains__, headings):
        table[headings[name]] = list(map(with_error, comparison[name], comparison[f"{name}_se"]))
    table["Beaten by"] = comparison["beaten_by"]
    if "passes" in comparison:
        table["Limits"] = [
            ("pass" if row.passes else "fail")
            + (" (uncertain)" if row.too_close else "")
            + (f": {row.fails!s}" if row.fails else "")
            for row in comparison.itertuples()
        ]
    return table


def comparison_legend(comparison: pd.DataFrame) -> list[str]:
    limits = "; ".join(comparison.attrs["limits"])
    on_limits = [
        f"Limits, {where_limits_apply(comparison.attrs)}: {limits}.",
        "A verdict is uncertain if more replicates could change it.",
    ]
    where = where_limits_apply(comparison.attrs).replace("every", "any")
    today = f" Risk today: {comparison.attrs['risk_today']}." if "worst_risk_today" in comparison else ""
    return [
        f"Catch: {comparison.attrs['catch']}. Risk: {comparison.attrs['risk']}.{today} ± is one standard error.",
        f"Regret is the most by which a strategy trails the best one {where}.",
        f"A strategy is beaten if another is no worse on either {where}, and somewhere better.",
        *set_notes(comparison.attrs),
        *(on_limits if limits else []),
        *comparison.attrs.get(COMPARABILITY, ()),
        *yardstick_notes(comparison.attrs),
    ]


def worst_cases(comparison: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The table and its legend for the report, which names no winner by the means alone."""
    table = comparison_table(comparison).drop(columns=["Beaten by", "Limits"], errors="ignore")
    return table, " ".join(
        [f"{comparison.attrs['window']}, {scored_against(comparison.attrs)}.", *comparison_legend(comparison)[:2]]
    )


def format_comparison(comparison: pd.DataFrame, format: Format = "table") -> str:
    if format not in ("table", "markdown"):
        return format_table(comparison, format)
    return format_section(_heading(comparison), comparison_table(comparison), comparison_legend(comparison), format)
