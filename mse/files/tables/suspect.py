"""Numbers that can be read, but are not what their column is taken for."""

import re
from collections.abc import Sequence

import numpy as np

_NINES = re.compile(r"-9(\.9+)?|-?99+(\.9+)?")
_FILL_VALUES = (-32768, -32767, 32767)  # of 16-bit grids; floating-point ones are beyond _HUGE
_HUGE = 1e19
_MONTH = re.compile(
    r"(?:.*_)?(?:jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?"
    r"|nov(ember)?|dec(ember)?|mon(th)?_?\d\d?)\.?(?:_.*)?"
)
_SPREAD = {"sd", "se", "cv", "std", "stdev", "stddev", "stderr", "sigma", "var", "variance", "error", "uncertainty"}
_LIMIT = {"lower", "upper", "lwr", "upr", "ci", "lci", "uci"}


def missing_value_codes(values: np.ndarray) -> np.ndarray:
    """Where a value such as 999 or -99.9 stands far from all the others. Among its like, 99 is only a number."""
    shaped = [v for v in np.unique(values).tolist() if _NINES.fullmatch(f"{v:.12g}") or v in _FILL_VALUES]
    shaped_or_huge = np.isin(values, shaped) | (np.abs(values) > _HUGE)
    others = values[~shaped_or_huge & ~np.isnan(values)]
    if not len(others):
        return shaped_or_huge & (np.abs(values) >= 999)
    margin = np.where(np.abs(values) >= 999, 1.5, 3)
    return shaped_or_huge & ((np.abs(values) > margin * np.abs(others).max()) | ((values <= -99) & (others.min() >= 0)))


def is_month(name: str) -> bool:
    return bool(_MONTH.fullmatch(name))


def look_alike(name: str, values: Sequence[float], fewest: int = 3) -> str | None:
    """What a column looks like, if not like yearly measurements. A pattern needs `fewest` values to count."""
    parts = set(re.split(r"[\W_]+", name))
    if parts & _SPREAD:
        return "a standard deviation or another measure of error"
    if parts & _LIMIT:
        return "the limit of an interval"
    if name in ("month", "mon", "mo", "day", "date", "n"):
        return "a date or a count"
    if len(values) < fewest:
        return None
    steps = np.diff(values)
    if not steps.any():
        return f"a constant ({values[0]:g})"
    if len(values) >= 6 and float(values[0]).is_integer() and np.isin(steps, (1, -11)).all():
        return "a count of months, years or rows"
    return None
