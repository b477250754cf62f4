"""Metrics as a council member reads them: a plain name, a unit, which way is better, and numbers of any size."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from mse.metrics.performance.definitions import TODAY, built_in
from mse.reports.text.formats import MISSING

MORE = 1
LESS = -1
NEITHER = 0
OF_YEARS = "share of years"
OF_FUTURES = "share of futures"
WEIGHT = "{}"  # stands for the chosen unit of weight

# The name, the unit, and which way is better. Any other metric keeps its label, and is never called better or worse.
_PLAIN = {
    "catch_mean": ("Average catch", f"{WEIGHT} a year", MORE),
    "catch_mean_median": ("Median catch", f"{WEIGHT} a year", MORE),
    "catch_aav": ("Yearly change in catch", "share of the catch", LESS),
    "p_closure": ("Fishery closed", OF_YEARS, LESS),
    "p_tac_not_taken": ("Allowed catch out of reach", OF_YEARS, LESS),
    "mmb_mean": ("Average mature male biomass", WEIGHT, MORE),
    "mmb_mean_median": ("Median mature male biomass", WEIGHT, MORE),
    "mmb_over_b35": ("Stock size", "1 is the target", MORE),
    "large_males_mean": ("Average biomass of large males", WEIGHT, MORE),
    "large_males_mean_median": ("Median biomass of large males", WEIGHT, MORE),
    "large_males_lowest": ("Lowest biomass of large males", WEIGHT, MORE),
    "years_to_rebuild": ("Time to rebuild", "years", LESS),
    "year_rebuilt": ("Year rebuilt", "median", LESS),
    "p_rebuilt": ("Stock reaches its target", OF_FUTURES, MORE),
    "p_overfishing": ("Overfishing", OF_YEARS, LESS),
    "p_over_own_ofl": ("Over its own limit", OF_YEARS, LESS),
    "p_overfishing_high": ("Overfishing, high regime", OF_YEARS, LESS),
    "p_overfishing_low": ("Overfishing, low regime", OF_YEARS, LESS),
    "p_overfished": ("Stock overfished", OF_YEARS, LESS),
    "p_large_males_low": ("Large males at a new low", OF_YEARS, LESS),
    "p_green": ("Stock and fishing both on target", OF_YEARS, MORE),
    "risk1": ("Stock overfished (ICES risk 1)", OF_YEARS, LESS),
    "risk2": ("Overfished at least once", OF_FUTURES, LESS),
    "risk3": ("Overfished in the worst year", OF_FUTURES, LESS),
    "p_status_wrong": ("Status misjudged", OF_YEARS, LESS),
    "p_false_overfished": ("Wrongly judged overfished", OF_YEARS, LESS),
    "p_false_healthy": ("Wrongly judged healthy", OF_YEARS, LESS),
    "ofl_mare": ("Error in the overfishing limit", "median, either way", LESS),
    "p_fit_failed": ("Assessment failed", "share of assessments", LESS),
}


def is_offered(name: str) -> bool:
    """Whether a report offers a metric unasked. The others are for specialists, and slow to repeat in each window."""
    is_repeat = name.removesuffix(TODAY) in ("risk1", "years_to_rebuild")  # of p_overfished and year_rebuilt
    return not (is_repeat or name.endswith(("_mean_median", "_sd", "_mmre", "_mare")))


@dataclass(frozen=True)
class Measure:
    name: str
    label: str
    unit: str
    better: int
    is_percent: bool
    description: str

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def scale(self) -> int:
        return 100 if self.is_percent else 1

    def text(self, value: float, error: float = math.nan) -> tuple[str, str]:
        """The value and its standard error, to the same decimals. The error is empty if it is 0 or unknown."""
        if not math.isfinite(value):
            return MISSING if math.isnan(value) else "never" if self.is_date else str(value), ""
        value = self.scale * value
        error = self.scale * error
        sign = "%" * self.is_percent
        places = self._decimals(value, error)
        grouping = "" if self.is_date else ","
        shown = f"{value:z{grouping}.{places}f}{sign}"
        return shown, f"± {error:{grouping}.{places}f}" if error > 1e-9 * abs(value) else ""

    def difference(self, value: float, low: float, high: float) -> str:
        """A paired difference and its interval. Those of a percentage are in percentage points."""
        if not math.isfinite(value):
            return ""
        value, low, high = (self.scale * part for part in (value, low, high))
        places = self._decimals(max(abs(value), abs(low), abs(high)), (high - low) / 4)
        text = f"{value:+z,.{places}f}{' points' * self.is_percent}"
        return f"{text} (95% interval {low:z,.{places}f} to {high:z,.{places}f})" if high > low else text

    @property
    def is_date(self) -> bool:
        return self.name.removesuffix(TODAY) in ("years_to_rebuild", "year_rebuilt")

    def _decimals(self, value: float, error: float) -> int:
        """Three figures (tenths of a percentage), and more where the value or its error would round to 0 or 100%."""
        small = [size for size in (abs(value), error) if 1e-9 * abs(value) < size < math.inf]
        if self.is_percent and 0 < 100 - value < 1:
            small.append(100 - value)
        if not small or (self.is_percent and value == 100):
            return 0
        usual = 2 - math.floor(math.log10(max(small)))
        if self.is_percent or self.is_date:
            usual = 2 if max(small) < 1 else 1
        return min(max(usual, -math.floor(math.log10(min(small))), 0), 9)


def measure_of(name: str, definition: Mapping[str, str], weight: str) -> Measure:
    """`definition` is the metric's entry in a summary's `attrs["metrics"]`, and `weight` the label of its units."""
    metric = None if definition.get("defined_by") == "user" else built_in(name)
    if metric is None:
        return Measure(name, definition["label"], "", NEITHER, False, definition["description"])
    twin = name.replace(TODAY, "")
    label, unit, better = _PLAIN.get(twin, (definition["label"], "", LESS if name.endswith("_mare") else NEITHER))
    if metric.last_year:
        label = f"Rebuilt by {metric.last_year}"
        unit = OF_FUTURES
        better = MORE
    if twin != name:
        label = f"{label.replace('Stock overfished', 'Overfished')}, today's target"
    is_percent = metric.is_probability or name.endswith(("_aav", "_mare", "_mmre"))
    is_always_whole = metric.whole_run and not (metric.unless_chosen or metric.last_year)
    description = definition["description"] + " It covers the whole run." * is_always_whole
    return Measure(name, label, unit.format(weight), better, is_percent, description)
