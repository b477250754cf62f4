"""The front that a search found, beside the scenario's own strategies."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.metrics.performance.definitions import Metric
from mse.metrics.ranking.goals import Goals
from mse.metrics.uncertainty.intervals import interval_ends
from mse.metrics.uncertainty.resampling import margin
from mse.reports.figures.overview import name_points
from mse.reports.figures.style import BLUE, GREEN, INK, ORANGE, VERMILION, new_figure, plain, styled

FAINT = "#b8c0cc"
_FAMILIES = ((BLUE, "o"), (VERMILION, "^"), (GREEN, "v"), (ORANGE, "D"))


@styled
def plot_front(
    trials: pd.DataFrame,
    front: pd.DataFrame,
    others: pd.DataFrame,
    goals: Goals,
    replicates: int,
    labels: Mapping[str, str],
    remark: str,
) -> Figure:
    """The first objective against the second, or else against the first limit's metric, or else the trial's number.

    `labels` are those of the metrics, and `remark` ends the title.
    """
    limited = [m for r in goals.requirements for m in goals.metrics if m.name == r.limit.metric]
    up, *rest = dict.fromkeys([*(objective.metric for objective in goals.objectives), *limited])
    across = rest[0] if rest else None
    figure = new_figure(5, f"The rules found, checked on fresh random numbers{remark}")
    axes = figure.subplots()
    x = across.name if across else "trial"
    complete = trials[trials["replicates"] == trials["replicates"].max()]
    for passes, marker, label in (
        (True, ".", "Trial, on the search's seed"),
        (False, "x", "Trial that missed a limit"),
    ):
        if len(rows := complete[complete["passes"] == passes].dropna(subset=[up.name])):
            axes.plot(rows[x], rows[up.name], marker, color=FAINT, markersize=4, label=label)
    for (family, rows), (colour, marker) in zip(front.groupby("strategy", sort=False), cycle(_FAMILIES)):
        style: dict[str, Any] = {"color": colour, "marker": marker, "linewidth": 1, "markersize": 5}
        points = _checked(axes, rows, across, up, replicates, colour)
        axes.plot(*points.T, **style, label=plain(f"Found for {family}", 30, 1), zorder=3)
        if (missed := ~rows["check_passes"].to_numpy(bool)).any():
            hollow: dict[str, Any] = style | {"linestyle": "", "markerfacecolor": "white"}
            axes.plot(*points[missed].T, **hollow, label="Missed a limit in the check", zorder=4)
    if across is None:
        others = others.assign(trial=0)
    points = _checked(axes, others, across, up, replicates, INK)
    axes.plot(*points.T, "s", color=INK, markersize=8, markerfacecolor="none", label="The scenario's own", zorder=5)
    for requirement in (r for r in goals.requirements if r.strategy is None and r.limit.metric in (x, up.name)):
        line = axes.axvline if requirement.limit.metric == x else axes.axhline
        line(requirement.limit.bound, color=INK, linestyle="--", linewidth=0.8, label="Limit")
    axes.set(xlabel=plain(labels[across.name]) if across else "Trial", ylabel=plain(labels[up.name], 40))
    axes.margins(0.08)
    entries = dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=3, title="Bars are 95% intervals")
    drawn = np.isfinite(points).all(axis=1)
    name_points(axes, points[drawn], list(others["strategy"][drawn]))
    return figure


def _checked(
    axes: Axes, rows: pd.DataFrame, across: Metric | None, up: Metric, replicates: int, colour: str
) -> np.ndarray:
    """Draw the intervals of these rows' checks, and return their points."""
    x = f"check_{across.name}" if across else "trial"
    y = f"check_{up.name}"
    points = rows[[x, y]].to_numpy(float)
    errors = rows.reindex(columns=[f"{x}_se", f"{y}_se"]).to_numpy(float) * margin(1, replicates)
    points, errors = (np.where(np.isfinite(values), values, np.nan) for values in (points, errors))
    is_probability = [metric is not None and metric.is_probability for metric in (across, up)]
    low, high = interval_ends(points, np.nan_to_num(errors), is_probability)
    axes.hlines(points[:, 1], low[:, 0], high[:, 0], colour, linewidth=0.7, alpha=0.35)
    axes.vlines(points[:, 0], low[:, 1], high[:, 1], colour, linewidth=0.7, alpha=0.35)
    return points
