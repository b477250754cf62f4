"""`vary`: one table of a scenario becomes one table for each combination of the values listed."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from mse.errors import InputError, nearest_choice
from mse.scenario.limits import MAX_KEYS_IN_TABLE, MAX_VARIED_KEYS

LONGEST_VALUE_IN_LABEL = 60
Keys = tuple[str | int, ...]


@dataclass(frozen=True)
class Axis:
    name: str
    keys: Keys
    values: Any


@dataclass(frozen=True)
class Grid:
    """A table without its `vary` keys, and the axes that they span."""

    label: str
    table: dict[str, Any]
    axes: tuple[Axis, ...]

    @classmethod
    def of(cls, label: str, given: Mapping[str, Any]) -> "Grid":
        if len(given) > MAX_KEYS_IN_TABLE:
            raise InputError(f"the table has {len(given):,} keys, over the limit of {MAX_KEYS_IN_TABLE:,}.")
        table: dict[str, Any] = {}
        for key, value in given.items():
            table = _with_value(table, _locate(table, tuple(str(key).split("."))), value, replace=True)
        leaves = list(_leaves(table.pop("vary", {}), ()))
        axes = [Axis(".".join(keys).removeprefix("effects."), _locate(table, keys), values) for keys, values in leaves]
        if isinstance(table.get("effects"), list | tuple):
            table["effects"] = effects = [dict(e) if isinstance(e, Mapping) else e for e in table["effects"]]
            for position, effect in enumerate(effects):
                for keys, values in _leaves(effect.pop("vary", {}) if isinstance(effect, dict) else {}, ()):
                    name = ".".join([_text(effect.get("name", "effect")), *keys])
                    axes.append(Axis(name, ("effects", position, *keys), values))
        if len(axes) > MAX_VARIED_KEYS:
            raise InputError(f"{len(axes):,} keys vary, over the limit of {MAX_VARIED_KEYS}. Vary fewer in one table.")
        return cls(label, table, tuple(axes))

    @property
    def size(self) -> int:
        return math.prod(len(axis.values) for axis in self.axes)

    def expand(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """Each label and table. The last axis changes fastest."""
        for choice in product(*(enumerate(axis.values, start=1) for axis in self.axes)):
            words, table = [self.label], self.table
            for axis, (position, value) in zip(self.axes, choice, strict=True):
                text = _text(value)
                words.append(f"{axis.name}={text if len(text) <= LONGEST_VALUE_IN_LABEL else f'#{position}'}")
                table = _with_value(table, axis.keys, value, replace=False)
            yield " ".join(words), table


def _leaves(vary: Any, keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(vary, Mapping):
        for key, inner in vary.items():
            yield from _leaves(inner, (*keys, *str(key).split(".")))
    elif not keys:
        raise InputError("vary must name a key, as in vary.rate = [0.1, 0.2].")
    elif not isinstance(vary, list | tuple | range | np.ndarray) or len(vary) == 0:
        raise InputError(f"vary.{'.'.join(keys)} must be a list of one or more values, such as [0.1, 0.2].")
    else:
        yield keys, vary.tolist() if isinstance(vary, np.ndarray) else vary


def _locate(table: dict[str, Any], keys: tuple[str, ...]) -> Keys:
    """Effects are a list, so `effects.NAME.key` needs the position of the effect with that name."""
    if keys[0] != "effects" or len(keys) == 1:
        return keys
    effects = table.get("effects")
    listed = effects if isinstance(effects, list | tuple) else []
    names = [_text(effect.get("name") if isinstance(effect, Mapping) else effect) for effect in listed]
    for position, name in enumerate(names):
        parts = tuple(name.split("."))
        if keys[1 : 1 + len(parts)] == parts and len(keys) > 1 + len(parts):
            if names.count(name) > 1:
                raise InputError(f"the effect '{name}' is listed twice. Put vary inside the table of the one you mean.")
            return ("effects", position, *keys[1 + len(parts) :])
    raise InputError(
        f"'{'.'.join(keys)}' is not a parameter of one of this table's effects. "
        f'Write effects = [{{ name = "NAME", vary.KEY = [...] }}]. {nearest_choice(keys[1], names) if names else ""}'
    )


def _with_value(table: Any, keys: Keys, value: Any, *, replace: bool, above: str = "") -> Any:
    """A copy of nested tables with one more value. The tables given are not changed."""
    key, rest = keys[0], keys[1:]
    if isinstance(key, int):
        effect = table[key] if isinstance(table[key], Mapping) else {"name": table[key]}
        return [*table[:key], _with_value(effect, rest, value, replace=replace, above=above), *table[key + 1 :]]
    if not isinstance(table, Mapping):
        raise InputError(f"{above.rstrip('.')} is a single value, so it has no key '{key}'.")
    if rest:
        inner = {} if table.get(key) is None else table[key]
        value = _with_value(inner, rest, value, replace=replace, above=f"{above}{key}.")
    elif key in table and not replace:
        raise InputError(f"{above}{key} is both set and varied. Remove one of the two.")
    return {**table, key: value}


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return json.dumps(value)
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{key}={_text(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(_text, value)) + "]"
    return getattr(value, "__name__", None) or str(value)
