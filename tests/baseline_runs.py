"""Small seeded runs of every stock, rule, model, effect and set of areas in the catalogue, and their recorded results.

Whatever is added to the catalogue gets its runs here by itself. Record those, or any that a change is meant to alter,
with: python tests/baseline_runs.py [NAME ...]
"""

import json
import sys
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

import mse

RECORDED = Path(__file__).with_name("baseline") / "results.json"
CATALOGUE = mse.available().groupby("kind")["name"].agg(list).to_dict()
VARIABLES = (
    *("mmb", "fmb", "large_males", "recruitment", "fishing_mortality", "tac", "catch", "total_catch", "b35", "f35"),
    *("ofl", "survey_mmb", "mmb_est", "b35_est", "ofl_est"),
)

POOLED = "snow-crab-2009-pooled"
TODAY = "snow-crab-2025"
BRISTOL_BAY = "bristol-bay-red-king"
NORTON_SOUND = "norton-sound-red-king"
TEMPLATE = "king crab template"

STEADY = {"model": "beverton-holt"}
RESAMPLED = {"model": "resampled"}
FIXED = {"rule": "fixed-rate", "rate": 0.2}
FULL = {"rule": "status-quo"}
FEDERAL = {"rule": "federal"}

# The exceptions: a stock is otherwise fitted under the federal rule, and a plug-in runs on POOLED with its defaults.
STRATEGY_FOR_STOCK = {
    **dict.fromkeys([POOLED, "snow-crab-2009", "snow-crab-2009-q1", TODAY, "snow-crab-2025-95mm"], FULL),
    "snow-crab-2025-males": {"rule": "tier3"},
}
STOCK_FOR_RULE = {
    "adfg-aleutian": "aleutian-golden-king-east",
    "adfg-bristol-bay": BRISTOL_BAY,
    "adfg-st-matthew": "st-matthew-blue-king",
    "adfg-tanner": TODAY,  # no Tanner crab is bundled
    "status-quo-2026": TODAY,
}
PARAMETERS = {
    "adfg-st-matthew": {"closure": 0.1},  # by default, the fishery stays closed in these years
    "mortality-events": {"years": [2011]},
}


class Run(NamedTuple):
    """The name of a run ends in "fitted" if its numbers come through the optimiser."""

    name: str
    stock: str
    model: dict
    strategy: dict


def _of_the_catalogue():
    for stock in CATALOGUE["stock"]:
        yield Run(f"{stock}, survey only", stock, RESAMPLED, FIXED)
        yield Run(f"{stock}, fitted", stock, RESAMPLED, STRATEGY_FOR_STOCK.get(stock, FEDERAL))
    for model in CATALOGUE["operating model"]:
        yield Run(model, POOLED, {"model": model} | PARAMETERS.get(model, {}), FIXED)
    for effect in CATALOGUE["effect"]:
        model = STEADY | {"effects": [{"name": effect} | PARAMETERS.get(effect, {})]}
        yield Run(effect, POOLED, model, FIXED)
        yield Run(f"{effect}, shortcut", POOLED, model, FULL | {"assessment": "shortcut"})
    for rule in CATALOGUE["rule"]:
        strategy = {"rule": rule, "assessment": "perfect"} | PARAMETERS.get(rule, {})
        yield Run(rule, STOCK_FOR_RULE.get(rule, POOLED), STEADY, strategy)
    for areas in CATALOGUE["areas"]:
        yield Run(areas, POOLED, STEADY | {"areas": areas}, FIXED)


def _of_snow_crab_options():
    models = {
        "sampling": {"survey_interval": 2, "survey_cv": 0.3, "catch_cv": 0.1, "survey_cv_change": 0.02},
        "fleet": {"implementation_cv": 0.2, "max_f": 0.4, "trawl_f": 0.01, "bycatch_follows_effort": True},
        "other truth": {"truth": {"natural_mortality.mature": 0.3}, "past_f": {"multiplier": 1.2}, "currency": 95},
        "areas": {"areas": "bering-sea"},
    }
    for name, keys in models.items():
        yield Run(name, POOLED, STEADY | keys, {"rule": "tier3", "assessment": "perfect", "abc_buffer": 0.2})
        yield Run(f"{name}, fitted", POOLED, STEADY | keys, FULL)
    strategies = {
        "lagged shortcut": {"assessment": "shortcut", "data_lag": 2, "currency": 95},
        "no foresight": {"assessment": "perfect", "foresight": False, "interval": 2, "max_change": 0.1},
        "lag, fitted": {"data_lag": 1},
        "side by side, fitted": {"side_by_side": {"years": [2008, 2011]}},
        "moults, fitted": {"growth_from_moults": 40},
        "yearly M, fitted": {"assumptions": {"natural_mortality.yearly": {"sd": 0.2, "first_year": 2000}}},
        "growth, fitted": {"assumptions": {"growth.estimate": True}},
    }
    for name, keys in strategies.items():
        yield Run(name, POOLED, STEADY, FULL | keys)
    scarce = {"effects": [{"name": "early-maturation", "threshold": 2}]}  # by default, it does not act in these years
    yield Run("scarce large males", POOLED, STEADY | scarce, FIXED)
    yield Run("sizes, survey only", TODAY, RESAMPLED, {"rule": "tier4", "currency": 95})
    yield Run("another fit as the truth, fitted", TODAY, RESAMPLED | {"stock": "snow-crab-2025-reweighted"}, FEDERAL)


def _of_king_crab_options():
    yield Run(f"{TEMPLATE}, fitted", TEMPLATE, RESAMPLED, {"rule": "tier3"})
    yield Run("king crab, shortcut", BRISTOL_BAY, STEADY, FEDERAL | {"assessment": "shortcut"})
    truth = {"truth": {"fleets.Pot_Fishery.handling_mortality": 0.4}}
    yield Run("king crab, other truth", BRISTOL_BAY, STEADY | truth, FEDERAL | {"assessment": "perfect"})
    late = {"data_lag": {"index": 1, "sizes": 1, "catch": 1}}
    yield Run("king crab, late data, fitted", "aleutian-golden-king-east", STEADY, FEDERAL | late)
    shares = {"fleet_shares": {"Winter_Com": 0.08, "Summer_Com": 0.92}}
    yield Run("king crab, fleet shares", NORTON_SOUND, RESAMPLED | shares, FEDERAL | {"assessment": "perfect"})


ALL = [*_of_the_catalogue(), *_of_snow_crab_options(), *_of_king_crab_options()]
RUNS = {run.name: run for run in ALL}


def _conditioned_template():
    with TemporaryDirectory() as folder:
        return mse.condition(mse.new("stock", Path(folder) / "king", template="king"))


def result(name):
    run = RUNS[name]
    scenario = {
        "stock": _conditioned_template() if run.stock == TEMPLATE else run.stock,
        "operating_models": {"truth": run.model},
        "strategies": {"rule": run.strategy},
    }
    with warnings.catch_warnings(action="ignore"):
        return mse.run(scenario, replicates=1, years=4, seed=7, jobs=1, progress=False)


def numbers_of(dataset):
    values = {variable: dataset[variable].values.ravel() for variable in VARIABLES}
    return {name: [float(f"{x:.12g}") for x in series] for name, series in values.items() if np.isfinite(series).all()}


def recorded():
    return json.loads(RECORDED.read_text())


def record(numbers):
    lines = [f"{json.dumps(name)}: {json.dumps(numbers[name])}" for name in RUNS if name in numbers]
    RECORDED.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    record(recorded() | {name: numbers_of(result(name)) for name in sys.argv[1:] or RUNS})
