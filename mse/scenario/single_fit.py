"""`closed_loop = false`: simulate the history, fit once, and compare. That is the loop's first year, with no rule."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mse.plugins import Plugin
from mse.plugins.origins import Imported
from mse.plugins.packages import package_digest

NONE = "none"  # the name of both plug-ins below


def mean_recruitment(state: Any) -> float:
    """The historical mean recruitment."""
    return state.stock.mean_recruitment


def take_the_ofl(view: Any) -> float:
    """The retained part of the estimated OFL."""
    return view.assessment.at_fofl.catch


def stand_in(kind: str) -> Plugin:
    function = take_the_ofl if kind == "rule" else mean_recruitment
    return Plugin(kind, Imported(NONE, f"{__name__}:{function.__name__}", "mse", package_digest("mse")), Path())


def with_defaults(keys: Mapping[str, Any]) -> dict[str, Any]:
    """A scenario's keys, with all that such a test need not say."""
    filled = {"years": 1, "operating_models": {"truth": {}}, "strategies": {"assessment": {}}, **keys}
    for section, defaults in (
        ("operating_models", {"model": NONE}),
        ("strategies", {"rule": NONE, "always_assess": True}),
    ):
        if isinstance(tables := filled[section], Mapping):
            filled[section] = {label: _filled(table, defaults) for label, table in tables.items()}
    return filled


def _filled(table: Any, defaults: dict[str, Any]) -> Any:
    if not isinstance(table, Mapping):
        return table
    varied = table["vary"] if isinstance(table.get("vary"), Mapping) else {}
    return {key: value for key, value in defaults.items() if key not in varied and f"vary.{key}" not in table} | {
        **table
    }
