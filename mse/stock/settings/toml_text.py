"""Settings as the text of a stock.toml that a person can edit: short values, each under its description."""

import textwrap
from collections.abc import Iterator
from typing import Any

import tomli_w
from pydantic import BaseModel

from mse.stock.settings.curves import Curve
from mse.stock.settings.parameter import BySex, Parameter

WIDTH = 120


def toml_text(settings: BaseModel) -> str:
    """Only what differs from the defaults is written, and each key is described where it first stands."""
    return "\n".join(_table(settings, "", set())).lstrip() + "\n"


def _changed(model: BaseModel) -> dict[str, Any]:
    return {name: value for name, value in model if value != type(model).model_fields[name].default}


def _is_table(value: Any) -> bool:
    return isinstance(value, BaseModel) and not isinstance(value, BySex | Parameter)


def _holds_tables(value: Any) -> bool:
    return isinstance(value, dict) and all(_is_table(item) for item in value.values())


def _table(model: BaseModel, name: str, commented: set[tuple[type, str]]) -> Iterator[str]:
    tables = {}
    changed = _changed(model)
    if name and not (changed and all(_is_table(value) or _holds_tables(value) for value in changed.values())):
        yield f"\n[{name}]"
    for key, value in changed.items():
        if _is_table(value):
            tables[key] = value
        elif _holds_tables(value):
            tables |= {f"{key}.{_key(label)}": item for label, item in value.items()}
        else:
            description = "" if (type(model), key) in commented else type(model).model_fields[key].description
            commented.add((type(model), key))
            yield from (f"# {line}" for line in textwrap.wrap(description or "", WIDTH - 2))
            yield from _assignments(key, shortest(value))
    for key, table in tables.items():
        yield from _table(table, f"{name}.{key}".lstrip("."), commented)


def shortest(value: Any) -> Any:
    if isinstance(value, BySex):
        return (
            shortest(value.male) if value.shared else {"female": shortest(value.female), "male": shortest(value.male)}
        )
    if isinstance(value, Curve):
        return _shortest_curve(shortest(_changed(value)))
    if isinstance(value, BaseModel):
        fields = _changed(value)
        return fields["value"] if list(fields) == ["value"] else shortest(fields)
    if isinstance(value, dict):
        return {str(key): shortest(item) for key, item in value.items()}
    return tuple(map(shortest, value)) if isinstance(value, tuple) else value


def _shortest_curve(keys: dict[str, Any]) -> Any:
    for key in ("at_size", "height"):
        if keys == {key: keys.get(key), "estimate": False} and not isinstance(keys[key], dict):
            return keys[key]
    return keys["times"] if list(keys) == ["times"] else keys


def _key(name: object) -> str:
    """In quotes, if TOML needs them."""
    return tomli_w.dumps({str(name): 0}).removesuffix(" = 0\n")


def _assignments(key: str, value: Any) -> Iterator[str]:
    line = f"{key} = {inline(value)}"
    if len(line) <= WIDTH or not (value and isinstance(value, dict | tuple | list)):
        yield line
    elif isinstance(value, dict):
        for inner, item in value.items():
            yield from _assignments(f"{key}.{_key(inner)}", item)
    else:
        yield from (f"{key} = [", *_filled_lines([f"{inline(item)}," for item in value]), "]")


def _filled_lines(items: list[str]) -> list[str]:
    """An item is never split, since a table in braces must stand on one line."""
    lines: list[str] = []
    for item in items:
        if lines and len(lines[-1]) + len(item) < WIDTH:
            lines[-1] += f" {item}"
        else:
            lines.append(f"    {item}")
    return lines


def inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, tuple | list):
        return "[" + ", ".join(inline(item) for item in value) + "]"
    if isinstance(value, float):
        value = float(value)  # tomli-w would print a NumPy scalar's type
    return tomli_w.dumps({"v": value}, multiline_strings=True).removeprefix("v = ").rstrip("\n")
