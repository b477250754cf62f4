"""The State of Alaska's strategy for St Matthew Island blue king crab (5 AAC 34.917), as GMACS projects it.

Unverified: all of it, against the regulation, which may take its mean over 1978-2012.
"""

from typing import Annotated

from pydantic import Field

from harvest_rules.state_rules import Share, Size, TargetYears, check_males, crab_from, share_of_mean
from mse import MALE, View, checked_by


@checked_by(check_males)
def adfg_st_matthew(
    view: View,
    max_rate: Annotated[Share, Field(description="Highest share of the mature males to take.")] = 0.1,
    closure: Annotated[Share, Field(description="Share of the target below which the fishery closes.")] = 0.5,
    target_years: Annotated[
        TargetYears, Field(description="Years whose mean is the target. Unverified: the regulation may start in 1978.")
    ] = (1982, 2012),
    mature_mm: Annotated[Size, Field(description="Size from which a male counts as mature (mm).")] = 105,
    legal_mm: Annotated[Size, Field(description="Size from which a male is legal (mm).")] = 120,
    legal_cap: Annotated[Share, Field(description="Largest share of the legal males to take.")] = 0.25,
) -> float:
    """The State rule for St Matthew blue king crab: a share of the mature males, lower when their numbers are low.

    Numbers are the assessment's estimates of the population, before the season.
    """
    stock = view.assessment
    status = share_of_mean(stock, stock.past_numbers[:, MALE] @ (stock.size_mm >= mature_mm), target_years)
    if status < closure:
        return 0.0
    mature, legal = (crab_from(stock, stock.numbers, MALE, size) for size in (mature_mm, legal_mm))
    return min(max_rate * min(1.0, status) * mature.kt, legal_cap * legal.kt)
