"""The State of Alaska's strategy for Aleutian Islands golden king crab (5 AAC 34.612, of 2019).

From the regulation as the 2025 assessment quotes it. Unverified: that it has not been amended since.
"""

import warnings
from typing import Annotated

from pydantic import Field

from harvest_rules.state_rules import Share, Size, TargetYears, check_males, crab_from, share_of_mean
from mse import MALE, InputWarning, StockKeys, View, checked_by

EAST, WEST = 0.15, 0.20


def _check(
    settings: StockKeys, max_rate: float, mature_mm: float, legal_mm: float, target_years: tuple[int, int]
) -> None:
    check_males(settings, mature_mm, legal_mm, target_years)
    if max_rate == EAST and "west" in settings.name.lower():
        message = f"adfg-aleutian: a max_rate of {EAST} is the east's. For {settings.name}, set max_rate = {WEST}."
        warnings.warn(message, InputWarning, stacklevel=1)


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
