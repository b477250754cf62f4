"""What a report's charts draw: each quantity year by year, and the status of the stock."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mse.metrics.performance import by_year
from mse.metrics.performance.definitions import OVERFISHED_BELOW, estimation_error
from mse.metrics.performance.quantile_bands import Ensemble
from mse.metrics.performance.trajectories import Trajectories
from mse.metrics.uncertainty.resampling import Replicates
from mse.reports.html.embedding import rounded

WEIGHT = "weight"
PERCENT = "%"


@dataclass(frozen=True)
class Chart:
    """A yearly quantity. Unless it has `compute`, it is the variable that it needs."""

    label: str
    caption: str
    needs: tuple[str, ...]
    unit: str = WEIGHT
    compute: Callable[[Replicates], np.ndarray] | None = None
    level: tuple[str, float] | None = None  # a line to draw, and its name
    most: float | None = None  # an OFL near zero gives ratios that would flatten all the others
    observed: str | None = None

    @property
    def past(self) -> str | None:
        return None if self.compute else f"{self.needs[0]}_history"


def _error(variable: str, label: str) -> Chart:
    return Chart(
        f"Error in the estimate of {label}",
        "What the managers believed, against the truth. Above the dashed line their estimate was too high.",
        (f"{variable}_est", variable),
        PERCENT,
        lambda runs: 100 * estimation_error(runs, variable),
        ("No error", 0),
        500,
    )


CHARTS = {
    "mmb": Chart("Mature male biomass", "The true weight of mature males at mating time.", ("mmb",)),
    "survey": Chart(
        "Mature males in the survey",
        "What the survey would find if it had no sampling error.",
        ("survey_mmb_expected",),
        observed="survey_mmb_history",
    ),
    "catch": Chart("Catch", "A real fishery would follow one of the thin lines, not the smooth middle.", ("catch",)),
    "large_males": Chart("Large males", "The true weight of large males at the time of the survey.", ("large_males",)),
    "pressure": Chart(
        "Fishing against the overfishing limit",
        "All crab killed by fishing, over the true overfishing limit. Above 1 is overfishing.",
        ("total_catch", "ofl"),
        "",
        by_year.catch_over_ofl,
        ("Overfishing limit", 1),
        5,
    ),
    "own_pressure": Chart(
        "Fishing against the strategy's own limit",
        "All crab killed by fishing, over the overfishing limit that the strategy set. In law, above 1 is overfishing.",
        ("total_catch", "ofl_set"),
        "",
        by_year.catch_over_own_ofl,
        ("Its own limit", 1),
        5,
    ),
    "mmb_error": _error("mmb", "biomass"),
    "ofl_error": _error("ofl", "the overfishing limit"),
}
# The axes of the status plot: the label, the variables needed, and the ratio.
STATUS = {
    "stock": ("Stock size (1 is the target)", ("b35",), by_year.stock_status),
    "ofl": ("Fishing deaths / overfishing limit", ("total_catch", "ofl"), by_year.catch_over_ofl),
    "f": ("Fishing mortality / F35", ("fishing_mortality", "f35"), by_year.f_over_f35),
}


def _is_held(trajectories: Trajectories, needs: Sequence[str]) -> bool:
    return all(name in trajectories.arrays and not np.isnan(trajectories.arrays[name]).all() for name in needs)


def chart_data(ensembles: Sequence[Ensemble], windows: Sequence[np.ndarray]) -> dict[str, Any]:
    """The part of the page's data that charts.js draws, with one entry of each list for each ensemble."""
    result = ensembles[0].result
    trajectories = ensembles[0].trajectories
    charts = {name: chart for name, chart in CHARTS.items() if _is_held(trajectories, chart.needs)}
    axes = {name: axis for name, axis in STATUS.items() if _is_held(trajectories, axis[1])}
    series = {name: _for_the_page(chart, ensembles) for name, chart in charts.items()}
    status: list[list[dict]] = []
    for ensemble in ensembles:
        status.append([])
        for entry in series.values():
            entry["future"].append([])
        for runs in map(ensemble.runs, trajectories.strategies):
            for name, chart in charts.items():
                series[name]["future"][-1].append(_future(chart, ensemble, runs))
            status[-1].append(
                {
                    name: rounded([ensemble.whiskers(runs, ratio, years) for years in windows])
                    for name, (_, _, ratio) in axes.items()
                }
            )
    return {
        "years": trajectories.years.tolist(),
        "pastYears": result["history_year"].values.tolist() if "history_year" in result.dims else [],
        "series": series,
        "status": status,
        "statusAxes": {name: trajectories.worded(label) for name, (label, _, _) in axes.items()},
        "overfishedBelow": OVERFISHED_BELOW,
        "target": trajectories.worded("Target (B35)"),
    }


def _scale(chart: Chart, ensemble: Ensemble) -> float:
    return ensemble.trajectories.units.per_kt if chart.unit == WEIGHT else 1


def _for_the_page(chart: Chart, ensembles: Sequence[Ensemble]) -> dict[str, Any]:
    result = ensembles[0].result
    scale = _scale(chart, ensembles[0])
    past, observed = (name if name in result.data_vars else None for name in (chart.past, chart.observed))
    seen = [None if observed is None else ensemble.observed(observed) for ensemble in ensembles]
    return {
        "label": chart.label,
        "caption": chart.caption,
        "unit": ensembles[0].trajectories.units.label if chart.unit == WEIGHT else chart.unit,
        "level": chart.level,
        "most": chart.most,
        "past": [past and rounded(scale * ensemble.fan(ensemble.past(past))) for ensemble in ensembles],
        "observed": [None if values is None or np.isnan(values).all() else rounded(scale * values) for values in seen],
        "future": [],
    }


def _future(chart: Chart, ensemble: Ensemble, runs: Replicates) -> dict[str, Any] | None:
    values = chart.compute(runs) if chart.compute else runs[chart.needs[0]]
    scale = _scale(chart, ensemble)
    if np.isnan(values).all():
        return None
    drawn = {"fan": rounded(scale * ensemble.fan(values))}
    if chart.needs == ("mmb",) and "b35" in runs.variables:
        drawn["target"] = rounded(scale * ensemble.median(runs["b35"]))
        if ensemble.trajectories.has_two_targets(ensemble.operating_model):
            drawn["today"] = rounded(scale * ensemble.median(runs["b35_today"]))
    return drawn
