"""What each F leaves and yields per recruit, and which sizes make up the MMB that is left."""

import math
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from mse.reports.figures.style import BLUE, GREEN, GREY, INK, SKY, VERMILION, new_figure, styled

_OVER_LINES: dict = {"frameon": True, "edgecolor": "none", "framealpha": 0.9}


@styled
def plot_yield_curve(curve: pd.DataFrame) -> Figure:
    """The table of `yield_curve`, with its reference points marked."""
    facts = curve.attrs
    fished = curve[curve["f"] > 0]
    figure = new_figure(5.6, f"Equilibrium per recruit: {facts['stock']}")
    axes = figure.subplot_mosaic([["left", "left"], ["yield", "sizes"]])
    left = axes["left"]
    harvest = axes["yield"]
    males = "all mature males" if facts["currency"] == "mature" else f"mature males over {facts['currency']:g} mm"
    left.plot(fished["f"], fished["mmb_ratio"], color=BLUE, linewidth=2, label=f"MMB: {males}, at mating")
    large = f"Large males: over {facts['large_male_mm']:g} mm, at the survey"
    left.plot(fished["f"], fished["large_males_ratio"], "--", color=VERMILION, linewidth=2, label=large)
    left.axhline(ratio := facts["spawning_ratio"], color=GREY, linewidth=0.8, label=f"{ratio:.0%} of unfished")
    left.set(ylabel="Share of unfished biomass", ylim=(0, 1.02))
    left.yaxis.set_major_formatter(PercentFormatter(1))
    left.legend(loc="lower left", **_OVER_LINES)
    harvest.plot(fished["f"], fished["yield_per_recruit"], color=GREEN, linewidth=2, label="Retained")
    harvest.plot(fished["f"], fished["deaths_per_recruit"], "--", color=INK, linewidth=1, label="All fishing deaths")
    harvest.set(ylabel="Yield (kg per male recruit)", ylim=(0, None))
    harvest.legend(loc="best", **_OVER_LINES)
    for panel in (left, harvest):
        panel.set(xscale="log", xlabel="Directed F (per year, log scale)", xlim=fished["f"].iloc[[0, -1]].tolist())
        panel.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    _mark(left, harvest, fished[fished["reference_point"] != ""])
    _draw_sizes(axes["sizes"], curve)
    return figure


def _mark(labelled: Axes, other: Axes, points: pd.DataFrame) -> None:
    """Labels take turns on two lines, because the points can be close."""
    for point, lift in zip(points.itertuples(), cycle((3, 14))):
        for panel in (labelled, other):
            panel.axvline(point.f, color=GREY, linestyle=":", linewidth=1)
        place = {"xycoords": ("data", "axes fraction"), "xytext": (0, lift), "textcoords": "offset points"}
        labelled.annotate(f"{point.reference_point} = {point.f:.3g}", (point.f, 1), ha="center", size=8, **place)  # type: ignore[arg-type]


def _draw_sizes(panel: Axes, curve: pd.DataFrame) -> None:
    size = np.array(curve.attrs["size_mm"])
    unfished, fished = curve.attrs["mmb_at_size"]
    name, f = next(iter(curve.attrs["points"].items()))
    width = 0.9 * (size[1] - size[0])
    label = name if math.isfinite(f) else f"an F of {curve['f'].max():g}"
    panel.bar(size, unfished, width, color=SKY, alpha=0.5, label="Unfished")
    panel.bar(size, fished, width, color=BLUE, label=f"Left at {label}")
    panel.set(xlabel="Size (mm)", ylabel="MMB (kg per male recruit)", ylim=(0, 1.25 * max(unfished)))
    panel.legend(loc="upper left")
