"""The figures of the chapter 5 study."""

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

import mse
from scenarios.chapter5.movement import AREAS
from scenarios.paper import BLUE, VERMILION, add_legend, draw_errors, panels

SERIES = {"catchability_history": "q", "exploitation_history": "Exploitation", "mmb_history": "MMB"}


def shares_at_size(observed: xr.DataArray, predicted: xr.DataArray) -> Figure:
    figure, (axes,) = panels(1, len(AREAS), sharey=True)
    size = observed["size_mm"]
    for panel, area in zip(axes, AREAS, strict=True):
        seen = observed.sel(area=area)
        low, high = seen.quantile([0.1, 0.9], "year")
        panel.fill_between(size, low, high, color=VERMILION, alpha=0.2, linewidth=0, label="Survey, 80% of years")
        panel.plot(size, seen.mean("year"), ".", color=VERMILION, label="Survey, mean")
        panel.plot(size, predicted.sel(area=area, year=seen["year"]).mean("year"), color=BLUE, label="Model, mean")
        panel.set(title=area.replace("_", " ").capitalize(), xlabel="Carapace width (mm)")
    axes[0].set_ylabel("Share of males")
    return add_legend(figure)


def biases(bias: pd.DataFrame, truth: str, quantities: dict[str, str]) -> Figure:
    """Medians with two standard errors, for one truth with areas and for the one without."""
    figure, (axes,) = panels(1, len(quantities), sharey=True)
    shown = {truth: ("Four areas", "o", BLUE, -0.1), "No areas": ("No areas", "s", VERMILION, 0.1)}
    for panel, (quantity, name) in zip(axes, quantities.items(), strict=True):
        for case, (label, marker, colour, shift) in shown.items():
            rows = bias.xs(quantity).xs(case)
            places = [k + shift for k in range(len(rows))]
            panel.errorbar(rows["median"], places, xerr=2 * rows["se"], fmt=marker, color=colour, label=label)
        panel.axvline(0, color="black", linestyle="--", linewidth=0.8)
        panel.set_yticks(range(len(rows)), rows.index)
        panel.set(xlabel=f"Median error of {name}", ylim=(len(rows) - 0.5, -0.5))
        panel.xaxis.set_major_formatter(PercentFormatter(1, 0))
        panel.locator_params(axis="x", nbins=5, steps=[1, 2, 5, 10])
    return add_legend(figure)


def errors_by_year(result: xr.Dataset) -> Figure:
    errors, strategies = mse.relative_errors(result), result["strategy"].to_numpy()
    figure, axes = panels(len(SERIES), len(strategies), sharex=True, sharey="row")
    for row, (name, label) in zip(axes, SERIES.items(), strict=True):
        row[0].set_ylabel(f"{label} error")
        for panel, strategy in zip(row, strategies, strict=True):
            draw_errors(panel, errors[name].sel(strategy=strategy))
    for panel, strategy in zip(axes[0], strategies, strict=True):
        panel.set_title(strategy)
    return add_legend(figure)
