"""A stock folder: stock.toml and the tidy tables beside it."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from mse.errors import InputError, nearest_choice, warn
from mse.files.toml import read_toml
from mse.stock.bundled import bundled_settings
from mse.stock.checks.plausible import check_biology, check_sizes, check_weights
from mse.stock.checks.windows import check_reference_years, warn_of_years_never_reached
from mse.stock.data import history
from mse.stock.described import AnyObservations, AnySettings, described, settings_from
from mse.stock.short_form.observations import Observations, last_survey
from mse.stock.short_form.settings import StockSettings, dotted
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
from mse.stock.short_form.unused_keys import idle_keys
from mse.stock.tables.reading import add_weights, series_data_of
from mse.stock.tables.source import GeneralSource
from mse.stock.tables.table_folder import log_years_used
from mse.stock.writing import write_stock

__all__ = ["read_folder", "read_observations", "read_settings", "read_stock", "settings_path", "write_stock"]


class StockFolder(NamedTuple):
    settings: AnySettings
    observations: AnyObservations
    years_used: pd.DataFrame  # see TableFolder.years_used


def read_stock(stock: str | Path, data: str | Path | None = None) -> tuple[AnySettings, AnyObservations]:
    """As `read_folder`, with the years used from each table written to the log."""
    settings, observations, used = read_folder(stock, data)
    log_years_used(used)
    return settings, observations


def read_folder(stock: str | Path, data: str | Path | None = None) -> StockFolder:
    """The settings and observations of a stock folder, a .toml file or a bundled name.

    The tables are those in `data` (a folder or a workbook), or else those beside the settings.
    """
    path = settings_path(stock)
    if data is None and path in bundled_settings().values():
        raise InputError(
            f"The bundled stock '{stock}' holds no observations. Give the folder of its tables with --data."
        )
    source = _source(path.parent if data is None else Path(data), read_settings(path), path.parent)
    source.warn_of_misnamed_tables()
    elsewhere = _add_biology(source, path) if isinstance(source, Source) else add_weights(source, path)
    settings = source.settings
    check_biology(settings, str(path))
    check_sizes(settings, str(path))
    warn_of_years_never_reached(settings, str(path))
    for doubt in idle_keys(settings, dotted(read_toml(path))):
        warn(f"{path}: {doubt}")
    observations = _observations(source)
    if isinstance(observations, Observations):
        last = last_survey(observations)
    else:
        last = history.last_survey(*described(settings, observations))
    check_reference_years(settings, settings.first_year + last, str(path))
    return StockFolder(settings, observations, pd.concat([source.years_used(), *elsewhere], ignore_index=True))


def settings_path(stock: str | Path) -> Path:
    path, bundled = Path(stock), bundled_settings()
    if (path / "stock.toml").is_file():
        return path / "stock.toml"
    if path.is_file() and path.suffix.lower() == ".toml":
        return path
    if str(stock) in bundled:
        return bundled[str(stock)]
    if path.is_dir():
        raise InputError(f"{path}: this folder has no stock.toml. `mse new stock` or `mse import-gmacs` writes one.")
    if path.exists():
        raise InputError(f"{path}: this is not a stock's settings. Give a stock folder or its stock.toml.")
    raise InputError(
        f"'{stock}' is not a stock folder, a .toml file or a bundled stock. {nearest_choice(stock, bundled)}"
    )


def read_settings(stock: str | Path) -> AnySettings:
    """With the key `based_on`, a file gives only what differs from a bundled stock or from another file."""
    return _settings(settings_path(stock), ())


def _settings(path: Path, descendants: tuple[Path, ...]) -> AnySettings:
    tables = read_toml(path)
    if "based_on" not in tables:
        return settings_from(tables, str(path))
    base = str(tables.pop("based_on"))
    if path.resolve() in descendants:
        raise InputError(f"{path}: based_on: this stock is based on itself. Name another stock.")
    try:
        base_path = settings_path(path.parent / base if (path.parent / base).exists() else base)
    except InputError as error:
        raise InputError(f"{path}: based_on: {error}") from None
    return _settings(base_path, (*descendants, path.resolve())).changed(tables, str(path))


def read_observations(folder: Path, settings: AnySettings) -> AnyObservations:
    """The tables of `folder`, as the model in `settings` uses them."""
    return _observations(_source(folder, settings))


def _source(folder: Path, settings: AnySettings, settings_folder: Path | None = None) -> Source | GeneralSource:
    if isinstance(settings, StockSettings):
        return Source(folder, settings, settings_folder)
    return GeneralSource(folder, settings, settings_folder)


def _observations(source: Source | GeneralSource) -> AnyObservations:
    if isinstance(source, GeneralSource):
        return series_data_of(source)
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
    check_weights(settings, str(path))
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
