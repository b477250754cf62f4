"""The State of Alaska's harvest strategy for snow crab (5 AAC 35.517)."""

import warnings
from typing import Annotated

import numpy as np
from pydantic import Field

from harvest_rules.state_rules import Share, check_shells, check_sizes, check_years, share_of_mean
from mse import MALE, NEW_SHELL, OLD_SHELL, InputWarning, StockKeys, View, checked_by, needs, share_above

TargetYears = Annotated[tuple[int, int], Field(description="Years whose mean mature biomass is the State's target.")]
MovingTarget = Annotated[
    bool, Field(description="The State's target is the mean from the first of target_years through last year.")
]
TARGET_YEARS, LEGAL_MM, OLD_SHELL_SHARE = (1983, 1997), 101, 0.25


def check_target_years(settings: StockKeys, target_years: tuple[int, int], target: float | None = None) -> None:
    if target is None:
        check_years(settings, target_years)


def check_adfg(
    settings: StockKeys,
    target_years: tuple[int, int],
    target: float | None = None,
    legal_mm: float = LEGAL_MM,
    old_shell_share: float = OLD_SHELL_SHARE,
    moving_target: bool = False,
) -> None:
    check_sizes(settings, legal_mm=legal_mm)
    check_shells(settings, old_shell_share)
    if moving_target and target is not None:
        raise ValueError("give target for a fixed target, or moving_target for a moving one, but not both.")
    if moving_target:
        _check_moving_target(settings, target_years)
    else:
        check_target_years(settings, target_years, target)
    if target is not None and tuple(target_years) != TARGET_YEARS:
        warnings.warn("adfg: target_years has no effect beside target.", InputWarning, stacklevel=1)


def _check_moving_target(settings: StockKeys, target_years: tuple[int, int]) -> None:
    first, last = target_years
    if not settings.first_year <= first <= settings.last_year:
        raise ValueError(f"with moving_target, target_years must start in {settings.first_year}-{settings.last_year}.")
    if last not in (TARGET_YEARS[1], settings.last_year):
        message = f"adfg: with moving_target, the end of target_years ({last}) has no effect."
        warnings.warn(message, InputWarning, stacklevel=1)


@needs("females")
@checked_by(check_adfg)
def adfg(
    view: View,
    fmsy: Annotated[float, Field(ge=0, description="The State's FMSY, used as a fraction of biomass.")] = 0.3,
    fmsy_share: Annotated[Share, Field(description="Share of FMSY that is the highest rate.")] = 0.75,
    closure: Annotated[float, Field(ge=0, description="Share of the target below which the fishery closes.")] = 0.25,
    offset: Annotated[float, Field(ge=0, description="The rate scales with (share + offset) / (1 + offset).")] = 0.35,
    target_years: TargetYears = TARGET_YEARS,
    target: Annotated[
        float | None, Field(gt=0, description="Target mature biomass in the survey, instead (kt).")
    ] = None,
    legal_cap: Annotated[Share, Field(description="Largest share of the exploited legal males to take.")] = 0.58,
    legal_mm: Annotated[float, Field(gt=0, description="Size above which a male is exploited (mm).")] = LEGAL_MM,
    old_shell_share: Annotated[
        Share, Field(description="Share of old-shell legal males that counts.")
    ] = OLD_SHELL_SHARE,
    moving_target: MovingTarget = False,
) -> float:
    """The State rule: a rate that rises with the mature biomass of both sexes, capped by the legal males.

    Every quantity is the assessment's prediction of the survey.
    """
    stock = view.assessment
    males = stock.survey_mmb
    mature = males + stock.survey_fmb
    if moving_target:
        target_years = target_years[0], int(stock.years[-2])
    status = mature[-1] / target if target else share_of_mean(stock, mature, target_years)
    if status < closure:
        return 0.0
    rate = fmsy_share * fmsy * min(1.0, (status + offset) / (1 + offset))
    numbers = stock.survey_numbers[MALE]
    exploited = (numbers[:, NEW_SHELL] + old_shell_share * numbers[:, OLD_SHELL]) * share_above(stock.size_mm, legal_mm)
    return min(rate * males[-1], legal_cap * np.vdot(exploited, stock.weight[MALE]))
