"""The two ways a command can stop, and the hint that goes with a misspelt name."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input (exit status 2). The message names the file, the place and the fix."""


class RunError(RuntimeError):
    """A run or a fit failed, or is incomplete (exit status 1)."""


class InputWarning(UserWarning):
    """Input that is usable, but of which a part is ignored or doubtful."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def nearest_choice(given: object, choices: Iterable[object]) -> str:
    """A sentence that offers the nearest valid name and lists the others."""
    names = sorted(str(choice) for choice in choices)
    if not names:
        return "There are no choices here."
    close = get_close_matches(str(given).lower(), names, n=1, cutoff=0.5)
    guess = f"Did you mean '{close[0]}'? " if close else ""
    return f"{guess}Choose from: {', '.join(names)}."
