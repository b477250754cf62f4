"""Files to start from: a scenario, a rule, or a stock folder with simulated observations. Each runs as it is."""

import json
import os
from pathlib import Path
from typing import Literal, get_args

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from mse.errors import InputError, nearest_choice
from mse.files.atomic import check_writable, make_folder
from mse.plugins import Plugin
from mse.simulation.single_year import simulated_observations
from mse.stock.bundled import bundled_stocks
from mse.stock.conditioned import open_stock
from mse.stock.folder import stock_files, write_files
from mse.stock.stock import SHORT, Stock
from mse.stock.tables.columns import SIZES, WEIGHTS
from mse.tasks.king_template import king_settings_text, king_stock

Kind = Literal["scenario", "rule", "stock"]
Template = Literal["snow", "king"]
DEFAULT_STOCK = "snow-crab-2009"
_SUFFIXES = {"scenario": ".toml", "rule": ".py"}

_STOCK_README = """\
# Simulated data

Every observation in this folder is **simulated** (seed {seed}) from {origin}.
None is a real survey or catch. Do not base advice on them.

`mse assess` fits the folder as it is, and `mse condition` turns it into a stock for a scenario. For your own stock,
replace the tables' rows and edit `stock.toml`, whose `description` and `source` label the data as simulated. Delete
every table that you do not replace, or it will be fitted with yours, or in their place. Each fit prints the years that
it used from each table.
"""


def new(
    kind: Kind,
    path: str | Path,
    *,
    stock: str = DEFAULT_STOCK,
    rule: str | None = None,
    seed: int | None = None,
    template: Template | None = None,
) -> Path:
    """Write a commented "scenario" or "rule" file, or a "stock" folder, and return its path. Nothing is replaced.

    Args:
        stock: The conditioned stock to run on, or to simulate observations from.
        rule: For a scenario: a rule to set against the current one, by name or as "file.py:function".
        seed: For a stock: the seed of its observations. By default 1.
        template: For a stock: "snow" (the default) simulates from `stock`. "king" is a small, made-up stock of males,
            with two fleets and a CPUE index, in the general form of stock.toml.
    """
    if kind not in get_args(Kind):
        raise InputError(f"Cannot make a new '{kind}'. {nearest_choice(kind, get_args(Kind))}")
    for option, value, owner in (("rule", rule, "scenario"), ("seed", seed, "stock"), ("kind", template, "stock")):
        if value is not None and kind != owner:
            raise InputError(f"--{option} applies only to a new {owner}.")
    path = _free_path(kind, Path(path).expanduser())
    if kind == "stock":
        write_files(path, _stock_files(path.absolute().name, template, stock, 1 if seed is None else seed))
        return path
    opened = open_stock(stock, Path.cwd())
    is_snow_crab = opened.form is SHORT and "female" in opened.settings.sexes  # as its State rule needs
    values = {"stock": stock if stock in bundled_stocks() or kind == "rule" else _seen_from(path.parent, stock)}
    if kind == "rule":
        values["reference"] = f"{path.name}:cautious"
    else:
        values["rule"] = "" if rule is None else _rule_reference(rule, path.parent)
    templates = Environment(
        loader=PackageLoader("mse.tasks"), undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True
    )
    quoted = {name: value and json.dumps(value, ensure_ascii=False) for name, value in values.items()}
    text = templates.get_template(f"{kind}{_SUFFIXES[kind]}.jinja").render(quoted, is_snow_crab=is_snow_crab)
    make_folder(path.parent)
    check_writable(path, force=False)
    path.write_text(text, encoding="utf-8")
    return path


def _free_path(kind: Kind, path: Path) -> Path:
    if kind in _SUFFIXES and not path.is_dir():
        path = path if path.suffix else path.with_suffix(_SUFFIXES[kind])
        if path.suffix != _SUFFIXES[kind]:
            raise InputError(f"{path}: the name of a {kind} file must end in {_SUFFIXES[kind]}.")
    if path.exists() and not (kind == "stock" and path.is_dir() and not any(path.iterdir())):
        raise InputError(f"{path} already exists. Give a new name, or remove it first.")
    return path


def _rule_reference(rule: str, folder: Path) -> str:
    Plugin.load("rule", rule)
    file, colon, function = rule.rpartition(":")
    return f"{_seen_from(folder, file)}:{function}" if colon else rule


def _seen_from(folder: Path, file: str) -> str:
    """A scenario's paths are relative to its own folder, and the command's to the current one."""
    path = Path(file).expanduser()
    return (path if path.is_absolute() else Path(os.path.relpath(path, folder))).as_posix()


def _stock_files(name: str, template: Template | None, reference: str, seed: int) -> dict[str, str]:
    if seed < 0:
        raise InputError(f"The seed cannot be negative, but is {seed}.")
    if template not in (None, *get_args(Template)):
        raise InputError(f"There is no stock template '{template}'. {nearest_choice(template, get_args(Template))}")
    if template == "king" and reference != DEFAULT_STOCK:
        raise InputError("Give --kind king or --stock, not both: each says what to simulate.")
    return _king_stock(name, seed) if template == "king" else _simulated_stock(name, reference, seed)


def _king_stock(name: str, seed: int) -> dict[str, str]:
    stock = king_stock(seed)
    tables = stock.form.tables(stock.settings, simulated_observations(stock, seed))
    del tables[WEIGHTS]  # they stand in stock.toml
    tables = {file: table.round(4) for file, table in tables.items()}
    tables[SIZES] = _column_for_each_size(tables[SIZES])
    text = king_settings_text().replace(json.dumps(stock.name), json.dumps(name, ensure_ascii=False), 1)
    readme = _STOCK_README.format(origin="the made-up values in `stock.toml`", seed=seed)
    return stock.form.files(stock.settings, tables) | {"stock.toml": text, "README.md": readme}


def _column_for_each_size(table: pd.DataFrame) -> pd.DataFrame:
    rows = [column for column in table if column not in ("size_mm", "proportion")]
    return table.pivot(index=rows, columns="size_mm", values="proportion").rename(columns="{:g}".format).reset_index()


def _simulated_stock(name: str, reference: str, seed: int) -> dict[str, str]:
    stock = open_stock(reference, Path.cwd())
    labels = {
        "name": name,
        "description": f"SIMULATED observations of {stock.name}; not real data",
        "source": f"Simulated by `mse new stock`, seed {seed}. Settings of {stock.name}: {stock.settings.source}",
    }
    # The simulated tables end where the stock does. A cut left in the file would cut the user's own surveys.
    settings = stock.settings.changed(labels | {"survey.last_year": None})
    files = stock_files(Stock(settings, simulated_observations(stock, seed)))
    origin = f"the fitted stock `{stock.name}`,\nwith that stock's survey years, CVs and sample sizes"
    return files | {"README.md": _STOCK_README.format(origin=origin, seed=seed)}
