from harvest_rules.adfg import TARGET_YEARS, MovingTarget, TargetYears, adfg, check_adfg
from harvest_rules.tier3 import Buffer, tier3, warn_in_tier4
from mse import StockKeys, View, checked_by, needs


def _check(settings: StockKeys, target_years: tuple[int, int], moving_target: bool) -> None:
    check_adfg(settings, target_years, moving_target=moving_target)
    warn_in_tier4(settings)


@needs("females")
@checked_by(_check)
def status_quo(
    view: View, abc_buffer: Buffer = 0.0, target_years: TargetYears = TARGET_YEARS, moving_target: MovingTarget = False
) -> float:
    """The lower of the federal Tier 3 rule and the State rule, each with its usual constants."""
    return min(tier3(view, abc_buffer=abc_buffer), adfg(view, target_years=target_years, moving_target=moving_target))
