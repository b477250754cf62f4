"""A scenario: a stock, and the operating models and strategies that meet on it."""

import os
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import Field

from mse.errors import InputError, nearest_choice
from mse.files.settings import Settings, validated
from mse.plugins import Plugin
from mse.scenario import limits, single_fit
from mse.scenario.cases import OperatingModel, Strategy
from mse.scenario.own_files import announce, files_to_run
from mse.scenario.provenance import check_stocks, stored_scenario
from mse.scenario.tables import TableReader, operating_model_table, strategy_table
from mse.scenario.vary import Grid
from mse.stock.conditioned import ConditionedStock, open_stock

Case = TypeVar("Case", Strategy, OperatingModel)
Tables = Mapping[str, Mapping[str, Any]]


class RunSize(Settings):
    replicates: int = Field(65, ge=1, le=limits.MAX_REPLICATES, description="Simulated futures for each case.")
    years: int = Field(50, ge=1, le=limits.MAX_YEARS, description="Years to project.")
    seed: int = Field(1, ge=0, lt=2**63, description="Fixes every random number of the run.")


class ScenarioFile(RunSize):
    stock: Any = Field(description="A bundled stock's name, or the path of a file from `mse condition`.")
    closed_loop: bool = Field(
        True, strict=True, description="If false, stop at the end of history: fit once, with no rule or model needed."
    )
    operating_models: dict[str, dict[str, Any]] = Field(min_length=1, description="One table for each truth.")
    strategies: dict[str, dict[str, Any]] = Field(min_length=1, description="One table for each strategy.")


@dataclass(frozen=True, eq=False)
class Scenario:
    """A checked scenario, with `vary` expanded. `where` names it in messages; its paths are relative to `folder`."""

    stock: ConditionedStock
    replicates: int
    years: int
    seed: int
    operating_models: tuple[OperatingModel, ...]
    strategies: tuple[Strategy, ...]
    stock_reference: str
    where: str
    folder: Path
    closed_loop: bool = True

    def __post_init__(self) -> None:
        if not self.closed_loop and self.years != 1:
            raise InputError(f"{self.where}: closed_loop = false stops after one fit, so leave out years.")

    @property
    def plugins(self) -> list[Plugin]:
        truths = [plugin for model in self.operating_models for plugin in (model.model, *model.effects)]
        return truths + [strategy.rule for strategy in self.strategies]

    @property
    def reference_weights(self) -> dict[str, float]:
        return {m.label: float(m.options.weight) for m in self.operating_models if m.options.set == "reference"}

    def reference_set(self) -> "Scenario":
        """The same scenario without its robustness models."""
        if not (weights := self.reference_weights):
            raise InputError(f'{self.where}: every operating model has set = "robustness". Make one a reference model.')
        return replace(self, operating_models=tuple(m for m in self.operating_models if m.label in weights))

    def resolved(self) -> dict[str, Any]:
        """The scenario as a file would give it, with every default filled in."""
        return {
            "stock": self.stock_reference,
            **{key: getattr(self, key) for key in RunSize.model_fields},
            **({} if self.closed_loop else {"closed_loop": False}),
            "operating_models": {model.label: operating_model_table(model) for model in self.operating_models},
            "strategies": {strategy.label: strategy_table(strategy) for strategy in self.strategies},
        }

    def strategy_table(self, label: str) -> dict[str, Any]:
        """One strategy's keys and values, to change and hand to `with_strategies`."""
        by_label = {strategy.label: strategy for strategy in self.strategies}
        if label not in by_label:
            raise InputError(f"{self.where}: there is no strategy '{label}'. {nearest_choice(label, by_label)}")
        return strategy_table(by_label[label]) | {"rule": by_label[label].rule}

    def with_strategies(self, tables: Tables) -> "Scenario":
        """The same stock, truths and random numbers under other strategies."""
        grids = _grids(self.where, "strategies", tables)
        size = sum(grid.size for grid in grids)
        limits.check_size(self.where, len(self.operating_models), size, self.replicates, self.years)
        reader = _reader(self.folder, self.closed_loop)
        return replace(self, strategies=_cases(self.where, "strategies", grids, reader.strategy))


def from_result(attributes: Mapping[Any, Any], changes: dict[str, int], where: str, beside: Path) -> Scenario:
    keys, folder = stored_scenario(attributes, where, beside)
    announce(files_to_run(attributes, folder), where)
    scenario = from_keys(keys | changes, where, folder)
    check_stocks(attributes, scenario.stock, scenario.operating_models, where)
    return scenario


def from_keys(keys: dict[str, Any], where: str, folder: Path) -> Scenario:
    if keys.get("closed_loop") is False:
        keys = single_fit.with_defaults(keys)
    file = validated(ScenarioFile, keys, where)
    models = _grids(where, "operating_models", file.operating_models)
    strategies = _grids(where, "strategies", file.strategies)
    limits.check_size(where, sum(g.size for g in models), sum(g.size for g in strategies), file.replicates, file.years)
    stock, reference = _stock(file.stock, where, folder)
    reader = _reader(folder, file.closed_loop)
    return Scenario(
        stock,
        file.replicates,
        file.years,
        file.seed,
        _cases(where, "operating_models", models, reader.operating_model),
        _cases(where, "strategies", strategies, reader.strategy),
        reference,
        where,
        folder,
        file.closed_loop,
    )


def _reader(folder: Path, closed_loop: bool) -> TableReader:
    kinds = () if closed_loop else ("rule", "operating model")
    return TableReader(folder, {(kind, single_fit.NONE): single_fit.stand_in(kind) for kind in kinds})


def _stock(given: Any, where: str, folder: Path) -> tuple[ConditionedStock, str]:
    if isinstance(given, ConditionedStock):
        return given, given.name
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{where}: stock must be a name or a path in quotes, but is {given!r}.")
    with _located(f"{where}: stock"):
        return open_stock(os.fspath(given), folder), os.fspath(given)


def _grids(where: str, section: str, tables: Tables) -> list[Grid]:
    grids = []
    for label, table in tables.items():
        with _located(f"{where}, [{section}.{label}]"):
            grids.append(Grid.of(label, table))
    return grids


def _cases(where: str, section: str, grids: list[Grid], read: Callable[..., Case]) -> tuple[Case, ...]:
    cases: dict[str, Case] = {}
    for grid in grids:
        place = f"{where}, [{section}.{grid.label}]"
        with _located(place):
            tables = list(grid.expand())
        for label, table in tables:
            if not label.strip() or any(unicodedata.category(letter) in ("Cc", "Cs") for letter in label):
                raise InputError(f"{where}: the label {label!r} in {section} is blank or holds a control character.")
            if label in cases:
                raise InputError(f"{place}: the label '{label}' appears twice. Remove the repeated value or table.")
            cases[label] = read(label, table, place)
    return tuple(cases.values())


@contextmanager
def _located(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}".strip()) from None
