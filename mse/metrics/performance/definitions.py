"""The performance metrics: each a named function of one strategy's trajectories, with its window and denominator."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from mse.errors import InputError
from mse.metrics.uncertainty.resampling import Replicates, where_defined

OVERFISHED_BELOW = 0.5  # the minimum stock size threshold, as a fraction of B35
SOLVER_TOLERANCE = 1e-6  # relative; fishing exactly at a limit must not count as exceeding it
ESTIMATED = {"mmb": "MMB", "b35": "B35", "f35": "F35", "ofl": "OFL"}

TODAY = "_today"  # ends the name of a metric's twin, which is scored against `b35_today`
AGAINST_TODAY = ", today's B35"
HEADLINE = ("catch_mean", "catch_aav", "mmb_over_b35", "p_overfishing", "p_overfished", "p_closure")

ALL_YEARS = "all replicate-years"
REPLICATES = "all replicates"
ESTIMATE_YEARS = "replicate-years with an estimate"


@dataclass(frozen=True)
class Metric:
    """`compute` returns the metric of the run and of each resample. It is left out of a result that lacks `needs`.

    One of the `whole_run` ignores the window, or with `unless_chosen`, any window but one that the user chose.
    """

    name: str
    label: str
    description: str
    compute: Callable[[Replicates], np.ndarray]
    needs: tuple[str, ...] = ()
    denominator: str = ALL_YEARS
    whole_run: bool = False
    unless_chosen: bool = False
    last_year: int | None = None  # of one that stops at a year that its label names
    is_users: bool = False

    @property
    def is_weight(self) -> bool:
        return self.label.endswith("(kt)")

    @property
    def is_probability(self) -> bool:
        return self.name.startswith(("p_", "risk")) and not self.is_users


def overfished(mmb: np.ndarray, b35: np.ndarray) -> np.ndarray:
    return mmb < OVERFISHED_BELOW * b35


def exceeds(value: np.ndarray, limit: np.ndarray) -> np.ndarray:
    return value > limit * (1 + SOLVER_TOLERANCE)


def relative_error(estimate: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """(estimate - truth) / truth, taken to its limit where the truth is zero or infinite."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(estimate == truth, 0.0, estimate / truth - 1)


def _overfished(runs: Replicates) -> np.ndarray:
    return overfished(runs["mmb"], runs["b35"])


def _overfished_today(runs: Replicates) -> np.ndarray:
    today = runs.scored("b35_today")
    return runs.mean(where_defined(overfished(runs["mmb"], today), ~np.isnan(today)))


def _over_own_ofl(runs: Replicates) -> np.ndarray:
    ofl = runs.scored("ofl_set")
    return runs.mean(where_defined(exceeds(runs["total_catch"], ofl), ~np.isnan(ofl)))


def estimation_error(runs: Replicates, variable: str) -> np.ndarray:
    """The relative error of a variable's estimate; NaN if that is an estimate of something else."""
    return relative_error(runs.scored(f"{variable}_est"), runs[variable])


def _overfishing(runs: Replicates) -> np.ndarray:
    return exceeds(runs["total_catch"], runs["ofl"])


def _green(runs: Replicates) -> np.ndarray:
    return (runs["mmb"] >= runs["b35"]) & ~exceeds(runs["fishing_mortality"], runs["f35"])


def _catch_variation(runs: Replicates) -> np.ndarray:
    catch = runs.total(runs["catch"])
    variation = np.where(catch > 0, runs.total(np.abs(np.diff(runs["catch"]))) / catch, 0.0)
    return variation if len(runs.years) > 1 else np.full_like(variation, np.nan)


def _has_rebuilt(runs: Replicates, target: str) -> np.ndarray:
    """By (replicate, year): whether MMB has reached the target in that year or an earlier one."""
    b35 = runs.scored(target)
    return where_defined(np.logical_or.accumulate(runs["mmb"] >= b35, axis=1), ~np.isnan(b35))


def _below_lowest_past(runs: Replicates) -> np.ndarray:
    lowest = np.nanmin(runs.past["large_males_history"], axis=1, keepdims=True)
    # A stock that had no large males could never fall lower, and must not score as safe.
    return where_defined(runs["large_males"] < lowest, np.asarray((lowest > 0).all()))


def _years_to_rebuild(runs: Replicates, target: str) -> np.ndarray:
    rebuilt = _has_rebuilt(runs, target)
    years = np.where(rebuilt[:, -1] == 1, rebuilt.argmax(axis=1), np.inf)
    return where_defined(years, ~np.isnan(rebuilt[:, -1]))[:, None]


def _rebuilding(suffix: str, target: str, remark: str) -> list[Metric]:
    """Against the true B35 of each year, or with the suffix `_today`, against today's."""
    variable = f"b35{suffix}"
    never = "infinite if half the replicates or more never get there"

    def metric(name: str, label: str, description: str, compute: Callable[[Replicates], np.ndarray]) -> Metric:
        return Metric(name + suffix, label + remark, description, compute, ("b35",), REPLICATES, True, True)

    return [
        metric(
            "years_to_rebuild",
            "Years to rebuild",
            f"Median years after the first until MMB reaches {target}; {never}.",
            lambda runs: runs.median(_years_to_rebuild(runs, variable)),
        ),
        metric(
            "year_rebuilt",
            "Median year rebuilt",
            f"Median year in which MMB first reaches {target}; {never}.",
            lambda runs: runs.years[0] + runs.median(_years_to_rebuild(runs, variable)),
        ),
        metric(
            "p_rebuilt",
            "P(rebuilt)",
            f"Probability that MMB reaches {target} in at least one year.",
            lambda runs: runs.mean(_has_rebuilt(runs, variable)[:, -1:]),
        ),
    ]


def _level(variable: str, label: str, meaning: str) -> list[Metric]:
    """The mean, mean-median and sd of a quantity in kt."""
    statistics = [
        ("mean", "Mean {}", "Mean of {}.", Replicates.mean),
        ("mean_median", "Median {}", "Mean over years of the median over replicates of {}.", Replicates.mean_median),
        (
            "sd",
            "SD of {}",
            "Standard deviation over years of the median over replicates of {}.",
            Replicates.sd_of_median,
        ),
    ]

    def metric(suffix: str, heading: str, description: str, statistic: Callable) -> Metric:
        name = f"{variable}_{suffix}"
        heading = heading.format(label) + " (kt)"
        return Metric(
            name, heading, description.format(meaning), lambda runs: statistic(runs, runs[variable]), (variable,)
        )

    return [metric(*statistic) for statistic in statistics]


def _overfishing_in_regime(name: str, code: int, meaning: str) -> Metric:
    return Metric(
        f"p_overfishing_{name}",
        f"P(overfishing), {name} regime",
        f"Probability of overfishing in the {meaning} regime.",
        lambda runs: runs.mean(where_defined(_overfishing(runs), runs["regime"] == code)),
        ("total_catch", "ofl", "regime"),
        "replicate-years in that regime",
    )


def _estimation_error(variable: str, label: str) -> list[Metric]:
    needs = (f"{variable}_est", variable)
    return [
        Metric(
            f"{variable}_mmre",
            f"{label} bias",
            f"Mean over years of the median relative error of estimated {label} (MMRE).",
            lambda runs: runs.mean_median(estimation_error(runs, variable)),
            needs,
            ESTIMATE_YEARS,
        ),
        Metric(
            f"{variable}_mare",
            f"{label} error",
            f"Median absolute relative error of estimated {label} (MARE).",
            lambda runs: runs.median(np.abs(estimation_error(runs, variable))),
            needs,
            ESTIMATE_YEARS,
        ),
    ]


def _status_error(name: str, label: str, description: str, wrong: Callable) -> Metric:
    """`wrong(perceived, true)` picks the errors that count, from the two verdicts of "overfished"."""

    def rate(runs: Replicates) -> np.ndarray:
        mmb = runs.scored("mmb_est")
        b35 = runs.scored("b35_est")
        return runs.mean(where_defined(wrong(overfished(mmb, b35), _overfished(runs)), ~np.isnan(mmb + b35)))

    return Metric(name, label, description, rate, ("b35", "mmb_est", "b35_est"), ESTIMATE_YEARS)


FISHERY = [
    *_level("catch", "catch", "retained catch"),
    Metric(
        "catch_aav",
        "Catch variation",
        "Average annual variation: summed absolute change in catch over summed catch; 0 if nothing is caught.",
        _catch_variation,
        ("catch",),
        "the catch of all replicate-years",
    ),
    Metric(
        "p_closure", "P(closure)", "Probability of a TAC of zero.", lambda runs: runs.mean(runs["tac"] == 0), ("tac",)
    ),
    Metric(
        "p_tac_not_taken",
        "P(TAC not taken)",
        "Probability that the stock cannot yield the TAC.",
        lambda runs: runs.mean(runs["tac_not_taken"]),
        ("tac_not_taken",),
    ),
]

STOCK = [
    *_level("mmb", "MMB", "mature male biomass at mating"),
    Metric(
        "mmb_over_b35",
        "MMB / B35",
        "Mean over years of the median over replicates of true MMB over true B35.",
        lambda runs: runs.mean_median(runs["mmb"] / runs["b35"]),
        ("b35",),
    ),
    Metric(
        "mmb_over_b35_today",
        "MMB / today's B35",
        "Mean over years of the median over replicates of true MMB over today's B35.",
        lambda runs: runs.mean_median(runs["mmb"] / runs.scored("b35_today")),
        ("b35",),
    ),
    *_level("large_males", "large males", "the biomass of large males at the survey"),
    Metric(
        "large_males_lowest",
        "Lowest large males (kt)",
        "Median over replicates of the lowest biomass of large males in any year.",
        lambda runs: runs.median(runs["large_males"].min(axis=1, keepdims=True)),
        ("large_males",),
        REPLICATES,
    ),
    *_rebuilding("", "B35", ""),
    *_rebuilding(TODAY, "today's B35", AGAINST_TODAY),
]

RISK_METRICS = [
    Metric(
        "p_overfishing",
        "P(overfishing)",
        "Probability that all fishing deaths exceed the true OFL by more than one part in a million.",
        lambda runs: runs.mean(_overfishing(runs)),
        ("total_catch", "ofl"),
    ),
    Metric(
        "p_over_own_ofl",
        "P(over own OFL)",
        "Probability that all fishing deaths exceed the OFL that the rule set, by more than one part in a million.",
        _over_own_ofl,
        ("total_catch",),
        "replicate-years with an OFL in force",
    ),
    _overfishing_in_regime("high", 1, "high or warm"),
    _overfishing_in_regime("low", 0, "low or cool"),
    Metric(
        "p_overfished",
        "P(overfished)",
        "Probability that true MMB is below half the true B35.",
        lambda runs: runs.mean(_overfished(runs)),
        ("b35",),
    ),
    Metric(
        "p_overfished_today",
        f"P(overfished){AGAINST_TODAY}",
        "Probability that true MMB is below half of today's B35.",
        _overfished_today,
        ("b35",),
    ),
    Metric(
        "p_large_males_low",
        "P(large males at a new low)",
        "Probability that the biomass of large males is below its lowest value in the replicate's own fitted past.",
        lambda runs: runs.mean(_below_lowest_past(runs)),
        ("large_males", "large_males_history"),
    ),
    Metric(
        "p_green",
        "P(Kobe green)",
        "Probability that true MMB is at least B35 and the directed F at most F35.",
        lambda runs: runs.mean(_green(runs)),
        ("b35", "fishing_mortality", "f35"),
    ),
    Metric(
        "risk1",
        "ICES risk 1",
        "Mean over years of the probability of being overfished; the same as p_overfished.",
        lambda runs: runs.mean(_overfished(runs)),
        ("b35",),
    ),
    Metric(
        "risk2",
        "ICES risk 2",
        "Probability of being overfished in at least one year.",
        lambda runs: runs.mean(_overfished(runs).max(axis=1, keepdims=True)),
        ("b35",),
        REPLICATES,
    ),
    Metric(
        "risk3",
        "ICES risk 3",
        "Highest probability of being overfished in any one year.",
        lambda runs: runs.mean_by_year(_overfished(runs)).max(axis=0),
        ("b35",),
        REPLICATES,
    ),
]

ESTIMATION = [
    *(metric for variable, label in ESTIMATED.items() for metric in _estimation_error(variable, label)),
    _status_error(
        "p_status_wrong",
        "P(status wrong)",
        "Probability that the estimates and the truth disagree on whether the stock is overfished.",
        lambda perceived, true: perceived != true,
    ),
    _status_error(
        "p_false_overfished",
        "P(false overfished)",
        "Probability that the stock is estimated to be overfished and is not.",
        lambda perceived, true: perceived & ~true,
    ),
    _status_error(
        "p_false_healthy",
        "P(false healthy)",
        "Probability that the stock is overfished and is estimated not to be.",
        lambda perceived, true: true & ~perceived,
    ),
    Metric(
        "p_fit_failed",
        "P(fit failed)",
        "Fraction of the full assessments that failed.",
        lambda runs: runs.total(runs["fit_failed"]) / runs.total(runs["assessed"]),
        ("fit_failed", "assessed"),
        "replicate-years with a full assessment",
        whole_run=True,
    ),
]

METRICS = {metric.name: metric for metric in (*FISHERY, *STOCK, *RISK_METRICS, *ESTIMATION)}


def built_in(name: str) -> Metric | None:
    """One of `METRICS`, or one with a year in its name, such as `p_rebuilt_by_2033`."""
    dated = re.fullmatch(rf"p_rebuilt({TODAY})?_by_([1-9]\d{{0,5}})", name)
    return _rebuilt_by(int(dated[2]), dated[1] or "") if dated else METRICS.get(name)


def twin_of(metric: Metric) -> Metric | None:
    """The metric to show beside this one where the true B35 moves, which is scored against today's."""
    if metric.is_users:
        return None
    stem, by, year = metric.name.partition("_by_")
    return built_in(("p_overfished" if stem in ("risk1", "risk2", "risk3") else stem) + TODAY + by + year)


@cache
def _rebuilt_by(year: int, suffix: str) -> Metric:
    name = f"p_rebuilt{suffix}_by_{year}"

    def chance(runs: Replicates) -> np.ndarray:
        if year not in runs.years:
            raise InputError(f"{name} needs a year of the run, from {runs.years[0]} to {runs.years[-1]}.")
        return runs.mean(_has_rebuilt(runs, f"b35{suffix}")[:, runs.years == year])

    label = f"P(rebuilt by {year})" + (AGAINST_TODAY if suffix else "")
    target = "today's B35" if suffix else "B35"
    description = f"Probability that MMB has reached {target} in {year} or before."
    return Metric(name, label, description, chance, ("b35",), REPLICATES, True, last_year=year)
