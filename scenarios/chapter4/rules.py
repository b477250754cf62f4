"""Two variants of the status quo rule."""

import math

from harvest_rules.adfg import adfg
from harvest_rules.status_quo import status_quo
from harvest_rules.stock_recruit import FEWEST_PAIRS, Lag, fit_beverton_holt, fit_constant, mmb_and_recruitment
from harvest_rules.tier3 import tier3
from mse import View


def status_quo_with_aicc(view: View, lag: Lag = 4) -> float:
    """The status quo TAC. Records the AICc of Beverton-Holt less that of constant recruitment, and the cap's role."""
    first_projected = view.memory.setdefault("first_year", view.year)
    for name, first_year in {"all": None, "projected": first_projected}.items():
        mmb, recruitment = mmb_and_recruitment(view.assessment, lag, first_year)
        if len(mmb) >= FEWEST_PAIRS:
            difference = fit_beverton_holt(mmb, recruitment).aicc - fit_constant(recruitment).aicc
            view.report(f"aicc_{name}", difference, long_name=f"AICc of Beverton-Holt less constant, {name} years")
    tac = status_quo(view)
    view.report("capped", float(0 < tac == adfg(view, math.inf)), long_name="The cap on legal males set the TAC")
    return tac


def status_quo_uncapped(view: View) -> float:
    """The status quo TAC without the State's cap on legal males."""
    return min(tier3(view), adfg(view, legal_cap=math.inf))
