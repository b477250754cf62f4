"""Compare the imported tables with tidy copies of the same inputs that were made without the importer."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import mse
from scenarios.paper import Paper

TOLERANCE = 1e-6  # the copies have eight significant digits
LABELS = ("fleet", "sex", "maturity", "part", "component")
FLEETS = {"Pot_Fishery": "pot", "Trawl_Bycatch": "trawl"}  # the others are surveys
# For each copy: the imported table, the columns that tell its rows apart, and those that are compared.
TABLES = {
    "survey_index": ("index", "year sex", "mature_biomass_kt cv"),
    "survey_size_compositions": ("size_compositions", "year sex maturity size_mm", "proportion sample_size"),
    "catch": ("catch", "year fleet sex component", "biomass_kt cv"),
    "catch_size_compositions": ("size_compositions", "year fleet sex component size_mm", "proportion sample_size"),
    "growth": ("growth", "sex", "premolt_mm postmolt_mm cv"),
    "weight_at_size": ("weight_at_size", "sex size_mm", "weight_kg"),
}
IMPORTED_NAMES = {"component": "part", "mature_biomass_kt": "biomass_kt"}


def compare_observations(paper: Paper, imported: Path, copies: Path) -> pd.DataFrame:
    rows = []
    for name, (table, key, values) in TABLES.items():
        columns = [*key.split(), *values.split()]
        ours, theirs = (
            _imported(imported / f"{table}.csv", columns, name),
            read_columns(copies / f"{name}.csv", columns),
        )
        if name in ("catch", "weight_at_size"):  # the copies repeat weights by maturity, and give closed years a CV
            ours, theirs = (t[t[values.split()[0]] > 0].drop_duplicates(ignore_index=True) for t in (ours, theirs))
        difference = _largest_difference(ours, theirs, key.split())
        row = paper.compare("observations", name, 0, difference, agrees=difference <= TOLERANCE)
        rows.append({"table": f"{name}.csv", "rows": len(ours), "difference": difference, "agrees": row.agrees})
    return pd.DataFrame(rows)


def _imported(path: Path, columns: list[str], copy: str) -> pd.DataFrame:
    """With the names that the copy uses."""
    table = pd.read_csv(path)
    if "fleet" in table:
        table = table[table["fleet"].isin(FLEETS) == copy.startswith("catch")]
    table = table.replace({"fleet": FLEETS, "part": {"discarded": "discard"}})
    if "part" in table:
        table.loc[table["fleet"] == "trawl", "part"] = "bycatch"
    table = table[[IMPORTED_NAMES.get(column, column) for column in columns]].set_axis(columns, axis="columns")
    return table.sort_values(columns, ignore_index=True)


def read_columns(path: Path, columns: list[str]) -> pd.DataFrame:
    """Only these columns, with the rows sorted by them."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mse.InputWarning)  # of the columns that are not compared
        table = mse.read_table(path, {column: str if column in LABELS else float for column in columns})
    return table.sort_values(columns, ignore_index=True)


def _largest_difference(ours: pd.DataFrame, theirs: pd.DataFrame, key: list[str]) -> float:
    """Absolute below 1, and relative above. Infinite if the rows or the empty cells differ."""
    if not (np.array_equal(ours[key], theirs[key]) and np.array_equal(ours.isna(), theirs.isna())):
        return np.inf
    a, b = (table.drop(columns=key).to_numpy() for table in (ours, theirs))
    return float(np.nanmax(np.abs(a - b) / np.maximum(np.abs(b), 1)))
