import warnings
from typing import Annotated, Literal

from pydantic import Field

from mse import MALE, MATURE, InputWarning, Outcome, StockKeys, StockStatus, View, checked_by

Buffer = Annotated[float, Field(ge=0, lt=1, description="Fraction by which the ABC lies below the OFL.")]
Ratio = Annotated[float, Field(ge=0, lt=1)] | None
Multiplier = Annotated[float, Field(ge=0, description="Multiplier of the target F in the rule.")]
Alpha = Annotated[Ratio, Field(description="MMB / B35 at which the slope points to 0. Default: the stock's.")]
Beta = Annotated[Ratio, Field(description="MMB / B35 at which the fishery closes. Default: the stock's.")]
SPAWNING_RATIO = 0.35  # for a stock of Tier 4, which has none of its own


def check_slope(settings: StockKeys, alpha: float | None, beta: float | None) -> None:
    alpha = settings.reference.alpha if alpha is None else alpha
    beta = settings.reference.beta if beta is None else beta
    if alpha > beta:
        raise ValueError(f"alpha ({alpha:g}) must not be above beta ({beta:g}). Lower alpha, or raise beta.")


def is_in_tier4(settings: StockKeys) -> bool:
    return settings.reference.tier == 4


def warn_in_tier4(settings: StockKeys) -> None:
    if is_in_tier4(settings):
        message = (
            f"{settings.name} is in Tier 4, but a Tier 3 rule aims at F35 and B35. The results' true reference points "
            "stay those of Tier 4. For the stock's own rule, use rule = 'federal'."
        )
        warnings.warn(message, InputWarning, stacklevel=1)


def _check(settings: StockKeys, alpha: float | None, beta: float | None) -> None:
    check_slope(settings, alpha, beta)
    warn_in_tier4(settings)


def declare_ofl(view: View, tier: Literal[2, 3, 4, "survey"] | None = None) -> None:
    """A rule may also be handed a stand-in for the view, which has the data that it reads and records nothing."""
    if hasattr(view, "declare_ofl"):
        view.declare_ofl(tier)


def tac_at_abc(stock: StockStatus, limit: Outcome, abc_buffer: float) -> float:
    """The retained catch at which all fishing deaths are the buffer below those of `limit`. Bycatch comes first."""
    return (stock.killing((1 - abc_buffer) * limit.total_catch) if abc_buffer else limit).catch


def tac_on_slope(
    stock: StockStatus,
    targets: tuple[float, float] | None,
    f_multiplier: float,
    alpha: float | None,
    beta: float | None,
    abc_buffer: float,
) -> float:
    """Under the sloped rule, with `targets` for F and MMB, or else the stock's own."""
    if targets is None and (f_multiplier, alpha, beta) == (1, None, None):
        return tac_at_abc(stock, stock.at_fofl, abc_buffer)
    f, biomass = targets or (stock.f35, stock.b35)
    finite_f = stock.fished_at(f).f  # the highest F stands in for an infinite one, so that the multiplier still acts
    return tac_at_abc(stock, stock.control_rule(f_multiplier * finite_f, biomass, alpha, beta), abc_buffer)


@checked_by(_check)
def tier3(
    view: View,
    f_multiplier: Multiplier = 1.0,
    alpha: Alpha = None,
    beta: Beta = None,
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
    if spawning_ratio is None and stock.tier == 4:
        spawning_ratio = SPAWNING_RATIO
    if (f_target, spawning_ratio) == ("f35", None):
        declare_ofl(view)
        return tac_on_slope(stock, None, f_multiplier, alpha, beta, abc_buffer)
    f, biomass = stock.f35, stock.b35
    if spawning_ratio is not None:
        f, biomass = stock.f_at(spawning_ratio), spawning_ratio * stock.b0
    if f_target == "m":
        f = stock.natural_mortality[MALE, MATURE]
    # These define this manager's OFL, whereas the multiplier and the slope only fish below or above it.
    limit = stock.control_rule(f, biomass)
    for name, value in {"f35": f, "b35": biomass, "fofl": limit.f, "ofl": limit.total_catch}.items():
        view.report(f"{name}_est", value)
    declare_ofl(view, 3)
    return tac_on_slope(stock, (f, biomass), f_multiplier, alpha, beta, abc_buffer)
