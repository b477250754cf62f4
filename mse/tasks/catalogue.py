"""Everything that a scenario or a command can name."""

import ast
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from pydantic import BaseModel

from mse.errors import InputError
from mse.files.text import read_text
from mse.metrics.performance.definitions import METRICS
from mse.plugins import KINDS, Plugin, installed
from mse.plugins.packages import refuse_if_hidden
from mse.plugins.plugin import first_paragraph
from mse.plugins.signature import REQUIRED
from mse.scenario.areas import bundled_areas
from mse.scenario.cases import OperatingModelOptions, StrategyOptions
from mse.stock.bundled import bundled_scenarios, bundled_stocks
from mse.stock.checks.far_catches import far_catch_warnings
from mse.stock.conditioned import open_stock


class Key(NamedTuple):
    name: str
    default: Any
    description: str
    required: bool = False


def available() -> pd.DataFrame:
    """The stocks, scenarios, plug-ins and options at hand, as columns `kind`, `name`, `description` and `keys`.

    `keys` lists an entry's parameters, each with its `name`, `default`, `description` and whether it is `required`.
    """
    rows: list[tuple[str, str, str, list[Key]]] = []
    rows += [("stock", name, _about_stock(name), []) for name in bundled_stocks()]
    rows += [("scenario", name, _opening_comment(path), []) for name, path in bundled_scenarios().items()]
    rows += [("areas", name, _opening_comment(path), []) for name, path in bundled_areas().items()]
    rows += [(kind, name, *_about_plugin(kind, name)) for kind in KINDS if kind != "study" for name in installed(kind)]
    rows += [("study", name, _about_study(name), []) for name in installed("study")]
    rows += [("metric", name, metric.description, []) for name, metric in METRICS.items()]
    rows += [
        ("option", "strategies", "Keys that any strategy takes.", list(option_keys(StrategyOptions))),
        (
            "option",
            "operating_models",
            "Keys that any operating model takes.",
            list(option_keys(OperatingModelOptions)),
        ),
    ]
    return pd.DataFrame(rows, columns=["kind", "name", "description", "keys"])


def option_keys(model: type[BaseModel], above: str = "") -> Iterator[Key]:
    """A settings model's keys, with those of nested tables in dotted form."""
    for name, field in model.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            yield from option_keys(field.annotation, f"{above}{name}.")
        else:
            default = None if field.is_required() else field.get_default(call_default_factory=True)
            yield Key(above + name, default, field.description or "", field.is_required())


def _about_stock(name: str) -> str:
    try:
        stock = open_stock(name)
    except InputError as error:
        return str(error)
    fit = f"Fitted to {stock.first_year}-{stock.last_year}, with {len(stock.draws)} draws."
    return " ".join([fit, *far_catch_warnings(stock.sampling)])


def _opening_comment(path: Path) -> str:
    first = read_text(path).partition("\n")[0]
    return first.lstrip("# ") if first.startswith("#") else ""


def _about_study(name: str) -> str:
    """From its source if that holds the docstring: importing a study would load all that its figures need."""
    entry = installed("study")[name]
    try:
        refuse_if_hidden(entry)
        spec = find_spec(entry.module)
        module = ast.parse(Path(spec.origin or "" if spec else "").read_bytes())
    except (ImportError, OSError, SyntaxError, ValueError):
        module = ast.parse("")
    for node in module.body:
        if isinstance(node, ast.FunctionDef) and node.name == entry.attr:
            return first_paragraph(ast.get_docstring(node))
    try:
        return Plugin.load("study", name).description
    except InputError as error:
        return f"Unusable: {error}"


def _about_plugin(kind: str, name: str) -> tuple[str, list[Key]]:
    """One package's broken plug-in must not hide the others."""
    try:
        plugin = Plugin.load(kind, name)
        parameters = list(plugin.signature.parameters.values())
    except InputError as error:
        return f"Unusable: {error}", []
    keys = [
        Key(p.name, None if p.default is REQUIRED else p.default, p.description, p.default is REQUIRED)
        for p in parameters
    ]
    return plugin.description, keys
