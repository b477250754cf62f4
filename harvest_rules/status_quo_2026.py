"""The rules for snow crab as of the September 2026 assessment (Adams and Szuwalski 2026, a draft)."""

from typing import Annotated

from pydantic import Field

from harvest_rules.adfg import TARGET_YEARS, MovingTarget, TargetYears, adfg, check_adfg
from harvest_rules.tier3 import Buffer
from harvest_rules.tier4 import RetainedShare, check_target_from, tier4
from mse import StockKeys, View, checked_by, needs


def _check(settings: StockKeys, target_from: int, target_years: tuple[int, int], moving_target: bool) -> None:
    check_target_from(settings, target_from)
    check_adfg(settings, target_years, moving_target=moving_target)


@needs("females")
@checked_by(_check)
def status_quo_2026(
    view: View,
    natural_mortality: Annotated[float, Field(ge=0, le=1, description="M in the federal rule (per year).")] = 0.27,
    target_from: Annotated[
        int, Field(description="The federal target is the mean from this year through the latest survey.")
    ] = 1982,
    abc_buffer: Buffer = 0.5,
    retained_share: RetainedShare = 1.0,
    target_years: TargetYears = TARGET_YEARS,
    moving_target: MovingTarget = False,
) -> float:
    """The rule in force for snow crab: the lower of sloped Tier 4, less its buffer, and the State rule."""
    federal = tier4(
        view,
        natural_mortality,
        sloped=True,
        target_from=target_from,
        retained_share=retained_share,
        abc_buffer=abc_buffer,
    )
    state = adfg(view, target_years=target_years, moving_target=moving_target)
    view.report("federal_tac", federal, "kt", "TAC that the federal rule allows")
    view.report("state_tac", state, "kt", "TAC that the State rule allows")
    return min(federal, state)
