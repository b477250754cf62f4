"""Dotted keys, and the changes that they make."""

from collections.abc import Iterator
from typing import Any

from mse.stock.conditioned import ConditionedStock
from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.parameter import SEXES, BySex
from mse.stock.settings.values import Estimate

Changes = Iterator[tuple[str, Any]]


def is_under(key: str, table: str) -> bool:
    return f"{key}.".startswith(f"{table}.")


def taken(changes: dict[str, Any], table: str) -> dict[str, Any]:
    """Remove the keys within `table` from `changes`, and return them without that start."""
    return {key[len(table) + 1 :]: changes.pop(key) for key in list(changes) if key.startswith(f"{table}.")}


def by_sex_table(key: str, settings: GeneralSettings) -> tuple[str, BySex, str] | None:
    """The key of the table by sex through which `key` passes, that table, and the rest of `key`."""
    node: Any = settings
    parts = key.split(".")
    for depth, part in enumerate(parts, start=1):
        node = {str(k): v for k, v in node.items()}.get(part) if isinstance(node, dict) else getattr(node, part, None)
        if isinstance(node, BySex):
            return ".".join(parts[:depth]), node, ".".join(parts[depth:])
    return None


def of_each_sex(key: str, table: BySex, sexes: tuple[str, ...], sex: str | None = None) -> list[tuple[str, Any]]:
    """The key and the setting of that sex, or else of each. What the sexes share stays shared."""
    if sex is None and table.shared:
        return [(key, table.male)]
    return [(f"{key}.{one}", getattr(table, one)) for one in ([sex] if sex else sexes)]


def split_sex(key: str) -> tuple[str, str | None, str]:
    """A short key such as q.male.value, as its parameter, its sex and the rest."""
    parameter, *rest = key.split(".")
    sex = rest.pop(0) if rest and rest[0] in SEXES else None
    return parameter, sex, ".".join(rest)


def fitted(stock: ConditionedStock, key: str, setting: Estimate) -> float:
    return stock.estimates.get(setting.name or key, setting.value)
