"""The reference and robustness sets in words, from the `attrs` of a summary or a comparison."""

from collections.abc import Mapping
from typing import Any


def model_heading(name: str, attributes: Mapping[Any, Any]) -> str:
    if attributes.get("pooled"):
        return "Pooled reference set"
    return f"{'Robustness' if name in attributes.get('robustness', ()) else 'Operating'} model {name}"


def where_limits_apply(attributes: Mapping[Any, Any]) -> str:
    if attributes.get("pooled"):
        return "on the pooled reference set"
    return f"under every {'reference' if attributes.get('robustness') else 'operating'} model"


def set_notes(attributes: Mapping[Any, Any]) -> list[str]:
    notes = []
    if attributes.get("pooled"):
        shares = ", ".join(f"'{name}' {100 * weight:.3g}%" for name, weight in attributes["weights"].items())
        notes.append(f"The pooled reference set weighs its models so: {shares}.")
    if robustness := attributes.get("robustness"):
        notes.append(f"Robustness models are never pooled or held to limits: {', '.join(map(repr, robustness))}.")
    return notes
