"""A verdict on each of the chapter's conclusions."""

import math
from collections.abc import Iterator
from operator import itemgetter
from typing import NamedTuple

import pandas as pd
import xarray as xr

import mse
from scenarios.chapter4.criteria import best_rate, lowest_median_status
from scenarios.chapter4.experiment import (
    METRIC_YEARS,
    OSCILLATING,
    REGIME,
    REGIME_BASED,
    STATUS_QUO,
    STEADY,
    Experiment,
    metrics_of,
)
from scenarios.chapter4.tables import LABELS, aicc_difference, printed_case
from scenarios.paper import number, percent, resolved, verdict, with_error

RISES = 1
FALLS = -1
LAST_F35_BIAS = -0.05  # section 4.3.1
MODELS = {STEADY: "Beverton-Holt", REGIME: "regimes", OSCILLATING: "oscillating control"}
CHANGES = [
    (STEADY, "p_overfishing", RISES, "overfishes more often"),
    (STEADY, "b35_mare", RISES, "estimates B35 less precisely"),
    (STEADY, "catch_mean_median", FALLS, "loses catch"),
    *(
        (model, *change)
        for model in (REGIME, OSCILLATING)
        for change in (
            ("b35_mmre", FALLS, "brings the bias of B35 nearer zero"),
            ("catch_mean_median", RISES, "gains catch"),
            ("catch_sd", FALLS, "steadies the catch"),
            ("p_overfishing", RISES, "overfishes more often"),
        )
    ),
]


class Conclusion(NamedTuple):
    conclusion: str
    finding: str
    verdict: str


def _signed(value: float, se: float, sign: int, printed: float = math.nan) -> str:
    """The verdict on a claim that a number has this sign, and, if the source prints one, about its size."""
    effect = value * sign
    printed = printed * sign
    if abs(effect) <= 2 * se and effect + 2 * se < printed:
        return "**Not found**"
    return resolved(effect, 2 * se) + (", at under half the printed size" if 2 * se < effect < printed / 2 else "")


def _as_table(conclusions: Iterator[Conclusion]) -> pd.DataFrame:
    return pd.DataFrame(conclusions, columns=["The source concludes", "We find", "Verdict"])


def on_regime_based(summary: pd.DataFrame) -> pd.DataFrame:
    """From paired differences, for the operating models in the summary."""
    return _as_table(
        _change(summary, model, REGIME_BASED, metric, sign, f"Under {MODELS[model]}, the regime-based rule {text}")
        for model, metric, sign, text in CHANGES
        if (model, REGIME_BASED) in summary.index
    )


def _change(summary: pd.DataFrame, model: str, strategy: str, metric: str, sign: int, claim: str) -> Conclusion:
    """Every metric here is positive except a bias, which is judged by its distance from zero."""
    old = metrics_of(summary, model, STATUS_QUO)
    new = metrics_of(summary, model, strategy)
    change = abs(new[metric]) - abs(old[metric])
    digits = 2 if "catch" in metric else 3
    # Pairing cancels shared error only while both lie on the same side of zero.
    se = new[f"{metric}_diff_se"] if old[metric] * new[metric] >= 0 else old[f"{metric}_se"] + new[f"{metric}_se"]
    printed = abs(_printed(model, strategy, metric)) - abs(_printed(model, STATUS_QUO, metric))
    claim += "" if math.isnan(printed) else f" ({printed:+.{digits - 1}f})"
    finding = f"{LABELS[metric]} from {number(old[metric], digits)} to {number(new[metric], digits)}"
    return Conclusion(claim, f"{finding} ({with_error(change, se, digits)})", _signed(change, se, sign, printed))


def _printed(model: str, strategy: str, metric: str) -> float:
    return printed_case(model, strategy).get(metric, math.nan)


def on_the_rest(experiment: Experiment, tiers: xr.Dataset, tier_summary: pd.DataFrame) -> pd.DataFrame:
    def conclusions() -> Iterator[Conclusion]:
        yield from _status_quo(experiment)
        claim = "The federal rule alone leaves less MMB than with the State rule"
        yield _change(tier_summary, STEADY, "tier3", "mmb_over_b35", FALLS, claim)
        yield from _survey_rules(experiment)
        yield from _tier2(tiers)

    return _as_table(conclusions())


def last_f35_bias(experiment: Experiment) -> tuple[float, float]:
    last = mse.summarize(experiment.main, last=1, metrics=["f35_mmre"]).set_index(["operating_model", "strategy"])
    return last["f35_mmre"][STEADY, STATUS_QUO], last["f35_mmre_se"][STEADY, STATUS_QUO]


def _status_quo(experiment: Experiment) -> Iterator[Conclusion]:
    summary = experiment.summary
    lowest = min(lowest_median_status(experiment, *case) for case in summary.index)
    finding = f"Lowest yearly median MMB / B35 {number(lowest)}; P(overfished) up to "
    finding += number(summary["p_overfished"].max(), 3)
    yield Conclusion("The median stock is overfished in no scenario", finding, verdict(lowest >= 0.5))
    for model, metric, sign, claim in (
        (STEADY, "f35_mmre", FALLS, "F35 is underestimated"),
        (REGIME, "b35_mmre", RISES, "Under regimes, the status quo overestimates B35"),
        (OSCILLATING, "b35_mmre", RISES, "Under oscillating control, the status quo overestimates B35"),
    ):
        bias, se = itemgetter(metric, f"{metric}_se")(metrics_of(summary, model, STATUS_QUO))
        printed = LAST_F35_BIAS if metric == "f35_mmre" else _printed(model, STATUS_QUO, metric)
        finding = f"{LABELS[metric]} {with_error(bias, se, 3)}"
        yield Conclusion(f"{claim} ({printed:+.2f})", finding, _signed(bias, se, sign, printed))
    for strategy, sign, regime in ((STATUS_QUO, FALLS, "low"), (REGIME_BASED, RISES, "high")):
        case = metrics_of(summary, REGIME, strategy)
        high = case["p_overfishing_high"]
        low = case["p_overfishing_low"]
        se = math.hypot(case["p_overfishing_high_se"], case["p_overfishing_low_se"])
        printed_high, printed_low = (_printed(REGIME, strategy, f"p_overfishing_{name}") for name in ("high", "low"))
        yield Conclusion(
            f"The {strategy} rule overfishes mostly in {regime} regimes "
            f"({printed_high:.2f} in high, {printed_low:.2f} in low)",
            f"P(overfishing) {number(high, 3)} in high regimes, {number(low, 3)} in low",
            _signed(high - low, se, sign, printed_high - printed_low),
        )


def _survey_rules(experiment: Experiment) -> Iterator[Conclusion]:
    current = metrics_of(experiment.summary, STEADY, STATUS_QUO)
    fixed = best_rate(experiment)
    holding = experiment.appendix.query("table == 'App.4.2' and rule == 'hold-steady'")
    held = holding.iloc[holding["catch_mean_median"].argmax()]
    for case, metric, sign, claim in (
        (fixed, "catch_mean_median", FALLS, "The best fixed rate catches less than the status quo"),
        (held, "catch_mean_median", FALLS, "The best hold-steady rule catches less than the status quo"),
        (held, "catch_sd", RISES, "That hold-steady rule's catch varies more"),
    ):
        se = math.hypot(case[f"{metric}_se"], current[f"{metric}_se"])
        finding = f"{LABELS[metric]} {number(case[metric], 1)} against {number(current[metric], 1)}"
        yield Conclusion(claim, finding, _signed(case[metric] - current[metric], se, sign))


def _tier2(tiers: xr.Dataset) -> Iterator[Conclusion]:
    for name, text in (("all", "with the historical years"), ("projected", "on the projected years alone")):
        share = float((aicc_difference(tiers, name) < 0).mean())
        claim = f"AICc never picks the true Beverton-Holt curve {text}"
        outcome = "**Rarely**, but not never" if 0 < share < 0.1 else verdict(share == 0)
        yield Conclusion(claim, f"Picked in {percent(share, 1)} of fits", outcome)
    runs = tiers.sel(operating_model=STEADY, strategy="tier2").tail(year=METRIC_YEARS)
    ratio = runs["fmsy_est"] / runs["f35"]
    finding = f"Median estimate {number(float(ratio.median()))} times the true FMSY, and above it in "
    finding += f"{percent(float((ratio > 1).mean()))} of fits"
    yield Conclusion("A Tier 2 rule would overestimate FMSY", finding, verdict(float(ratio.median()) > 1))
