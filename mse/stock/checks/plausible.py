"""What a crab can be: impossible biology is refused, and unlikely biology is named.

These checks stand apart from the settings' own validation, because a fit's estimates replace the settings' values,
and because a saved stock must open even if it cannot be run.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mse.errors import InputError, warn
from mse.population.growth import growth_layout, mean_postmoult
from mse.stock.checks.insisting import refuse_unless_insisted
from mse.stock.settings.biology import GROWTH_KEYS
from mse.stock.settings.curves import Curve
from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.values import Estimate, Value

if TYPE_CHECKING:  # the tables from which a stock is read use these checks too
    from mse.stock.stock import Stock

Estimates = Callable[..., float]  # from a parameter's name, the settings' value and perhaps its key, the value in use

USUAL_M, HIGHEST_M = (0.02, 1.5), 5.0  # per year; the usual range kills 2% to 78% of the crab
USUAL_Q, HIGHEST_Q = 2.0, 10.0
LARGEST_LOG_DEVIATION = 9
NEARLY_ALL = 0.99
# Weight over size cubed is near 4e-7 kg/mm3 for snow crab (by width), and 9e-7 for king crab (by length).
KG_PER_CUBIC_MM = (5e-8, 3.5e-6)
LINE_HINT = "The intercept and slope give the new size in mm, not the increment, so a slope is usually 1 to 1.4."


def check_growth(size_mm: np.ndarray, postmoult: np.ndarray, place: str, hint: str = LINE_HINT) -> None:
    """`postmoult` is the mean size after a moult from each of `size_mm`."""
    faults = {"shrink": postmoult < size_mm, "more than double in size": postmoult > 2 * size_mm + 10}
    for fault, at in faults.items():
        if at.any():
            raise InputError(
                f"{place} would {fault} at a moult, from {size_mm[at][0]:g} mm to {postmoult[at][0]:.4g} mm. {hint}"
            )


def check_mortality(value: float, place: str) -> None:
    if value > HIGHEST_M:
        raise InputError(f"{place}: an M of {value:g} leaves no crab alive. Give a rate per year, not a percentage.")
    if not USUAL_M[0] <= value <= USUAL_M[1]:
        warn(f"{place}: an M of {value:g} a year is unlikely for a crab, whose M is usually 0.1 to 0.5.")


def check_catchability(value: float, place: str) -> None:
    cause = f"{place}: with a q of {value:g}, the survey sees {value:g} times the crab that there are."
    if value > HIGHEST_Q:
        raise InputError(f"{cause} Give a fraction, not a percentage.")
    if value > USUAL_Q:
        warn(cause)


def weight_fault(size_mm: Sequence[float], weight_kg: Sequence[float]) -> tuple[int, str] | None:
    """The first bin whose weight no crab of that size has, and why."""
    density = np.divide(weight_kg, np.power(size_mm, 3))
    for k in np.flatnonzero((density < KG_PER_CUBIC_MM[0]) | (density > KG_PER_CUBIC_MM[1])).tolist():
        crab = f"a crab of {size_mm[k]:g} mm weighs about {5e-7 * size_mm[k] ** 3:.1g} kg, not {weight_kg[k]:g}"
        return k, f"{crab}. Check the units: weights are in kg, not grams, and sizes in mm."
    for k in np.flatnonzero(np.diff(weight_kg) < -0.2 * np.array(weight_kg[:-1])).tolist():
        return k + 1, f"the weight falls from {weight_kg[k]:g} to {weight_kg[k + 1]:g} kg at {size_mm[k + 1]:g} mm."
    return None


def report_weights(size_mm: Sequence[float], weight_kg: Sequence[float], message: str) -> None:
    """An odd bin draws a warning. A whole curve that is tenfold out is in another unit."""
    density = np.median(np.divide(weight_kg, np.power(size_mm, 3)))
    is_possible = KG_PER_CUBIC_MM[0] / 10 <= density <= 10 * KG_PER_CUBIC_MM[1]
    (warn if is_possible else refuse_unless_insisted)(message)


def check_weights(stock: "Stock", where: str, can_insist: bool = False) -> None:
    """A scenario cannot insist, so there even a wrong unit draws only a warning."""
    settings, weight = stock.structure.settings, stock.structure.settings.weight
    assert weight is not None
    tables = {"weight": weight.kg, "weight.immature": weight.immature}
    for key, by_sex in (tables | {f"weight.by_year.{year}": both for year, both in weight.by_year.items()}).items():
        for sex in settings.sexes if by_sex else ():
            if fault := weight_fault(settings.size_mm, getattr(by_sex, sex)):
                message = f"{where}: {stock.spelt(f'{key}.{sex}')}: {fault[1]}"
                return report_weights(settings.size_mm, getattr(by_sex, sex), message) if can_insist else warn(message)


def check_sizes(stock: "Stock", where: str) -> None:
    """A size in inches or cm lies far below the bins."""
    settings = stock.structure.settings
    sizes: dict[str, Any] = {stock.spelt(key): size for key, size in _sizes(settings)}
    sizes |= {"large_male_mm": settings.large_male_mm, "reference.currency": settings.reference.currency}
    first, last = settings.size_mm[0], settings.size_mm[-1]
    for key, size in sizes.items():
        if size != "mature" and not first / 2 <= size <= 3 * last:
            warn(f"{where}: {key}: {size:g} mm lies far outside the size bins, {first:g} to {last:g} mm. Is it in mm?")


def _sizes(settings: GeneralSettings) -> Iterator[tuple[str, float]]:
    for name, fleet in settings.fleets.items():
        for kind in ("selectivity", "retention") if fleet.retention else ():
            if (size50 := getattr(getattr(fleet, kind).male, "size50", None)) and not size50.times:
                yield f"fleets.{name}.{kind}.size50", size50.value
    yield from ((f"series.{name}.above_mm", s.above_mm) for name, s in settings.series.items() if s.above_mm)


def check_biology(stock: "Stock", where: str, estimates: Estimates | None = None) -> None:
    """Without `estimates`, growth that is yet to be estimated is only a start, and may be anything."""
    settings = stock.structure.settings
    for year, deviation in settings.recruitment.index.items():
        if abs(deviation) >= LARGEST_LOG_DEVIATION:
            raise InputError(
                f"{where}: recruitment.index.{year}: {deviation:g} cannot be a log deviation of recruitment. "
                "Leave out a year that is missing, and standardise the index."
            )
    nodes = list(settings.nodes())
    own = {id(node): node.value for _, node, _ in nodes if isinstance(node, Estimate)}
    if estimates:
        own = {id(node): estimates(node.name or key, node.value, key) for key, node, _ in nodes if id(node) in own}
    named = {node.name or key: node for key, node, _ in nodes if id(node) in own}

    def value(node: Estimate) -> float:
        return own[id(node)] * (value(named[node.times]) if isinstance(node, Value) and node.times else 1)

    once = {stock.spelt(key): (key.split("."), node) for key, node, _ in nodes}  # the sexes may share a key
    for key, ((table, *rest), node) in once.items():
        if isinstance(node, Value) and table == "natural_mortality":
            check_mortality(value(node), f"{where}: {key}")
        elif isinstance(node, Estimate) and table == "natural_mortality" and not _multiplies(node):
            if value(node) > HIGHEST_M:  # some years or sizes may be far from the usual
                check_mortality(value(node), f"{where}: {key}")
        elif isinstance(node, Estimate) and table == "surveys" and rest[1] == "q" and not _multiplies(node):
            check_catchability(value(node), f"{where}: {key}")
        elif isinstance(node, Curve) and not (node.one_at_mm or table == "recruitment"):
            highest = max(map(value, node.at_size), default=1) * (value(node.height) if node.height else 1)
            is_chance = table in ("moult", "maturation") or rest[1:2] == ["retention"]
            if highest > (1 + 1e-6 if is_chance and node.shape == "flat" else HIGHEST_Q):
                raise InputError(
                    f"{where}: {key} reaches {highest:g}, but is a share. Give fractions, not percentages."
                )
    if settings.maturity and not any(settings.maturity.male):
        raise InputError(f"{where}: maturity is 0 in every bin, so there would be no MMB.")
    for sex in settings.sexes:
        sizes = getattr(settings.recruitment.sizes, sex)
        if sizes.at_size and not any(map(value, sizes.at_size)):
            raise InputError(f"{where}: recruitment.sizes needs a share above 0.")
        _check_growth_of(settings, sex, value, where, is_start=estimates is None)


def _multiplies(node: Estimate) -> bool:
    return getattr(node, "multiplies", False)


def _check_growth_of(
    settings: GeneralSettings, sex: str, value: Callable[[Estimate], float], where: str, is_start: bool
) -> None:
    growth, size, place = settings.growth, np.array(settings.size_mm), f"{where}: {sex}s"
    if growth.matrix:  # its own validation lets no crab shrink
        return
    given = {key: getattr(getattr(growth, key), sex) for key in GROWTH_KEYS[growth.form]}
    parameters = [p for p in given.get("increments", given.values()) if isinstance(p, Estimate)]
    if is_start and growth.estimate and not all(parameter.fixed for parameter in parameters):
        return
    if growth.form == "increments":
        postmoult, hint = size + [value(increment) for increment in parameters], "Check growth.increments, in mm."
    else:
        known = {key: value(p) if isinstance(p, Estimate) else p for key, p in given.items()}
        record = growth_layout(len(size)).table(1)[0]
        for key, number in ({"slope_above": known.get("slope", 1)} | known).items():
            setattr(record, key, number)
        postmoult = np.array([mean_postmoult(record, midpoint) for midpoint in size])
        place = f"{where}: with {', '.join(f'growth.{key} = {number:.4g}' for key, number in known.items())}, {sex}s"
        hint = "These give the new size in mm, not the increment."
    moults = size < getattr(growth.largest_mm, sex, size[-1])
    if curve := getattr(settings.maturation, sex, None):  # growth beyond the immature sizes is never used
        immature = [k for k, share in enumerate(curve.at_size) if value(share) < NEARLY_ALL]
        moults &= size <= (value(curve.size50) if getattr(curve, "size50", None) else size[max(immature, default=0)])
    check_growth(size[moults], postmoult[moults], place, hint)
