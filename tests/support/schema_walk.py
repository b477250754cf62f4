"""Every key of a settings class, with other values to try for it."""

from collections.abc import Iterator, Mapping
from types import UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

from pydantic import BaseModel


def _kinds(annotation) -> list:
    if get_origin(annotation) is Annotated:
        return _kinds(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [kind for option in get_args(annotation) for kind in _kinds(option)]
    return [annotation]


def _is_table(kind) -> bool:
    return isinstance(kind, type) and get_origin(kind) is None and issubclass(kind, BaseModel)


def schema_keys(schema, prefix="") -> set[str]:
    """All dotted keys that the schema allows, with * for a name or a year."""
    keys = set()
    for kind in _kinds(schema):
        if _is_table(kind):
            for name, field in kind.model_fields.items():
                keys |= schema_keys(field.annotation, f"{prefix}{name}.")
        elif get_origin(kind) is dict and any(map(_is_table, _kinds(get_args(kind)[1]))):
            keys |= schema_keys(get_args(kind)[1], f"{prefix}*.")
        elif kind is int:  # one number may stand in place of a table
            keys.add(prefix[:-1])
    return keys or {prefix[:-1]}


def walk(node, key="", pattern="", annotation=None) -> Iterator[tuple[str, str, list]]:
    """Each key that these settings hold: its name, its name in `schema_keys`, and values that differ from its own."""
    if isinstance(node, BaseModel):
        for name, field in type(node).model_fields.items():
            yield from walk(getattr(node, name), f"{key}{name}.", f"{pattern}{name}.", field.annotation)
    elif isinstance(node, Mapping) and any(isinstance(inner, BaseModel) for inner in node.values()):
        name = max(name for name in node if isinstance(node[name], BaseModel))
        yield from walk(node[name], f"{key}{name}.", f"{pattern}*.")
    elif "x" in schema_keys(annotation, "x."):  # a table that is left out is walked in settings that have it
        yield key[:-1], pattern[:-1], [value for value in _others(node, annotation) if value != node]


def _others(value, annotation=None) -> list:
    kinds = _kinds(annotation)
    choices = [choice for kind in kinds if get_origin(kind) is Literal for choice in get_args(kind)]
    if bool in kinds:
        return [False, True]
    if isinstance(value, int) and float not in kinds:
        return [value + 1, value - 1]
    if isinstance(value, int | float) and value:
        return [value * 0.9, value * 1.1]
    if isinstance(value, tuple) and value:
        changed = [[(_others(item) or [item])[side] if item else item for item in value] for side in (0, -1)]
        return [other for other in (*changed, list(value[1:])) if other != list(value)]
    return choices + [0.3, 2.0, 95.0] * (float in kinds) + [2] * (int in kinds)
