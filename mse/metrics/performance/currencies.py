"""Where a strategy and the truth count different males, an estimate of MMB is not an estimate of the true MMB."""

from collections.abc import Mapping
from typing import Any

from mse.scenario.stored import stored_keys
from mse.stock.settings.keys import dotted

IN_A_CURRENCY = ("mmb_est", "b35_est", "f35_est", "mmb_history_est")


def mismatched_currencies(attributes: Mapping[Any, Any]) -> set[tuple[str, str]]:
    """The pairs of operating model and strategy whose currencies differ, from a result's attributes."""
    scenario = stored_keys(attributes)
    stock = attributes.get("stock_currency", "the stock's")
    pairs = set()
    for model, truth in scenario.get("operating_models", {}).items():
        underlying = _changed(truth, "truth") or stock
        for strategy, table in scenario["strategies"].items():
            assumed = (_changed(table, "assumptions") or stock) if table.get("assessment") == "full" else underlying
            if _name(table.get("currency") or assumed) != _name(truth.get("currency") or underlying):
                pairs.add((model, strategy))
    return pairs


def true_currencies(attributes: Mapping[Any, Any]) -> dict[str, str]:
    """The males that each operating model counts: "mature", or the size in mm that they are over."""
    scenario = stored_keys(attributes)
    stock = attributes.get("stock_currency", "mature")
    return {
        model: _name(truth.get("currency") or _changed(truth, "truth") or stock)
        for model, truth in scenario.get("operating_models", {}).items()
    }


def _changed(table: Mapping[str, Any], key: str) -> object:
    changes = table.get(key)
    return dotted(changes).get("reference.currency") if isinstance(changes, Mapping) else None


def _name(currency: object) -> str:
    return str(currency).removesuffix(".0")
