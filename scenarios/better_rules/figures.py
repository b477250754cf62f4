"""The study's figures. Bars are 95% intervals."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scenarios.better_rules import today, worst_case
from scenarios.better_rules.tables import NAMES, SHOWN
from scenarios.better_rules.verdicts import METRICS, Estimate
from scenarios.paper import BLUE, GREEN, VERMILION, add_legend, panels

STYLES = [(BLUE, "o"), (VERMILION, "^"), (GREEN, "v"), ("#CC79A7", "D"), ("black", "s")]


def _change(rows: pd.DataFrame, metric: str) -> tuple[pd.Series, pd.Series]:
    change, high = (SHOWN[metric][1] * rows[f"{metric}_diff{end}"] for end in ("", "_high"))
    return change, high - change


def answer(found: today.Today) -> Figure:
    """Each finalist against the rule in force, on each metric."""
    figure, (axes,) = panels(1, len(METRICS), sharey=True)
    figure.set_figheight(3.8)
    rows = found.pooled.loc[list(found.finalists)]
    for panel, (metric, sign) in zip(axes, METRICS.items(), strict=True):
        change, margin = _change(rows, metric)
        panel.errorbar(change, np.arange(len(rows)), xerr=margin, fmt="o", color=BLUE)
        panel.axvline(0, color="black", linestyle="--", linewidth=0.8, label="The rule in force")
        limit = 1.1 * max((change.abs() + margin).max(), 1)
        panel.axvspan(0, sign * limit, color=GREEN, alpha=0.12, linewidth=0, label="Better than the rule in force")
        panel.set_xlim(-limit, limit)
        panel.set_title(SHOWN[metric][0].replace(" (", "\n("), fontsize="medium")
    axes[0].set_yticks(range(len(rows)), [NAMES[label] for label in found.finalists])
    axes[0].set_ylim(len(rows) - 0.5, -0.5)
    for panel in axes:
        panel.set_xlabel("Difference")
    return add_legend(figure)


def fronts(found: today.Today) -> Figure:
    figure, ((panel,),) = panels(1, 1)
    figure.set_figheight(4.2)
    for (label, family), (colour, marker) in zip(today.FAMILIES.items(), STYLES, strict=False):
        if len(rows := found.front[found.front["strategy"] == label].sort_values("catch_mean")):
            (risk, risk_margin), (catch, catch_margin) = (_change(rows, m) for m in ("p_large_males_low", "catch_mean"))
            panel.errorbar(risk, catch, catch_margin, risk_margin, fmt="none", color=colour, alpha=0.3)
            panel.plot(risk, catch, marker=marker, color=colour, linewidth=1, label=family.name)
    panel.axhline(0, color="black", linewidth=0.5)
    panel.axvline(0, color="black", linewidth=0.5)
    panel.plot(0, 0, "ks", label="Rule in force")
    panel.set(xlabel=f"{SHOWN['p_large_males_low'][0]}, less the rule in force's")
    panel.set(ylabel="Catch (kt), less the rule in force's")
    return add_legend(figure)


def worst_cases(found: worst_case.WorstCase) -> Figure:
    figure, ((panel,),) = panels(1, 1)
    figure.set_figheight(3.8)
    replicates = found.result.sizes["replicate"]
    for (label, row), (colour, marker) in zip(found.rules.iterrows(), STYLES, strict=True):
        risk, catch = (
            Estimate.of(SHOWN[m][1] * row[m], SHOWN[m][1] * row[f"{m}_se"], replicates)
            for m in ("p_overfished", "catch_mean")
        )
        panel.errorbar(risk.value, catch.value, catch.margin, risk.margin, fmt="none", color=colour, alpha=0.4)
        panel.plot(risk.value, catch.value, marker, color=colour, label=worst_case.NAMES[str(label)])
    panel.axvline(100 * worst_case.MOST_RISK, color="black", linestyle="--", linewidth=0.8, label="Limit")
    panel.set(xlabel=f"{SHOWN['p_overfished'][0]}, in the worst model", ylabel="Catch (kt), in the worst model")
    return add_legend(figure)
