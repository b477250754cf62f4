"""The federal Tier 2 rule: Tier 3's sloped rule, with FMSY and BMSY from a fitted curve in place of their proxies."""

import warnings
from typing import Annotated

from pydantic import Field
from scipy.optimize import minimize_scalar

from harvest_rules.stock_recruit import FEWEST_PAIRS, Curve, Lag, fit_beverton_holt, fit_constant, mmb_and_recruitment
from harvest_rules.tier3 import Buffer, declare_ofl, tac_at_abc, tier3
from mse import InputWarning, StockKeys, StockStatus, View, checked_by


def _check(settings: StockKeys, years: range, first_year: int | None) -> None:
    if first_year is None:
        return
    if first_year < settings.first_year:
        doubt = f"is before the stock's first year, {settings.first_year}, so every recruitment is fitted"
    elif first_year + FEWEST_PAIRS > years[-1]:
        doubt = f"leaves fewer than {FEWEST_PAIRS} recruitments to fit by {years[-1]}, so the rule is always Tier 3"
    else:
        return
    warnings.warn(f"tier2: first_year = {first_year} {doubt}.", InputWarning, stacklevel=1)


@checked_by(_check)
def tier2(
    view: View,
    lag: Lag = 4,
    first_year: Annotated[int | None, Field(description="The first recruitment to fit. Default: the earliest.")] = None,
    needs_aicc: Annotated[
        bool, Field(description="Stay in Tier 3 unless AICc prefers the curve to constant recruitment.")
    ] = False,
    max_fmsy: Annotated[float, Field(gt=0, le=100, description="The highest FMSY considered (per year).")] = 10.0,
    abc_buffer: Buffer = 0.0,
) -> float:
    """The federal Tier 2 rule: FMSY and BMSY from a Beverton-Holt curve fitted to the assessment's estimates.

    With fewer than five recruitments to fit, the stock stays in Tier 3.
    """
    stock = view.assessment
    mmb, recruitment = mmb_and_recruitment(stock, lag, first_year)
    curve = fit_beverton_holt(mmb, recruitment) if len(mmb) >= FEWEST_PAIRS else None
    if curve and needs_aicc and curve.aicc >= fit_constant(recruitment).aicc:
        curve = None
    view.report("tier", 3 if curve is None else 2, long_name="The tier that set the OFL")
    if curve is None:
        return tier3(view, abc_buffer=abc_buffer)

    fmsy, bmsy = msy_reference_points(stock, curve, max_fmsy)
    at_fofl = stock.control_rule(fmsy, bmsy) if bmsy > 0 else stock.fished_at(0)
    view.report("fmsy_est", fmsy, "1/year", "Estimated FMSY")
    view.report("bmsy_est", bmsy, "kt", "Estimated BMSY")
    view.report("fofl_est", at_fofl.f)
    view.report("ofl_est", at_fofl.total_catch)
    declare_ofl(view, 2)
    return tac_at_abc(stock, at_fofl, abc_buffer)


def msy_reference_points(stock: StockStatus, curve: Curve, max_f: float) -> tuple[float, float]:
    """The F at which equilibrium retained catch peaks, and the MMB there. Zeros if the stock cannot replace itself."""
    replacement = curve.half_saturation / curve.mean_asymptote  # MMB per recruit
    if stock.per_recruit(0).mmb <= replacement:
        return 0.0, 0.0

    def forgone(f: float) -> float:
        each = stock.per_recruit(f)
        return -each.catch * curve.equilibrium_recruitment(each.mmb)

    # Beyond the F that ends the stock, yield is flat and would mislead the search.
    f_crash = stock.f_at(replacement * stock.mean_recruitment / stock.b0)
    fmsy = minimize_scalar(forgone, bounds=(0, min(f_crash, max_f)), options={"xatol": 1e-4}).x
    mmb_per_recruit = stock.per_recruit(fmsy).mmb
    return float(fmsy), mmb_per_recruit * curve.equilibrium_recruitment(mmb_per_recruit)
