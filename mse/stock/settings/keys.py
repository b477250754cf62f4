"""Dotted keys, such as "growth.slope.male", and how they change a table of settings."""

import re
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from mse.errors import InputError
from mse.files.settings import types_at
from mse.stock.settings.parameter import SEXES, BySex

SEX = re.compile(r"\.(fe)?male\b")


def set_keys(table: dict[str, Any], changes: Mapping[str, Any]) -> None:
    """A value given for one sex is that sex's own, as in a file, unless `shared` is given too."""
    for key, value in sorted(dotted(changes).items(), key=lambda change: change[0].endswith(".shared")):
        _set(table, key.split("."), value)


def add_change(changes: dict[str, Any], key: str, value: Any) -> None:
    """Add to nested tables of changes that are yet to be made. The latest comes last, so that it prevails."""
    first, _, rest = key.partition(".")
    earlier = changes.pop(first, {})
    if rest:
        changes[first] = earlier if isinstance(earlier, dict) else {} if earlier == "none" else {"value": earlier}
        add_change(changes[first], rest, value)
    else:
        changes[first] = "none" if value is None else value


def _set(table: dict[str, Any], path: list[str], value: Any) -> None:
    key, *rest = path
    if "shared" in table and isinstance(table.get("male"), dict) and key not in BySex.model_fields:
        for sex in SEXES:  # a key that names no sex is for both
            _set(table[sex], path, value)
        return
    if key in SEXES and table.get("shared"):
        table["shared"] = False
    if rest:
        if not isinstance(table.get(key), dict):
            table[key] = {}
        _set(table[key], rest, value)
    elif value is None or value == "none":
        if table.pop(key, None) is None:
            table[key] = None  # so that a misspelt key is still refused
    elif isinstance(table.get(key), dict) and isinstance(value, int | float):
        _set_value(table, key, value)
    else:
        table[key] = value


def _set_value(table: dict[str, Any], key: str, number: float) -> None:
    """A bare number changes a parameter's value and leaves its bounds and prior alone."""
    node = table[key]
    if "value" in node:
        node["value"] = number
        for name in ("times", "lower", "upper", "prior_mean", "prior_sd", "prior_scale") if "times" in node else ():
            node.pop(name, None)  # the number is the value itself, and these were the multiple's
    elif isinstance(node.get("male"), dict):
        _set_value(node, "female", number)
        _set_value(node, "male", number)
    else:
        table[key] = number


def dotted(table: Mapping[str, Any]) -> dict[str, Any]:
    """Nested tables as one table with dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            flat |= {f"{key}.{inner}": leaf for inner, leaf in dotted(value).items()}
        else:
            flat[str(key)] = value
    return flat


def is_under(key: str, table: str) -> bool:
    return f"{key}.".startswith(f"{table}.")


def taken(changes: dict[str, Any], table: str) -> dict[str, Any]:
    """Remove the keys within `table` from `changes`, and return them without that start."""
    return {key[len(table) + 1 :]: changes.pop(key) for key in list(changes) if key.startswith(f"{table}.")}


def by_sex_table(key: str, settings: BaseModel) -> tuple[str, BySex, str] | None:
    """The key of the table by sex through which `key` passes, that table, and the rest of `key`."""
    node: Any = settings
    parts = key.split(".")
    for depth, part in enumerate(parts, start=1):
        node = {str(k): v for k, v in node.items()}.get(part) if isinstance(node, dict) else getattr(node, part, None)
        if isinstance(node, BySex):
            return ".".join(parts[:depth]), node, ".".join(parts[depth:])
    return None


def depth_known(schema: type[BaseModel], key: str) -> int:
    """How many parts of `key`, from the first, are keys of the schema."""
    types: list[Any] = [schema]
    parts = key.split(".")
    for depth, part in enumerate(parts):
        if part not in BySex.model_fields:  # the sex may be left out
            types = [inner for kind in types for inner in (types_at(kind, ["male"]) if _is_by_sex(kind) else [kind])]
        types = [inner for kind in types for inner in types_at(kind, [part])]
        if not types:
            return depth
    return len(parts)


def _is_by_sex(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, BySex)


def for_each_sex(key: str, settings: Any) -> list[str]:
    """Where the sexes have parameters of their own, a key that names neither means both."""
    table, by_sex, rest = by_sex_table(key, settings) or ("", None, "")
    if by_sex is None or by_sex.shared or not rest or rest.split(".")[0] in BySex.model_fields:
        return [key]
    return [f"{table}.{sex}.{rest}" for sex in settings.sexes]


def settled(key: str, where: str, hint: str = "") -> InputError:
    return InputError(
        f"{where}: {key} is settled when a stock is conditioned. {hint}"
        "To change it, edit stock.toml and condition the stock again."
    )
