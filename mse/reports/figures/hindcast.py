"""Past surveys, beside the forecasts made of them."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from mse.files.result_variables import VARIABLES
from mse.reports.figures.panels import finish_yearly
from mse.reports.figures.style import BLUE, GREY, INK, SKY, VERMILION, new_figure, plain, styled

NAMES = {"survey_mmb": "Mature males", "survey_fmb": "Mature females", "survey_large_males": "Large males"}


@styled
def plot_forecasts(forecasts: pd.DataFrame) -> Figure:
    """A row for each operating model, and a column for each series."""
    models = forecasts["operating_model"].unique()
    series = forecasts["series"].unique()
    figure = new_figure(1.2 + 1.9 * len(models), "Past surveys, and the forecasts made from earlier data")
    axes = figure.subplots(len(models), len(series), sharex=True, sharey="col", squeeze=False)
    for row, model in zip(axes, models, strict=True):
        for panel, name in zip(row, series, strict=True):
            _draw(panel, forecasts[(forecasts["operating_model"] == model) & (forecasts["series"] == name)])
        row[0].set_ylabel(plain(model, 22))
    for panel, name in zip(axes[0], series, strict=True):
        panel.set_title(f"{NAMES[name]} ({VARIABLES[name].units})" if name in NAMES else plain(name, 40))
    finish_yearly(figure, pd.Series([forecasts["year"].min() - 1, forecasts["year"].max() + 1]).to_numpy())
    return figure


def _draw(panel: Axes, rows: pd.DataFrame) -> None:
    panel.vlines(rows["year"], rows["low"], rows["high"], color=SKY, linewidth=4, label="90% interval")
    panel.plot(rows["year"], rows["median"], "_", color=BLUE, markersize=7, markeredgewidth=1.5, label="Median")
    marks = {
        "Survey, inside": (~rows["outside"], "o", INK),
        "Survey, outside": (rows["outside"] & ~rows["fit_failed"], "X", VERMILION),
        "Survey; the fit failed": (rows["fit_failed"], "s", GREY),
    }
    for label, (chosen, marker, colour) in marks.items():
        if chosen.any():
            size = 3.5 if marker == "o" else 6
            panel.plot(
                rows["year"][chosen], rows["observed"][chosen], marker, color=colour, markersize=size, label=label
            )
    panel.set_yscale("log")
    panel.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
    panel.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
