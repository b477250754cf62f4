"""How far the results turn on what the source leaves open."""

from typing import Any

import pandas as pd
import xarray as xr

from scenarios.chapter4 import tables
from scenarios.chapter4.experiment import (
    REGIME_BASED,
    STATUS_QUO,
    STEADY,
    Experiment,
    metrics_of,
    summary,
)
from scenarios.paper import Paper

# Each reading's status quo and regime-based strategies.
READINGS = {
    "Default": (STATUS_QUO, REGIME_BASED),
    "A shift counts only once confirmed": (STATUS_QUO, "regime-based-confirmed"),
    "Neither rule caps the legal males taken": ("status-quo-uncapped", "regime-based-uncapped"),
    "The State applies F35 as a fully selected F": (STATUS_QUO, "regime-based-f"),
}
VARIABLES = ["mmb", "catch", "total_catch", "b35", "ofl"]


def low_mean(paper: Paper, experiment: Experiment) -> pd.DataFrame:
    return tables.cases(paper, "4.3, low mean", summary(experiment.run("low_mean")), experiment.scale, tables.BRIEF)


def readings(paper: Paper, experiment: Experiment) -> pd.DataFrame:
    """The probability of overfishing under Beverton-Holt, by each reading of the regime-based rule."""
    results = experiment.main, experiment.run("readings")
    both = xr.concat([result[VARIABLES].sel(operating_model=[STEADY]) for result in results], "strategy")
    rows, printed = {}, tables.printed_change(STEADY, "p_overfishing")
    for reading, (old, new) in READINGS.items():
        paired = summary(both.sel(strategy=[old, new]), baseline=old)
        before, after = metrics_of(paired, STEADY, old), metrics_of(paired, STEADY, new)
        change = after["p_overfishing_diff"], after["p_overfishing_diff_se"]
        where: dict[str, Any] = {"operating_model": STEADY, "strategy": new}
        rows[reading] = {
            "status_quo": before["p_overfishing"],
            "regime_based": after["p_overfishing"],
            "change": paper.compare("4.3, readings", "p_overfishing_change", printed, *change, **where),
        }
    return pd.DataFrame.from_dict(rows, orient="index")
