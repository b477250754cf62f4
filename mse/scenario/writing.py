"""A scenario as the text of a file that gives the same run."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from mse.files.settings import Settings
from mse.plugins import Plugin
from mse.plugins.origins import LocalFile
from mse.scenario.loading import Scenario
from mse.stock.bundled import bundled_stocks


def python_objects(scenario: Scenario) -> list[str]:
    """The plug-ins and the stock that were given as Python objects, which a file cannot name."""
    names = [p.name for p in scenario.plugins if not (p.is_installed or isinstance(p.origin, LocalFile))]
    stock = scenario.stock_reference
    is_named = stock in bundled_stocks() or (scenario.folder / Path(stock).expanduser()).is_file()
    return list(dict.fromkeys(names if is_named else [*names, stock]))


def scenario_text(scenario: Scenario, folder: Path) -> str:
    """For a file in `folder`, with the keys that were set or differ from their defaults."""
    keys = scenario.resolved()
    for model in scenario.operating_models:
        table = keys["operating_models"][model.label]
        brief = {"model": _reference(model.model, folder)} | _set_keys(table, model.model, model.options)
        if model.effects:
            brief["effects"] = [{"name": _reference(effect, folder)} | effect.given for effect in model.effects]
        keys["operating_models"][model.label] = brief
        if brief.get("stock") and not model.model.accepts("stock"):
            brief["stock"] = _stock(brief["stock"], scenario, folder)
    for strategy in scenario.strategies:
        brief = _set_keys(keys["strategies"][strategy.label], strategy.rule, strategy.options)
        keys["strategies"][strategy.label] = {"rule": _reference(strategy.rule, folder)} | brief
    keys["stock"] = _stock(scenario.stock_reference, scenario, folder)
    return tomli_w.dumps(without_nulls(keys))


def _set_keys(table: Mapping[str, Any], plugin: Plugin, options: Settings) -> dict[str, Any]:
    usual = type(options)().model_dump(mode="json")
    changed = {key: table[key] for key in usual if not plugin.accepts(key) and table[key] != usual[key]}
    return plugin.given | changed


def _reference(plugin: Plugin, folder: Path) -> str:
    origin = plugin.origin
    return (
        f"{_seen_from(folder, Path(origin.path))}:{origin.attribute}" if isinstance(origin, LocalFile) else plugin.name
    )


def _stock(reference: str, scenario: Scenario, folder: Path) -> str:
    path = scenario.folder / Path(reference).expanduser()
    return reference if reference in bundled_stocks() or not path.is_file() else _seen_from(folder, path)


def _seen_from(folder: Path, path: Path) -> str:
    with suppress(ValueError):  # on Windows, another drive has no relative path
        path = Path(os.path.relpath(path.resolve(), folder.resolve()))
    return path.as_posix()


def without_nulls(value: Any) -> Any:
    """TOML has no null. A key that is left out takes its default, which is the null."""
    if isinstance(value, dict):
        return {key: without_nulls(inner) for key, inner in value.items() if inner is not None}
    if isinstance(value, list):
        return [float("nan") if inner is None else without_nulls(inner) for inner in value]
    return value
