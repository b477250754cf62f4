"""Weights at size, measured moults and tagged crab."""

from typing import Any

import numpy as np
import pandas as pd

from mse.errors import InputError, nearest_choice
from mse.files.tables.reading import refuse_rows, row_error, warn_of_rows
from mse.stock.checks.plausible import report_weights, weight_fault
from mse.stock.data.series import MOULT_COLUMNS, TAG_COLUMNS
from mse.stock.settings.parameter import SEXES
from mse.stock.tables.columns import MOULTS, TAGS, WEIGHTS
from mse.stock.tables.curves import curves_at_size
from mse.stock.tables.labels import as_read
from mse.stock.tables.magnitudes import check_largest
from mse.stock.tables.source import GeneralSource


def read_weights(source: GeneralSource) -> dict[str, Any]:
    """The key `weight` of the settings. Rows with a year, or of immature crab, are exceptions to the others."""
    settings, table = source.settings, source.read(WEIGHTS, "a stock without weight in its settings")
    is_immature, has_year = table["maturity"] == "immature", table["year"].notna()
    refuse_rows(
        table, has_year & (table["maturity"] != ""), "a year's weights are those of all crab. Give no maturity."
    )
    cause = "only a stock with a terminal moult, which has maturation, can have other weights for immature crab."
    refuse_rows(table, is_immature & (settings.maturation is None), cause)
    keys = np.where(is_immature, "immature", "kg").astype(object)
    keys[has_year] = [f"by_year.{year:.0f}" for year in table["year"][has_year]]
    weights: dict[str, Any] = {}
    curves = curves_at_size(table.assign(key=keys), ["key", "sex"], "weight_kg", settings.size_mm)
    for (key, sex), curve in curves.items():
        weights.setdefault(key, {})[sex] = curve
    if "kg" not in weights:
        raise InputError(
            f"{table.attrs['path']}: add rows with no year, and not of immature crab, as the usual weights."
        )
    for key, by_sex in weights.items():
        line = min(curve.line for curve in by_sex.values())
        if set(by_sex) not in ({""}, set(SEXES), set(settings.sexes)):
            raise row_error(table, line, "give these weights for each of the stock's sexes, or once with no sex.")
        lists = {sex: curve.values.tolist() for sex, curve in by_sex.items()}
        weights[key] = lists if len(lists) == 2 else next(iter(lists.values()))
    for (key, sex), curve in curves.items():
        if sex in ("", *settings.sexes) and (fault := weight_fault(settings.size_mm, curve.values.tolist())):
            line = table.index[(keys == key) & (table["sex"] == sex)][fault[0]]
            message = str(row_error(table, line, f"weight_kg: {fault[1]}"))
            report_weights(settings.size_mm, curve.values.tolist(), message)
            break
    return weights


def _sexes(source: GeneralSource, table: pd.DataFrame) -> np.ndarray:
    if len(source.settings.sexes) == 2:
        refuse_rows(table, table["sex"] == "", "sex is missing, and the stock has both.")
    else:
        refuse_rows(table, table["sex"] == "female", 'this crab is female, but the stock has sexes = ["male"].')
    return np.where(table["sex"] == "female", SEXES.index("female"), SEXES.index("male"))


def refuse_shrinking(moults: pd.DataFrame) -> None:
    refuse_rows(
        moults,
        moults["postmolt_mm"] <= moults["premolt_mm"],
        "postmolt_mm {postmolt_mm:g} is not above premolt_mm {premolt_mm:g}. Give the size, not the increment.",
    )


def read_moults(source: GeneralSource) -> np.ndarray:
    if not source.has(MOULTS):
        return np.zeros((0, len(MOULT_COLUMNS)))
    table = source.read(MOULTS)
    refuse_shrinking(table)
    return _in_order(np.column_stack([_sexes(source, table), table[["premolt_mm", "postmolt_mm", "cv"]]]))


def read_tags(source: GeneralSource) -> np.ndarray:
    """A size may be a bin's midpoint, or as it was measured. The last bin holds all larger crab."""
    settings = source.settings
    if not source.has(TAGS):
        return np.zeros((0, len(TAG_COLUMNS)))
    table, gears = source.read(TAGS), [as_read(name) for name in settings.gears]
    for line, name in table["fleet"][~table["fleet"].isin(gears)].items():
        raise row_error(table, line, f"stock.toml has no fleet '{name}'. {nearest_choice(name, settings.gears)}")
    width = settings.size_mm[1] - settings.size_mm[0]
    edges = np.array(settings.size_mm) - width / 2
    for column in ("released_mm", "recaptured_mm"):
        cause = f"{column} {{{column}:g}} is below the first size bin, which starts at {edges[0]:g} mm."
        refuse_rows(table, table[column] < edges[0], cause)
    check_largest(table)
    if table["count"].notna().any():
        warn_of_rows(table, table["count"].isna(), "count is missing and taken as 1, but other rows have one.")
    table = source.within(TAGS, table, range(settings.first_year, settings.last_year + 1))
    released, recaptured = (np.searchsorted(edges, table[c], "right") - 1 for c in ("released_mm", "recaptured_mm"))
    cause = "this crab shrank from {released_mm:g} to {recaptured_mm:g} mm, which the model cannot explain."
    refuse_rows(table, (recaptured < released) & (table["count"] != 0), cause)
    found = table["years_at_liberty"], table["fleet"].map(gears.index), table["year"], table["count"].fillna(1)
    return _in_order(np.column_stack([_sexes(source, table), released, recaptured, *found]).astype(float))


def _in_order(records: np.ndarray) -> np.ndarray:
    """So that the order of the rows cannot change a sum."""
    return records[np.lexsort(records.T[::-1])]
