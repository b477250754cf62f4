"""Units that a column's header can state, such as `biomass_t` or "Biomass (million lb)" for `biomass_kt`."""

import re
from functools import lru_cache

_MULTIPLES = {"": 1, "thousand": 1e3, "thousands": 1e3, "1000": 1e3, "1000s": 1e3}
_MULTIPLES |= {"million": 1e6, "millions": 1e6, "mil": 1e6, "billion": 1e9, "billions": 1e9}
KG_PER_POUND = 0.45359237


def _scaled(units: dict[str, float]) -> dict[str, float]:
    return {
        name: multiple * size
        for word, multiple in _MULTIPLES.items()
        for unit, size in units.items()
        for name in (f"{word}_{unit}".strip("_"), f"{word}_of_{unit}", f"{word}{unit}")
        if name
    }


# "tons" is left out, because it may be short or metric. "mt" is the metric ton, as in Alaska's reports.
_KILOGRAMS = _scaled(
    {"kg": 1, "kilograms": 1, "g": 1e-3, "grams": 1e-3, "kt": 1e6, "kilotonnes": 1e6}
    | dict.fromkeys(("t", "mt", "tonne", "tonnes", "metric_tons"), 1e3)
    | dict.fromkeys(("lb", "lbs", "pounds"), KG_PER_POUND)
)
_CRAB = _scaled({"": 1, "crab": 1, "crabs": 1, "individuals": 1})
_MILLIMETRES = {"mm": 1.0, "cm": 10, "in": 25.4, "inches": 25.4}
_UNITS: dict[str, dict[str, float]] = {"kt": _KILOGRAMS, "kg": _KILOGRAMS, "millions": _CRAB, "mm": _MILLIMETRES}
_PERCENT = {"percent": 0.01, "pct": 0.01}
_FRACTIONS = ("cv", "proportion", "probability", "handling_mortality", "fraction")
EXAMPLES = {"kt": "t, kg, lb or million_lb", "kg": "g or lb", "millions": "thousands or crab", "mm": "cm or in"}


@lru_cache(maxsize=64)
def words(header: str) -> str:
    """A header without its brackets, or the dots that R puts in their place."""
    return re.sub(r"[\W_]+", "_", header.replace("%", "_percent")).strip("_")


def conversion(header: str, column: str) -> float | None:
    """What the values under `header` are multiplied by to give `column`. None if it is another column."""
    header, (quantity, _, unit) = words(header), column.rpartition("_")
    if header == column:
        return 1
    if quantity and unit in _UNITS:
        units, size = _UNITS[unit], _UNITS[unit][unit]
    elif any(word in column for word in _FRACTIONS):
        quantity, units, size = column, _PERCENT, 1
    else:
        return None
    if not header.startswith(f"{quantity}_"):
        return None
    stated = header.removeprefix(f"{quantity}_").removeprefix("in_")
    return units[stated] / size if stated in units else None
