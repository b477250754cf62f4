"""The bundled scenario, and the variations on it that test its assumptions."""

import tomllib
from importlib.resources import files
from typing import Any

import mse

Table = dict[str, Any]

CALM, COLLAPSES, FIXED, REFERENCE = "calm", "collapses", "fixed-rate", "tier3-95mm"
EVENTS = "-events"  # ends the label of a strategy whose assessment allows for mortality events
TUNING_TARGET, TUNING_YEARS, TUNING_RANGE, TUNING_STEP = "mmb_over_b35 >= 1", 10, (0.0, 0.5), 0.01
TUNING_REPLICATES = 4  # times those of the study; a rule without an assessment is cheap


def bundled_scenario() -> Table:
    return tomllib.loads(files("scenarios").joinpath("after-the-collapse.toml").read_text(encoding="utf-8"))


def tuned_rate(scenario: Table, jobs: int | None) -> tuple[float, str]:
    """The highest rate that holds the stock at B35 without collapses, and the verdict of its check on a fresh seed.

    It is found on other futures than those compared.
    """
    calm = scenario | {"operating_models": {CALM: scenario["operating_models"][CALM]}, "seed": scenario["seed"] + 1}
    calm["replicates"] = scenario["replicates"] * TUNING_REPLICATES
    tuning = mse.tune(
        calm, "rate", TUNING_RANGE, TUNING_TARGET, strategy=FIXED, step=TUNING_STEP, last=TUNING_YEARS, jobs=jobs
    )
    if tuning.value is None:
        raise mse.RunError(f"The fixed rate cannot be tuned. {' '.join(tuning.conclusion)}")
    return tuning.value, tuning.conclusion[-1].partition(". ")[0].rstrip(".") + "."


def other_futures(scenario: Table) -> Table:
    """One change at a time to the biology, with the shortcut in place of the full assessment."""
    calm, collapses = (scenario["operating_models"][name] for name in (CALM, COLLAPSES))
    (event,) = collapses["effects"]
    milder = {crab: (1 + multiplier) / 2 for crab, multiplier in event["multiplier"].items()}
    futures = {
        "Calm": calm,
        "Calm, Beverton-Holt recruitment": {"model": "beverton-holt"},
        "Calm, Ricker recruitment": {"model": "ricker"},
        "Calm, recruitment of 1992-2013": calm | {"first_year": 1992, "last_year": 2013},
        "Calm, maturation of 2021-2024": calm | {"truth": {"reference.maturation_years.first": 2021}},
        "Calm, early maturation, odds ratio 3": calm | {"effects": [{"name": "early-maturation", "odds_ratio": 3}]},
        "Calm, early maturation, odds ratio 10": calm | {"effects": [{"name": "early-maturation", "odds_ratio": 10}]},
        "Collapses": collapses,
        "Collapses half as often": collapses | {"effects": [event | {"probability": event["probability"] / 2}]},
        "Collapses twice as often": collapses | {"effects": [event | {"probability": event["probability"] * 2}]},
        "Collapses with half the extra M": collapses | {"effects": [event | {"multiplier": milder}]},
        "One collapse, from 2026": collapses | {"effects": [event | {"probability": 0, "years": [2026]}]},
    }
    strategies = {
        label: strategy | {"assumptions": {}, "assessment": "shortcut"}
        for label, strategy in scenario["strategies"].items()
        if not label.endswith(EVENTS)
    }
    return scenario | {"operating_models": futures, "strategies": strategies}


def unseen_drift(scenario: Table) -> Table:
    """M or q rises, and the full assessment holds it constant."""
    futures = {
        f"{CALM}, {what} rising {trend:.0%} a year": scenario["operating_models"][CALM]
        | {"effects": [{"name": name, "trend": trend, "sd": 0}]}
        for what, name in (("M", "drifting-mortality"), ("survey q", "drifting-catchability"))
        for trend in (0.01, 0.03)
    }
    return scenario | {"operating_models": futures, "strategies": {REFERENCE: scenario["strategies"][REFERENCE]}}


def other_priors(scenario: Table) -> Table:
    """The assessment that allows for events, with half and twice the sd on its yearly M."""
    strategy = scenario["strategies"][REFERENCE + EVENTS]
    sd, key = event_sd(scenario), "assumptions.natural_mortality.yearly.sd"
    strategies = {f"{REFERENCE}{EVENTS}, sd {value:g}": strategy | {key: value} for value in (sd / 2, sd * 2)}
    return scenario | {
        "operating_models": {COLLAPSES: scenario["operating_models"][COLLAPSES]},
        "strategies": strategies,
    }


def event_sd(scenario: Table) -> float:
    return scenario["strategies"][REFERENCE + EVENTS]["assumptions"]["natural_mortality"]["yearly"]["sd"]
