"""The chapter's figures."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scenarios.chapter4.conclusions import MODELS
from scenarios.chapter4.experiment import REGIME_BASED, STATUS_QUO, Experiment
from scenarios.chapter4.tables import aicc_difference, printed_change
from scenarios.paper import BLUE, VERMILION, add_legend, panels

HEADLINES = {
    "b35_mare": "Typical error of the target",
    "catch_mean_median": "Catch (kt)",
    "p_overfishing": "Probability of overfishing",
}
STYLES = {STATUS_QUO: (BLUE, "-"), REGIME_BASED: (VERMILION, "--")}


def _fans(panel: Axes, values: xr.DataArray) -> None:
    """Each rule's median, and its central 90% of replicates."""
    for strategy, (colour, line) in STYLES.items():
        low, median, high = values.sel(strategy=strategy).quantile([0.05, 0.5, 0.95], "replicate")
        panel.fill_between(values["year"], low, high, color=colour, alpha=0.15, linewidth=0)
        panel.plot(values["year"], median, line, color=colour, label=strategy)


def _by_operating_model(result: xr.Dataset, rows: dict[str, xr.DataArray]) -> tuple[Figure, np.ndarray]:
    models = result["operating_model"].values
    figure, axes = panels(len(rows), len(models), sharex=True, sharey="row")
    for row, (label, values) in zip(axes, rows.items(), strict=True):
        row[0].set_ylabel(label)
        for panel, model in zip(row, models, strict=True):
            _fans(panel, values.sel(operating_model=model))
    for panel, model in zip(axes[0], models, strict=True):
        panel.set_title(model)
    return figure, axes


def trajectories(result: xr.Dataset) -> Figure:
    rows = {"Recruits (millions)": result["recruitment"], "MMB (kt)": result["mmb"], "Catch (kt)": result["catch"]}
    figure, axes = _by_operating_model(result, rows)
    for panel, b35 in zip(axes[1], result["b35"].sel(strategy=STATUS_QUO).median("replicate"), strict=True):
        panel.plot(result["year"], b35, ":", color="black", label="true B35")
    for row in axes:
        row[0].set_ylim(bottom=0)
    return add_legend(figure)


def estimation_error(result: xr.Dataset) -> Figure:
    rows = {
        f"Error in {name.upper()}": result[f"{name}_est"] / result[name] - 1 for name in ("mmb", "b35", "f35", "ofl")
    }
    figure, axes = _by_operating_model(result, rows)
    for panel in axes.flat:
        panel.axhline(0, color="black", linewidth=0.6)
    return add_legend(figure)


def answer(experiment: Experiment) -> Figure:
    """What the regime-based rule changes, with two standard errors, beside the printed change."""
    figure, (axes,) = panels(1, len(HEADLINES), sharey=True)
    rows, places = experiment.summary.xs(REGIME_BASED, level="strategy"), np.arange(len(MODELS))
    for panel, (metric, label) in zip(axes, HEADLINES.items(), strict=True):
        scale = experiment.scale if "catch" in metric else 1
        change, se = (rows[f"{metric}_{name}"][list(MODELS)] * scale for name in ("diff", "diff_se"))
        printed = [printed_change(model, metric) for model in MODELS]
        panel.errorbar(change, places - 0.1, xerr=2 * se, fmt="o", color=BLUE, label="ours, ± two standard errors")
        panel.plot(printed, places + 0.1, "s", color=VERMILION, label="printed")
        panel.axvline(0, color="black", linestyle="--", linewidth=0.8)
        panel.set_xlabel(label)
    axes[0].set_yticks(places, [name[0].upper() + name[1:] for name in MODELS.values()])
    axes[0].set_ylim(len(MODELS) - 0.5, -0.5)
    figure.suptitle("Regime-based rule less status quo", fontsize="medium")
    return add_legend(figure)


def overfishing(result: xr.Dataset) -> Figure:
    figure, (axes,) = panels(1, result.sizes["operating_model"], sharey=True)
    for panel, values in zip(axes, (result["total_catch"] > result["ofl"]).mean("replicate"), strict=True):
        for strategy, (colour, line) in STYLES.items():
            panel.plot(values["year"], values.sel(strategy=strategy), line, color=colour, label=strategy)
        panel.set(title=values["operating_model"].item(), ylim=(-0.03, 1))
    axes[0].set_ylabel("P(overfishing)")
    return add_legend(figure)


def fixed_rates(experiments: dict[str, Experiment]) -> Figure:
    figure, axes = panels(1, 2)
    for panel, metric, label in zip(axes[0], ("mmb_mean_median", "catch_mean_median"), ("MMB", "Catch"), strict=True):
        for (name, experiment), (colour, line) in zip(experiments.items(), STYLES.values(), strict=True):
            rows = experiment.appendix.query("rule == 'fixed-rate'")
            panel.plot(rows["rate"], rows[metric] * experiment.scale, line, color=colour, label=name)
        panel.plot(rows["rate"], rows[f"{metric}_published"], "o", color="black", label="printed")
        panel.set(xlabel="Share of the survey's MMB", ylabel=f"{label}, scaled (kt)", ylim=(0, None))
    return add_legend(figure)


def model_selection(tiers: xr.Dataset) -> Figure:
    figure, ((panel,),) = panels(1, 1)
    labels = {"all": "with history", "projected": "projected years only"}
    for (name, label), (colour, line) in zip(labels.items(), STYLES.values(), strict=True):
        share = (aicc_difference(tiers, name) < 0).mean("replicate")
        panel.plot(share["year"], share, line, color=colour, label=label)
    panel.set(ylabel="P(Beverton-Holt picked)", ylim=(0, None))
    return add_legend(figure)
