"""The means over a model's years that make its typical year."""

from mse.population.compiled import AtSize, Record, Table, exp, inner, kernel, layout, log
from mse.population.records import FEMALE, MALES

RECENT_OPEN_YEARS = 5
# Each is the position of a first year and of the one after the last. An empty window stands for the usual values.
WINDOW_NAMES = ("recruitment", "bycatch", "mortality", "maturation", "selectivity")
WINDOWS = layout(is_geometric=int, **{f"{name}_{end}": int for name in WINDOW_NAMES for end in ("start", "stop")})


@kernel
def mean_f(years: Table, windows: Record, fleet: int, sex: int) -> float:
    """Over the bycatch years. A geometric mean leaves out those in which the fleet did not fish."""
    total = count = 0.0
    for y in range(windows.bycatch_start, windows.bycatch_stop):
        f = years[y].f[fleet, sex]
        if f > 0.0 or not windows.is_geometric:
            total, count = total + (log(f) if windows.is_geometric else f), count + 1.0
    if not count:
        return 0.0
    return exp(total / count) if windows.is_geometric else total / count


@inner
def _share_directed_f(model: Record, curves: Record, typical: Record) -> None:
    """As the directed fleets shared it in their last open years, or if they never fished, equally."""
    shares, open_years = typical.f_per_directed, 0
    for y in range(model.length - 2, -1, -1):
        is_open = False
        for fleet in range(len(shares)):
            f = model.years[y].f[fleet, MALES] * curves.is_directed[fleet]
            shares[fleet, MALES] += f
            is_open = is_open or f > 0.0
        open_years += is_open
        if open_years == RECENT_OPEN_YEARS:
            break
    total = 0.0
    for fleet in range(len(shares)):
        shares[fleet, MALES] = shares[fleet, MALES] if open_years else curves.is_directed[fleet]
        total += shares[fleet, MALES]
    for fleet in range(len(shares)):
        shares[fleet, MALES] = shares[fleet, MALES] / total if shares[fleet, MALES] < total else 1.0


@inner
def _set_usual_fishing(model: Record, windows: Record, curves: Record, typical: Record) -> None:
    """The directed fleets share the directed F, and the others keep their mean F.

    F on females is a fleet's ratio times that on males, or if it has no ratio, its own mean whenever the fleet fishes.
    """
    typical.f[:] = typical.f_always[:] = typical.f_when_open[:] = typical.f_per_directed[:] = 0.0
    _share_directed_f(model, curves, typical)
    ratios = model.years[model.usual_year].f
    for fleet in range(len(typical.f)):
        if not curves.is_directed[fleet]:
            typical.f_always[fleet, MALES] = mean_f(model.years, windows, fleet, MALES)
        if len(typical.recruits) == 2 and ratios[fleet, MALES]:
            typical.f_always[fleet, FEMALE] = ratios[fleet, FEMALE] * typical.f_always[fleet, MALES]
            typical.f_per_directed[fleet, FEMALE] = ratios[fleet, FEMALE] * typical.f_per_directed[fleet, MALES]
        elif len(typical.recruits) == 2:
            rates = typical.f_when_open if curves.is_directed[fleet] else typical.f_always
            rates[fleet, FEMALE] = mean_f(model.years, windows, fleet, FEMALE)


@inner
def _set_mean_biology(model: Record, windows: Record, typical: Record, sex: int) -> None:
    years, usual = model.years, model.years[model.usual_year]
    recruits = 0.0
    for y in range(windows.recruitment_start, windows.recruitment_stop):
        recruits += years[y].recruits[sex]
    typical.recruits[sex] = recruits / (windows.recruitment_stop - windows.recruitment_start)
    for maturity in range(len(typical.natural_mortality[sex])):
        rate, count = 0.0, windows.mortality_stop - windows.mortality_start
        for y in range(windows.mortality_start, windows.mortality_stop):
            rate += years[y].natural_mortality[sex, maturity]
        typical.natural_mortality[sex, maturity] = rate / count if count else usual.natural_mortality[sex, maturity]
    maturing: AtSize = 0.0
    for y in range(windows.maturation_start, windows.maturation_stop):
        maturing = maturing + years[y].maturation[sex]
    count = windows.maturation_stop - windows.maturation_start
    typical.maturation[sex] = maturing / count if count else 1.0 * usual.maturation[sex]


@inner
def _set_mean_selectivity(model: Record, windows: Record, curves: Record, fleet: int, sex: int) -> None:
    """The mean selectivity, and the mean retention of the crab that it catches."""
    caught: AtSize = 0.0
    weights: AtSize = 0.0
    kept: AtSize = 0.0
    for y in range(windows.selectivity_start, windows.selectivity_stop):
        own = model.periods[model.years[y].period]
        weight = own.selectivity[fleet, sex] + 1e-300
        caught, weights = caught + own.selectivity[fleet, sex], weights + weight
        kept = kept + weight * own.retention[fleet, sex]
    curves.selectivity[fleet, sex] = caught / (windows.selectivity_stop - windows.selectivity_start)
    curves.retention[fleet, sex] = kept / weights


@kernel
def set_typical(model: Record, windows: Record, curves: Record, typical: Record) -> float:
    """Turn copies of the last year and its curves into the typical ones, with one male recruit.

    Returns the mean recruitment of males.
    """
    _set_usual_fishing(model, windows, curves, typical)
    for sex in range(len(typical.recruits)):
        _set_mean_biology(model, windows, typical, sex)
        for fleet in range(len(typical.f) if windows.selectivity_stop else 0):
            _set_mean_selectivity(model, windows, curves, fleet, sex)
    males = typical.recruits[MALES]
    for sex in range(len(typical.recruits)):
        typical.recruits[sex] /= males
    return males
