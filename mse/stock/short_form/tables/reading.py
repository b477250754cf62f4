"""Read a short stock's tables."""

from pathlib import Path

import pandas as pd

from mse.errors import warn
from mse.stock.checks.windows import never_reached
from mse.stock.form import Reading
from mse.stock.short_form.observations import Observations
from mse.stock.short_form.settings import StockSettings
from mse.stock.short_form.tables.biology import (
    MATURATION,
    WEIGHTS,
    fill_moults,
    name_overridden_biology,
    read_maturation,
    read_moults,
    read_weights,
)
from mse.stock.short_form.tables.columns import WEIGHT_OF_TABLE
from mse.stock.short_form.tables.cross_checks import check_magnitudes
from mse.stock.short_form.tables.fishery import fill_fishery
from mse.stock.short_form.tables.source import Source
from mse.stock.short_form.tables.survey import EXPERIMENTS, fill_survey
from mse.stock.tables.curves import warn_at


def read(folder: Path, settings: StockSettings, path: Path | None) -> Reading:
    source = Source(folder, settings, path and path.parent)
    source.warn_of_misnamed_tables()
    elsewhere = _add_biology(source, path) if path else []
    first, last, last_survey = settings.first_year, settings.last_year + 1, settings.survey.last_year
    if path and last_survey is not None and not first <= last_survey <= last:
        warn(f"{path}: {never_reached('survey.last_year', last_survey, first, last)}")
    observations = _observations(source)
    return Reading(source.settings, observations, pd.concat([source.years_used(), *elsewhere], ignore_index=True))


def _observations(source: Source) -> Observations:
    settings, moults = source.settings, read_moults(source)
    observations = Observations.blank(
        settings.first_year,
        settings.last_year + 1,
        len(settings.size_mm),
        len(moults),
        len(settings.experiments.availability),
    )
    fill_survey(source, observations)
    fill_fishery(source, observations)
    fill_moults(moults, observations)
    check_magnitudes(source, observations)
    _note_tables_not_fitted(source)
    return observations


def _note_tables_not_fitted(source: Source) -> None:
    settings = source.settings
    for name, key in WEIGHT_OF_TABLE.items():
        if not getattr(settings.weights, key):
            source.not_fitted(name, f"weights.{key} is 0")
    if not settings.growth.estimate:
        source.not_fitted("growth.csv", "growth.estimate is false")
    for name in () if settings.experiments.availability else EXPERIMENTS:
        source.not_fitted(name, "experiments.availability names no year")


def _add_biology(source: Source, path: Path) -> list[pd.DataFrame]:
    """Weights and yearly maturation are settings, but long enough to be kept in tables.

    If the data lack such a table, it may lie beside the settings. Returns the years used from those that do.
    """
    settings, changes, elsewhere = source.settings, {}, []
    beside = source if source.folder == path.parent else Source(path.parent, settings)
    name_overridden_biology(source)
    for name, key, read, is_needed in (
        (WEIGHTS, "weight_kg", read_weights, settings.weight_kg is None),
        (MATURATION, "maturation.by_year", read_maturation, not settings.maturation.by_year),
    ):
        holder = beside if beside.has(name) and not source.has(name) else source
        if is_needed and (holder.has(name) or name == WEIGHTS):
            changes[key] = read(holder)
            if holder is not source:
                used = holder.years_used()
                elsewhere.append(used[used["table"] == name].assign(note="from beside the settings"))
    source.settings = settings.changed(changes, str(path))
    return elsewhere


def with_later_maturation(source: Source, after: int) -> StockSettings:
    settings = source.settings
    if not (settings.maturation.by_year and source.has(MATURATION)):
        return settings
    newer = {year: curves for year, curves in read_maturation(source).items() if int(year) > after}
    return settings.changed({"maturation.by_year": newer} if newer else {})


def warn_of_later_rows(source: Source) -> None:
    """The stock's settings cut the tables on purpose, but whoever asks for advice expects the newest rows to count."""
    if (last_survey_year := source.settings.survey.last_year) is None:  # reading the tables has warned already
        return
    last_year = source.settings.last_year
    for name, last in (("survey_index.csv", min(last_survey_year, last_year + 1)), ("catch.csv", last_year)):
        table = source.read(name)
        if len(later := table[table["year"] > last]):
            cause = f"rows after {last} are left out, so this is advice for {last_year + 1}."
            warn_at(table, later.index.min(), f"{cause} To use them, put a stock.toml with later years in that folder.")
