"""The State of Alaska's strategy for Aleutian Islands golden king crab (5 AAC 34.612, of 2019).

From the regulation as the 2025 assessment quotes it. Unverified: that it has not been amended since.
"""

import re
import warnings
from typing import Annotated

from pydantic import Field

from harvest_rules.state_rules import Share, Size, TargetYears, check_males, crab_from, share_of_mean
from mse import MALE, InputWarning, StockKeys, View, checked_by

EAST, WEST = 0.15, 0.20
RATES = {"east": EAST, "west": WEST}
# GMACS gives the two stocks one name. Only the names of their files, with EAG or WAG, tell them apart.
SIGNS = {"east": r"(?<![a-z])(east|eag(?![a-z]))", "west": r"(?<![a-z])(west|wag(?![a-z]))"}


def _side(settings: StockKeys) -> str | None:
    """East or west, by the first of the stock's name, description and source that names only one of them."""
    for text in (settings.name, settings.description, settings.source):
        named = [side for side, sign in SIGNS.items() if re.search(sign, text.lower())]
        if len(named) == 1:
            return named[0]
    return None


def _check(
    settings: StockKeys, max_rate: float, mature_mm: float, legal_mm: float, target_years: tuple[int, int]
) -> None:
    check_males(settings, mature_mm, legal_mm, target_years)
    side = _side(settings)
    rate_of = next((name for name, rate in RATES.items() if rate == max_rate), None)
    if side and rate_of not in (side, None):
        fix = f"{settings.name} is the {side}ern stock, so set max_rate = {RATES[side]}."
    elif not side and max_rate == EAST:
        fix = f"If {settings.name} is the western stock, set max_rate = {WEST}. If not, put 'east' in its name."
    else:
        return
    warnings.warn(f"adfg-aleutian: a max_rate of {max_rate} is the {rate_of}'s. {fix}", InputWarning, stacklevel=1)


@checked_by(_check)
def adfg_aleutian(
    view: View,
    max_rate: Annotated[Share, Field(description="Highest share of the mature males: 0.15 east, 0.2 west.")] = EAST,
    closure: Annotated[Share, Field(description="Share of the target below which the fishery closes.")] = 0.25,
    target_years: TargetYears = (1985, 2017),
    mature_mm: Annotated[Size, Field(description="Size from which a male counts as mature (mm).")] = 116,
    legal_mm: Annotated[Size, Field(description="Size from which a male is legal (mm).")] = 136,
    legal_cap: Annotated[Share, Field(description="Largest share of the legal males to take.")] = 0.25,
) -> float:
    """The State rule for golden king crab: a share of the mature males' numbers, lower when they are below target.

    Numbers are the assessment's estimates of the population, before the season.
    """
    stock = view.assessment
    mature = stock.past_numbers[:, MALE] @ (stock.size_mm >= mature_mm)
    status = share_of_mean(stock, mature, target_years)
    if status < closure:
        return 0.0
    legal = crab_from(stock, stock.numbers, MALE, legal_mm)
    return min(max_rate * min(1.0, status) * mature[-1], legal_cap * legal.millions) * legal.mean_kg
