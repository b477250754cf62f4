"""The short form's tables, read for a general stock that is like snow crab, such as one imported from GMACS."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mse.errors import InputError, warn
from mse.stock.data.series import SeriesData
from mse.stock.form import Reading, Surveys
from mse.stock.settings.general import GeneralSettings, SurveyYearsUnknown
from mse.stock.short_form.keys.changes import GeneralStock
from mse.stock.short_form.keys.tables import fishery_of, survey_of
from mse.stock.short_form.observations import Observations
from mse.stock.short_form.series import POT, SURVEY, TRAWL, series_rows
from mse.stock.short_form.settings import StockSettings
from mse.stock.short_form.tables import reading, surveys_alone
from mse.stock.short_form.tables.columns import TABLES
from mse.stock.short_form.tables.cross_checks import INDEX
from mse.stock.short_form.tables.source import Source
from mse.stock.structure import Observed, Structure
from mse.stock.tables import columns
from mse.stock.tables.reading import add_weights
from mse.stock.tables.source import GeneralSource


def are_in(source: GeneralSource) -> bool:
    return source.has(INDEX) and not source.has(columns.INDEX)


def warn_of_strays(source: GeneralSource) -> None:
    for name in (name for name in TABLES if name not in source.tables and source.has(name)):
        warn(f"{source.place(name)}: this table is not read, because it belongs to the short form of stock.toml.")


def source(folder: Path, settings: GeneralSettings) -> Source:
    return Source(folder, _for_reading(folder, settings))


def lacking_for_a_fit(folder: Path, settings: GeneralSettings) -> list[str]:
    return surveys_alone.lacking_for_a_fit(folder, _for_reading(folder, settings))


def read(folder: Path, settings: GeneralSettings, path: Path | None) -> Reading:
    """Weights and maturation stay the stock's own."""
    if path:
        add_weights(beside := GeneralSource(path.parent, settings), path)
        settings = beside.settings
    short, structure = _for_reading(folder, settings), Structure(settings)
    _, seen, used = reading.read(folder, short, None)
    data = _series_data(folder, short, seen, structure, needs_all=True)
    return Reading(settings, data, used)


def read_surveys(folder: Path, structure: Structure, to_check: bool) -> Surveys:
    short, seen, used = surveys_alone.read_surveys(folder, _for_reading(folder, structure.settings), to_check)
    return Surveys(_series_data(folder, short, seen, structure, needs_all=False), short.last_year + 1, used)


def _for_reading(folder: Path, settings: GeneralSettings) -> StockSettings:
    """Only the keys that say how tables are read."""
    stock = GeneralStock(Structure(settings), {})
    try:
        gears: dict[str, Any] = {"survey": survey_of(stock), "fishery": fishery_of(stock)}
    except SurveyYearsUnknown:
        raise
    except InputError as error:
        raise InputError(f"{folder} has {INDEX} of the short form, but {error} Give {columns.INDEX}.") from None
    shared = ("name", "first_year", "last_year", "size_mm", "large_male_mm", "sexes", "growth", "weight_kg")
    return StockSettings.model_construct(**{key: getattr(settings, key) for key in shared}, **gears)


def _series_data(
    folder: Path, short: StockSettings, seen: Observations, structure: Structure, needs_all: bool
) -> SeriesData:
    counts = len(short.size_mm), len(structure.aggregates), len(structure.sizes)
    data = SeriesData.blank(seen.year[0], seen.year[-1], *counts)
    starts = {name: span.start for name, span in structure.settings._surveyed.items()}
    stops = dict(zip(starts, [*list(starts.values())[1:], np.inf], strict=True))
    starts[next(iter(starts))] = 0
    rows = [(keys, place) for _, keys, place in series_rows(short, seen, []) if place]
    for series in (series for series in structure.named.values() if series.is_sampled):
        places = [place for keys, place in rows if _is_part(keys, series, structure)]
        if not places and needs_all and series.weight:
            raise InputError(f"{folder}: no table of the short form holds '{series.name}'. Give {columns.INDEX}.")
        years = (data.year >= starts.get(series.keys.fleet, 0)) & (data.year < stops.get(series.keys.fleet, np.inf))
        values, precision = (
            (data.sizes, data.sample_size) if series.keys.measures == "sizes" else (data.amounts, data.cv)
        )
        if places:
            values[years, series.column] = np.sum([getattr(seen, name)[cell][years] for (name, cell), _ in places], 0)
        if places and (stated := places[0].precision):
            is_made = years & ~np.isnan(values[:, series.column].reshape(len(years), -1)[:, 0])
            precision[is_made, series.column] = getattr(seen, stated[0])[stated[1]][is_made]
        if needs_all and series.source == "catch" and (series.gear in structure.bycatch or series.keys.sex == "female"):
            data.unobserved[:-1, series.column] = np.isnan(data.amounts[:-1, series.column])
    return replace(data, moults=np.column_stack([seen.moult_sex, seen.premoult, seen.postmoult, seen.moult_cv]))


def _is_part(keys: dict, series: Observed, structure: Structure) -> bool:
    """Whether a series of the short form counts the same crab, or one shell condition of them."""
    own = series.keys
    gear = SURVEY if series.is_survey else TRAWL if series.gear in structure.bycatch else POT
    discards_all = gear == TRAWL or own.sex == "female"
    return (
        (keys["fleet"], keys["measures"], keys.get("unit", "biomass")) == (gear, own.measures, own.unit)
        and all(keys.get(key) == getattr(own, key) for key in ("sex", "maturity", "above_mm"))
        and (discards_all or keys.get("part", "total") == own.part)
        and own.shell in (None, keys.get("shell"))
    )
