"""The status quo rules, with targets from the latest recruitment regime (Szuwalski's dissertation, 4.2.3.2)."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from harvest_rules.adfg import TARGET_YEARS, adfg, check_adfg
from harvest_rules.stars import find_shifts
from harvest_rules.tier3 import Buffer, is_in_tier4, tac_at_abc
from mse import StockKeys, View, checked_by, needs

FAILED = 1e-6  # of the usual mean; a regime with fewer recruits has no target to fish towards


def _check(settings: StockKeys) -> None:
    check_adfg(settings, TARGET_YEARS, target=math.inf)
    if is_in_tier4(settings):
        raise ValueError(f"it moves B35 with recruitment, and {settings.name} is in Tier 4, which has none.")


@needs("females")
@checked_by(_check)
def regime_based(
    view: View,
    length: Annotated[int, Field(ge=2, description="The regime length that STARS assumes (years).")] = 10,
    p: Annotated[float, Field(gt=0, lt=1, description="The significance level of STARS.")] = 0.1,
    years_needed: Annotated[
        int, Field(ge=1, description="Recruitments that a new regime needs before it counts; `length` confirms it.")
    ] = 1,
    state_f35_as: Annotated[
        Literal["fraction", "f"],
        Field(description="The State rule applies F35 as a fraction of biomass, or as a fully selected F."),
    ] = "fraction",
    cap_legal_males: Annotated[bool, Field(description="Keep the State rule's cap on the legal males taken.")] = True,
    abc_buffer: Buffer = 0.0,
) -> float:
    """The lower of Tier 3 and the State rule, with mean recruitment from the latest regime that STARS finds.

    In the State rule F35 replaces FMSY, and the target is the mature biomass that the survey would see at F35.
    """
    recruitment = view.assessment.recruitment
    shifts = find_shifts(np.log(np.maximum(recruitment, np.finfo(float).eps)), length, p)
    start = max((shift.index for shift in shifts if len(recruitment) - shift.index >= years_needed), default=0)
    stock = view.assessment.with_recruitment(recruitment[start:].mean())
    view.report("regime_start_est", stock.years[start], "year", "First year of the latest estimated regime")
    if stock.mean_recruitment < FAILED * view.assessment.mean_recruitment:
        return 0.0
    for name, value in {"b35_est": stock.b35, "fofl_est": stock.fofl, "ofl_est": stock.ofl}.items():
        view.report(name, value)

    at_f35 = stock.per_recruit(stock.f35)
    target = (at_f35.survey_mmb + at_f35.survey_fmb) * stock.mean_recruitment
    # Without its cap the State rule gives its rate, and with an unlimited rate it gives its cap.
    state = adfg(view, stock.f35, target=target, legal_cap=math.inf)
    if state_f35_as == "f" and state > 0:
        state = stock.fished_at(state / stock.survey_mmb[-1]).catch
    cap = adfg(view, math.inf, target=target) if cap_legal_males else math.inf
    return min(tac_at_abc(stock, stock.at_fofl, abc_buffer), state, cap)
