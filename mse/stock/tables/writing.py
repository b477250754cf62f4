"""A general stock's weights and observations as tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from mse.stock.data.series import SeriesData
from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.parameter import SEXES
from mse.stock.structure import Observed, Structure
from mse.stock.tables.columns import MOULTS, TABLE_OF, TABLES, TAGS, WEIGHTS
from mse.stock.tables.labels import LABELS, column_of, labels_of, matching, series_measuring
from mse.stock.tables.series import leading_catch, unaccounted

Row = dict[str, Any]


def general_tables(settings: GeneralSettings, data: SeriesData) -> dict[str, pd.DataFrame]:
    """Each table that has any rows, with only the columns that it needs."""
    structure = Structure(settings)
    data = _with_every_year(structure, data)
    rows = {WEIGHTS: list(_weights(settings)), MOULTS: list(_moults(data)), TAGS: list(_tags(structure, data))}
    for measures, name in TABLE_OF.items():
        every = series_measuring(structure, measures)
        shown = _labels_needed(settings, every, name)
        rows[name] = [
            {label: labels_of(settings, series)[label] for label in shown} | row
            for series in every
            for row in (_sizes(settings, data, series) if measures == "sizes" else _amounts(settings, data, series))
        ]
    frames = {name: pd.DataFrame(rows[name], columns=[*key, *values]) for name, (key, values, _) in TABLES.items()}
    return {name: frame.dropna(axis=1, how="all") for name, frame in frames.items() if len(frame)}


def _with_every_year(structure: Structure, data: SeriesData) -> SeriesData:
    """Tables say of every year whether a fleet fished, which the arrays may leave to be understood."""
    data = data.extended()
    for fleet, keys in enumerate(structure.settings.fleets.values()):
        males = [series.column for series in structure.male_fishing_of(fleet)]
        column = leading_catch(structure, fleet).column
        for y in unaccounted(structure, data, fleet):
            if (data.amounts[y, males] > 0).any() or data.unobserved[y, males].any() or data.year[y] in keys.fixed_f:
                data.unobserved[y, column] = 1
            else:
                data.amounts[y, column] = 0
    return data


def _labels_needed(settings: GeneralSettings, every: list[Observed], table: str) -> list[str]:
    """Those that say something, and the unit and the series' name only if the rows cannot do without."""
    labels = [labels_of(settings, series) for series in every]
    usual = {"part": "total", "maturity": "all", "shell": "all", "sex": "male" if len(settings.sexes) == 1 else ""}
    shown = ["fleet", *(label for label in LABELS if any(own[label] != usual.get(label, own[label]) for own in labels))]
    for last in (["unit"] * ("unit" in TABLES[table].key), ["series"]):
        for extra in ([], last):
            if all(len(matching(settings, every, {k: own[k] for k in shown + extra})) == 1 for own in labels):
                return shown + extra
    return [*shown, "series"]


def _amounts(settings: GeneralSettings, data: SeriesData, series: Observed) -> Iterator[Row]:
    k, column = series.column, column_of(settings, series)
    for y in np.flatnonzero(~np.isnan(data.amounts[:, k]) | (data.unobserved[:, k] > 0)):
        row = {"year": data.year[y], column: data.amounts[y, k], "cv": data.cv[y, k] or np.nan}
        yield row | ({"timing": data.timing[y, k]} if data.timing[:, k].any() else {})


def _sizes(settings: GeneralSettings, data: SeriesData, series: Observed) -> Iterator[Row]:
    for y in np.flatnonzero((data.sample_size[:, series.column] > 0) & ~np.isnan(data.sizes[:, series.column, 0])):
        row = {"year": data.year[y], "sample_size": data.sample_size[y, series.column]}
        for size, proportion in zip(settings.size_mm, data.sizes[y, series.column], strict=True):
            yield row | {"size_mm": size, "proportion": proportion}


def _weights(settings: GeneralSettings) -> Iterator[Row]:
    if not (weight := settings.weight):
        return
    kinds: list[tuple[Row, Any]] = [({"maturity": "mature"} if weight.immature else {}, weight.kg)]
    kinds += [({"maturity": "immature"}, weight.immature)] if weight.immature else []
    for labels, by_sex in kinds + [({"year": year}, by_sex) for year, by_sex in weight.by_year.items()]:
        for sex in (None,) if by_sex.shared else SEXES:
            for size, kg in zip(settings.size_mm, getattr(by_sex, sex or "male"), strict=True):
                yield labels | {"sex": sex, "size_mm": size, "weight_kg": kg}


def _moults(data: SeriesData) -> Iterator[Row]:
    for sex, before, after, cv in data.moults.tolist():
        yield {"sex": SEXES[int(sex)], "premolt_mm": before, "postmolt_mm": after, "cv": cv or np.nan}


def _tags(structure: Structure, data: SeriesData) -> Iterator[Row]:
    size_mm = structure.settings.size_mm
    for *numbers, count in data.tags.tolist():
        sex, released, recaptured, years, gear, year = map(int, numbers)
        row = {"year": year, "fleet": structure.gears[gear], "sex": SEXES[sex], "years_at_liberty": years}
        yield row | {"released_mm": size_mm[released], "recaptured_mm": size_mm[recaptured], "count": count}
