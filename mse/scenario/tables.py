"""From one table of a scenario to a strategy or an operating model, and back to the table that a result stores."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from mse.errors import InputError, InputWarning, nearest_choice
from mse.files.settings import validated
from mse.plugins import Plugin, installed
from mse.scenario.cases import OperatingModel, OperatingModelOptions, Strategy, StrategyOptions
from mse.stock.conditioned import ConditionedStock, open_stock

Options = TypeVar("Options", bound=BaseModel)
SHARED_OPTIONS = ("abc_buffer",)  # a rule with a parameter of this name applies the option itself
_HOMES = {
    **dict.fromkeys(["rule", *StrategyOptions.model_fields], "It belongs in a [strategies.NAME] table."),
    **dict.fromkeys(
        ["model", "effects", *OperatingModelOptions.model_fields], "It belongs in an [operating_models.NAME] table."
    ),
    **dict.fromkeys(
        ["stock", "replicates", "years", "seed", "closed_loop"], "It belongs at the top, above the first [table]."
    ),
}


@dataclass
class TableReader:
    """Reads the tables of one scenario. Each plug-in is loaded once, however many tables name it."""

    folder: Path
    known: dict[tuple[str, str | int], Plugin] = field(default_factory=dict)
    stocks: dict[str, ConditionedStock] = field(default_factory=dict)

    def strategy(self, label: str, table: Mapping[str, Any], where: str) -> Strategy:
        rule, options = self._with_options("rule", "rule", table, StrategyOptions, where)
        return Strategy(label, rule, options)

    def operating_model(self, label: str, table: Mapping[str, Any], where: str) -> OperatingModel:
        given = table.get("stock")
        if isinstance(given, ConditionedStock | os.PathLike):
            table = {**table, "stock": given.name if isinstance(given, ConditionedStock) else os.fspath(given)}
        model, options = self._with_options("operating model", "model", table, OperatingModelOptions, where, "effects")
        listed = table.get("effects", [])
        if not isinstance(listed, list | tuple):
            raise InputError(f'{where}: effects must be a list of tables, as in effects = [{{ name = "NAME" }}].')
        effects = []
        for number, entry in enumerate(listed, start=1):
            keys = dict(entry) if isinstance(entry, Mapping) else {"name": entry}
            place = f"{where}, effect {number}"
            effects.append(_configured(self._plugin("effect", "name", keys, place), _without(keys, "name"), place))
        stock = given if isinstance(given, ConditionedStock) else self._stock(options.stock, where)
        return OperatingModel(label, model, tuple(effects), options, stock)

    def _stock(self, reference: str | None, where: str) -> ConditionedStock | None:
        if reference is not None and reference not in self.stocks:
            try:
                self.stocks[reference] = open_stock(reference, self.folder)
            except InputError as error:
                raise InputError(f"{where}: stock: {error}") from None
        return None if reference is None else self.stocks[reference]

    def _with_options(
        self, kind: str, key: str, table: Mapping[str, Any], model: type[Options], where: str, *others: str
    ) -> tuple[Plugin, Options]:
        """A plug-in's own parameter wins over an option of the same name, so a new option breaks no old plug-in."""
        plugin = self._plugin(kind, key, table, where)
        options, parameters = {}, {}
        for name, value in _without(table, key, *others).items():
            if name in model.model_fields and not plugin.accepts(name):
                options[name] = value
                continue
            if not (plugin.accepts(name) or plugin.signature.takes_any_keyword):
                choices = {*model.model_fields, *plugin.signature.parameters, *others, "vary"}
                hint = _HOMES.get(name) or nearest_choice(name, choices)
                raise InputError(f"{where}: unknown key '{name}' for '{plugin.name}'. {hint}")
            if isinstance(value, list) and isinstance(plugin.signature[name].default, int | float):
                _refuse_list(plugin, name, value, where)
            if name in model.model_fields and name not in SHARED_OPTIONS and value != plugin.signature[name].default:
                message = f"'{name}' goes to the {kind} '{plugin.name}', which has a parameter of that name"
                warnings.warn(f"{message}. The general option '{name}' keeps its default.", InputWarning, stacklevel=2)
            parameters[name] = value
        plugin = _configured(plugin, parameters, where)
        shared = [name for name in SHARED_OPTIONS if name in model.model_fields and plugin.accepts(name)]
        options |= {name: plugin.parameters[name] for name in shared}
        return plugin, validated(model, options, where, {"folder": self.folder})

    def _plugin(self, kind: str, key: str, table: Mapping[str, Any], where: str) -> Plugin:
        if table.get(key) is None:
            raise InputError(f"{where}: the key '{key}' is missing. Add it, with one of: {', '.join(installed(kind))}.")
        reference = table[key]
        identity = (kind, reference if isinstance(reference, str) else id(reference))
        if identity not in self.known:
            try:
                plugin = Plugin.load(kind, reference, folder=self.folder)
                _ = plugin.signature
            except InputError as error:
                raise InputError(f"{where}: {key}: {error}") from error.__cause__
            self.known[identity] = plugin
        return self.known[identity]


def strategy_table(strategy: Strategy) -> dict[str, Any]:
    """Every key with its resolved value, as JSON holds it."""
    options = strategy.options.model_dump(mode="json")
    return {"rule": strategy.rule.name} | _beside(strategy.rule, options)


def operating_model_table(model: OperatingModel) -> dict[str, Any]:
    effects = [effect.stored_parameters | {"name": effect.name} for effect in model.effects]
    return {"model": model.model.name, "effects": effects} | _beside(model.model, model.options.model_dump(mode="json"))


def _beside(plugin: Plugin, options: dict[str, Any]) -> dict[str, Any]:
    parameters = _without(plugin.stored_parameters, "rule" if plugin.kind == "rule" else "model")
    return parameters | _without(options, *plugin.signature.parameters)


def _configured(plugin: Plugin, parameters: dict[str, Any], where: str) -> Plugin:
    try:
        configured = plugin.with_parameters(**parameters)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    if isinstance(plugin.target, type):  # a class may check its parameters against each other
        try:
            configured.start()
        except (Exception, SystemExit) as error:
            reason = str(error) if isinstance(error, InputError) else configured.explain(error)
            raise InputError(f"{where}: {plugin.kind} '{plugin.name}': {reason}") from error
    return configured


def _refuse_list(plugin: Plugin, name: str, values: list, where: str) -> None:
    """A list where one number goes is meant as a grid."""
    try:
        plugin.signature[name].validate(values, plugin.folder)
    except InputError:
        raise InputError(f"{where}: {name} takes one value. To try each, write vary.{name} = {values}.") from None


def _without(table: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in keys}
