"""What a result records of the code and files behind it, and the checks that a rerun makes against that record."""

import json
import logging
import platform
import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from mse import __version__
from mse.errors import InputError, InputWarning
from mse.files.nesting import json_table
from mse.plugins import Plugin, installed
from mse.plugins.origins import LocalFile
from mse.plugins.packages import package_digest
from mse.scenario.cases import OperatingModel
from mse.scenario.changes import checked_changes, true_stock_of
from mse.scenario.own_files import check_unchanged, imported_files
from mse.scenario.single_fit import NONE
from mse.scenario.stored import TRUE_TARGETS
from mse.stock.bundled import bundled_stocks
from mse.stock.conditioned import ConditionedStock, bundled_name
from mse.stock.stock import Stock

OWN_STOCKS = "operating_model_stock_digests"

log = logging.getLogger("mse")


@cache
def software() -> dict[str, str]:
    """The versions on which a run's numbers depend."""
    own = {"crab-mse": __version__, "crab-mse source": package_digest("mse")[:12]}
    python = {"python": ".".join(platform.python_version_tuple()[:2])}
    return own | python | {name: version(name) for name in ("numpy", "scipy", "numba")}


def differences(theirs: Mapping[str, str]) -> str:
    """How other software versions differ from these; empty if they do not."""
    ours = software()
    return ", ".join(
        f"{name} {theirs.get(name)} (here {ours[name]})" for name in ours if theirs.get(name) != ours[name]
    )


def describe(plugins: list[Plugin], stock: ConditionedStock, stock_reference: str, folder: Path) -> dict[str, str]:
    """The attributes that a rerun checks. A local file's text is kept for the reader, and is never run."""
    code: dict[str, dict[str, Any]] = {}
    for plugin in plugins:
        origin = plugin.origin
        if isinstance(origin, LocalFile):
            code[plugin.name] = {"from": "file", "digest": origin.digest, "text": origin.sources}
            if imports := imported_files(origin):
                code[plugin.name]["imports"] = imports
        elif plugin.is_installed:
            code.setdefault(plugin.name, {"from": "installed", "kind": plugin.kind, "digest": origin.digest})
        else:
            code[plugin.name] = {"from": "python", "kind": plugin.kind}
    currency = str(stock.settings.reference.currency)
    attributes = {"stock": stock.name, "stock_digest": stock.digest, "stock_currency": currency}
    attributes |= {"software": json.dumps(software()), "plugins": json.dumps(code)}
    if stock_reference not in bundled_stocks() or any(entry["from"] == "file" for entry in code.values()):
        attributes["scenario_folder"] = str(folder)
    return attributes


def describe_own_stocks(models: Sequence[OperatingModel], folder: Path) -> dict[str, str]:
    """The same for the operating models whose truth is another fit."""
    attributes = {OWN_STOCKS: json.dumps({model.label: model.stock.digest for model in models if model.stock})}
    is_bundled = all(model.options.stock in bundled_stocks() for model in models if model.stock)
    return attributes if is_bundled else attributes | {"scenario_folder": str(folder)}


def true_stock(stock: ConditionedStock, model: OperatingModel) -> Stock:
    """The scenario's stock, or the operating model's own, with that model's changes."""
    fitted = model.stock or stock
    where = f"operating_models.{model.label}.truth"
    return true_stock_of(fitted, checked_changes(model.options.truth, where, fitted, in_truth=True), where)


def describe_targets(stock: ConditionedStock, models: Sequence[OperatingModel]) -> dict[str, str]:
    """What each operating model's true B35 is, which its `truth` can change."""
    targets: dict[str, dict[str, Any]] = {}
    for model in models:
        settings = true_stock(stock, model).structure.settings
        reference = settings.reference
        targets[model.label] = {"tier": reference.tier}
        if reference.tier == 4:
            past = range(settings.first_year, settings.last_year + 1)
            years = past[reference.biomass_years.positions(past.start, len(past))]
            targets[model.label]["years"] = [years[0], years[-1]]
        else:
            targets[model.label]["spawning_ratio"] = reference.spawning_ratio
    return {TRUE_TARGETS: json.dumps(targets)}


def stored_scenario(attributes: Mapping[Any, Any], where: str, beside: Path) -> tuple[dict[str, Any], Path]:
    """A result's scenario, and the folder (the first one, or the result's own) in which its files are unchanged."""
    try:
        keys, code, versions = (json_table(attributes[name]) for name in ("scenario", "plugins", "software"))
        files = {name: code[name] for name in _references(keys) if code[name]["from"] == "file"}
        for name in _references(keys):
            _check_origin(name, code[name], where)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(f"{where} holds no readable scenario, so it cannot be run again.") from None
    if changed := differences(versions):
        _warn(f"{where} was made with {changed}. The numbers may differ.")
    named = str(keys.get("stock"))
    if (today := bundled_name(named, str(attributes.get("stock_digest")))) != named:
        log.info(f"The stock that {where} calls '{named}' is now named '{today}'.")
        keys["stock"] = today
    own = [keys["operating_models"].get(label, {}) for label in json_table(attributes.get(OWN_STOCKS, "{}"))]
    faults, stocks = [], [str(table.get("stock")) for table in (keys, *own)]
    for folder in (Path(str(attributes.get("scenario_folder", beside))), beside):
        try:
            _check_files(files, stocks, folder)
        except InputError as error:
            faults.append(str(error))
        else:
            return keys, folder
    raise InputError(f"{where} cannot be run again: {faults[0]} Restore the file, there or beside the result.")


def check_stocks(
    attributes: Mapping[Any, Any], stock: ConditionedStock, models: Sequence[OperatingModel], where: str
) -> None:
    own = json_table(attributes.get(OWN_STOCKS, "{}"))
    digests = [(stock, attributes.get("stock_digest")), *((m.stock, own.get(m.label)) for m in models if m.stock)]
    for changed in (one for one, digest in digests if one.digest != digest):
        raise InputError(
            f"{where} cannot be run again: the stock '{changed.name}' has changed since. "
            "Restore it, or run the scenario file for new numbers."
        )


def _references(keys: dict[str, Any]) -> Iterator[str]:
    for table in keys["operating_models"].values():
        if any(key.startswith("effects.") for key in table):
            raise ValueError("such a key could put other code in an effect's place, and no run stores one")
        yield table["model"]
        yield from (effect["name"] for effect in table["effects"])
    yield from (table["rule"] for table in keys["strategies"].values())


def _check_origin(name: str, entry: dict[str, Any], where: str) -> None:
    if entry["from"] == "file" or name == NONE:
        return
    if entry["from"] == "python":
        raise InputError(
            f"{where} cannot be run again from the result alone: its {entry['kind']} '{name}' was a Python object. "
            "Call mse.run with that object."
        )
    if name not in installed(entry["kind"]):
        raise InputError(f"{where} cannot be run again: the {entry['kind']} '{name}' is not installed.")
    if Plugin.load(entry["kind"], name).origin.digest != entry["digest"]:
        _warn(
            f"The package of the {entry['kind']} '{name}' has changed since {where} was made. The numbers may differ."
        )


def _check_files(records: dict[str, dict[str, Any]], stocks: list[str], folder: Path) -> None:
    """Files are compared as text, before any of them runs."""
    for reference, record in records.items():
        check_unchanged(reference, record, folder)
    for stock in stocks:
        if stock not in bundled_stocks() and not (folder / Path(stock).expanduser()).exists():
            raise InputError(f"there is no stock file {folder / stock}.")


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)
