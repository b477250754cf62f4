"""A stock that is written in the short form."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from mse.stock.data.mean_maturation import mean_curve
from mse.stock.data.series import SeriesData
from mse.stock.digest import FIRST_ARRAYS
from mse.stock.form import Form, Keys, Reading, Surveys
from mse.stock.settings.experiments import GEARS
from mse.stock.settings.keys import dotted, for_each_sex
from mse.stock.settings.parameter import MATURITIES, SEXES
from mse.stock.settings.toml_text import toml_text
from mse.stock.short_form.expansion import expanded
from mse.stock.short_form.keys.mortality import EVENTS
from mse.stock.short_form.keys.translation import refuse_settled
from mse.stock.short_form.observations import CATCH_COMPOSITIONS, CATCHES, SURVEY_CLASSES, Observations
from mse.stock.short_form.series import series_data, short_observations
from mse.stock.short_form.settings import StockSettings, is_general
from mse.stock.short_form.spelling import dropped_keys, spelling
from mse.stock.short_form.tables import reading, surveys_alone
from mse.stock.short_form.tables.columns import TABLES
from mse.stock.short_form.tables.source import Source
from mse.stock.short_form.tables.writing import short_tables
from mse.stock.structure import Structure
from mse.stock.tables.table_folder import csv_text

AXES = {
    "sex": SEXES,
    "maturity": MATURITIES,
    "survey_class": SURVEY_CLASSES,
    "catch_kind": CATCHES,
    "catch_composition": CATCH_COMPOSITIONS,
    "gear": GEARS,
}
BIOLOGY = ("natural_mortality.", "growth.", "maturation.", "moult.", "recruitment.sizes.", "recruitment.estimate")


class ShortForm(Form):
    schema = StockSettings
    arrays = Observations
    first_arrays = tuple(FIRST_ARRAYS.split())
    table_names = tuple(TABLES)

    def expanded(self, settings: StockSettings, observations: Observations, where: str) -> tuple[Structure, SeriesData]:
        structure = Structure(expanded(settings, observations, where))
        return structure, series_data(settings, observations, structure)

    def observations_of(self, settings: Any, like: Any, structure: Structure, data: SeriesData) -> Observations:
        return short_observations(settings, like, structure, data)

    def own_keys(
        self, structure: Structure, given: Keys, estimates: Mapping[str, float], where: str, in_truth: bool
    ) -> Keys:
        refuse_settled(given, where)
        own: Keys = {}
        for key, value in given.items():
            own |= dict.fromkeys(for_each_sex(key, structure.settings) if is_general(key) else [key], value)
        return own

    def changed(self, settings: Any, observations: Any, changes: Mapping[str, Any], where: str) -> tuple[Any, Any]:
        return settings.changed(changes, where), observations

    def fixed_biology(self, settings: StockSettings, changes: Keys) -> Keys:
        """Changes that name mortality events, and give no multiplier, have them estimated."""
        keys = dict.fromkeys(("natural_mortality.estimate", "growth.estimate", "maturation.estimate"), False)
        names_events = any(key.startswith(f"{EVENTS}.years") for key in changes)
        keys[f"{EVENTS}.estimate"] = names_events and f"{EVENTS}.multiplier" not in changes
        for key in dotted(settings.general_keys):
            if key.startswith(BIOLOGY) and key.endswith((".fixed", ".estimate")):
                keys[f"general_keys.{key}"] = key.endswith(".fixed")
        return keys

    def average_maturation(self, keys: Keys) -> None:
        maturation = keys["maturation"]
        for sex in () if maturation["estimate"] else SEXES:
            by_year = {when: curves[sex] for when, curves in maturation["by_year"].items()}
            mean, stand_ins = mean_curve(maturation["probability"][sex], by_year, len(keys["size_mm"]))
            maturation["probability"][sex] = mean
            for when in stand_ins:
                maturation["by_year"][when][sex] = mean

    def spelling(self, settings: StockSettings, structure: Structure) -> Callable[[str], str]:
        return spelling(settings, structure.settings)

    def dropped_keys(self, settings: StockSettings) -> Iterator[tuple[str, str]]:
        return dropped_keys(settings)

    def source(self, folder: Path, settings: StockSettings) -> Source:
        return Source(folder, settings)

    def read(self, folder: Path, settings: StockSettings, path: Path | None = None) -> Reading:
        return reading.read(folder, settings, path)

    def lacking_for_a_fit(self, folder: Path, settings: StockSettings) -> list[str]:
        return surveys_alone.lacking_for_a_fit(folder, settings)

    def read_surveys(self, folder: Path, settings: Any, structure: Structure, to_check: bool = False) -> Surveys:
        own, seen, used = surveys_alone.read_surveys(folder, settings, to_check)
        return Surveys(series_data(own, seen, structure), own.last_year + 1, used)

    def with_later_biology(self, folder: Path, settings: StockSettings, after: int) -> StockSettings:
        return reading.with_later_maturation(Source(folder, settings), after)

    def warn_of_later_rows(self, folder: Path, settings: StockSettings) -> None:
        reading.warn_of_later_rows(Source(folder, settings))

    def tables(self, settings: StockSettings, observations: Observations) -> dict[str, pd.DataFrame]:
        return short_tables(settings, observations)

    def files(self, settings: StockSettings, tables: dict[str, pd.DataFrame]) -> dict[str, str]:
        maturation = settings.maturation.model_copy(update={"by_year": {}})
        text = toml_text(settings.model_copy(update={"weight_kg": None, "maturation": maturation}))
        return {"stock.toml": text} | {name: csv_text(table, "") for name, table in tables.items()}

    def settings_json(self, settings: StockSettings) -> str:
        return settings.model_dump_json(exclude_none=True)

    def axes(self, settings: StockSettings) -> Mapping[str, Sequence[str]]:
        return AXES

    def saved_observations(self, dataset: xr.Dataset, settings: StockSettings) -> Observations:
        """An array that did not exist when the file was saved is blank."""
        years, sizes = dataset["year"].values, dataset.sizes
        if sizes["experiment"] < len(settings.experiments.availability):
            raise ValueError("it has fewer experiments than its settings")
        blank = self.arrays.blank(years[0], years[-1], sizes["size"], sizes["moult"], sizes["experiment"])
        saved = [f.name for f in fields(blank) if f.name in dataset.variables or f.name in self.first_arrays]
        return replace(blank, **{name: dataset[name].to_numpy() for name in saved})

    def design(self, observations: Observations, structure: Structure) -> Observations:
        return observations.design()
