"""Figures that hold every strategy at once: metrics side by side, and the trade-off of catch against risk."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from mse.errors import InputError
from mse.metrics.performance.trajectories import as_list, check_names
from mse.metrics.ranking.comparison import CATCH, RISK, beaten_by
from mse.metrics.uncertainty.intervals import margins
from mse.reports.figures.style import BLUE, GREY, INK, new_figure, plain, styled
from mse.reports.yardsticks import figure_title

UNCROWDED = 12  # with more strategies than this, only the unbeaten ones have intervals in the trade-off
# Where a point's name may go, in order of preference: the offset in points, and the text's alignment.
_PLACES = [
    ((across * far, up * far), ("right", "center", "left")[across + 1], ("top", "center", "bottom")[up + 1])
    for far in (5, 16, 30)
    for across, up in ((1, 1), (1, -1), (-1, 1), (-1, -1), (1, 0), (0, 1), (0, -1), (-1, 0))
]


def _rows(summary: pd.DataFrame, operating_model: str | None, metrics: Sequence[str]) -> tuple[str, pd.DataFrame]:
    if not isinstance(summary, pd.DataFrame) or "metrics" not in summary.attrs:
        raise InputError("This figure is drawn from a summary. Pass it mse.summarize(result).")
    names = list(summary["operating_model"].unique())
    name = names[0] if operating_model is None else operating_model
    check_names("operating model", [name], names)
    check_names("metric", metrics, list(summary.attrs["metrics"]))
    return name, summary[summary["operating_model"] == name]


@styled
def plot_metrics(
    summary: pd.DataFrame,
    metrics: Sequence[str] = (CATCH, "catch_aav", "p_overfishing", RISK),
    operating_model: str | None = None,
) -> Figure:
    """Each strategy's metrics with 95% intervals; if the summary has a baseline, their paired differences from it."""
    metrics = as_list(metrics)
    name, rows = _rows(summary, operating_model, metrics)
    baseline = summary.attrs["baseline"]
    title = f"Metrics under {name}" if baseline is None else f"Differences from {baseline} under {name}"
    labels = [plain(strategy, 32, 1) for strategy in rows["strategy"]]
    figure = new_figure(1.3 + max(0.15 * len(rows), min(0.3 * len(rows), 3)), figure_title(title, summary.attrs, name))
    axes = figure.subplots(1, len(metrics), sharey=True, squeeze=False)[0]
    for panel, metric in zip(axes, metrics, strict=True):
        column = metric if baseline is None else f"{metric}_diff"
        values = rows[column].where(np.isfinite(rows[column]))
        panel.errorbar(values, range(len(rows)), xerr=margins(rows, column), fmt="o", markersize=3.5, color=BLUE)
        panel.axvline(0, color=GREY, linewidth=0.8)
        panel.set_title(plain(summary.attrs["metrics"][metric]["label"], 64 // len(metrics)))
        panel.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        panel.tick_params(left=False, labeltop=len(rows) > 25)
        panel.spines["left"].set_visible(False)
        panel.grid(axis="y")
    axes[0].set_yticks(range(len(rows)), labels)
    axes[0].set_ylim(len(rows) - 0.4, -0.6)
    return figure


@styled
def plot_tradeoff(
    summary: pd.DataFrame, catch: str = CATCH, risk: str = RISK, operating_model: str | None = None
) -> Figure:
    """Catch against risk, with 95% intervals. Strategies that no other beats on both are filled, and named first."""
    name, rows = _rows(summary, operating_model, [catch, risk])
    rows = rows[np.isfinite(rows[catch] + rows[risk])]
    x = rows[risk].to_numpy()
    y = rows[catch].to_numpy()
    unbeaten = np.array([winner is None for winner in beaten_by(y[None], x[None])], dtype=bool)
    title = figure_title(f"Catch against risk under {name}", summary.attrs, name)
    figure = new_figure(4 if len(rows) <= UNCROWDED else 6, title)
    axes = figure.subplots()
    barred = rows[unbeaten | (len(rows) <= UNCROWDED)]
    bars = margins(barred, catch), margins(barred, risk)
    axes.errorbar(barred[risk], barred[catch], *bars, "none", ecolor="#b8c0cc", elinewidth=0.8)
    axes.plot(x[unbeaten], y[unbeaten], "o", color=BLUE, label="Not beaten on both", zorder=3)
    if not unbeaten.all():
        axes.plot(x[~unbeaten], y[~unbeaten], "s", color=GREY, markerfacecolor="white", markersize=5, label="Beaten")
    defined = summary.attrs["metrics"]
    axes.set(xlabel=plain(defined[risk]["label"]), ylabel=plain(defined[catch]["label"], 40))
    axes.margins(0.12)
    if not (x < 0).any():
        right = max(axes.get_xlim()[1], 0.05)
        axes.set_xlim(-0.03 * right, right)
    figure.legend(loc="outside lower center", ncols=2)
    order = np.lexsort((-y, ~unbeaten, (rows["strategy"] != summary.attrs["baseline"]).to_numpy()))
    name_points(axes, np.column_stack([x, y])[order], list(rows["strategy"].iloc[order]))
    return figure


def name_points(axes: Axes, points: np.ndarray, names: Sequence[str]) -> None:
    """Name each point in turn, if there is a place where the name covers no point and no other name."""
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    frame = axes.get_window_extent()
    taken = [Bbox.from_bounds(x - 4, y - 4, 8, 8) for x, y in axes.transData.transform(points)]
    for point, name in zip(points, names, strict=True):
        label = axes.annotate(plain(name, 40, 1), point, (0, 0), textcoords="offset points", fontsize=8, color=INK)
        label.set_in_layout(False)
        for offset, across, up in _PLACES:
            label.set(position=offset, horizontalalignment=across, verticalalignment=up)
            box = label.get_window_extent().padded(1)
            if frame.contains(*box.min) and frame.contains(*box.max) and not box.count_overlaps(taken):
                taken.append(box)
                line = {"arrowstyle": "-", "color": GREY, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 3}
                axes.annotate("", point, offset, textcoords="offset points", arrowprops=line).set_in_layout(False)
                break
        else:
            label.remove()
