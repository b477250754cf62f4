"""A stock folder: stock.toml and the tidy tables beside it."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from mse.errors import InputError, InputWarning, nearest_choice, warn
from mse.files.toml import read_toml
from mse.stock.bundled import bundled_settings
from mse.stock.checks.plausible import check_biology, check_sizes, check_weights
from mse.stock.checks.unused_keys import unused_keys
from mse.stock.checks.windows import (
    check_reference_years,
    warn_of_blocks_that_end_with_the_data,
    warn_of_years_never_reached,
)
from mse.stock.data.history import last_survey
from mse.stock.settings.general import SurveyYearsUnknown
from mse.stock.settings.keys import dotted
from mse.stock.stock import TABLE_NAMES, AnySettings, Stock, form_of, settings_from
from mse.stock.tables.table_folder import log_years_used


class StockFolder(NamedTuple):
    stock: Stock
    years_used: pd.DataFrame  # see TableFolder.years_used


def read_stock(stock: str | Path, data: str | Path | None = None) -> Stock:
    """As `read_folder`, with the years used from each table written to the log."""
    folder = read_folder(stock, data)
    log_years_used(folder.years_used)
    return folder.stock


def read_folder(stock: str | Path, data: str | Path | None = None, written: AnySettings | None = None) -> StockFolder:
    """The settings and observations of a stock folder, a .toml file or a bundled name.

    The tables are those in `data` (a folder or a workbook), or else those beside the settings. `written` are the
    settings of that file, if they are at hand.
    """
    path = settings_path(stock)
    if data is None and path in bundled_settings().values():
        raise InputError(
            f"The bundled stock '{stock}' holds no observations. Give the folder of its tables with --data."
        )
    tables = read_toml(path)
    given = dotted(tables)
    written = written or _settings(path, tables)
    folder, where = path.parent if data is None else Path(data), str(path)
    try:
        settings, observations, used = form_of(written).read(folder, written, path)
    except SurveyYearsUnknown:
        settings, observations, used = form_of(written).read(folder, _with_survey_years(path), path)
    read = Stock(settings, observations)
    read.expand(where)
    if written.weight_kg:  # a table of weights has been checked line by line
        check_weights(read, where, can_insist=True)
    check_biology(read, where)
    check_sizes(read, where)
    warn_of_years_never_reached(read, where)
    warn_of_blocks_that_end_with_the_data(read, where)
    for sentence in unused_keys(read, given):
        warn(f"{path}: {sentence}")
    check_reference_years(settings, read.first_year + last_survey(read.structure, read.data), where)
    return StockFolder(read, used)


def _with_survey_years(path: Path) -> AnySettings:
    """The settings, once they have met the tables beside them."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        written = read_settings(path)
        return Stock(*form_of(written).read(path.parent, written, path)[:2]).settings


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
    path = settings_path(stock)
    return _settings(path, read_toml(path))


def _settings(path: Path, tables: dict[str, Any], descendants: tuple[Path, ...] = ()) -> AnySettings:
    if "based_on" not in tables:
        return settings_from(tables, str(path))
    base = str(tables.pop("based_on"))
    if path.resolve() in descendants:
        raise InputError(f"{path}: based_on: this stock is based on itself. Name another stock.")
    try:
        base_path = settings_path(path.parent / base if (path.parent / base).exists() else base)
    except InputError as error:
        raise InputError(f"{path}: based_on: {error}") from None
    try:
        return _settings(base_path, read_toml(base_path), (*descendants, path.resolve())).changed(tables, str(path))
    except SurveyYearsUnknown:
        return _with_survey_years(base_path).changed(tables, str(path))


def write_stock(folder: str | Path, stock: Stock) -> None:
    """Write stock.toml and the tables, replacing any that are there. `read_stock` reads them back as they were."""
    write_files(Path(folder), stock_files(stock))


def stock_files(stock: Stock) -> dict[str, str]:
    return stock.form.files(stock.settings, stock.form.tables(stock.settings, stock.observations))


def write_files(folder: Path, files: dict[str, str]) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name in TABLE_NAMES - files.keys():
            (folder / name).unlink(missing_ok=True)  # another stock's table would be read as this one's
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{folder}: the stock cannot be written there ({error.strerror}).") from None
