"""How the study's futures compare with real surveys. Only scores and our own forecasts are kept, never observations."""

from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd

import mse

CALM = "calm"
HINDCAST = "hindcast_scores.csv"
CHECK = "check_2026.csv"
CHECK_REPLICATES = 400


def stored() -> dict[str, pd.DataFrame]:
    """As `computed` gave them, for a run without the data."""
    with (files(__package__) / HINDCAST).open("rb") as hindcast, (files(__package__) / CHECK).open("rb") as check:
        return {HINDCAST: pd.read_csv(hindcast), CHECK: pd.read_csv(check)}


def computed(scenario: dict[str, Any], data: Path, jobs: int | None) -> dict[str, pd.DataFrame]:
    tested = with_calm_alone(scenario)
    scores = mse.hindcast(
        tested, data=data / "snow_crab_2025", operating_models=list(tested["operating_models"]), jobs=jobs
    ).scores
    return {HINDCAST: scores, CHECK: against_2026(tested, data / "snow_crab_2026", jobs)}


def with_calm_alone(scenario: dict[str, Any]) -> dict[str, Any]:
    """The reference set, and the one robustness model that lacks its noise."""
    models = scenario["operating_models"]
    return scenario | {"operating_models": {k: v for k, v in models.items() if k == CALM or "set" not in v}}


def against_2026(scenario: dict[str, Any], folder: Path, jobs: int | None) -> pd.DataFrame:
    """After the catch that was really landed in 2025/26."""
    if not (folder / "catch.csv").is_file():
        raise mse.InputError(
            f"{folder / 'catch.csv'} is missing. --data is the folder that holds the data sets' folders."
        )
    landed = pd.read_csv(folder / "catch.csv").query("year == 2025 and component == 'retained'")["biomass_kt"].sum()
    strategies = {"real catch": {"rule": "no-fishing", "initial_tacs": [float(landed)]}}
    result = mse.run(scenario | {"strategies": strategies}, years=2, replicates=CHECK_REPLICATES, jobs=jobs)
    rows = mse.check(result, data=folder).query("year == 2026")
    return rows[["operating_model", "series", "low", "median", "high", "outside", "share_below"]]
