"""The State of Alaska's strategy for Bering Sea Tanner crab (5 AAC 35.508), as ADF&G applies it to GMACS.

Unverified: all of it, against the regulation. Older texts set one TAC east of 166°W and one west; this sets one in all.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from harvest_rules.state_rules import (
    Share,
    Size,
    TargetYears,
    check_shells,
    check_sizes,
    check_years,
    crab_from,
    share_of_mean,
)
from mse import MALE, StockKeys, View, checked_by, needs


def _check(
    settings: StockKeys,
    min_rate: float,
    max_rate: float,
    target_years: tuple[int, int],
    preferred_mm: float,
    old_shell_share: float,
) -> None:
    check_sizes(settings, preferred_mm=preferred_mm)
    check_years(settings, target_years)
    check_shells(settings, old_shell_share)
    if min_rate > max_rate:
        raise ValueError(f"min_rate ({min_rate:g}) must not be above max_rate ({max_rate:g}).")


@needs("females")
@checked_by(_check)
def adfg_tanner(
    view: View,
    min_rate: Annotated[Share, Field(description="Share of MMB to take when either sex is at `closure`.")] = 0.05,
    max_rate: Annotated[Share, Field(description="Share of MMB to take when both sexes are on target.")] = 0.2,
    closure: Annotated[
        float, Field(ge=0, lt=1, description="Share of the males' target below which the fishery closes.")
    ] = 0.25,
    target_years: TargetYears = (1982, 2018),
    preferred_mm: Annotated[Size, Field(description="Size from which the fleet wants a male (mm). Unverified.")] = 125,
    preferred_cap: Annotated[Share, Field(description="Largest share of those males' biomass to take.")] = 0.5,
    old_shell_share: Annotated[Share, Field(description="Share of the old-shell ones that counts.")] = 0.4,
) -> float:
    """The State rule for Tanner crab: a rate that rises with the males' biomass, and is dimmed when females are few.

    Every quantity is the assessment's prediction of the survey.
    """
    stock = view.assessment
    males, females = (share_of_mean(stock, series, target_years) for series in (stock.survey_mmb, stock.survey_fmb))
    if males < closure:
        return 0.0
    rise, dimmer = np.interp([males, females], [closure, 1], [0, 1])
    rate = min_rate + (max_rate - min_rate) * rise * dimmer
    preferred = crab_from(stock, stock.survey_numbers * [[1], [old_shell_share]], MALE, preferred_mm)
    return min(rate * stock.survey_mmb[-1], preferred_cap * preferred.kt)
