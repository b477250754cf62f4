"""Figures with one panel for each strategy: trajectories, estimation error, Kobe plots and failed fits."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from mse.errors import InputError
from mse.metrics.performance import by_year
from mse.metrics.performance.definitions import ESTIMATED, OVERFISHED_BELOW, estimation_error
from mse.metrics.performance.summary import yardstick_attributes, year_span
from mse.metrics.performance.trajectories import Trajectories, as_list, check_names
from mse.metrics.uncertainty.resampling import Replicates
from mse.reports.figures.style import BLUE, GREEN, GREY, INK, SKY, VERMILION, YELLOW, panels, styled
from mse.reports.yardsticks import figure_title

SAMPLE_TRAJECTORIES = 3
KOBE_POINTS = 250
_LABELS = {"mmb": "Mature male biomass (kt)", "catch": "Retained catch (kt)", "large_males": "Large males (kt)"}


def _select(
    trajectories: Trajectories, operating_model: str | None, strategies: Sequence[str] | None, needs: Sequence[str]
) -> tuple[str, dict[str, Replicates]]:
    check_names("yearly variable", needs, list(trajectories.arrays))
    name = trajectories.operating_model(operating_model)
    chosen = {strategy: trajectories.of(name, strategy) for strategy in as_list(strategies or trajectories.strategies)}
    return name, chosen


def draw_fan(axes: Axes, years: np.ndarray, values: np.ndarray) -> None:
    """The median and the central 50% and 90% of the replicates, and the first few replicates themselves."""
    known = ~np.isnan(values).all(axis=0)
    years = years[known]
    values = values[:, known]
    if not len(years):
        axes.text(0.5, 0.5, "No values", transform=axes.transAxes, ha="center", color=GREY)
        return
    if len(years) == 1:
        years = years + np.array([-0.3, 0.3])
        values = np.repeat(values, 2, axis=1)
    lowest, low, median, high, highest = by_year.fan(values)
    axes.fill_between(years, lowest, highest, color=SKY, alpha=0.25, linewidth=0, label="90% of replicates")
    axes.fill_between(years, low, high, color=SKY, alpha=0.55, linewidth=0, label="50%")
    axes.plot(years, median, color=BLUE, linewidth=2, label="Median", zorder=3)
    axes.plot(years, values[:SAMPLE_TRAJECTORIES].T, color=INK, linewidth=0.5, alpha=0.7)[0].set_label(
        "Single replicates"
    )


def finish_yearly(figure: Figure, years: np.ndarray) -> None:
    """Whole years on the axis, and one legend for all panels."""
    limit = 0 if len(years) > 1 else 1
    figure.axes[0].set_xlim(years[0] - limit, years[-1] + limit)
    figure.axes[0].xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    entries = {
        label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=len(entries), columnspacing=1.2)


@styled
def plot_trajectories(
    result: xr.Dataset,
    variable: str = "mmb",
    operating_model: str | None = None,
    strategies: Sequence[str] | None = None,
) -> Figure:
    """Fan charts of any yearly variable, with the same sample replicates in each panel."""
    trajectories = Trajectories(result)
    name, chosen = _select(trajectories, operating_model, strategies, [variable])
    attributes = result[variable].attrs
    label = _LABELS.get(variable) or variable + (f" ({attributes['units']})" if "units" in attributes else "")
    title = f"{label} under {name}"
    if variable == "mmb" and "b35" in trajectories.arrays:
        title = figure_title(title, yardstick_attributes(trajectories), name)
    figure, axes = panels(list(chosen), title, "Year", label)
    for panel, runs in zip(axes, chosen.values(), strict=True):
        draw_fan(panel, runs.years, runs[variable])
        if variable == "mmb" and "b35" in runs.variables and len(runs["b35"]):
            b35 = by_year.median_b35(runs)
            mark = "_" if len(runs.years) == 1 else ""
            target = trajectories.worded("B35", name)
            panel.plot(runs.years, b35, color=INK, linestyle="--", linewidth=1.1, marker=mark, label=target)
            panel.plot(
                runs.years, OVERFISHED_BELOW * b35, color=VERMILION, linestyle=":", marker=mark, label="Overfished"
            )
            if trajectories.has_two_targets(name):
                today = by_year.median_b35(runs, "b35_today")
                panel.plot(runs.years, today, color=GREEN, linestyle="-.", marker=mark, label="Today's")
    if not any((runs[variable] < 0).any() for runs in chosen.values()):
        axes[0].set_ylim(bottom=0)
    finish_yearly(figure, trajectories.years)
    return figure


@styled
def plot_estimation_error(
    result: xr.Dataset,
    variable: str = "mmb",
    operating_model: str | None = None,
    strategies: Sequence[str] | None = None,
) -> Figure:
    """Fan charts of the relative error in estimated "mmb", "b35", "f35" or "ofl", for strategies that estimate it."""
    check_names("estimate of", [variable], list(ESTIMATED))
    trajectories = Trajectories(result)
    name, chosen = _select(trajectories, operating_model, strategies, [variable, f"{variable}_est"])
    errors = {strategy: estimation_error(runs, variable) for strategy, runs in chosen.items()}
    errors = {strategy: error for strategy, error in errors.items() if not np.isnan(error).all()}
    if not errors:
        raise InputError(
            f"None of these strategies estimated {ESTIMATED[variable]} under '{name}'. An estimate in another "
            "currency or tier than the truth's has no error, nor has an OFL from the survey."
        )
    title = f"Error of estimated {trajectories.worded(ESTIMATED[variable], name)} under {name}"
    title = figure_title(title, yardstick_attributes(trajectories), name)
    figure, axes = panels(list(errors), title, "Year", "(Estimate - truth) / truth")
    for panel, error in zip(axes, errors.values(), strict=True):
        draw_fan(panel, trajectories.years, error)
        panel.axhline(0, color=INK, linestyle="--", linewidth=1.1, label="No error")
    low, high = axes[0].get_ylim()
    # A true OFL near zero gives errors that hide all others, and no estimate lies more than 100% below the truth.
    axes[0].set_ylim(np.clip(low, -1, -0.1), np.clip(high, 0.1, 5))
    axes[0].yaxis.set_major_formatter(PercentFormatter(1))
    finish_yearly(figure, trajectories.years)
    return figure


@styled
def plot_failed_fits(
    result: xr.Dataset, operating_model: str | None = None, strategies: Sequence[str] | None = None
) -> Figure:
    """The share of each year's full assessments that failed."""
    trajectories = Trajectories(result)
    name, chosen = _select(trajectories, operating_model, strategies, ["fit_failed", "assessed"])
    figure, axes = panels(list(chosen), f"Failed fits under {name}", "Year", "Fits that failed", row_height=1.3)
    for panel, runs in zip(axes, chosen.values(), strict=True):
        failed, fits = by_year.failed_fits(runs)
        panel.bar(runs.years[failed > 0], by_year.share_failed(runs)[failed > 0], color=VERMILION)
        count = f"{failed.sum():,.0f} of {fits.sum():,.0f}" if fits.any() else "No full assessment"
        panel.text(0.98, 0.98, count, transform=panel.transAxes, ha="right", va="top", fontsize=8)
    top = 1.2 * axes[0].get_ylim()[1]  # room for the count
    axes[0].set(yticks=[tick for tick in axes[0].get_yticks() if tick <= 1.001], ylim=(0, top))
    axes[0].yaxis.set_major_formatter(PercentFormatter(1))
    finish_yearly(figure, np.array([trajectories.years[0] - 1, trajectories.years[-1] + 1]))
    return figure


@styled
def plot_kobe(
    result: xr.Dataset,
    operating_model: str | None = None,
    strategies: Sequence[str] | None = None,
    last: int | None = None,
) -> Figure:
    """True stock status against true fishing pressure, with the share of the window's years in each quadrant.

    Pressure is F / F35. Where F35 is so high that no strategy could come near it, it is fishing deaths over the OFL.
    """
    trajectories = Trajectories(result, last)
    name, chosen = _select(trajectories, operating_model, strategies, ["b35", "fishing_mortality", "f35"])
    windows = [runs.during(trajectories.window) for runs in chosen.values()]
    f35 = trajectories.arrays["f35"][trajectories.operating_models.index(name)]
    by_catch = {"total_catch", "ofl"} <= set(trajectories.arrays) and by_year.has_huge_f35(f35)
    pressure, up = (by_year.catch_over_ofl, "Fishing deaths / OFL") if by_catch else (by_year.f_over_f35, "F / F35")
    points = [np.stack([by_year.stock_status(runs), pressure(runs)]) for runs in windows]
    pooled = np.hstack([np.ones((2, 1)), *(ratios.reshape(2, -1) for ratios in points)])
    limit = np.clip(1.1 * np.nanquantile(pooled.clip(max=10), 0.98, axis=1), 2, 5)
    title = f"Kobe plots under {name}, {year_span(*windows[0].years[[0, -1]])}"
    title = figure_title(title, yardstick_attributes(trajectories), name)
    labels = trajectories.worded("MMB / B35", name), trajectories.worded(up, name)
    figure, axes = panels(list(chosen), title, *labels, row_height=2.0)
    for panel, ratios, runs in zip(axes, points, windows, strict=True):
        _kobe_panel(panel, ratios, limit)
        if trajectories.has_two_targets(name) and ratios.size:
            today = np.stack([by_year.stock_status_today(runs), ratios[1]]).reshape(2, -1)
            label = trajectories.worded("Median against today's B35", name)
            panel.plot(*np.minimum(by_year.kobe_median(today), limit), "D", color=BLUE, fillstyle="none", label=label)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _kobe_panel(axes: Axes, ratios: np.ndarray, limit: np.ndarray) -> None:
    """`ratios` holds MMB / B35 and fishing pressure by (replicate, year). Any beyond `reach` lie at the edge."""
    for right, top, colour in ((1, 0, GREEN), (1, 1, YELLOW), (0, 0, YELLOW), (0, 1, VERMILION)):
        axes.fill_between([1, right * limit[0]], 1, top * limit[1], color=colour, alpha=0.2, linewidth=0)
        if ratios.size:
            axes.text(
                0.02 + 0.96 * right,
                0.03 + 0.94 * top,
                f"{by_year.kobe_share(ratios, bool(right), bool(top)):.0%}",
                transform=axes.transAxes,
                ha=("left", "right")[right],
                va=("bottom", "top")[top],
                fontweight="bold",
                bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
                zorder=5,
            )
    axes.axvline(1, color=GREY, linewidth=0.8)
    axes.axhline(1, color=GREY, linewidth=0.8)
    shown = np.minimum(ratios.reshape(2, -1), limit[:, None])
    sample = np.random.default_rng(0).permutation(shown.shape[1])[:KOBE_POINTS]
    axes.plot(*shown[:, sample], ".", color=INK, markersize=3, alpha=0.4, markeredgewidth=0, label="Sample of years")
    if ratios.size:
        axes.plot(*by_year.kobe_median(shown), "D", color=BLUE, markeredgecolor="white", markersize=7, label="Median")
    axes.set(xlim=(0, 1.01 * limit[0]), ylim=(-0.015 * limit[1], 1.015 * limit[1]))
