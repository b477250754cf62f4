"""The figures of the chapter 2 study."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

import mse
from scenarios.chapter2 import cases
from scenarios.paper import BLUE, VERMILION, add_legend, draw_errors, panels

SERIES = {"mmb_history": "MMB", "recruitment_history": "Recruitment", "fishing_mortality_history": "Directed F"}


def ofl_errors(main: pd.DataFrame, published: pd.DataFrame) -> Figure:
    figure, ((axes,),) = panels(1, 1)
    figure.set_figheight(4.2)
    places = np.arange(len(main))
    for label, colour, marker, shift, (median, low, high) in (
        ("Ours", BLUE, "o", -0.16, main[["ofl_error", "ofl_error_low", "ofl_error_high"]].T.to_numpy()),
        ("The chapter's", VERMILION, "s", 0.16, published.loc[main.index, ["median", "low", "high"]].T.to_numpy()),
    ):
        axes.hlines(places + shift, low, high, color=colour)
        axes.plot(median, places + shift, marker, color=colour, label=label)
    axes.axvline(0, color="black", linestyle="--", linewidth=0.8)
    axes.set_yticks(places, [f"{cases.IN_WORDS[case].capitalize()} ({case})" for case in main.index])
    axes.set(ylim=(len(main) - 0.5, -0.5), xlabel="Error of the overfishing level: median and 90% interval")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    return add_legend(figure)


def errors_by_year(result: xr.Dataset) -> Figure:
    shown, errors = [cases.REFERENCE, *cases.M_MULTIPLIERS, f"Growth-{cases.MOULTS[0]}"], mse.relative_errors(result)
    figure, axes = panels(len(SERIES), len(shown), sharex=True, sharey="row")
    for row, (name, label) in zip(axes, SERIES.items(), strict=True):
        row[0].set_ylabel(f"{label} error")
        for panel, case in zip(row, shown, strict=True):
            draw_errors(panel, errors[name].sel(strategy=case).squeeze("operating_model"))
    for panel, case in zip(axes[0], shown, strict=True):
        panel.set_title(case)
    return add_legend(figure)


def status_errors(status: pd.DataFrame, truths: list[str]) -> Figure:
    figure, (axes,) = panels(1, len(truths), sharey=True)
    figure.set_figheight(3.4)
    weights = list(cases.penalties())
    for panel, case in zip(axes, truths, strict=True):
        rows = status.loc[case].loc[weights]
        panel.plot(weights, rows["p_overfished_history"], ":", color="black", label="Truly overfished")
        panel.plot(weights, rows["p_false_healthy_history"], "s-", color=VERMILION, label="False healthy")
        panel.plot(weights, rows["p_false_overfished_history"], "o-", color=BLUE, label="False overfished")
        panel.set(title=case, xlabel="Weight of the F penalty")
        panel.tick_params(axis="x", rotation=90)
    axes[0].set_ylabel("Share of past years")
    axes[0].yaxis.set_major_formatter(PercentFormatter(1, 0))
    return add_legend(figure)
