"""A stock that is written in the general form."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from mse.errors import InputError
from mse.stock.data.history import survey_years
from mse.stock.data.mean_maturation import mean_curve
from mse.stock.data.series import MOULT_COLUMNS, TAG_COLUMNS, SeriesData
from mse.stock.form import Form, Keys, Reading, Surveys
from mse.stock.settings.general import GeneralSettings, SurveyYears
from mse.stock.settings.parameter import SEXES
from mse.stock.settings.toml_text import toml_text
from mse.stock.short_form.keys.changes import GeneralStock
from mse.stock.short_form.keys.translation import in_general_form
from mse.stock.short_form.tables import for_general_stock as short_tables
from mse.stock.structure import Structure
from mse.stock.tables.columns import CATCH, INDEX, SIZES, TABLES
from mse.stock.tables.reading import add_weights, series_data_of
from mse.stock.tables.source import GeneralSource
from mse.stock.tables.surveys_alone import read_surveys
from mse.stock.tables.table_folder import TableFolder, csv_text
from mse.stock.tables.writing import general_tables

BY_AGGREGATE = ("amounts", "cv", "timing", "unobserved")


class GeneralForm(Form):
    schema = GeneralSettings
    arrays = SeriesData
    table_names = tuple(TABLES)

    def expanded(self, settings: GeneralSettings, observations: SeriesData, where: str) -> tuple[Structure, SeriesData]:
        if settings.weight is None:
            raise InputError(f"{where}: there are no weights at size. Add weight_at_size.csv.")
        structure = Structure(settings)
        is_whole = observations.amounts.shape[1] == len(structure.aggregates)
        data = observations if is_whole else observations.extended(0, len(structure.aggregates))
        settings._surveyed = SurveyYears(survey_years(structure, data))
        return structure, data

    def observations_of(self, settings: Any, like: Any, structure: Structure, data: SeriesData) -> SeriesData:
        return replace(data, **{name: getattr(data, name)[:, : structure.own_aggregates] for name in BY_AGGREGATE})

    def own_keys(
        self, structure: Structure, given: Keys, estimates: Mapping[str, float], where: str, in_truth: bool
    ) -> Keys:
        return in_general_form(given, GeneralStock(structure, estimates), where, in_truth)

    def changed(
        self, settings: GeneralSettings, observations: SeriesData, changes: Mapping[str, Any], where: str
    ) -> tuple[GeneralSettings, SeriesData]:
        """A series that the changes add has no observations."""
        changed = settings.changed(changes, where)
        if list(changed.series) == list(settings.series):
            return changed, self.observations_of(changed, None, Structure(changed), observations)
        before, after = Structure(settings), Structure(changed)
        counts = len(changed.size_mm), after.own_aggregates, len(after.sizes)
        data = SeriesData.blank(observations.year[0], observations.year[-1], *counts)
        for name in settings.series.keys() & changed.series.keys():
            for array in ("sizes", "sample_size") if changed.series[name].measures == "sizes" else BY_AGGREGATE:
                values = getattr(observations, array)[:, before.named[name].column]
                getattr(data, array)[:, after.named[name].column] = values
        return changed, replace(data, moults=observations.moults, tags=observations.tags)

    def fixed_biology(self, settings: GeneralSettings, changes: Keys) -> Keys:
        keys = {"natural_mortality.estimate": False, "growth.estimate": False}
        tables = {"maturation": settings.maturation, "moult": settings.moult}
        for key, curves in (tables | {"recruitment.sizes": settings.recruitment.sizes}).items():
            if curves:
                keys |= {f"{key}.{sex}.estimate": False for sex in SEXES} | {f"{key}.shared": curves.shared}
        return keys

    def average_maturation(self, keys: Keys) -> None:
        for curve in (keys["maturation"][sex] for sex in SEXES if "maturation" in keys):
            values = curve["at_size"]
            if curve["by_year"] and values and (not curve.get("estimate") or all(value["fixed"] for value in values)):
                mean, stand_ins = mean_curve([value["value"] for value in values], curve["by_year"], len(values))
                curve["at_size"] = [value | {"value": share} for value, share in zip(values, mean, strict=True)]
                curve["by_year"] |= dict.fromkeys(stand_ins, mean)

    def source(self, folder: Path, settings: GeneralSettings) -> TableFolder:
        source = GeneralSource(folder, settings)
        return short_tables.source(folder, settings) if short_tables.are_in(source) else source

    def read(self, folder: Path, settings: GeneralSettings, path: Path | None = None) -> Reading:
        source = GeneralSource(folder, settings, path and path.parent)
        if short_tables.are_in(source):
            return short_tables.read(folder, settings, path)
        source.warn_of_misnamed_tables()
        elsewhere = add_weights(source, path) if path else []
        data = series_data_of(source)
        short_tables.warn_of_strays(source)
        return Reading(source.settings, data, pd.concat([source.years_used(), *elsewhere], ignore_index=True))

    def lacking_for_a_fit(self, folder: Path, settings: GeneralSettings) -> list[str]:
        source = GeneralSource(folder, settings)
        if short_tables.are_in(source):
            return short_tables.lacking_for_a_fit(folder, settings)
        if not (source.has(INDEX) and source.structure.main.is_survey):  # there are no surveys to go on
            return []
        needed = [SIZES] * any(series.weight for series in source.structure.sizes) + [CATCH]
        return [name for name in needed if not source.has(name)]

    def read_surveys(self, folder: Path, settings: Any, structure: Structure, to_check: bool = False) -> Surveys:
        source = GeneralSource(folder, settings)
        if short_tables.are_in(source):
            return short_tables.read_surveys(folder, structure, to_check)
        return read_surveys(source, to_check)

    def tables(self, settings: GeneralSettings, observations: SeriesData) -> dict[str, pd.DataFrame]:
        return general_tables(settings, observations)

    def files(self, settings: GeneralSettings, tables: dict[str, pd.DataFrame]) -> dict[str, str]:
        text = toml_text(settings.model_copy(update={"weight": None}))
        return {"stock.toml": text} | {name: csv_text(table, "NA") for name, table in tables.items()}

    def settings_json(self, settings: GeneralSettings) -> str:
        return settings.model_dump_json(exclude_none=True, exclude_defaults=True)

    def axes(self, settings: GeneralSettings) -> Mapping[str, Sequence[str]]:
        structure = Structure(settings)
        series = {"amount_series": structure.aggregates[: structure.own_aggregates], "size_series": structure.sizes}
        names: dict[str, Sequence[str]] = {axis: [one.name for one in every] for axis, every in series.items()}
        return names | {"moult_column": MOULT_COLUMNS, "tag_column": TAG_COLUMNS}

    def saved_observations(self, dataset: xr.Dataset, settings: GeneralSettings) -> SeriesData:
        sizes = dataset["tags"].sel(tag_column=["released_bin", "recaptured_bin"]).values
        if not ((sizes >= 0) & (sizes < len(settings.size_mm))).all():
            raise ValueError("a tagged crab lies outside the size bins")
        return SeriesData(**{f.name: dataset[f.name].to_numpy() for f in fields(SeriesData)})

    def design(self, observations: SeriesData, structure: Structure) -> SeriesData:
        own = self.observations_of(None, None, structure, observations)
        return own.design([s.column for s in structure.aggregates[: structure.own_aggregates] if s.source == "catch"])
