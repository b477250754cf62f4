"""The units of weight that metrics can be given in, and the names of a stock's reference points."""

import re
from typing import NamedTuple

from mse.errors import InputError, nearest_choice
from mse.files.tables.units import KG_PER_POUND


class Units(NamedTuple):
    label: str
    per_kt: float


UNITS = {"kt": Units("kt", 1), "t": Units("t", 1000), "million-lb": Units("million lb", 1 / KG_PER_POUND)}


def find_units(name: str | None) -> Units:
    if name is not None and name not in UNITS:
        raise InputError(f"Unknown units '{name}'. {nearest_choice(name, UNITS)}")
    return UNITS[name or "kt"]


def named_for_tier(text: str, tier: int | None) -> str:
    """A result's `b35` and `f35` hold the stock's proxies for BMSY and FMSY, which only Tier 3 calls B35 and F35.

    None stands for operating models of both tiers.
    """
    return text if tier == 3 else re.sub(r"\b([BF])35\b", r"\1MSY", text)
