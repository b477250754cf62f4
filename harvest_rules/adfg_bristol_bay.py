"""The State of Alaska's strategy for Bristol Bay red king crab (5 AAC 34.816), as ADF&G applies it to GMACS.

Unverified: the regulation's current text. The State itself takes its numbers from a separate length-based model.
"""

from bisect import bisect_right
from typing import Annotated

import numpy as np
from pydantic import Field

from harvest_rules.state_rules import Share, Size, check_sizes, crab_from
from mse import FEMALE, MALE, StockKeys, View, checked_by, needs

MILLION_LB = 0.45359237  # kt
Amounts = Annotated[tuple[Annotated[float, Field(ge=0)], ...], Field(min_length=1)]


def _check(
    settings: StockKeys, steps_million_lb: tuple, rates: tuple, female_mm: float, mature_mm: float, legal_mm: float
) -> None:
    check_sizes(settings, female_mm=female_mm, mature_mm=mature_mm, legal_mm=legal_mm)
    if len(rates) != len(steps_million_lb) or (np.diff(steps_million_lb) <= 0).any():
        raise ValueError("steps_million_lb must rise, and rates needs one value for each.")


@needs("females")
@checked_by(_check)
def adfg_bristol_bay(
    view: View,
    fewest_females: Annotated[float, Field(ge=0, description="Closed with fewer mature females (millions).")] = 8.4,
    steps_million_lb: Annotated[
        Amounts, Field(description="Effective spawning biomass from which each rate holds. Closed below the first.")
    ] = (14.5, 34.75, 55),
    rates: Annotated[tuple[Share, ...], Field(description="Shares of the mature males to take.")] = (0.1, 0.125, 0.15),
    mates: Annotated[
        Amounts, Field(description="Females that a male can mate with, in classes of 5 mm from mature_mm.")
    ] = (1, 1.2, 1.4, 1.6, 1.8, 2.1, 2.4, 2.7, 3),
    female_mm: Annotated[Size, Field(description="Size from which a female counts as mature (mm).")] = 90,
    mature_mm: Annotated[Size, Field(description="Size from which a male counts as mature (mm).")] = 120,
    legal_mm: Annotated[Size, Field(description="Size from which a male is legal (mm).")] = 135,
    legal_cap: Annotated[Share, Field(description="Largest share of the legal males to take.")] = 0.5,
) -> float:
    """The State rule for Bristol Bay red king crab: a share of the mature males, in steps of spawning biomass.

    Every quantity is the assessment's prediction of the survey.
    """
    stock = view.assessment
    seen, size = stock.survey_numbers, stock.size_mm
    females = crab_from(stock, seen, FEMALE, female_mm)
    mates_at_size = np.take(mates, ((size - mature_mm) // 5).astype(int), mode="clip") * (size >= mature_mm)
    mated = min(females.millions, seen[MALE].sum(axis=(0, 1)) @ mates_at_size)
    spawning = mated * females.mean_kg
    view.report("effective_spawning_biomass", spawning, "kt", "Estimated biomass of the females that find a mate")
    step = bisect_right([MILLION_LB * step for step in steps_million_lb], spawning)
    if females.millions < fewest_females or step == 0:
        return 0.0
    mature, legal = (crab_from(stock, seen, MALE, size) for size in (mature_mm, legal_mm))
    return min(rates[step - 1] * mature.millions, legal_cap * legal.millions) * legal.mean_kg
