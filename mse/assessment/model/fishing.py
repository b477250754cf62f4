"""Declare each year's F, as the model reaches that year. A fleet has one in any year in which it fished."""

import math
from collections.abc import Callable

import numpy as np

from mse.assessment.model.parameters import Parameters, Range
from mse.assessment.model.tables import Tables
from mse.assessment.model.values import Values
from mse.assessment.objective.transforms import NATURAL
from mse.errors import InputError
from mse.population.harvest import MAX_F
from mse.population.records import FEMALE, MALES
from mse.stock.data.series import SeriesData
from mse.stock.settings.gears import Fleet
from mse.stock.settings.values import Estimate
from mse.stock.structure import Observed, Structure

FISHING = Range(0, 2 * MAX_F, flat_in_log=True)
UNOBSERVED_F_SD = 0.1  # of log F about the other years' mean; a looser tie would let it soak up natural deaths
UNOBSERVED_F_START = 1e-3
# From a year's position, a series of catch, and the females' and males' shares of one F: the F that takes that catch.
Start = Callable[[int, Observed, tuple[float, float]], float]


def f_name(name: str, fleet: Fleet, sex: str) -> str:
    return getattr(fleet.f_names, sex) if fleet.f_names else name if sex == "male" else f"{name}_females"


class FishingRate:
    """One fleet's F on one sex, over the years."""

    def __init__(self, structure: Structure, fleet: int, sex: int) -> None:
        self.fleet, self.sex, name = fleet, sex, structure.gears[fleet]
        self.keys, label = structure.settings.fleets[name], structure.sexes[sex]
        self.name, self.deviations = f_name(name, self.keys, label), getattr(self.keys.f_deviations, label)
        own = [s for s in structure.aggregates if s.gear == fleet and s.is_sampled and (s.keys.sex or "male") == label]
        self.catches = [series for series in own if series.keys.measures == "catch"]
        self.efforts = [series for series in own if series.keys.measures == "effort" and series.weight]
        self.by_year: dict[int, int] = {}
        self.observed: list[int] = []  # the positions of the years with a catch
        self.untied: list[int] = []  # those of the years without one, whose F awaits `tie_unobserved`


class Fishing:
    def __init__(
        self, structure: Structure, data: SeriesData, tables: Tables, parameters: Parameters, values: Values
    ) -> None:
        self._structure, self.data, self._tables, self._parameters = structure, data, tables, parameters
        sexes = (MALES, FEMALE)[: len(structure.sexes)]
        self._rates = [[FishingRate(structure, fleet, sex) for sex in sexes] for fleet in range(structure.shape.fleets)]
        self._ratios: dict[int, int] = {}  # by fleet: the parameter for F on females over F on males
        self._only_with = {  # the column of the catch without which a series does not count
            series.name: structure.named[series.keys.only_with].column
            for series in structure.aggregates
            if series.keys.only_with
        }
        for males, *females in self._rates:
            if females and (ratio := males.keys.female_ratio) != "own":
                self._ratios[males.fleet] = (
                    values.usual(ratio) if isinstance(ratio, Estimate) else parameters.constant(1)
                )
                self._fill(males, tables.usual_year, parameters.constant(1))
                self._fill(females[0], tables.usual_year, self._ratios[males.fleet])

    def pattern(self, years: int) -> bytes:
        """All that `declare` reads of the data in that many years, where no F needs a start."""
        columns = [s.column for rates in self._rates for rate in rates for s in (*rate.catches, *rate.efforts)]
        columns += self._only_with.values()
        return (self.data.amounts[:years, columns] > 0).tobytes() + self.data.unobserved[:years].tobytes()

    def female_ratio(self, fleet: int) -> float | None:
        """None if the fleet's F on females is their own, or there are none."""
        return self._parameters.value(self._ratios[fleet]) if fleet in self._ratios else None

    def declare(self, y: int, start: Start) -> None:
        """Each F starts where it takes the observed catch. To call it again for a year adds only what is new."""
        amounts, unobserved = self.data.amounts[y].tolist(), self.data.unobserved[y].tolist()
        for rates in self._rates:
            males, females = rates[0], rates[-1]
            has_ratio = males.fleet in self._ratios
            if has_ratio and y in males.by_year:  # and so the females have theirs too
                continue
            for rate in rates:
                if y not in rate.by_year:
                    self._declare_if_fished(rate, y, amounts, unobserved, start)
            if has_ratio and y in males.by_year and y not in females.by_year:
                ratio, f = self._ratios[males.fleet], males.by_year[y]
                is_one = ratio == self._parameters.constant(1)
                self._fill(females, y, f if is_one else self._parameters.product(f, ratio))

    def _declare_if_fished(
        self, rate: FishingRate, y: int, amounts: list[float], unobserved: list[int], start: Start
    ) -> None:
        def is_taken(series: Observed) -> bool:
            return amounts[series.column] > 0 and amounts[self._only_with.get(series.name, series.column)] > 0

        taken = list(filter(is_taken, rate.catches))
        fixed = rate.keys.fixed_f.get(self._structure.settings.first_year + y) if rate.sex == MALES else None
        if taken or fixed:
            self._declare_observed(rate, y, taken, fixed, start)
            return
        has_effort = any(amounts[series.column] > 0 for series in rate.efforts)
        if has_effort or any(unobserved[series.column] for series in rate.catches):
            self._declare(rate, y, UNOBSERVED_F_START, FISHING)
            rate.untied.append(y)

    def _fill(self, rate: FishingRate, y: int, f: int) -> None:
        self._parameters.fill(f, self._tables.slot("years", y, "f", rate.fleet, rate.sex))

    def _name(self, rate: FishingRate, y: int) -> str:
        return f"f.{rate.name}[{self._structure.settings.first_year + y}]"

    def _declare(self, rate: FishingRate, y: int, start: float, limits: Range | None) -> int:
        parameters = self._parameters
        f = rate.by_year[y] = parameters.declare(self._name(rate, y), start, limits, f"fleets.{rate.name}.fixed_f")
        self._fill(rate, y, f)
        return f

    def _declare_observed(
        self, rate: FishingRate, y: int, taken: list[Observed], fixed: float | None, start: Start
    ) -> None:
        known, name = self._parameters.known, self._name(rate, y)
        shares = (self.female_ratio(rate.fleet) or 0.0, 1.0) if rate.sex == MALES else (1.0, 0.0)
        value = fixed or (known.get(name, 0) if name in known else start(y, taken[0], shares))
        f = self._declare(rate, y, value, None if fixed else FISHING)
        rate.observed.append(y)
        self._penalise(rate, f)

    def _penalise(self, rate: FishingRate, f: int) -> None:
        parameters = self._parameters
        if rate.deviations and parameters.varies[f]:
            mean = parameters.declare(f"mean_f.{rate.name}", parameters.value(f), FISHING)
            parameters.penalise("fishing_mortality", rate.deviations, [f, mean], [1, -1])
        if rate.sex == MALES and rate.keys.f_weight:
            parameters.penalise("fishing_mortality", rate.keys.f_weight, [f], [1], NATURAL, rate.keys.f_target)

    def tie_unobserved(self) -> None:
        """Hold each F that has no catch near the mean of the observed years', or of their F for each unit of effort."""
        for rate in (rate for rates in self._rates for rate in rates if rate.untied):
            for y in rate.untied:
                series = next((s for s in rate.efforts if self.data.amounts[y, s.column] > 0), None)
                effort = self.data.amounts[:, series.column] if series else np.ones(len(self.data.year))
                if not (others := [other for other in rate.observed if effort[other] > 0]):
                    raise InputError(
                        f"{self._structure.settings.name}: no catch of {rate.name} is observed in the years fitted."
                    )
                target = math.log(effort[y]) - sum(math.log(effort[other]) for other in others) / len(others)
                term, weight = "unobserved_bycatch", 0.5 / UNOBSERVED_F_SD**2
                if series:
                    term, weight = series.term, series.weight * 0.5 / math.log1p(self.data.cv[y, series.column] ** 2)
                fs, shares = [rate.by_year[year] for year in (y, *others)], [1, *[-1 / len(others)] * len(others)]
                self._parameters.penalise(term, weight, fs, shares, target=target)
                self._penalise(rate, rate.by_year[y])
            rate.untied.clear()

    def centre(self) -> None:
        """Tie each fleet's ratio to the years so far in which F on females is its own."""
        for fleet, ratio in self._ratios.items():
            males, females = self._rates[fleet]
            if years := sorted(males.by_year.keys() & females.by_year.keys()):
                fs = [ratio, *(rate.by_year[y] for rate in (females, males) for y in years)]
                shares = [-1, *[1 / len(years)] * len(years), *[-1 / len(years)] * len(years)]
                self._parameters.penalise("female_f_ratio", males.keys.female_ratio_weight, fs, shares)
