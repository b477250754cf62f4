"""Limits on the shape of settings, checked before any code walks them by recursion."""

import json
from collections.abc import Mapping
from typing import Any

from mse.errors import InputError

MAX_DEPTH = 32
MAX_INTEGER_BITS = 1_023  # the largest that is also a float


def too_deep(where: str) -> InputError:
    return InputError(f"{where}: keys or lists are nested more than {MAX_DEPTH} deep, which is over the limit.")


def check_nesting(settings: Any, where: str) -> None:
    """Each table and list is a level, and so is each dot in a key."""
    waiting = [(settings, 0)]
    while waiting:
        value, depth = waiting.pop()
        if depth > MAX_DEPTH:
            raise too_deep(where)
        if isinstance(value, Mapping):
            waiting += [(inner, depth + 1 + str(key).count(".")) for key, inner in value.items()]
        elif isinstance(value, list | tuple):
            waiting += [(inner, depth + 1) for inner in value]
        elif isinstance(value, int) and value.bit_length() > MAX_INTEGER_BITS:
            raise InputError(f"{where}: a whole number has over 300 digits, which is too many for a setting.")


def json_table(text: Any) -> dict[str, Any]:
    """The keys and values that a file keeps as JSON. Raises ValueError if they are anything else."""
    try:
        table = json.loads(text)
    except (RecursionError, TypeError):
        table = None
    if not isinstance(table, dict):
        raise ValueError("it is not a table of keys")
    check_nesting(table, "its JSON")
    return table
