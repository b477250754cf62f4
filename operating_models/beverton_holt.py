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


class BevertonHolt(StockRecruit):
    """Recruitment follows MMB at mating, on a curve through B35 and the historical mean recruitment."""

    def __init__(
        self,
        sigma: Sigma = 0.75,
        steepness: Annotated[
            float | None, Field(gt=0.2, le=1, description="By default, the value at which retained yield peaks at F35.")
        ] = None,
        lag: Lag = 4,
        autocorrelation: Autocorrelation = 0.0,
        female_sigma: FemaleSigma = None,
        sex_correlation: SexCorrelation = 0.0,
    ) -> None:
        super().__init__(sigma, steepness, lag, autocorrelation, female_sigma, sex_correlation)

    def curve(self, stock: StockStatus) -> Callable[[float], float]:
        half, b35 = half_saturation(stock, self.steepness), stock.b35
        return lambda mmb: (1 + half / b35) / (1 + half / mmb) if mmb else 0.0


def half_saturation(stock: StockStatus, steepness: float | None) -> float:
    """The MMB b (kt) in R = a MMB / (b + MMB)."""
    if steepness is None:
        share = elasticity_for_msy_at_f35(stock) * (balance := balance_at_f35(stock))  # b / (b + B35)
        if share >= 1:
            raise InputError(NO_TIER_4_CURVE.format(balance))
        return stock.b35 * share / (1 - share)
    # b is this share of the curve's unfished MMB, which is B0 (b + B35) / B35 - b.
    share = (1 - steepness) / (5 * steepness - 1)
    remainder = 1 + share - share * stock.b0 / stock.b35
    if remainder <= 0:
        raise InputError(f"with a steepness of {steepness:g} the stock cannot replace itself at F35. Raise it.")
    return share * stock.b0 / remainder
