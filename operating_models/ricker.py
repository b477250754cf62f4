import math
from collections.abc import Callable
from typing import Annotated

from pydantic import Field

from mse import InputError, StockStatus
from operating_models.stock_recruit import (
    NO_TIER_4_CURVE,
    Autocorrelation,
    FemaleSigma,
    Lag,
    SexCorrelation,
    Sigma,
    StockRecruit,
    balance_at_f35,
    elasticity_for_msy_at_f35,
)


class Ricker(StockRecruit):
    """Recruitment rises and then falls with MMB at mating, on a curve through B35 and the historical mean."""

    def __init__(
        self,
        sigma: Sigma = 0.75,
        steepness: Annotated[
            float | None,
            Field(gt=0.2, le=10, description="It may exceed 1. By default, retained yield peaks at F35."),
        ] = None,
        lag: Lag = 4,
        autocorrelation: Autocorrelation = 0.0,
        female_sigma: FemaleSigma = None,
        sex_correlation: SexCorrelation = 0.0,
    ) -> None:
        super().__init__(sigma, steepness, lag, autocorrelation, female_sigma, sex_correlation)

    def curve(self, stock: StockStatus) -> Callable[[float], float]:
        c, b35 = crowding(stock, self.steepness), stock.b35
        return lambda mmb: mmb / b35 * math.exp(c * (1 - mmb / b35))


def crowding(stock: StockStatus, steepness: float | None) -> float:
    """The c in R = mean x s exp(c (1 - s)), where s = MMB / B35."""
    if steepness is None:
        c = 1 - elasticity_for_msy_at_f35(stock) - math.log(balance := balance_at_f35(stock))
        if c <= 0:
            raise InputError(NO_TIER_4_CURVE.format(balance))
        return c
    compensation = (5 * steepness) ** 1.25  # recruits per spawner near zero, over those unfished: exp(c) B0 / B35
    if compensation * stock.b35 <= stock.b0:
        raise InputError(f"with a steepness of {steepness:g} the stock cannot replace itself at F35. Raise it.")
    return math.log(compensation * stock.b35 / stock.b0)
