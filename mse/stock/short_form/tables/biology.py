"""Weights at size, yearly maturation and moult increments."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from mse.files.tables.reading import row_error
from mse.stock.checks.plausible import report_weights, weight_fault
from mse.stock.settings.parameter import MATURITIES, SEXES
from mse.stock.short_form.observations import Observations
from mse.stock.short_form.tables.source import Source
from mse.stock.tables.biology import refuse_shrinking
from mse.stock.tables.curves import require_rows

WEIGHTS, MATURATION = "weight_at_size.csv", "terminal_molt_probability.csv"


def read_weights(source: Source) -> dict[str, Any]:
    table = source.read(WEIGHTS, "a stock without weight_kg in its settings")
    curves = source.curves(table, ["maturity", "sex"], "weight_kg")
    require_rows(table, product(MATURITIES, SEXES), curves, "Give weights for each sex and maturity.")
    for (maturity, sex), curve in curves.items():
        if fault := weight_fault(source.settings.size_mm, curve.values.tolist()):
            rows = table[(table["maturity"] == maturity) & (table["sex"] == sex)]
            message = str(row_error(table, rows.index[fault[0]], f"weight_kg: {fault[1]}"))
            report_weights(source.settings.size_mm, curve.values.tolist(), message)
            break
    return {maturity: {sex: curves[maturity, sex].values.tolist() for sex in SEXES} for maturity in MATURITIES}


def read_maturation(source: Source) -> dict[str, Any]:
    table = source.read_years(MATURATION, source.settings.last_year, spare=1)
    curves = source.curves(table, ["year", "sex"], "probability")
    years = sorted({year for year, _ in curves})
    require_rows(table, product(years, SEXES), curves, "A year needs a curve for each sex.")
    return {str(year): {sex: curves[year, sex].values.tolist() for sex in SEXES} for year in years}


def name_overridden_biology(source: Source) -> None:
    """`source.settings` are as the user wrote them, before any table has filled them in."""
    settings = source.settings

    def differing(table: pd.DataFrame, column: str, curve_of: Callable[[Any], Sequence[float]]) -> pd.DataFrame:
        bins = np.abs(table["size_mm"].to_numpy()[:, None] - settings.size_mm).argmin(axis=1)
        given = [(*curve_of(row), *[1] * (k + 1))[k] for row, k in zip(table.itertuples(), bins, strict=True)]
        return table[~np.isclose(table[column], given, rtol=1e-3, atol=1e-6)]

    if (weights := settings.weight_kg) and (table := source.peek(WEIGHTS)) is not None:
        rows = differing(table, "weight_kg", lambda row: getattr(getattr(weights, row.maturity), row.sex))
        source.overridden(WEIGHTS, "weight_kg", rows)
    if (by_year := settings.maturation.by_year) and (table := source.peek(MATURATION)) is not None:
        table = table[table["year"].between(settings.first_year, settings.last_year)]
        rows = differing(table, "probability", lambda row: getattr(by_year.get(row.year), row.sex, [np.nan]))
        source.overridden(MATURATION, "maturation.by_year", rows)


def read_moults(source: Source) -> pd.DataFrame:
    if not source.has("growth.csv") and not source.settings.growth.estimate:
        return pd.DataFrame(columns=["sex", "premolt_mm", "postmolt_mm", "cv"])
    table = source.read("growth.csv", "growth.estimate = true")
    refuse_shrinking(table)
    return table.sort_values(list(table.columns))  # so that the order of the rows cannot change a sum


def fill_moults(moults: pd.DataFrame, observations: Observations) -> None:
    observations.moult_sex[:] = moults["sex"].map(SEXES.index)
    observations.premoult[:] = moults["premolt_mm"]
    observations.postmoult[:] = moults["postmolt_mm"]
    observations.moult_cv[:] = moults["cv"]
