"""This year's fishery: the F that takes a catch, and the F of a sloped control rule."""

from mse.population.compiled import Record, inner, kernel
from mse.population.dynamics import step_from
from mse.population.history import catches, mating_mmb
from mse.population.roots import Bracket, f_finder, root_finder

MAX_F = 100.0  # per year; stands in for an F35 that does not exist
NEGLIGIBLE_F = 0.001  # below this, the bycatch of an open fishery falls with its effort


@inner
def set_directed_f(year: Record, f: float) -> None:
    """F = f_always + f_when_open (if the fishery is open) + f_per_directed x the directed F, for each fleet and sex."""
    for fleet in range(len(year.f)):
        when_open = year.f_when_open[fleet] * min(1.0, f / NEGLIGIBLE_F)
        year.f[fleet] = year.f_always[fleet] + when_open + year.f_per_directed[fleet] * f


@kernel
def outcome_at(curves: Record, year: Record, f: float) -> tuple[float, float, float, float]:
    """Step the year at directed F. Returns F, MMB at mating, the retained catch and all fishing deaths."""
    set_directed_f(year, f)
    step_from(curves, year, 0)
    retained, dead = catches(year)
    return f, mating_mmb(curves, year), retained, dead


@f_finder
@inner
def _f_taking(f: float, curves: Record, year: Record, catch: float, all_deaths: bool) -> float:
    _, _, retained, dead = outcome_at(curves, year, f)
    return (dead if all_deaths else retained) / catch - 1.0 if catch > 0.0 else 0.0


@kernel
def fish_for(curves: Record, year: Record, catch: float, all_deaths: bool, max_f: float) -> float:
    """Step the year at the directed F that retains, or kills, `catch` kt. Returns that F: infinite if over `max_f`."""
    return _f_taking(max_f, curves, year, catch, all_deaths)


@inner
def _sloped(curves: Record, year: Record, f: float, b_target: float, alpha: float) -> float:
    return min(1.0, (outcome_at(curves, year, f)[1] / b_target - alpha) / (1.0 - alpha))


@root_finder
@inner
def _share_of_target(share: float, curves: Record, year: Record, f_target: float, b: float, alpha: float) -> float:
    return share - _sloped(curves, year, share * f_target, b, alpha)


@kernel
def control_rule_f(curves: Record, year: Record, f_target: float, b_target: float, alpha: float, beta: float) -> float:
    """F = f_target min(1, (r - alpha) / (1 - alpha)), where r is MMB after fishing at that F, over b_target.

    Closure is tested first and once: no directed fishing if r without it is at most beta.
    """
    if not outcome_at(curves, year, 0.0)[1] > beta * b_target or f_target <= 0.0:
        return 0.0
    f_target = min(f_target, MAX_F)
    fished = _sloped(curves, year, f_target, b_target, alpha) if b_target > 0.0 else 1.0
    if fished >= 1.0:
        return f_target
    bracket = Bracket(0.0, -_sloped(curves, year, 0.0, b_target, alpha), 1.0, 1.0 - fished)
    return f_target * _share_of_target(bracket, curves, year, f_target, b_target, alpha)
