from harvest_rules.tier3 import Alpha, Beta, Buffer, Multiplier, check_slope, declare_ofl, tac_on_slope
from mse import View, checked_by


@checked_by(check_slope)
def federal(
    view: View, abc_buffer: Buffer = 0.0, f_multiplier: Multiplier = 1.0, alpha: Alpha = None, beta: Beta = None
) -> float:
    """The federal rule of the stock's own tier, from the assessment. The TAC is the retained part of the ABC."""
    declare_ofl(view)
    return tac_on_slope(view.assessment, None, f_multiplier, alpha, beta, abc_buffer)
