"""A stock folder: stock.toml and the tidy tables beside it."""

from pathlib import Path
from typing import Any

from mse.errors import InputError, nearest_choice
from mse.files.settings import validated
from mse.files.toml import read_toml
from mse.stock.bundled import bundled_settings
from mse.stock.observations import Observations
from mse.stock.plausible import check_biology
from mse.stock.settings import StockSettings
from mse.stock.tables.biology import fill_moults, read_maturation, read_moults, read_weights
from mse.stock.tables.fishery import fill_fishery
from mse.stock.tables.source import Source
from mse.stock.tables.survey import fill_survey
from mse.stock.windows import check_reference_years, warn_of_years_never_reached
from mse.stock.writing import write_stock

__all__ = ["read_observations", "read_settings", "read_stock", "settings_path", "write_stock"]


def read_stock(stock: str | Path, data: str | Path | None = None) -> tuple[StockSettings, Observations]:
    """The settings and observations of a stock folder, a .toml file or a bundled name.

    The tables are those in `data`, or else those beside the settings.
    """
    path = settings_path(stock)
    if data is None and path in bundled_settings().values():
        raise InputError(
            f"The bundled stock '{stock}' holds no observations. Give the folder of its tables with --data."
        )
    folder = path.parent if data is None else Path(data)
    settings = _with_biology(read_settings(path), [folder, path.parent], str(path))
    check_biology(settings, str(path))
    warn_of_years_never_reached(settings, str(path))
    observations = read_observations(folder, settings)
    check_reference_years(settings, observations, str(path))
    return settings, observations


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


def read_settings(stock: str | Path) -> StockSettings:
    """With the key `based_on`, a file gives only what differs from a bundled stock or from another file."""
    return _settings(settings_path(stock), ())


def _settings(path: Path, descendants: tuple[Path, ...]) -> StockSettings:
    tables = read_toml(path)
    if "based_on" not in tables:
        return validated(StockSettings, tables, str(path))
    base = str(tables.pop("based_on"))
    if path.resolve() in descendants:
        raise InputError(f"{path}: based_on: this stock is based on itself. Name another stock.")
    try:
        base_path = settings_path(path.parent / base if (path.parent / base).exists() else base)
    except InputError as error:
        raise InputError(f"{path}: based_on: {error}") from None
    return _settings(base_path, (*descendants, path.resolve())).changed(tables, str(path))


def read_observations(folder: Path, settings: StockSettings) -> Observations:
    """The tables of `folder`, as the model in `settings` uses them."""
    source = Source(folder, settings)
    source.warn_of_misnamed_tables()
    moults = read_moults(source)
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
    return observations


def _with_biology(settings: StockSettings, folders: list[Path], where: str) -> StockSettings:
    """Weights and yearly maturation are settings, but long enough to be kept in tables."""
    sources = [Source(folder, settings) for folder in folders]
    changes: dict[str, Any] = {}
    if settings.weight_kg is None:
        changes["weight_kg"] = read_weights(next((s for s in sources if s.has("weight_at_size.csv")), sources[0]))
    with_maturation = [source for source in sources if source.has("terminal_molt_probability.csv")]
    if with_maturation and not settings.maturation.by_year:
        changes["maturation.by_year"] = read_maturation(with_maturation[0])
    return settings.changed(changes, where)
