"""Catches, their sizes, the fishery's timing and its catch per pot lift."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.files.tables.reading import refuse_rows, row_error, warn_of_rows
from mse.files.tables.years import year_list
from mse.stock.short_form.observations import CATCHES, Observations
from mse.stock.short_form.settings import StockSettings
from mse.stock.short_form.tables.columns import CATCH_ROWS, composition_rows
from mse.stock.short_form.tables.source import Source
from mse.stock.tables.curves import Curve, one_value, require_rows, rows_of, sum_to_one, warn_at

KIND = ["fleet", "sex", "component"]
RETAINED, MALE_DISCARD = CATCHES.index("retained"), CATCHES.index("male discard")
FEMALE_DISCARD, TRAWL = CATCHES.index("female discard"), CATCHES.index("trawl")
CATCH_OF_COMPOSITION = [CATCHES.index(name) for name in ("retained", "retained", "female discard", "trawl", "trawl")]


def fill_fishery(source: Source, observations: Observations) -> None:
    settings = source.settings
    _fill_catches(source, observations)
    _fill_sizes(source, observations)
    _fill_timing(source, observations)
    if source.has("fishery_cpue.csv") or settings.weights.cpue:
        table = source.read_years("fishery_cpue.csv", settings.last_year, "weights.cpue above 0")
        observations.cpue[table["year"] - settings.first_year] = table["crab_per_pot_lift"]
        is_closed = observations.catch[table["year"] - settings.first_year, RETAINED] == 0
        cause = "there is a catch per pot lift in {year}, but the retained catch is 0. Is that 0 right?"
        warn_of_rows(table, is_closed & table["crab_per_pot_lift"].notna(), cause)


def handling_mortalities(settings: StockSettings) -> np.ndarray:
    """The share of each kind of catch that dies."""
    pot = settings.fishery.pot_handling_mortality
    return np.array([1, pot, pot, settings.fishery.trawl_handling_mortality])


def _refuse_other_kinds(table: pd.DataFrame, known: Sequence[tuple[str, str, str]]) -> None:
    choices = "; ".join(" ".join(kind) for kind in dict.fromkeys(known))
    unknown = [kind not in known for kind in rows_of(table, *KIND)]
    refuse_rows(table, unknown, f"the model has no '{{fleet}} {{sex}} {{component}}'. Choose from: {choices}.")


def _fill_catches(source: Source, observations: Observations) -> None:
    settings, fishery = source.settings, source.settings.fishery
    _refuse_other_kinds(source.read("catch.csv"), CATCH_ROWS)
    table = source.read_years("catch.csv", settings.last_year)
    if (fishery.discards_from or 0) > settings.first_year:
        source.uses["catch.csv"].note = f"male discards are fitted from {fishery.discards_from}"
    years = range(settings.first_year, settings.last_year + 1)
    needed = [(year, *kind) for year in years for kind in CATCH_ROWS]
    needed = [row for row in needed if row[1:] != CATCH_ROWS[MALE_DISCARD] or row[0] >= (fishery.discards_from or 0)]
    fix = "Write 0 for a closed fishery, or NA for discards or bycatch that were not observed."
    require_rows(table, needed, rows_of(table, "year", *KIND), fix)

    kinds = np.array([CATCH_ROWS.index(kind) for kind in rows_of(table, *KIND)])
    amount, position = table["biomass_kt"], table["year"].to_numpy() - settings.first_year
    cause = "biomass_kt is missing. The retained catch must be known; write 0 if the fishery was closed."
    refuse_rows(table, amount.isna() & (kinds == RETAINED), cause)
    if fishery.catch_errors == "cv":
        refuse_rows(table, (amount > 0) & table["cv"].isna(), "cv is missing, and fishery.catch_errors is 'cv'.")
    _check_handling_mortality(table, handling_mortalities(settings)[kinds], settings.name)
    observations.catch[position, kinds] = amount
    observations.catch_cv[position, kinds] = table["cv"]

    is_open, is_discard = observations.catch[position, RETAINED] > 0, kinds == MALE_DISCARD
    cause = "males are discarded in {year}, but none are retained. A closed pot fishery takes no males; write 0."
    refuse_rows(table, is_discard & ~is_open & (amount > 0), cause)
    none_seen = is_discard & is_open & (amount == 0).to_numpy()
    if none_seen.any() and fishery.catch_errors != "dead-weight":
        warn_at(
            table, table.index[none_seen].min(), "male discards of 0 in an open year have no log and are not fitted."
        )
        observations.catch[position[none_seen], MALE_DISCARD] = np.nan
    # A closed pot fishery discards no females, observed or not.
    observations.catch[position[(kinds == FEMALE_DISCARD) & ~is_open & amount.isna().to_numpy()], FEMALE_DISCARD] = 0
    for kind in (FEMALE_DISCARD, TRAWL):
        unobserved = table[(kinds == kind) & np.isnan(observations.catch[position, kind])]
        if len(unobserved):
            name, line = " ".join(CATCH_ROWS[kind]), unobserved.index.min()
            if not (observations.catch[:, kind] > 0).any():
                cause = f"no year has a {name} above 0 to give the unobserved years their F. Give at least one."
                raise row_error(table, line, cause)
            cause = f"the {name} was not observed in {year_list(unobserved['year'])}."
            warn_at(table, line, f"{cause} Its F there is estimated from the other years, as their geometric mean.")


def _check_handling_mortality(table: pd.DataFrame, expected: np.ndarray, stock: str) -> None:
    cause = (
        "handling_mortality is {handling_mortality:g}, but the model uses {expected:g} for {fleet} {component}, and "
        "ignores the table's. Make the table agree with pot_handling_mortality and trawl_handling_mortality under "
        "[fishery]."
    )
    if stock == "snow-crab-2009":
        cause += " The stock snow-crab-2009-pooled uses 0.3 for pots."
    if warn_of_rows(table.assign(expected=expected), (table["handling_mortality"] - expected).abs() > 1e-6, cause):
        return
    dead = table["biomass_kt"] * expected
    differs = (table["dead_biomass_kt"] - dead).abs() > 0.01 * dead + 0.005
    if differs.any():
        cause = "dead_biomass_kt is not biomass_kt times the handling mortality. Only biomass_kt is used."
        warn_at(table, table.index[differs].min(), cause)


def _fill_sizes(source: Source, observations: Observations) -> None:
    settings, kinds = source.settings, composition_rows(source.settings.fishery.f_measures)
    table = source.read_years("catch_size_compositions.csv", settings.last_year)
    other_males = [("pot", "male", component) for component in ("total", "total_dead", "discard")]
    _refuse_other_kinds(table, [*kinds, *other_males])
    curves = source.curves(table, ["year", *KIND], "proportion")
    curves = {key: curve for key, curve in curves.items() if not curve.is_unsampled}
    require_rows(
        table,
        [(key[0], *kinds[1]) for key in curves if key[1:] in other_males],
        curves,
        f"With f_measures = '{settings.fishery.f_measures}', the sizes of all males are fitted as '{kinds[1][2]}'.",
    )
    if others := sorted({key[3] for key in curves if key[1:] not in kinds}):
        source.uses["catch_size_compositions.csv"].note = f"pot males' {' and '.join(others)} rows are not fitted"
    curves = {key: curve for key, curve in curves.items() if key[1:] in kinds}
    joint = settings.survey.compositions == "joint"
    if joint:
        _check_joint_trawl(table, {key: curve for key, curve in curves.items() if key[1] == "trawl"})
    for key, curve in curves.items():
        cell, label = (key[0] - settings.first_year, kinds.index(key[1:])), ", ".join(map(str, key))
        parts = [curves[key[0], *kind] for kind in kinds[3:]] if joint and key[1] == "trawl" else [curve]
        if observations.catch[cell[0], CATCH_OF_COMPOSITION[cell[1]]] == 0:
            warn_at(table, curve.line, f"the sizes of {label} are left out, because its catch is 0.")
        elif not any(part.values.any() for part in parts):
            raise row_error(table, curve.line, f"every size of {label} is 0. Remove its rows if it was not observed.")
        elif np.isnan(curve.sample_size):
            raise row_error(table, curve.line, f"sample_size is missing for {label}. Every composition needs one.")
        else:
            observations.catch_sizes[cell], observations.catch_sample_size[cell] = curve.values, curve.sample_size


def _check_joint_trawl(table: pd.DataFrame, curves: dict[Any, Curve]) -> None:
    years = sorted({key[0] for key in curves})
    pairs = [[(year, "trawl", sex, "bycatch") for sex in ("female", "male")] for year in years]
    why = 'With survey.compositions = "joint", the two sexes of the trawl bycatch are one composition.'
    require_rows(table, [key for pair in pairs for key in pair], curves, why)
    if curves and sum_to_one(curves.values()):
        raise InputError(f"{table.attrs['path']}: each sex of the trawl bycatch sums to 1 by itself. {why}")
    for year, pair in zip(years, pairs, strict=True):
        samples, lines = [curves[key].sample_size for key in pair], [curves[key].line for key in pair]
        one_value(table, "sample_size", samples, lines, f"{year}, trawl, one composition")


def _timing(table: pd.DataFrame) -> pd.Series:
    """The fishery is a pulse and mating follows it, so the natural deaths of its season come first."""
    return table["fraction_of_year_before_fishery"] + table["fraction_of_year_during_fishery"].fillna(0)


def _fill_timing(source: Source, observations: Observations) -> None:
    settings = source.settings
    if settings.fishery.timing is not None:
        observations.fishery_time[:] = settings.fishery.timing
        if (table := source.peek("fishery_timing.csv")) is not None:
            source.overridden(
                "fishery_timing.csv", "fishery.timing", table[abs(_timing(table) - settings.fishery.timing) > 0.02]
            )
        return
    table = source.read_years("fishery_timing.csv", settings.last_year + 1, "a stock without fishery.timing")
    years = [(year,) for year in range(settings.first_year, settings.last_year + 1)]
    require_rows(table, years, rows_of(table, "year"), "Give every year a row, or set fishery.timing for all.")
    timing = _timing(table)
    refuse_rows(table, timing > 1, "the fractions of the year add up to more than 1.")
    observations.fishery_time[:] = timing.iloc[-1]
    observations.fishery_time[: len(timing)] = timing
