from typing import Annotated, Literal

from pydantic import Field

from mse import MALE, MATURE, Outcome, StockSettings, StockStatus, View, checked_by

Buffer = Annotated[float, Field(ge=0, lt=1, description="Fraction by which the ABC lies below the OFL.")]
Ratio = Annotated[float, Field(ge=0, lt=1)] | None


def check_slope(settings: StockSettings, alpha: float | None, beta: float | None) -> None:
    alpha = settings.reference.alpha if alpha is None else alpha
    beta = settings.reference.beta if beta is None else beta
    if alpha > beta:
        raise ValueError(f"alpha ({alpha:g}) must not be above beta ({beta:g}). Lower alpha, or raise beta.")


def tac_at_abc(stock: StockStatus, limit: Outcome, abc_buffer: float) -> float:
    """The retained catch at which all fishing deaths are the buffer below those of `limit`. Bycatch comes first."""
    return (stock.killing((1 - abc_buffer) * limit.total_catch) if abc_buffer else limit).catch


@checked_by(check_slope)
def tier3(
    view: View,
    f_multiplier: Annotated[float, Field(ge=0, description="Multiplier of the target F in the rule.")] = 1.0,
    alpha: Annotated[
        Ratio, Field(description="MMB / B35 at which the slope points to 0. Default: the stock's.")
    ] = None,
    beta: Annotated[Ratio, Field(description="MMB / B35 at which the fishery closes. Default: the stock's.")] = None,
    abc_buffer: Buffer = 0.0,
    f_target: Annotated[
        Literal["f35", "m"], Field(description="The target F: F35, or the M of mature males in its place.")
    ] = "f35",
    spawning_ratio: Annotated[
        float | None,
        Field(gt=0, lt=1, description="Share of unfished MMB per recruit behind F35 and B35. Default: the stock's."),
    ] = None,
) -> float:
    """The federal Tier 3 rule: F35, falling with MMB below B35. The TAC is the retained part of the ABC."""
    stock = view.assessment
    own_proxies = (f_target, spawning_ratio) != ("f35", None)
    if not own_proxies and (f_multiplier, alpha, beta) == (1, None, None):
        return tac_at_abc(stock, stock.at_fofl, abc_buffer)
    f, biomass = stock.f35, stock.b35
    if spawning_ratio is not None:
        f, biomass = stock.f_at(spawning_ratio), spawning_ratio * stock.b0
    if f_target == "m":
        f = stock.natural_mortality[MALE, MATURE]
    if own_proxies:  # they define this manager's OFL, whereas the multiplier and the slope only fish below or above it
        limit = stock.control_rule(f, biomass)
        for name, value in {"f35": f, "b35": biomass, "fofl": limit.f, "ofl": limit.total_catch}.items():
            view.report(f"{name}_est", value)
    finite_f = stock.fished_at(f).f  # the highest F stands in for an infinite one, so that the multiplier still acts
    return tac_at_abc(stock, stock.control_rule(f_multiplier * finite_f, biomass, alpha, beta), abc_buffer)
