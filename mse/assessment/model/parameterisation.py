"""What every model of one stock shares: each parameter's name, bounds and prior, and the years in which any changes."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

from mse.assessment.model.parameters import Range
from mse.assessment.objective.transforms import LOG, NATURAL
from mse.errors import InputError
from mse.population.compiled import Table
from mse.population.size_curves import SHARE, SIZE, SLOPE, WIDTH
from mse.stock.settings.curves import UNITS, Curve, YearlyCurve
from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.values import FOR_EVER, Estimate, Value, Yearly, years_of
from mse.stock.structure import Structure

PROPORTION = Range(0, 1)
MULTIPLIER = Range(0.05, 100)
NUMBERS = Range(0, 1e9, flat_in_log=True)  # millions, or any other amount that is known only in its log
YEARLY_KEYS = ("natural_mortality.rate", "natural_mortality.immature", "maturation")


class Prior(NamedTuple):
    term: str
    weight: float
    scale: int
    target: float


class Spec(NamedTuple):
    name: str
    key: str
    setting: Estimate
    limits: Range | None
    prior: Prior | None


class Parameterisation:
    def __init__(self, settings: GeneralSettings) -> None:
        self.specs: dict[int, Spec] = {}  # by the identity of each setting
        self.yearly_names: dict[int, str] = {}
        self.curve_changes: set[int] = set()  # years that need new curves
        self.rate_changes: set[int] = set()  # and those with a new M, q or maturation
        self.curves_always_change = self.rates_always_change = False  # they have yearly values with no last year
        self.curve_count = 0
        self.series_tables: dict[str, Table] = {}  # the kernels' tables of series, without their parameters
        self._ranges = _ranges(settings)
        for key, node, estimate in settings.nodes():
            is_rate = key.startswith(YEARLY_KEYS) or (key.startswith("surveys") and "q" in key.split(".")[2:])
            changes = self.rate_changes if is_rate else self.curve_changes
            if isinstance(node, Estimate):
                self.specs[id(node)] = self._spec(key, node, estimate)
            if isinstance(node, Value):
                changes.update(year for span in node.blocks for year in (years_of(span).start, years_of(span).stop))
            if isinstance(node, Yearly):
                self.yearly_names[id(node)] = node.name or key
                changes.update(range(node.first_year or settings.first_year, (node.last_year or 0) + 2))
                self.rates_always_change |= node.last_year is None and is_rate
                self.curves_always_change |= node.last_year is None and not is_rate
            if isinstance(node, YearlyCurve):
                changes.update(node.eras, node.by_year, (year + 1 for year in node.by_year))
            self.curve_count += isinstance(node, Curve)
        assert settings.weight is not None
        self.curve_changes.update(settings.weight.by_year, (year + 1 for year in settings.weight.by_year))
        self.named = {spec.name: spec for spec in reversed(self.specs.values())}
        self.keys = {spec.name: spec.key for spec in self.named.values() if spec.key != spec.name}

    def limits_of(self, setting: Estimate) -> Range | None:
        return self.specs[id(setting)].limits if id(setting) in self.specs else None

    def check_starts(self) -> None:
        """For a model that is fitted. A truth may have any value, such as a q above 1."""
        for name, _, setting, limits, _ in self.specs.values():
            if limits and not limits.lower < setting.value < limits.upper:
                raise InputError(
                    f"{name}: the starting value, {setting.value:g}, must lie strictly between its bounds, "
                    f"{limits.lower:g} and {limits.upper:g}. Change it, set lower or upper, or set fixed = true."
                )

    def has_new_curves(self, year: int) -> bool:
        return year in self.curve_changes or self.curves_always_change

    def has_new_rates(self, year: int) -> bool:
        return year in self.rate_changes or year == FOR_EVER or self.rates_always_change

    def _spec(self, key: str, setting: Estimate, estimate: bool) -> Spec:
        name, limits = setting.name or key, None
        parts = [part.partition("[")[0] for part in key.split(".")]
        field = next(part for part in reversed(parts) if part in self._ranges)
        is_at_end = field == "at_size" and setting.value in (0, 1) and setting.upper is None
        if estimate and not setting.fixed and not is_at_end:
            default = self._ranges[field]
            if getattr(setting, "multiplies", False) or getattr(setting, "times", None):
                default = MULTIPLIER
            elif key == "recruitment.mean":
                default = NUMBERS
            elif (parts[0], field) in self._ranges:
                default = self._ranges[parts[0], field]
            lower = default.lower if setting.lower is None else setting.lower
            upper = default.upper if setting.upper is None else setting.upper
            limits = Range(lower, upper, default.flat_in_log and not lower)
        return Spec(name, key, setting, limits, prior_of(setting, name))


def prior_of(setting: Estimate, name: str) -> Prior | None:
    if setting.prior_mean is None or setting.prior_sd is None:
        return None
    scale, target = (
        (LOG, math.log(setting.prior_mean)) if setting.prior_scale == "log" else (NATURAL, setting.prior_mean)
    )
    return Prior(setting.term or name.split(".")[0] + "_priors", 0.5 / setting.prior_sd**2, scale, target)


def _ranges(settings: GeneralSettings) -> dict:
    """Default bounds, by a parameter's own key, or by that and its top table."""
    size = settings.size_mm
    smallest, largest, mortality = size[0] - (size[1] - size[0]) / 2, size[-1], Range(0.01, 5)
    by_unit = {SIZE: Range(0, 2 * largest), WIDTH: Range(0.01, 2 * largest), SLOPE: Range(0.005, 2), SHARE: PROPORTION}
    return {
        **{name: by_unit[unit] for name, unit in UNITS.items()},
        **dict.fromkeys(("at_size", "height"), PROPORTION),
        **dict.fromkeys(("rate", "immature", "above_mm"), mortality),
        **dict.fromkeys(("small_after", "large_after", "increments"), Range(0, 2 * largest)),
        **dict.fromkeys(("numbers", "total", "female_ratio", ("series", "q")), NUMBERS),
        **dict.fromkeys((("growth", "slope"), "slope_above"), Range(0.5, 3)),
        "intercept": Range(-largest, largest),
        "breakpoint": Range(smallest, largest),
        "join_width": Range(0.1, 30),
        "q": Range(0, 2),
        "extra_cv": Range(0, 5),
    }


_parameterisations: WeakKeyDictionary[Structure, Parameterisation] = WeakKeyDictionary()


def parameterisation_of(structure: Structure) -> Parameterisation:
    if structure not in _parameterisations:
        _parameterisations[structure] = Parameterisation(structure.settings)
    return _parameterisations[structure]
