"""Figures of an assessment's refits: peels, jitters, profiles and random indices."""

import itertools

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from mse.metrics.skill.assessment_fit import RISE_AT_95, peel_errors
from mse.reports.figures.fits import whole_years
from mse.reports.figures.style import BLUE, GREEN, GREY, INK, ORANGE, SKY, VERMILION, new_figure, plain, styled

TERMS_SHOWN = 5
PROFILED = {**dict.fromkeys(("mmb", "mmb_last"), "MMB at the last mating (kt)"), "b35": "B35 (kt)", "ofl": "OFL (kt)"}


@styled
def retrospective(series: pd.DataFrame, peels: pd.DataFrame) -> Figure:
    figure = new_figure(3.4)
    mmb = series.pivot(index="year", columns="peel", values="mmb")
    errors = peel_errors(mmb)
    level, relative = figure.subplots(1, 2, sharex=True)
    for peel, converged in zip(peels["peel"], peels["converged"], strict=True):
        colour = matplotlib.colormaps["viridis"](0.9 * peel / len(peels)) if peel else INK
        style = {"color": colour, "linewidth": 1 if peel else 2, "linestyle": "-" if converged else ":"}
        for axes, values in ((level, mmb[peel].dropna()), (relative, errors[peel].dropna())):
            axes.plot(values, marker="o", markersize=4, markevery=[-1], **style)
    level.set(title="MMB at mating (kt)", ylim=(0, None))
    relative.set_title("Relative to the full fit")
    whole_years(level)
    return figure


@styled
def jitter(fits: pd.DataFrame, objective: float, ofl: float) -> Figure:
    figure = new_figure(3.4)
    axes = figure.subplots()
    axes.plot(0, ofl, "D", color="none", markeredgecolor=INK, markersize=11, label="The reported fit")
    for converged, rows in fits.groupby("converged"):
        marker, colour, label = ("o", BLUE, "Converged") if converged else ("x", VERMILION, "Not converged")
        axes.plot(rows["objective"] - objective, rows["ofl"], marker, color=colour, alpha=0.6, label=label)
    if (fits["objective"] - objective).abs().max() > 20:  # a far-off fit would squeeze the others together
        axes.set_xscale("symlog")
        axes.xaxis.set_major_formatter("{x:g}")
    axes.update_datalim([(-1, 0), (1, 1.1 * ofl)])
    axes.autoscale_view()
    axes.set(xlabel="Objective above that of the reported fit", ylabel="OFL (kt)", ylim=(0, None))
    figure.legend(loc="outside lower center", ncols=3)
    return figure


@styled
def profile(rows: pd.DataFrame) -> Figure:
    """The total, and the terms that change most."""
    figure = new_figure(3.4)
    shown = rows[rows["converged"]].set_index("value")
    change, advice = figure.subplots(1, 2, sharex=True, width_ratios=[3, 2])
    terms = shown.loc[:, "total":].drop(columns="total")
    change.plot(shown["total"], ".-", color=INK, linewidth=2, label="total")
    styles = zip((BLUE, VERMILION, GREEN, ORANGE, SKY), itertools.cycle(["-", "--", "-."]))
    for term, (colour, line) in zip((terms.max() - terms.min()).nlargest(TERMS_SHOWN).index, styles, strict=False):
        change.plot(terms[term], color=colour, linestyle=line, label=term)
    change.axhline(0, color=GREY, linewidth=0.5)
    change.axhline(RISE_AT_95, color=GREY, linewidth=1, linestyle=":", label="95% limit of the total")
    name = rows["parameter"].iloc[0]
    label = PROFILED.get(name) or plain(name)
    beside = "mmb" if name == "ofl" else "ofl"
    advice.plot(shown[beside], ".-", color=INK)
    change.set(title="Change in the objective", xlabel=label)
    advice.set(title=PROFILED[beside], xlabel=label if name in PROFILED else "")
    advice.locator_params(axis="x", nbins=4)
    figure.legend(loc="outside lower center", ncols=3)
    return figure


@styled
def index_test(fits: pd.DataFrame) -> Figure:
    figure = new_figure(2.8)
    axes = figure.subplots()
    axes.hist(fits["objective_above_real"][fits["converged"]], bins=15, color=SKY, label="Random indices")
    axes.axvline(0, color=INK, label="The real index")
    axes.set(xlabel="Objective above that with the real index", ylabel="Indices")
    figure.legend(loc="outside lower center", ncols=2)
    return figure
