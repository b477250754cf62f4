"""A family of rules, and what the two searches share."""

import tomllib
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import pandas as pd

import mse

Table = dict[str, Any]
CHECK, FINAL = 1, 2  # added to the search's seed, for `mse.optimize`'s own check and for the finalists' run


@dataclass(frozen=True)
class Family:
    """`strategy` is a table of a scenario, and `ranges` the parameters that are searched."""

    name: str
    strategy: Table
    ranges: dict[str, tuple[float, float]]

    def values(self, trial: pd.Series) -> dict[str, float]:
        return {key: float(trial[key]) for key in self.ranges}

    def describe(self, trial: pd.Series) -> str:
        return ", ".join(f"`{key}` {value:g}" for key, value in self.values(trial).items())


def read_scenario(path: str, years: int) -> Table:
    """A bundled scenario's keys, to which a search adds its own strategies."""
    return tomllib.loads(files("scenarios").joinpath(path).read_text(encoding="utf-8")) | {"years": years}


def later_seed(seed: int, stage: int) -> int:
    return (seed + stage) % 2**63


def nearest_miss(trials: pd.DataFrame, label: str) -> pd.Series:
    """The trial that stands for a family in which none met the limits."""
    complete = trials[(trials["strategy"] == label) & (trials["status"] == "complete")]
    if complete.empty:
        raise mse.RunError(f"Every trial of '{label}' failed, so the study has no rule of that family to judge.")
    return complete.iloc[int(complete["miss"].argmin())]


def search_table(families: dict[str, Family], trials: pd.DataFrame) -> pd.DataFrame:
    """What was searched, and what became of the trials."""
    rows = {}
    for label, family in families.items():
        own = trials[trials["strategy"] == label]
        rows[family.name] = {
            "Rule and fixed settings": ", ".join(f"`{key}` {str(at).lower()}" for key, at in family.strategy.items()),
            "Searched": ", ".join(f"`{key}` {low:g} to {high:g}" for key, (low, high) in family.ranges.items()),
            "Trials": len(own),
            "Met the limits": int(own["passes"].sum()),
            "Failed to run": int((own["status"] == "failed").sum()),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Family")
