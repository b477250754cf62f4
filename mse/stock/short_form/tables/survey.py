"""The survey's biomass index, its sizes, and the side-by-side experiments."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.files.tables.reading import refuse_rows, row_error
from mse.population.sizes import share_above
from mse.stock.settings.experiments import GEARS
from mse.stock.settings.parameter import MATURITIES, SEXES
from mse.stock.short_form.observations import Observations
from mse.stock.short_form.settings import StockSettings
from mse.stock.short_form.tables.source import Source
from mse.stock.tables.curves import Curve, one_value, require_rows, rows_of, sum_to_one, warn_at
from mse.stock.tables.table_folder import Use

NUMBERS, COMPOSITIONS = "survey_numbers_at_size.csv", "survey_size_compositions.csv"
SAMPLES, LARGE = "survey_sample_sizes.csv", "survey_large_males.csv"
SAME_MEAN_SIZE = 0.002  # relative; allows for rounding
EXPERIMENTS = ("bsfrf_index.csv", "bsfrf_numbers_at_size.csv")
CLASS = ["year", "sex", "maturity", "shell"]


def fill_survey(source: Source, observations: Observations, to_fit: bool = True) -> None:
    """Unless they are `to_fit`, only the index is needed, and experiments are not read."""
    settings = source.settings
    last = min(settings.survey.last_year or settings.last_year + 1, settings.last_year + 1)
    index = _fill_index(source, observations, last)
    name = COMPOSITIONS if source.has(COMPOSITIONS) else NUMBERS
    if to_fit or source.has(name):
        table = source.read_years(name, last, f"a stock without {COMPOSITIONS}")
        curves = source.curves(table, CLASS, "numbers_millions" if name == NUMBERS else "proportion")
        _check_classes(table, curves, settings)
        if name == COMPOSITIONS:
            _name_unread_numbers(source, table, last)
        _fill_sizes(table, curves, settings, observations)
        if to_fit or settings.survey.sample_size or source.has(SAMPLES) or _own_sample_sizes(table).size:
            _fill_sample_sizes(source, table, curves, observations, last)
        for year in sorted({key[0] for key in curves} - set(index["year"])):
            line = min(curve.line for key, curve in curves.items() if key[0] == year)
            cause = f"{year} has sizes but no row in survey_index.csv, so no biomass is fitted in that year."
            warn_at(table, line, cause)
    if source.has(LARGE) or (to_fit and settings.weights.large_males and name != NUMBERS):
        _fill_large_males(source, observations, last)
    elif name == NUMBERS:
        males = observations.survey_sizes[:, SEXES.index("male")].sum(axis=1)
        observations.large_males[:] = males @ share_above(settings.size_mm, settings.large_male_mm)
    if to_fit and settings.experiments.availability:
        _fill_experiments(source, observations, has_numbers=name == NUMBERS)


def _fill_large_males(source: Source, observations: Observations, last: int) -> None:
    """The table may count them over several sizes, of which one must be the stock's."""
    size, table = source.settings.large_male_mm, source.read(LARGE, "weights.large_males above 0")
    if table["size_over_mm"].notna().any():
        refuse_rows(table, table["size_over_mm"].isna(), "size_over_mm is missing, and other rows have one.")
        if not (own := table["size_over_mm"] == size).any():
            raise InputError(f"{table.attrs['path']}: no row has a size_over_mm of {size:g}, which is large_male_mm.")
        source.keep(LARGE, own, f"the rows over {size:g} mm")
    large = source.read_years(LARGE, last)
    observations.large_males[large["year"] - source.settings.first_year] = large["numbers_millions"]


def _fill_index(source: Source, observations: Observations, last: int) -> pd.DataFrame:
    first = source.settings.first_year
    table = source.read_years("survey_index.csv", last)
    fix = "Add it, with NA if that sex was not observed."
    require_rows(table, product(table["year"].unique(), SEXES), rows_of(table, "year", "sex"), fix)
    seen = table[table["mature_biomass_kt"].notna()]
    refuse_rows(seen, seen["cv"].isna(), "cv is missing. Every survey biomass needs one.")
    if not (seen["sex"] == "male").any():
        raise InputError(f"{table.attrs['path']}: no male biomass lies in the stock's years, {first}-{last}.")
    cells = (seen["year"] - first, seen["sex"].map(SEXES.index))
    observations.survey_biomass[cells] = seen["mature_biomass_kt"]
    observations.survey_cv[cells] = seen["cv"]
    return table


def _name_unread_numbers(source: Source, compositions: pd.DataFrame, last: int) -> None:
    """The numbers may be the same crab as the compositions. If they are not, one table is a leftover."""
    if (numbers := source.peek(NUMBERS)) is None:
        return
    source.uses[NUMBERS] = Use(note=f"not used: {COMPOSITIONS} takes its place")
    numbers = numbers[numbers["year"].between(source.settings.first_year, last) & (numbers["numbers_millions"] > 0)]

    def mean_size(table: pd.DataFrame, value: str) -> pd.Series:
        sums = table.assign(moment=table[value] * table["size_mm"]).groupby(CLASS[:3])[["moment", value]].sum()
        return sums["moment"] / sums[value]

    theirs = mean_size(numbers, "numbers_millions")
    ratio = mean_size(compositions, "proportion").reindex(theirs.index) / theirs
    if ratio.isna().any() or (ratio - 1).abs().median() > SAME_MEAN_SIZE:
        cause = f"this table is not used, because {COMPOSITIONS} takes its place, with other years or sizes."
        warn_at(numbers, numbers.index.min(), f"{cause} Remove the one that you do not mean.")


def _check_classes(table: pd.DataFrame, curves: dict[Any, Curve], settings: StockSettings) -> None:
    """A class that is absent must not pass for a class with no crab."""
    if not curves:
        raise InputError(f"{table.attrs['path']}: no sizes lie in the stock's years, from {settings.first_year}.")
    shells: dict[tuple, set[str]] = {}
    for (year, sex, maturity, shell), curve in curves.items():
        found = shells.setdefault((year, sex, maturity), set())
        found.add(shell)
        if "all" in found and len(found) > 1:
            raise row_error(table, curve.line, "shell 'all' and shell 'new' or 'old' would count the same crab twice.")
        if shell == "all" and maturity == "mature" and settings.survey.by_shell:
            raise row_error(table, curve.line, "shell is 'all', but survey.by_shell = true needs 'new' and 'old'.")
    classes = {key[1:] for key in curves if key[3] != "all"}
    split = [group for group, found in shells.items() if "all" not in found]
    needed = [(*group, kind[2]) for group in split for kind in classes if kind[:2] == group[1:]]
    require_rows(table, needed, curves, "Other years have that shell condition. Add its rows, with 0 for no crab.")
    if settings.survey.compositions == "joint":
        separate = 'set compositions = "separate" under [survey]'
        years = {group[0] for group in shells}
        require_rows(table, product(years, SEXES, MATURITIES), shells, f"Add its rows, or {separate}.")
        if sum_to_one(_pooled(curves).values()):
            cause = f"each sex and maturity sums to 1 by itself, so they form no joint composition: {separate}."
            raise InputError(f"{table.attrs['path']}: {cause}")


def _pooled(curves: dict[Any, Curve]) -> dict[tuple, Curve]:
    """By year, sex and maturity, with shell conditions added up."""
    pooled: dict[tuple, Curve] = {}
    for key, curve in curves.items():
        pooled[key[:3]] = curve._replace(values=curve.values + (pooled[key[:3]].values if key[:3] in pooled else 0))
    return pooled


def _fill_sizes(
    table: pd.DataFrame, curves: dict[Any, Curve], settings: StockSettings, observations: Observations
) -> None:
    for (year, sex, maturity, shell), curve in curves.items():
        sizes = observations.survey_sizes[year - settings.first_year, SEXES.index(sex)]
        classes = sizes[:1] if maturity == "immature" else sizes[1:]
        classes[np.isnan(classes)] = 0
        classes[-1 if shell == "old" else 0] += curve.values
    for (year, sex, maturity), curve in _pooled(curves).items():
        joint = settings.survey.compositions == "joint"
        if not (observations.survey_sizes[year - settings.first_year] if joint else curve.values).any():
            label = year if joint else f"{year}, {sex}, {maturity}"
            raise row_error(table, curve.line, f"every size of {label} is 0. Remove its rows if it was not observed.")


def _own_sample_sizes(sizes: pd.DataFrame) -> pd.DataFrame:
    return sizes[sizes["sample_size"].notna()] if "sample_size" in sizes else sizes[:0]


def _fill_sample_sizes(
    source: Source, sizes: pd.DataFrame, curves: dict[Any, Curve], observations: Observations, last: int
) -> None:
    settings, groups = source.settings, list(_pooled(curves))
    own = _own_sample_sizes(sizes)
    if (size := settings.survey.sample_size) is not None:
        samples = dict.fromkeys(groups, size)
        if len(own):
            source.overridden(COMPOSITIONS, "survey.sample_size", own[own["sample_size"] != size], "sample_size")
        if (unused := source.peek(SAMPLES)) is not None:
            source.overridden(SAMPLES, "survey.sample_size", unused[(unused["sample_size"] - size).abs() > 0])
    else:
        table = sizes
        if own.empty:
            table = source.read_years(SAMPLES, last, "a stock without survey.sample_size")
        elif (unused := source.peek(SAMPLES)) is not None:
            source.uses[SAMPLES] = Use(note=f"not used: {COMPOSITIONS} has sample sizes")
            both = unused.reset_index().merge(own, on=CLASS[:3])
            if len(lines := both["line"][(both["sample_size_x"] - both["sample_size_y"]).abs() > 0]):
                warn_at(unused, lines.min(), f"this table is not used, because {COMPOSITIONS} has other sample sizes.")
        table = table[table["sample_size"].notna()]
        fix = "Each composition needs a sample_size; or set survey.sample_size for all."
        require_rows(table, groups, rows_of(table, *CLASS[:3]), fix)
        by = CLASS[:1] if settings.survey.compositions == "joint" else CLASS[:3]
        shared = {
            key: one_value(table, "sample_size", rows, rows.index, f"{', '.join(map(str, key))}, one composition")
            for key, rows in table.groupby(by)["sample_size"]
        }
        samples = {group: shared[group[: len(by)]] for group in groups}
    for (year, sex, maturity), sample_size in samples.items():
        cell = (year - settings.first_year, SEXES.index(sex), MATURITIES.index(maturity))
        observations.survey_sample_size[cell] = sample_size


def _fill_experiments(source: Source, observations: Observations, has_numbers: bool) -> None:
    settings, needed_for = source.settings, "experiments.availability"
    years = sorted(settings.experiments.availability)
    if years[-1] > settings.last_year + 1:
        raise InputError(f"{settings.name}: experiments.availability: {years[-1]} is after the stock's last survey.")
    index, table = (source.within(name, source.read(name, needed_for), years) for name in EXPERIMENTS)
    curves = source.curves(table, ["year", "gear", "sex", "maturity"], "numbers_millions")
    needed, fix = list(product(years, GEARS, SEXES)), "Add it, or remove that year from experiments.availability."
    require_rows(index, needed, rows_of(index, "year", "gear", "sex"), fix)
    for group in needed:
        if (*group, "all") not in curves:
            require_rows(table, [(*group, maturity) for maturity in MATURITIES], curves, fix)
        elif any((*group, maturity) in curves for maturity in MATURITIES):
            raise row_error(table, curves[*group, "all"].line, "maturity 'all' would count the same crab twice.")
    for position, year in enumerate(years):
        rows = index[index["year"] == year]  # sorted by gear and sex, as the axes are
        observations.experiment_year[position] = year
        observations.experiment_biomass[position] = rows["mature_biomass_kt"].to_numpy().reshape(2, 2)
        observations.experiment_cv[position] = rows["cv"].to_numpy().reshape(2, 2)
        observations.experiment_smallest[position] = _shared(index, rows, "smallest_size_fitted_mm", str(year))
        observations.experiment_sample_size[position] = [
            _shared(index, rows[rows["gear"] == gear], "sample_size", f"{year}, {gear}") for gear in GEARS
        ]
        observations.experiment_sizes[position] = [
            [sum(curve.values for key, curve in curves.items() if key[:3] == (year, gear, sex)) for sex in SEXES]
            for gear in GEARS
        ]
        everywhere = observations.survey_sizes[year - settings.first_year].sum(axis=1)
        if has_numbers and not np.isnan(everywhere).any():
            there = observations.experiment_sizes[position, GEARS.index("nmfs")]
            observations.experiment_share[position] = _share(there, everywhere)
        elif settings.experiments.availability[year] == "empirical":
            raise InputError(f"{source.folder / NUMBERS}: the empirical availability needs the numbers of {year}.")


def _shared(table: pd.DataFrame, rows: pd.DataFrame, column: str, label: str) -> float:
    return one_value(table, column, rows[column], rows.index, label)


def _share(there: np.ndarray, everywhere: np.ndarray) -> np.ndarray:
    """A bin in which the survey caught nothing takes the share of its sex as a whole."""
    overall = there.sum(axis=1, keepdims=True) / everywhere.sum(axis=1, keepdims=True)
    return np.minimum(np.divide(there, everywhere, out=overall * np.ones_like(there), where=everywhere > 0), 1)
