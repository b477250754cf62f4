"""A family of rules: one strategy of the scenario, and a range for each of some of its parameters."""

import math
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from mse.errors import InputError, nearest_choice
from mse.runner.simulate import case_of
from mse.scenario.loading import Scenario

STEPS_IN_RANGE = 1000  # at least; values are rounded, so that a rule as printed is the rule that was run
MOST_CORNERS_TRIED = 27

Ranges = Mapping[str, tuple[float, float]]


class Range(NamedTuple):
    low: float
    high: float
    is_whole: bool = False

    def value(self, share: float) -> float:
        """The value that lies a share of the way along."""
        if self.is_whole:
            return min(int(self.low + math.floor(share * (self.high - self.low + 1))), int(self.high))
        digits = -math.floor(math.log10((self.high - self.low) / STEPS_IN_RANGE))
        value = self.low + float(share) * (self.high - self.low)
        return min(max(round(value, digits), self.low), self.high) if 0 < share < 1 else self[share >= 1]

    def share(self, value: float) -> float:
        half_step = 0.5 * self.is_whole
        return (value - self.low + half_step) / (self.high - self.low + 2 * half_step)


@dataclass(frozen=True)
class Family:
    label: str
    table: dict[str, Any]
    ranges: dict[str, Range]

    def values(self, point: np.ndarray) -> dict[str, float]:
        """The parameters at a point of the unit cube."""
        return {key: span.value(float(share)) for (key, span), share in zip(self.ranges.items(), point, strict=True)}

    def point(self, values: Mapping[str, float]) -> np.ndarray:
        return np.array([span.share(values[key]) for key, span in self.ranges.items()])

    def as_written(self) -> np.ndarray | None:
        """The scenario's own rule, if it lies within the ranges."""
        own = {key: _nested(self.table, key) for key in self.ranges}
        inside = (isinstance(own[key], Real) and low <= own[key] <= high for key, (low, high, _) in self.ranges.items())
        return self.point(own) if all(inside) else None


def find_families(scenario: Scenario, strategy: str | None, parameters: Ranges | Mapping[str, Ranges]) -> list[Family]:
    """Checked against the rules, before any is run."""
    if not isinstance(parameters, Mapping) or not parameters:
        raise InputError("Give a parameter to search and its range, as in --parameter rate=0.1:0.4.")
    named = {label: ranges for label, ranges in parameters.items() if isinstance(ranges, Mapping)}
    own = {key: span for key, span in parameters.items() if key not in named}
    if strategy is not None and not own and strategy not in named:
        raise InputError(f"No parameter is given for the strategy '{strategy}'.")
    families = [_family(scenario, label, ranges) for label, ranges in [(strategy, own)] * bool(own) + [*named.items()]]
    if len({family.label for family in families}) < len(families):
        raise InputError("A strategy is searched twice. Give all of its parameters in the same way.")
    return families


def strategy_with(scenario: Scenario, parameters: Sequence[str], label: str | None) -> tuple[str, dict[str, Any]]:
    """Its label and table. Strategies that `vary` made from these parameters count as one, under their table's name."""
    tables = {strategy.label: scenario.strategy_table(strategy.label) for strategy in scenario.strategies}
    varied = "|".join(map(re.escape, parameters))
    merged = {re.sub(rf" ({varied})=\S+", "", name): table for name, table in tables.items()}
    if label is None:
        having = list(merged)
        for parameter in parameters:
            if not (having := [name for name in having if parameter.split(".")[0] in merged[name]]):
                keys = {key for table in tables.values() for key in table} - {"rule"}
                beside = " beside the other parameters" if parameter in keys else ""
                raise InputError(
                    f"{scenario.where}: no strategy has a '{parameter}'{beside}. {nearest_choice(parameter, keys)}"
                )
        if len(having) > 1:
            raise InputError(
                f"{scenario.where}: several strategies have a '{parameters[0]}'. "
                f"Name one with --strategy: {', '.join(having)}."
            )
        label = having[0]
    if label not in merged | tables:
        raise InputError(f"{scenario.where}: there is no strategy '{label}'. {nearest_choice(label, merged)}")
    return label, (merged | tables)[label]


def _family(scenario: Scenario, strategy: str | None, given: Mapping[str, Any]) -> Family:
    if not given:
        raise InputError(f"No parameter is given for the strategy '{strategy}'.")
    ranges = {key: _range(key, span) for key, span in given.items()}
    family = Family(*strategy_with(scenario, list(ranges), strategy), ranges)
    for key, (low, high, _) in ranges.items():
        for bound in (low, high):
            if error := _refusal(scenario, family, key, bound):
                raise InputError(f"Cannot search {key} from {low:g} to {high:g}. {error}")
        if low.is_integer() and high.is_integer() and _takes_whole_numbers(scenario, family, key):
            family = replace(family, ranges=family.ranges | {key: Range(low, high, True)})
    return family


def _range(key: str, span: Any) -> Range:
    try:
        low, high = map(float, () if isinstance(span, str) else span)
    except (TypeError, ValueError):
        raise InputError(f"The range of {key} must be two numbers, but is {span!r}.") from None
    if not 0 < high - low < math.inf:
        raise InputError(
            f"The range of {key} must run from a lower number to a higher one, but is {low:g} to {high:g}."
        )
    return Range(low, high)


def _takes_whole_numbers(scenario: Scenario, family: Family, key: str) -> bool:
    return bool(_refusal(scenario, family, key, family.ranges[key].low + 0.5))


def _refusal(scenario: Scenario, family: Family, key: str, value: float) -> InputError | None:
    """A rule may check its parameters against each other, so a value stands if any corner of the ranges allows it."""
    others = {name: (low, high) for name, (low, high, _) in family.ranges.items() if name != key}
    corners = (dict(zip(others, corner, strict=True)) for corner in product(*others.values()))
    errors = []
    for corner in [{}, *islice(corners, MOST_CORNERS_TRIED if others else 0)]:
        values = {name: int(at) if at.is_integer() else at for name, at in (corner | {key: value}).items()}
        try:
            with warnings.catch_warnings(action="ignore"):
                case_of(scenario.with_strategies({family.label: family.table | values}), 0, 0)
        except InputError as error:
            errors.append(error)
        else:
            return None
    return errors[0]


def _nested(table: Any, key: str) -> Any:
    for part in key.split("."):
        table = table.get(part) if isinstance(table, Mapping) else None
    return table
