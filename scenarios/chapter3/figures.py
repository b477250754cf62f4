"""The chapter's figures."""

import pandas as pd
from matplotlib.figure import Figure

from scenarios.chapter3.regression import Piecewise, fit, leave_one_out, retrospective
from scenarios.chapter3.series import FEMALES, PDO
from scenarios.paper import BLUE, VERMILION, add_legend, panels


def fits(table: pd.DataFrame, models: dict[str, Piecewise], last_years: range) -> Figure:
    figure, axes = panels(2, len(models), sharex=True, sharey=True)
    for column, (name, model) in zip(axes.T, models.items(), strict=True):
        refits = {
            "one year left out": leave_one_out(model, table),
            "retrospective": retrospective(model, table, last_years),
        }
        for panel, (kind, predictions) in zip(column, refits.items(), strict=True):
            panel.plot(predictions, color=VERMILION, alpha=0.4, linewidth=0.7, label="refits")
            panel.plot(fit(model, table).predict(table), color=BLUE, label="fit to all years")
            panel.plot(table["log_recruitment"], ".", color="black", label="our estimates")
            panel.set_title(f"{name}: {kind}")
        column[-1].set_xlabel("Fertilisation year")
    figure.supylabel("ln(recruits in thousands)", fontsize="medium")
    return add_legend(figure)


def breakpoints(scan: pd.Series, published: int) -> Figure:
    figure, ((panel,),) = panels(1, 1)
    panel.plot(scan, ".-", color="black")
    panel.axvline(published, color="grey", linestyle=":", label="the source's breakpoint")
    panel.set(xlabel="Last year of the first regime", ylabel="r² of two averages")
    return add_legend(figure)


def relations(table: pd.DataFrame, last_warm: int) -> Figure:
    figure, (axes,) = panels(1, 2, sharey=True)
    for panel, covariate in zip(axes, (FEMALES, PDO), strict=True):
        for label, years, style, colour in (
            (f"warm regime, to {last_warm}", table.loc[:last_warm], "o", VERMILION),
            ("cool regime", table.loc[last_warm + 1 :], "s", BLUE),
        ):
            panel.plot(years[covariate], years["log_recruitment"], style, color=colour, markersize=4, label=label)
        panel.set_xlabel(f"{covariate}, standardised")
    axes[0].set_ylabel("ln(recruits in thousands)")
    return add_legend(figure)
