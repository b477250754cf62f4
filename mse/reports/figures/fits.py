"""Figures of an assessment's fit to each source of data, with residuals."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mse.metrics.skill.assessment_fit import mean_composition, mean_size
from mse.reports.figures.style import BLUE, GREY, INK, new_figure, panels, plain, styled

LARGEST_RESIDUAL = 4  # on the colour scale


def whole_years(axes: Axes, ticks: int = 5) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))


def as_title(label: object) -> str:
    """With a capital, and any abbreviation left alone."""
    return str(label)[0].upper() + str(label)[1:]


def _residuals(axes: Axes, x: pd.Series, residual: pd.Series) -> None:
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.vlines(x, 0, residual, color=INK, linewidth=0.8)
    axes.plot(x, residual, ".", color=INK, markersize=3)
    limit = 1.1 * np.nanmax([2, *residual.abs()])
    axes.set(title="Standardised residuals", ylim=(-limit, limit))


@styled
def amounts(table: pd.DataFrame) -> Figure:
    """A row for each source in the table."""
    sources = table.groupby("source")
    figure = new_figure(0.2 + 1.7 * len(sources))
    grid = figure.subplots(len(sources), 2, sharex=True, squeeze=False, width_ratios=[3, 2])
    for (fit, residuals), (source, rows) in zip(grid, sources, strict=True):
        fit.vlines(rows["year"], rows["low"], rows["high"], color=GREY, linewidth=0.7)
        fit.plot(rows["year"], rows["observed"], "o", color=INK, markersize=2.5, label="Observed")
        fit.plot(rows["year"], rows["predicted"], "-" if len(rows) > 2 else "D", color=BLUE, label="Predicted")
        highest = rows[["observed", "predicted"]].to_numpy().max()
        top = np.clip(1.05 * rows["high"].max(), 1.1 * highest, 1.6 * highest)
        fit.set(title=plain(f"{as_title(source)} ({rows['unit'].iloc[0]})", 50), ylim=(0, top))
        _residuals(residuals, rows["year"], rows["residual"])
    whole_years(grid[0, 0])
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


@styled
def sizes(table: pd.DataFrame) -> Figure:
    """A row for each kind of crab in one source: the mean composition, mean size by year, and the residuals."""
    kinds = table.groupby("crab", sort=False)
    figure = new_figure(0.6 + 1.8 * len(kinds))
    grid = figure.subplots(len(kinds), 3, squeeze=False)
    for (overall, yearly, residuals), (crab, rows) in zip(grid, kinds, strict=True):
        for column, style in (
            ("observed", {"color": INK, "marker": ".", "linestyle": ""}),
            ("predicted", {"color": BLUE}),
        ):
            shares = rows.pivot(index="year", columns="size_mm", values=column)
            overall.plot(mean_composition(shares), label=column.capitalize(), **style)
            yearly.plot(mean_size(shares), **{"marker": ","} | style)
        years = range(rows["year"].min(), rows["year"].max() + 1)
        cells = rows.pivot(index="size_mm", columns="year", values="residual").reindex(columns=years)
        half = (cells.index[1] - cells.index[0]) / 2
        extent = years[0] - 0.5, years[-1] + 0.5, cells.index[0] - half, cells.index[-1] + half
        colours = {"cmap": "RdBu_r", "vmin": -LARGEST_RESIDUAL, "vmax": LARGEST_RESIDUAL, "interpolation": "nearest"}
        image = residuals.imshow(cells, origin="lower", aspect="auto", extent=extent, **colours)
        overall.set(title=plain(as_title(crab), 26), ylabel="Mean proportion")
        yearly.set_title("Mean size (mm)")
        residuals.set_title("Residuals at size (mm)")
        whole_years(yearly, 3)
        whole_years(residuals, 3)
    grid[-1, 0].set_xlabel("Size (mm)")
    figure.colorbar(image, ax=grid[:, 2], extend="both", aspect=12 * len(kinds), label="Pearson residual")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


@styled
def growth(table: pd.DataFrame) -> Figure:
    sexes = table.sort_values("premoult_mm").groupby("sex")
    figure = new_figure(0.4 + 2 * len(sexes))
    grid = figure.subplots(len(sexes), 2, sharex=True, squeeze=False)
    for (fit, residuals), (sex, rows) in zip(grid, sexes, strict=True):
        fit.plot("premoult_mm", "observed", ".", data=rows, color=INK, markersize=3)
        fit.plot("premoult_mm", "predicted", data=rows, color=BLUE)
        fit.set_title(f"{as_title(sex)} moult increment (mm)")
        _residuals(residuals, rows["premoult_mm"], rows["residual"])
    figure.supxlabel("Size before the moult (mm)")
    return figure


@styled
def tags(table: pd.DataFrame) -> Figure:
    """A panel for each sex and time at liberty: the mean size at recapture, by size at release."""
    groups = dict(list(table.groupby(["sex", "years_at_liberty"])))
    titles = [
        f"{as_title(sex)}s after {years} year{'s' * (years != 1)} ({rows['observed'].sum():.0f} crab)"
        for (sex, years), rows in groups.items()
    ]
    figure, axes = panels(titles, "", "Size at release (mm)", "Mean size at recapture (mm)")
    for panel, rows in zip(axes, groups.values(), strict=True):
        for column, line, colour in (("observed", "o", INK), ("predicted", ".-", BLUE)):
            crab = rows.pivot(index="released_mm", columns="recaptured_mm", values=column)
            panel.plot(mean_size(crab), line, color=colour, markersize=3, label=column.capitalize())
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure
