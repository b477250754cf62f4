"""The chance of having rebuilt by each year, beside the years that a rebuilding plan published."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from mse.errors import InputError
from mse.metrics.performance.rebuilding import rebuilding
from mse.metrics.performance.trajectories import as_list, check_names
from mse.metrics.uncertainty.intervals import interval_ends, margins
from mse.reports.figures.panels import finish_yearly
from mse.reports.figures.style import BLUE, GREEN, GREY, INK, ORANGE, SKY, VERMILION, panels, plain, styled
from mse.reports.yardsticks import figure_title

_MARKS = ((VERMILION, "--"), (INK, ":"), (GREEN, "-."), (ORANGE, (0, (6, 2, 1, 2, 1, 2))))


@styled
def plot_rebuilding(
    result: xr.Dataset,
    operating_model: str | None = None,
    strategies: Sequence[str] | None = None,
    *,
    published: Mapping[str, int] | None = None,
    pooled: bool = False,
) -> Figure:
    """For each strategy, the chance that MMB has reached the BMSY proxy by each year, and the median year.

    `published` marks a plan's years, as in {"Plan's median": 2029}. `pooled` draws the weighted reference set.
    """
    if pooled and operating_model is not None:
        raise InputError("Give either an operating model or pooled=True.")
    table = rebuilding(result, pooled=pooled)
    name = table["operating_model"].iloc[0] if operating_model is None else operating_model
    check_names("operating model", [name], list(table["operating_model"].unique()))
    chosen = as_list(strategies or table["strategy"].unique())
    check_names("strategy", chosen, list(table["strategy"].unique()))
    title = f"Rebuilding under {'the pooled reference set' if pooled else name}"
    figure, axes = panels(chosen, figure_title(title, table.attrs, name), "Year", "Chance of having reached BMSY")
    for panel, strategy in zip(axes, chosen, strict=True):
        rows = table[(table["operating_model"] == name) & (table["strategy"] == strategy)]
        _draw(panel, rows)
        if any(span for model, span in table.attrs["b35_moves"].items() if pooled or model == name):
            mark = "o" if len(rows) == 1 else ""
            panel.plot(rows["year"], rows["p_rebuilt_today"], "--", color=BLUE, marker=mark, label="To today's\ntarget")
        for (label, year), (colour, line) in zip((published or {}).items(), cycle(_MARKS)):
            panel.axvline(year, color=colour, linestyle=line, linewidth=1.1, label=plain(f"{label} ({year})", 24))
    axes[0].set_ylim(-0.02, 1.16)
    axes[0].set_yticks([0, 0.25, 0.5, 0.75, 1])
    axes[0].yaxis.set_major_formatter(PercentFormatter(1))
    beside = [year + side for year in (published or {}).values() for side in (-1, 1)]
    finish_yearly(figure, pd.Series([*table["year"], *beside]).sort_values().unique())
    return figure


def _draw(axes: Axes, rows: pd.DataFrame) -> None:
    chance = rows["p_rebuilt"].to_numpy()
    low, high = interval_ends(chance, margins(rows, "p_rebuilt"), is_probability=True)
    axes.fill_between(rows["year"], low, high, color=SKY, alpha=0.35, linewidth=0, label="95% Monte Carlo\ninterval")
    axes.plot(rows["year"], chance, color=BLUE, linewidth=2, marker="o" if len(rows) == 1 else "", label="Simulated")
    axes.axhline(0.5, color=GREY, linewidth=0.5)
    median = rows["year_rebuilt"].iloc[0]
    last = rows["year"].iloc[-1]
    text = f"Median year: {median:g}" if math.isfinite(median) else f"Median not reached by {last}"
    box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    axes.text(0.03, 0.98, "No values" if math.isnan(median) else text, transform=axes.transAxes, va="top", bbox=box)
