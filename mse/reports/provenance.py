"""What a result's attributes say of how it was made, for the reader of a report."""

import json
import re
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import tomli_w
from pydantic import BaseModel

from mse.scenario.cases import OperatingModelOptions, StrategyOptions
from mse.scenario.writing import without_nulls

LONGEST_VALUE = 120  # characters; a parameter may hold a whole series

_PASTS = {
    "real": "The past observations are the real ones.",
    "simulated": "The past observations are simulated from the fitted stock with the real sampling design.",
}


def describe_run(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    """A dataset that no run made has no such attributes, and gets empty values."""
    scenario, plugins, software = (
        json.loads(attributes.get(name, "{}")) for name in ("scenario", "plugins", "software")
    )
    past = attributes.get("past")
    return {
        "stock": attributes.get("stock"),
        "past": past
        and _PASTS.get(past, "The past observations are real under some operating models and simulated under others."),
        "scenario": tomli_w.dumps(without_nulls(scenario)),
        "seed": scenario.get("seed"),
        "strategies": scenario.get("strategies", {}),
        "operating_models": scenario.get("operating_models", {}),
        "software": ", ".join(f"{name} {version}" for name, version in software.items()),
        "sources": {f"{name}.py": text for entry in plugins.values() for name, text in entry.get("text", {}).items()},
        "python_objects": [name for name, entry in plugins.items() if entry["from"] == "python"],
    }


def rules_table(strategies: Mapping[str, Mapping[str, Any]], summary: pd.DataFrame) -> pd.DataFrame:
    """Each strategy's rule, and the assessment that it really used: a rule that asks for none gets none."""
    rows = [
        (
            name,
            table["rule"],
            summary.attrs["assessments"][name],
            _settings(table, StrategyOptions(), "rule", "assessment"),
        )
        for name in summary["strategy"].unique()
        if (table := strategies.get(name))
    ]
    return pd.DataFrame(rows, columns=["Strategy", "Rule", "Assessment", "Settings"])


def models_table(models: Mapping[str, Mapping[str, Any]], names: Sequence[str]) -> pd.DataFrame:
    """What each operating model's label stands for."""
    rows = [
        (
            name,
            table["model"],
            _settings(table, OperatingModelOptions(), "model", "effects"),
            "; ".join(f"{e['name']} ({_settings(e, None, 'name')})".removesuffix(" ()") for e in table["effects"]),
        )
        for name in names
        if (table := models.get(name))
    ]
    return pd.DataFrame(rows, columns=["Operating model", "Recruitment", "Settings", "Effects"])


def _settings(table: Mapping[str, Any], defaults: BaseModel | None, *shown_elsewhere: str) -> str:
    """A plug-in's parameters, and the general options that were changed."""
    usual = defaults.model_dump(mode="json") if defaults else {}
    return ", ".join(
        f"{key} = {_brief(value)}"
        for key, value in table.items()
        if key not in shown_elsewhere and value not in (None, [], usual.get(key))
    )


def _brief(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= LONGEST_VALUE else f"{text[:LONGEST_VALUE]}..."


def rerun_commands(file: str, options: Mapping[str, Any]) -> str:
    flags = "".join(f" --{flag} {_quoted(str(value))}" for flag, values in options.items() for value in values if value)
    return f"mse run {_quoted(file)} --out again.nc\nmse report again.nc{flags}"


def _quoted(word: str) -> str:
    """Double quotes work in every shell, Windows' included, unless the word holds something that a shell expands."""
    if re.fullmatch(r"[\w.:/-]+", word):
        return word
    return shlex.quote(word) if re.search(r'["$`\\!]', word) else f'"{word}"'
