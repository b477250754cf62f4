"""Figures of a simulation test."""

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from mse.metrics.skill.estimation import HISTORIES, relative_errors
from mse.reports.figures.panels import draw_fan, finish_yearly
from mse.reports.figures.style import BLUE, INK, SKY, new_figure, panels, plain, styled


@styled
def plot_ranking(rows: pd.DataFrame) -> Figure:
    """The OFL's errors for ranked rows."""
    figure = new_figure(1.4 + 0.32 * len(rows), "Error of the estimated OFL, the most damaging case first")
    axes = figure.subplots()
    places = range(len(rows))
    axes.hlines(places, rows["ofl_error_low"], rows["ofl_error_high"], color=SKY, linewidth=5, label="90% of errors")
    axes.plot(rows["ofl_error"], places, "o", color=BLUE, label="Median")
    axes.axvline(0, color=INK, linestyle="--", linewidth=1)
    axes.set_yticks(places, [plain(case, 50) for case in rows["case"]])
    axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel="(Estimate - truth) / truth")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(loc="outside lower center", ncols=2)
    return figure


@styled
def plot_history_error(result: xr.Dataset, rows: pd.DataFrame, variable: str) -> Figure:
    """Fan charts of the relative error in one past series, for ranked rows."""
    errors = relative_errors(result)[variable]
    years = result["history_year"].to_numpy()
    title = f"{HISTORIES[variable]}: error by year, as first estimated"
    figure, axes = panels(list(rows["case"]), title, "Year", "(Estimate - truth) / truth")
    for panel, row in zip(axes, rows.itertuples(), strict=True):
        draw_fan(panel, years, errors.sel(operating_model=row.operating_model, strategy=row.strategy).to_numpy())
        panel.axhline(0, color=INK, linestyle="--", linewidth=1.1, label="No error")
    axes[0].set_ylim(top=min(axes[0].get_ylim()[1], 3))
    axes[0].yaxis.set_major_formatter(PercentFormatter(1))
    finish_yearly(figure, years)
    return figure
