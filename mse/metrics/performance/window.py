"""The window: the years of a run that metrics cover."""

import re

import numpy as np

from mse.errors import InputError

DEFAULT_WINDOW = 40

Years = tuple[int, int] | str


def check_window(last: int | None) -> None:
    if last is not None and not (isinstance(last, int | np.integer) and last >= 1):
        raise InputError(f"The window must hold at least one year, in whole years, but `last` is {last}.")


def window_of(run: np.ndarray, last: int | None, years: Years | None) -> np.ndarray:
    """The `last` years of the run, or those from the first of `years` to the second."""
    check_window(last)
    if years is None:
        return run[-(last or DEFAULT_WINDOW) :]
    if last is not None:
        raise InputError("Give either --last or --years, not both: each sets the years that the metrics cover.")
    first, final = _ends(years, f"{run[0]}-{run[-1]}")
    if first > final:
        raise InputError(f"The years {first}-{final} run backwards. Write {final}-{first}.")
    if first not in run or final not in run:
        raise InputError(f"The years {first}-{final} are not all in this run, which covers {run[0]}-{run[-1]}.")
    return run[(run >= first) & (run <= final)]


def _ends(years: Years, example: str) -> tuple[int, int]:
    if isinstance(years, str):
        if match := re.fullmatch(r"\s*(\d{1,9})\s*(?:[-:\N{EN DASH}]\s*(\d{1,9})\s*)?", years):
            return int(match[1]), int(match[2] or match[1])
    elif isinstance(years, tuple | list) and [isinstance(year, int | np.integer) for year in years] == [True, True]:
        return int(years[0]), int(years[1])
    raise InputError(f"Cannot read the years '{years}'. Give the first and the last, such as {example}.")
