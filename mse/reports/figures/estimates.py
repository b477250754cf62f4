"""Figures of what an assessment estimates."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.metrics.skill.assessment_fit import kobe_path, lognormal_interval
from mse.population.status import StockStatus
from mse.reports.figures.fits import as_title, whole_years
from mse.reports.figures.style import BLUE, GREEN, GREY, INK, SKY, VERMILION, YELLOW, new_figure, panels, styled
from mse.stock.settings.tiers import in_tier

MOST_PANELS = 12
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
    low, high = lognormal_interval(series[name], series[f"{name}_se"])
    axes.fill_between(series["year"], low, high, color=SKY, alpha=0.4, linewidth=0)
    axes.plot(series["year"], series[name], color=BLUE)
    axes.set_title(LABELS[name])
    axes.set_ylim(bottom=0)
    whole_years(axes)


@styled
def history(series: pd.DataFrame, status: StockStatus) -> Figure:
    names = [name for name in LABELS if name != "fmb" or series["fmb"].any()]
    figure = new_figure(5.2)
    rows: list = [names[:2], names[2:]] if len(names) == 4 else [names[:1] * 2, names[1:]]
    grid = figure.subplot_mosaic(rows)
    targets = {"mmb": ("B35", status.b35), "fishing_mortality": ("F35", status.f35)}
    targets["recruitment"] = "Mean behind B35" if status.tier == 3 else "Mean", status.mean_recruitment
    for name, axes in grid.items():
        label, level = targets.get(name, ("", np.nan))
        if np.isfinite(level):
            axes.axhline(level, color=INK, linestyle="--", linewidth=0.8, label=in_tier(label, status.tier))
            axes.legend(loc="best")
        _with_interval(axes, series, name)
    return figure


@styled
def mortality_and_q(table: pd.DataFrame, by_maturity: bool = True, with_q: bool = True) -> Figure:
    """A stock whose index is a fleet's has no survey q, and one without a terminal moult has one M."""
    figure = new_figure(2.7)
    titles = {"m_immature": "M of immature crab", "m_mature": "M of mature crab"} if by_maturity else {"m_mature": "M"}
    titles |= {"q": "Survey q"} if with_q else {}
    for axes, (prefix, title) in zip(figure.subplots(1, len(titles), squeeze=False)[0], titles.items(), strict=True):
        for sex in (sex for sex in SEX_STYLES if f"{prefix}_{sex}" in table):
            axes.plot(table["year"], table[f"{prefix}_{sex}"], label=sex, **SEX_STYLES[sex])
        axes.set(title=title, ylim=(0, 1.1 * table.filter(regex=f"^{prefix}_").to_numpy().max()))
        whole_years(axes)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


@styled
def curves(table: pd.DataFrame) -> Figure:
    """If there are many, a curve's eras share a panel, and the earlier ones are fainter."""
    names = table["curve"]
    if names.nunique() > MOST_PANELS:
        names = names.str.replace(r" from \d+$", "", regex=True)
    by_name = {name: list(rows.groupby("curve", sort=False)) for name, rows in table.groupby(names, sort=False)}
    titles = [
        as_title(name) + f", {len(eras)} eras (latest darkest)" * (len(eras) > 1) for name, eras in by_name.items()
    ]
    figure, axes = panels(titles, "", "Size (mm)", "Proportion")
    sexes = [sex for sex in SEX_STYLES if sex in set(table["sex"])]
    for panel, eras in zip(axes, by_name.values(), strict=True):
        for (_, rows), alpha in zip(eras[::-1], [1, *np.linspace(0.5, 0.15, len(eras) - 1)], strict=True):
            for sex in sexes:
                values = rows[rows["sex"] == sex].set_index("size_mm")["value"]
                panel.plot(values, label=sex, alpha=alpha, **SEX_STYLES[sex])
    figure.legend(axes[0].lines[: len(sexes)], sexes, loc="outside lower center", ncols=2)
    return figure


@styled
def kobe(series: pd.DataFrame, status: StockStatus) -> Figure:
    figure = new_figure(4.6)
    axes = figure.subplots()
    biomass, pressure = kobe_path(series, status.b35, status.f35)
    limit = [1.1 * np.nanmax([1.5, *ratios]) for ratios in (biomass, pressure)]
    for right, top, colour in ((1, 0, GREEN), (1, 1, YELLOW), (0, 0, YELLOW), (0, 1, VERMILION)):
        axes.fill_between([1, right * limit[0]], 1, top * limit[1], color=colour, alpha=0.2, linewidth=0)
    axes.plot(biomass, pressure, ".-", color=GREY, markerfacecolor=INK, linewidth=0.7)
    for position, marker in ((0, "s"), (-1, "D")):
        year = series["year"].iloc[position]
        axes.plot(biomass[position], pressure[position], marker, color=BLUE, mec="white", ms=8, label=str(year))
    axes.set(xlabel=in_tier("MMB / B35", status.tier), ylabel=in_tier("F / F35", status.tier))
    axes.set(xlim=(0, limit[0]), ylim=(-0.02 * limit[1], limit[1]))
    axes.legend(loc="upper right")
    return figure


@styled
def projections(table: pd.DataFrame, tier: int = 3) -> Figure:
    figure = new_figure(4.4)
    multiples = table["multiple"].unique()
    grid = figure.subplots(2, len(multiples), sharex=True, sharey="row", squeeze=False)
    for row, (quantity, label) in zip(
        grid, {"mmb_over_b35": "MMB / B35", "catch": "Retained (kt)"}.items(), strict=True
    ):
        for axes, multiple in zip(row, multiples, strict=True):
            rows = table[(table["quantity"] == quantity) & (table["multiple"] == multiple)]
            axes.fill_between("year", "low", "high", data=rows, color=SKY, alpha=0.4, linewidth=0)
            axes.plot("year", "median", data=rows, color=BLUE)
            whole_years(axes, 2)
        row[0].set_ylabel(in_tier(label, tier))
        row[0].set_ylim(bottom=0)
    for axes, multiple in zip(grid[0], multiples, strict=True):
        axes.axhline(1, color=INK, linestyle="--", linewidth=0.8)
        axes.set_title(in_tier(f"{multiple:g} \N{MULTIPLICATION SIGN} F35", tier))
    return figure
