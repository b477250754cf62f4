"""Small seeded runs of every bundled stock, rule, model, effect and kind of assessment, and their recorded results.

After a change that is meant to alter results, record them again with: python tests/baseline_runs.py [NAME ...]
"""

import json
import sys
import warnings
from pathlib import Path

import numpy as np
from king_crab import conditioned_king

import mse

RECORDED = Path(__file__).with_name("baseline") / "results.json"
VARIABLES = (
    *("mmb", "fmb", "large_males", "recruitment", "fishing_mortality", "tac", "catch", "total_catch", "b35", "f35"),
    *("ofl", "survey_mmb", "mmb_est", "b35_est", "ofl_est"),
)
STEADY, FIXED, FULL = {"model": "beverton-holt"}, {"rule": "fixed-rate", "rate": 0.2}, {"rule": "status-quo"}
POOLED, TODAY = "snow-crab-2009-pooled", "snow-crab-2025"
KING = "king crab template"
RESAMPLED = {"model": "resampled"}


def _runs():
    """Each run's name, stock, operating model and strategy."""
    for stock in (POOLED, "snow-crab-2009", "snow-crab-2009-q1", TODAY, "snow-crab-2025-95mm"):
        yield f"{stock}, survey only", stock, RESAMPLED, FIXED
        yield f"{stock}, fitted", stock, RESAMPLED, FULL
    for model in ("beverton-holt", "ricker", "regime", "oscillating"):
        yield model, POOLED, {"model": model}, FIXED
    effects = {"mortality-events": {"years": [2011]}}
    for effect in ("drifting-mortality", "drifting-catchability", "early-maturation", "mortality-events"):
        model = STEADY | {"effects": [{"name": effect, **effects.get(effect, {})}]}
        yield effect, POOLED, model, FIXED
        yield f"{effect}, shortcut", POOLED, model, FULL | {"assessment": "shortcut"}
    for rule in ("adfg", "hold-steady", "no-fishing", "regime-based", "tier2", "tier3", "tier4"):
        yield rule, POOLED, STEADY, {"rule": rule, "assessment": "perfect"}
    models = {
        "sampling": {"survey_interval": 2, "survey_cv": 0.3, "catch_cv": 0.1, "survey_cv_change": 0.02},
        "fleet": {"implementation_cv": 0.2, "max_f": 0.4, "trawl_f": 0.01, "bycatch_follows_effort": True},
        "other truth": {"truth": {"natural_mortality.mature": 0.3}, "past_f": {"multiplier": 1.2}, "currency": 95},
        "areas": {"areas": "bering-sea"},
    }
    for name, keys in models.items():
        yield name, POOLED, STEADY | keys, {"rule": "tier3", "assessment": "perfect", "abc_buffer": 0.2}
        yield f"{name}, fitted", POOLED, STEADY | keys, FULL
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
        yield name, POOLED, STEADY, FULL | keys
    yield "sizes, survey only", TODAY, RESAMPLED, {"rule": "tier4", "currency": 95}
    for stock in ("snow-crab-2025-males", KING):
        yield f"{stock}, fitted", stock, RESAMPLED, {"rule": "tier3"}


RUNS = {name: case for name, *case in _runs()}


def outcome(name):
    stock, model, strategy = RUNS[name]
    stock = conditioned_king() if stock == KING else stock
    scenario = {"stock": stock, "operating_models": {"truth": model}, "strategies": {"rule": strategy}}
    with warnings.catch_warnings(action="ignore"):
        result = mse.run(scenario, replicates=1, years=4, seed=7, jobs=1)
    values = {variable: result[variable].values.ravel() for variable in VARIABLES}
    return {name: [float(f"{x:.12g}") for x in series] for name, series in values.items() if np.isfinite(series).all()}


def recorded():
    return json.loads(RECORDED.read_text())


if __name__ == "__main__":
    names = sys.argv[1:] or list(RUNS)
    results = (recorded() if sys.argv[1:] else {}) | {name: outcome(name) for name in names}
    lines = [f"{json.dumps(name)}: {json.dumps(results[name])}" for name in RUNS]
    RECORDED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
