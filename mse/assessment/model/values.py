"""From the settings' numbers to parameters, year by year."""

import math
from collections import defaultdict
from typing import NamedTuple

from mse.assessment.model.parameterisation import Parameterisation, Spec
from mse.assessment.model.parameters import Parameters, Range
from mse.assessment.objective.transforms import LOG, NATURAL
from mse.stock.settings.values import FOR_EVER, Estimate, Value, Yearly

CENTRING = 1000.0  # weight that holds the sum of a series of deviations at zero
ANY_SURVEY = ""


class NeededData(NamedTuple):
    """Hold a parameter at its start until this gear has data of this year or later. With none it would drift."""

    gear: str
    year: int


def centre(parameters: Parameters, term: str, series: list[int], scale: int = LOG) -> None:
    parameters.penalise(term, CENTRING, series, [len(series) ** -0.5] * len(series), scale)


class Values:
    def __init__(
        self, parameterisation: Parameterisation, parameters: Parameters, first_year: int, centred_in: int
    ) -> None:
        """Yearly multipliers with no prior have a geometric mean of 1 through the year `centred_in`."""
        self._parameterisation, self._parameters = parameterisation, parameters
        self._first_year, self._centred_in = first_year, centred_in
        self._waiting: list[tuple[NeededData, int]] = []
        self._last_seen: dict[str, float] = defaultdict(lambda: -math.inf)
        self._series: dict[str, list[int]] = defaultdict(list)

    def usual(self, setting: Estimate, need: NeededData | None = None) -> int:
        """Without its blocks and yearly values."""
        return self._declare(self._parameterisation.specs[id(setting)], need)

    def _declare(self, spec: Spec, need: NeededData | None) -> int:
        parameters, setting = self._parameters, spec.setting
        is_new = spec.name not in parameters.index
        parameter = parameters.declare(spec.name, setting.value, spec.limits, spec.key, setting.phase, bool(need))
        if is_new and (prior := spec.prior):
            parameters.penalise(prior.term, prior.weight, [parameter], [1], prior.scale, prior.target)
        if need and parameters.is_held(parameter):
            self._waiting.append((need, parameter))
        if other := getattr(setting, "times", None):
            return parameters.product(parameter, self._declare(self._parameterisation.named[other], need))
        return parameter

    def in_year(self, setting: Value, year: int, gear: str | None = None, always_needs_data: bool = False) -> int:
        """A gear's parameters wait for its data if they start late. Other blocks wait for the next year's survey."""
        need = NeededData(gear, year) if gear and (always_needs_data or year > self._first_year) else None
        yearly = setting.yearly
        is_yearly = yearly and (yearly.first_year or year) <= year <= (yearly.last_year or FOR_EVER - 1)
        if yearly and is_yearly and not yearly.multiplies:
            return self._yearly(yearly, year)
        years, block = setting.block_in(year) or (range(0), None)
        if block:
            own_need = (
                NeededData(gear, year) if gear else None if block.prior_sd else NeededData(ANY_SURVEY, years.start + 1)
            )
            value = self.usual(block, own_need)
            if block.multiplies:
                value = self._parameters.product(self.usual(setting, need), value)
        else:
            value = self.usual(setting, need)
        return self._parameters.product(value, self._yearly(yearly, year)) if yearly and is_yearly else value

    def _yearly(self, yearly: Yearly, year: int) -> int:
        parameters, stem = self._parameters, self._parameterisation.yearly_names[id(yearly)]
        if (name := f"{stem}[{year}]") in parameters.index:
            return parameters.index[name]
        series, is_anchored = self._series[stem], yearly.multiplies and not yearly.sd
        starts_late = (yearly.first_year or 0) > self._first_year
        if is_anchored and starts_late and not series:  # the curve leaves from the usual value
            series += [parameters.constant(1.0)] * 2
        start = 1.0 if yearly.multiplies else (yearly.lower + yearly.upper) / 2
        start = parameters.value(series[-1]) if series and not yearly.sd else start
        series.append(parameters.declare(name, start, Range(yearly.lower, yearly.upper), phase=yearly.phase))
        parameters.smooth(yearly.term, yearly.smoothness, series[-3:], 2, LOG if yearly.multiplies else NATURAL)
        if yearly.sd:
            parameters.penalise(yearly.term, 0.5 / yearly.sd**2, series[-1:], [1])
        elif is_anchored and not starts_late and year == min(self._centred_in, yearly.last_year or FOR_EVER):
            centre(parameters, yearly.term, series)
        return series[-1]

    def seen(self, newest_data: dict[str, int]) -> None:
        """These gears now have data of these years."""
        last_seen = self._last_seen
        for gear, year in newest_data.items():
            if year > last_seen[gear]:
                last_seen[gear] = year
        if due := [parameter for need, parameter in self._waiting if need.year <= last_seen[need.gear]]:
            for parameter in due:
                self._parameters.free(parameter)
            self._waiting = [entry for entry in self._waiting if self._parameters.is_held(entry[1])]
