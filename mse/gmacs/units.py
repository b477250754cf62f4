"""The units of a GMACS model, from the sizes of its numbers. GMACS never uses its unit labels, so they drift."""

from typing import NamedTuple

import numpy as np

from mse.errors import InputError, nearest_choice
from mse.gmacs.files.model import Model
from mse.gmacs.notes import Notes
from mse.stock.checks.insisting import refuse_unless_insisted
from mse.stock.tables.magnitudes import LARGEST_CATCH_KT, SMALLEST_RETAINED_KT

POUND = 0.45359237  # kg
METRIC = {"g": 1e-3, "kg": 1.0, "t": 1e3, "kt": 1e6}  # in kg
POUNDS = {"lb": POUND, "thousand-lb": 1e3 * POUND, "million-lb": 1e6 * POUND}
COUNTS = {-3: "thousandths of a crab", 0: "single crab", 3: "thousands", 6: "millions", 9: "billions"}
# kg over mm cubed, in the last bin. Alaska's crab lie between 3e-7 and 1e-6, so a king crab in pounds is too heavy.
LIGHTEST, HEAVIEST = 1e-7, 1.25e-6
# The largest yearly catch of a stock is taken to lie between this and 1000 times this. Norton Sound's is about 1 kt,
# and snow crab's about 150 kt.
LEAST_PEAK_KT = 0.25


class Units(NamedTuple):
    """What one of GMACS's units is in ours."""

    kt: float  # of catches, indices and MMB
    kg: float  # of weights at size

    @property
    def millions(self) -> float:
        return self.kt / self.kg


def find_units(model: Model, notes: Notes, biomass_unit: str | None = None) -> Units:
    """Numbers times weights at size are in the unit of the catches, so two units settle the third."""
    starter, every = model.starter, METRIC | POUNDS
    if biomass_unit is not None and biomass_unit not in every:
        raise InputError(f"--unit: '{biomass_unit}' is not a unit of biomass. {nearest_choice(biomass_unit, every)}")
    in_pounds = biomass_unit in POUNDS if biomass_unit else any(w in starter.weight_unit.lower() for w in ("lb", "pou"))
    weight = _weight_unit(model, in_pounds)
    family, peak = POUNDS if weight in POUNDS else METRIC, _largest_catch(model)
    fitting = [unit for unit, kg in family.items() if LEAST_PEAK_KT <= peak * kg / 1e6 < 1000 * LEAST_PEAK_KT]
    biomass = biomass_unit or next(iter(fitting), None)
    if biomass not in family:
        raise InputError(
            f"{starter.units_place}: with weights at size in {weight}, the largest catch, {peak:g}, cannot be in "
            f"{biomass or 'any usual unit'}. Check the catches, or give one of {', '.join(family)} with --unit."
        )
    units = Units(family[biomass] / 1e6, family[weight])
    if peak and not SMALLEST_RETAINED_KT <= peak * units.kt <= LARGEST_CATCH_KT:
        refuse_unless_insisted(
            f"--unit: in {biomass}, the largest catch is {peak * units.kt:.3g} kt, which suits no crab fishery. Give "
            "another unit, or none."
        )
    count = COUNTS.get(round(np.log10(units.millions)) + 6, f"units of {1e6 * units.millions:g} crab")
    notes.converted(
        starter.units_place,
        f"Biomass is taken to be in {biomass}, weights at size in {weight} and numbers in {count}, which makes the "
        f"largest catch {peak * units.kt:.3g} kt. The labels '{starter.weight_unit}' and '{starter.numbers_unit}' are "
        "not relied on. If that catch is wrong, give the unit of biomass with --unit.",
    )
    return units


def _weight_unit(model: Model, in_pounds: bool) -> str:
    biology, size = model.control.biology, model.data.frame.sizes[-1]
    weight = biology.weights[0, 0, -1, -1]
    for unit, kg in (POUNDS | METRIC if in_pounds else METRIC | POUNDS).items():
        if LIGHTEST < weight * kg / size**3 < HEAVIEST:
            return unit
    raise InputError(
        f"{biology.weights_place}: a male of {size:g} mm weighs {weight:g}, which suits a crab in none of "
        f"{', '.join(METRIC | POUNDS)}. Check the weights at size, and that sizes are in mm."
    )


def _largest_catch(model: Model) -> float:
    """Retained, in GMACS's unit of biomass. A catch in numbers counts at the median weight of the larger sizes."""
    weights = model.control.biology.weights[0, 0, -1]
    weight = float(np.median(weights[len(weights) // 2 :]))
    rows = [row for series in model.data.catches for row in series if row.component == "retained"]
    return max((row.value * row.multiplier * (1 if row.in_weight else weight) for row in rows), default=0.0)
