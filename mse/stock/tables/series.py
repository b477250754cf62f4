"""Catches, indices, effort and size compositions."""

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.files.tables.reading import refuse_rows, row_error, warn_of_rows
from mse.files.tables.years import year_list
from mse.stock.data.series import SeriesData
from mse.stock.structure import Observed, Structure
from mse.stock.tables.columns import CATCH, INDEX, SIZES
from mse.stock.tables.curves import Curve, curves_at_size, one_value, sum_to_one, warn_at
from mse.stock.tables.source import GeneralSource


def fill_aggregates(source: GeneralSource, data: SeriesData) -> None:
    for measures in ("catch", "effort", "index"):
        fill_table(source, data, measures)
    require_main_index(source, data)
    for fleet in range(source.structure.shape.fleets):
        _check_every_year(source, data, fleet)
        _note_unobserved(source, data, fleet)
        _note_unknown_landings(source, data, fleet)


def fill_table(source: GeneralSource, data: SeriesData, measures: str) -> None:
    first_year = source.settings.first_year
    for series, rows in source.series_rows(measures):
        positions, observed, cv = (rows[name].to_numpy() for name in ("year", "observed", "cv"))
        positions, seen = positions - first_year, ~np.isnan(observed)
        if series.keys.likelihood in (None, "lognormal") or measures == "effort":
            cause = "cv is missing. '{series}' needs one in every year, for its lognormal likelihood."
            refuse_rows(rows, (observed > 0) & np.isnan(cv) & bool(series.weight), cause)
        cells = positions[seen], series.column
        data.amounts[cells], data.cv[cells] = observed[seen], cv[seen]
        if measures == "index":
            timing = rows["timing"].to_numpy()
            data.timing[cells] = np.nan_to_num(timing[seen])
            cause = "timing is missing and taken as 0, but '{series}' has one in other years."
            warn_of_rows(rows, seen & np.isnan(timing) & (timing > 0).any(), cause)
            cause = "'{series}' is 0 in {year}, which has no log and is not fitted. Write NA if it was not observed."
            warn_of_rows(rows, observed == 0, cause)
        if measures == "catch":
            data.unobserved[positions, series.column] = ~seen
    if measures == "index" and source.has(INDEX):
        _warn_of_late_timing(source.read(INDEX))


def _warn_of_late_timing(index: pd.DataFrame) -> None:
    """GMACS allows a timing above 1, and Norton Sound's surveys have such, so it is not refused."""
    cause = (
        "timing is {timing:g}, which puts the index after {timing:g} times its stage's deaths. It is the share of the "
        "stage that has passed, usually 0 to 1, and not a month."
    )
    warn_of_rows(index, index["timing"].to_numpy() > 1, cause)


def require_main_index(source: GeneralSource, data: SeriesData) -> None:
    settings, main = source.settings, source.structure.main
    if not (data.amounts[:, main.column] > 0).any() and not main.keys.made_of:
        years = f"{settings.first_year}-{settings.last_year + 1 - main.delay}"
        raise InputError(f"{source.place(INDEX)}: the main index, '{settings.main_index}', has no value in {years}.")


def leading_catch(structure: Structure, fleet: int) -> Observed:
    """The series in which a year without fishing is written as 0."""
    return min(structure.catches_of(fleet), key=lambda s: (s.keys.part != "retained", s.keys.sex == "female"))


def unaccounted(structure: Structure, data: SeriesData, fleet: int) -> np.ndarray:
    """The positions of the fishing years about which a fleet's series say nothing, or nothing of what it retained."""
    columns = [
        s.column for s in structure.fishing_of(fleet) if fleet not in structure.directed or s.keys.part == "retained"
    ]
    years = slice(structure.settings.last_year + 1 - structure.settings.first_year)
    return np.flatnonzero((np.isnan(data.amounts[years, columns]) & (data.unobserved[years, columns] == 0)).all(axis=1))


def _check_every_year(source: GeneralSource, data: SeriesData, fleet: int) -> None:
    """A row that was lost must not pass for a closure."""
    if len(missing := unaccounted(source.structure, data, fleet)):
        name = leading_catch(source.structure, fleet).name
        raise InputError(
            f"{source.place(CATCH)}: '{name}' has no row for {year_list(data.year[missing])}. Write 0 if the fleet did "
            "not fish, or NA if it fished unobserved."
        )


def _note_unobserved(source: GeneralSource, data: SeriesData, fleet: int) -> None:
    """Name the years whose F has no catch to go by."""
    structure, name = source.structure, source.structure.gears[fleet]
    males = structure.male_fishing_of(fleet)
    known = (data.amounts[:, [s.column for s in males]] > 0).any(axis=1)
    known |= np.isin(data.year, list(source.settings.fleets[name].fixed_f))
    for series in (series for series in males if series.keys.measures == "catch" and series.name in source.by_series):
        rows = source.by_series[series.name]
        is_guessed = np.isnan(rows["observed"].to_numpy()) & ~known[rows["year"].to_numpy() - data.year[0]]
        if is_guessed.any():
            rows = rows[is_guessed]
            cause = f"no catch of {name} was observed in {year_list(rows['year'])}."
            if not known.any():
                raise row_error(rows, rows.index.min(), f"{cause} Give at least one year a catch above 0.")
            cause += " Its F there is estimated from the other years, as their geometric mean."
            return warn_at(rows, rows.index.min(), f"{cause} Write 0 if it did not fish.")


def _note_unknown_landings(source: GeneralSource, data: SeriesData, fleet: int) -> None:
    """Landings are nearly always known, so an empty cell beside a year's discards is likely to be a slip."""
    structure = source.structure
    leading = leading_catch(structure, fleet)
    if leading.keys.part != "retained" or not (is_unknown := data.unobserved[:, leading.column] > 0).any():
        return
    males = structure.male_fishing_of(fleet)
    is_unknown &= np.isnan(data.amounts[:, [s.column for s in males if s.keys.part == "retained"]]).all(axis=1)
    is_unknown &= (data.amounts[:, [s.column for s in males if s.keys.measures == "catch"]] > 0).any(axis=1)
    is_unknown &= ~np.isin(data.year, list(source.settings.fleets[leading.keys.fleet].fixed_f))
    rows = source.by_series[leading.name]
    cause = "'{series}' is unknown in {year}, so F there follows the fleet's other catches. Write 0 if it was closed."
    warn_of_rows(rows, np.isin(rows["year"], data.year[is_unknown]), cause)


def fill_sizes(source: GeneralSource, data: SeriesData) -> None:
    found = {series.name: _curves(source, series, rows) for series, rows in source.series_rows("sizes")}
    for composition in source.structure.compositions:
        parts = {series.column: found.get(series.name, {}) for series in composition if series.is_sampled}
        years = sorted({year for curves in parts.values() for year in curves})
        for year in years:
            _fill_composition(source, data, composition[0], year, {k: c[year] for k, c in parts.items() if year in c})
        _check_parts(source, composition, parts)


def _curves(source: GeneralSource, series: Observed, rows: pd.DataFrame) -> dict[int, Curve]:
    """Bins above a series' last one may be left out, and are otherwise added to it."""
    size_mm = source.settings.size_mm
    last = size_mm.index(series.keys.largest_mm or size_mm[-1])
    bins = len(size_mm) if (rows["size_mm"] > size_mm[last] + 1e-3).any() else last + 1
    curves = {}
    for (_, year), curve in curves_at_size(rows, ["series", "year"], "proportion", size_mm[:bins]).items():
        if curve.is_unsampled:
            continue
        values = np.zeros(len(size_mm))
        values[:last], values[last] = curve.values[:last], curve.values[last:].sum()
        if np.isnan(curve.sample_size):
            raise row_error(rows, curve.line, f"sample_size is missing for '{series.name}' in {year}.")
        curves[int(year)] = curve._replace(values=values)
    return curves


def _fill_composition(
    source: GeneralSource, data: SeriesData, first: Observed, year: int, parts: dict[int, Curve]
) -> None:
    table, y = source.read(SIZES), year - source.settings.first_year
    label, lines = f"'{first.keys.composition or first.name}' in {year}", [curve.line for curve in parts.values()]
    if not any(curve.values.any() for curve in parts.values()):
        raise row_error(table, min(lines), f"every size of {label} is 0. Remove its rows if it was not observed.")
    samples = [curve.sample_size for curve in parts.values()]
    sample_size = one_value(table, "sample_size", samples, lines, f"{label}, one composition")
    for column, curve in parts.items():
        data.sizes[y, column], data.sample_size[y, column] = curve.values, sample_size


def _check_parts(source: GeneralSource, composition: list[Observed], parts: dict[int, dict[int, Curve]]) -> None:
    """A part that is absent must not pass for a part with no crab."""
    curves, label = [curve for by_year in parts.values() for curve in by_year.values()], composition[0].keys.composition
    if len(parts) < 2 or not curves:
        return
    table, why = source.read(SIZES), f"The series with composition = '{label}' sum to 1 together."
    for series in (series for series in composition if series.is_sampled):
        for year, curve in ((year, c) for other in parts.values() for year, c in other.items()):
            if year not in parts[series.column]:
                cause = f"'{series.name}' has no rows for {year}. {why} Add its rows, with 0 for no crab."
                raise row_error(table, curve.line, cause)
    if sum_to_one(curves):
        cause = f"each part sums to 1 by itself. {why} Put them on one scale, or remove that key."
        raise row_error(table, min(curve.line for curve in curves), cause)
