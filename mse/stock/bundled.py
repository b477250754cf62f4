"""Stocks and scenarios that installed packages offer by name, through the `mse.bundles` entry points."""

from functools import cache
from importlib.metadata import entry_points
from pathlib import Path

from mse.plugins.packages import package_folder


@cache
def _folders() -> list[Path]:
    return [folder for entry in entry_points(group="mse.bundles") if (folder := package_folder(entry))]


def bundled(pattern: str) -> dict[str, Path]:
    return {path.stem: path for folder in _folders() for path in sorted(folder.glob(pattern))}


def bundled_scenarios() -> dict[str, Path]:
    return bundled("*.toml")


def bundled_stocks() -> dict[str, Path]:
    """Conditioned stocks, ready for a scenario."""
    return bundled("stocks/*.nc")


def bundled_settings() -> dict[str, Path]:
    """Model settings, which need a folder of observations to be fitted."""
    return bundled("stocks/*.toml")
