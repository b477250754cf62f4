"""Figures of what an assessment estimates."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.population.status import StockStatus
from mse.reports.figures.fits import as_title, whole_years
from mse.reports.figures.style import BLUE, GREEN, GREY, INK, SKY, VERMILION, YELLOW, new_figure, panels, styled

SEX_STYLES: dict[str, dict] = {
    "male": {"color": BLUE, "linestyle": "-"},
    "female": {"color": VERMILION, "linestyle": "--"},
}
LABELS = {
    "mmb": "MMB at mating (kt)",
    "fmb": "Mature female biomass at mating (kt)",
    "recruitment": "Male recruits (millions)",
    "fishing_mortality": "Directed F (per year)",
}


def _with_interval(axes: Axes, series: pd.DataFrame, name: str) -> None:
    """A lognormal 95% interval, which cannot fall below zero."""
    factor = np.exp(1.96 * np.sqrt(np.log1p((series[f"{name}_se"] / series[name]) ** 2)))
    axes.fill_between(series["year"], series[name] / factor, series[name] * factor, color=SKY, alpha=0.4, linewidth=0)
    axes.plot(series["year"], series[name], color=BLUE)
    axes.set_title(LABELS[name])
    axes.set_ylim(bottom=0)
    whole_years(axes)


@styled
def history(series: pd.DataFrame, status: StockStatus) -> Figure:
    figure = new_figure(5.2)
    targets = {"mmb": ("B35", status.b35), "fishing_mortality": ("F35", status.f35)}
    targets["recruitment"] = "Mean behind B35", status.mean_recruitment
    for axes, name in zip(figure.subplots(2, 2).flat, LABELS, strict=True):
        label, level = targets.get(name, ("", np.nan))
        if np.isfinite(level):
            axes.axhline(level, color=INK, linestyle="--", linewidth=0.8, label=label)
            axes.legend(loc="best")
        _with_interval(axes, series, name)
    return figure


@styled
def mortality_and_q(table: pd.DataFrame) -> Figure:
    figure = new_figure(2.7)
    titles = {"m_immature": "M of immature crab", "m_mature": "M of mature crab", "q": "Survey q"}
    for axes, (prefix, title) in zip(figure.subplots(1, 3), titles.items(), strict=True):
        for sex, style in SEX_STYLES.items():
            axes.plot(table["year"], table[f"{prefix}_{sex}"], label=sex, **style)
        axes.set(title=title, ylim=(0, 1.1 * table.filter(regex=f"^{prefix}_").to_numpy().max()))
        whole_years(axes)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


@styled
def curves(table: pd.DataFrame) -> Figure:
    by_curve = dict(list(table.groupby("curve", sort=False)))
    figure, axes = panels([as_title(name) for name in by_curve], "", "Size (mm)", "Proportion")
    for panel, rows in zip(axes, by_curve.values(), strict=True):
        for sex, style in SEX_STYLES.items():
            panel.plot(rows[rows["sex"] == sex].set_index("size_mm")["value"], label=sex, **style)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


@styled
def kobe(series: pd.DataFrame, status: StockStatus) -> Figure:
    figure = new_figure(4.6)
    axes, biomass = figure.subplots(), series["mmb"].to_numpy() / status.b35
    pressure = (series["fishing_mortality"] / status.f35).replace(np.inf, np.nan).to_numpy()
    reach = [1.1 * np.nanmax([1.5, *ratios]) for ratios in (biomass, pressure)]
    for right, top, colour in ((1, 0, GREEN), (1, 1, YELLOW), (0, 0, YELLOW), (0, 1, VERMILION)):
        axes.fill_between([1, right * reach[0]], 1, top * reach[1], color=colour, alpha=0.2, linewidth=0)
    axes.plot(biomass, pressure, ".-", color=GREY, markerfacecolor=INK, linewidth=0.7)
    for position, marker in ((0, "s"), (-1, "D")):
        year = series["year"].iloc[position]
        axes.plot(biomass[position], pressure[position], marker, color=BLUE, mec="white", ms=8, label=str(year))
    axes.set(xlabel="MMB / B35", ylabel="F / F35", xlim=(0, reach[0]), ylim=(-0.02 * reach[1], reach[1]))
    axes.legend(loc="upper right")
    return figure


@styled
def projections(table: pd.DataFrame) -> Figure:
    figure, multiples = new_figure(4.4), table["multiple"].unique()
    grid = figure.subplots(2, len(multiples), sharex=True, sharey="row", squeeze=False)
    for row, (quantity, label) in zip(
        grid, {"mmb_over_b35": "MMB / B35", "catch": "Retained (kt)"}.items(), strict=True
    ):
        for axes, multiple in zip(row, multiples, strict=True):
            rows = table[(table["quantity"] == quantity) & (table["multiple"] == multiple)]
            axes.fill_between("year", "low", "high", data=rows, color=SKY, alpha=0.4, linewidth=0)
            axes.plot("year", "median", data=rows, color=BLUE)
            whole_years(axes, 2)
        row[0].set_ylabel(label)
        row[0].set_ylim(bottom=0)
    for axes, multiple in zip(grid[0], multiples, strict=True):
        axes.axhline(1, color=INK, linestyle="--", linewidth=0.8)
        axes.set_title(f"{multiple:g} \N{MULTIPLICATION SIGN} F35")
    return figure
