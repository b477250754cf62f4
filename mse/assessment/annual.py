"""Declare each year's parameters, as the model reaches that year.

Recruitment and F are held year by year, not as deviations that sum to zero, so that adding a year leaves the meaning
of the older parameters alone. Their means are parameters of the penalties only.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import partial

from mse.assessment.constants import NUMBERS, PROPORTION, declare_size_curve, sexed
from mse.assessment.objective.records import FIRST_SURVEY_CURVE, Values
from mse.assessment.objective.transforms import LOGIT, NATURAL
from mse.assessment.parameters import Parameters, Range
from mse.errors import InputError
from mse.population.harvest import MAX_F
from mse.population.records import FEMALE, MALE, TRAWL
from mse.stock.parameter import MATURITIES, SEXES
from mse.stock.settings import StockSettings

FISHING = Range(0, 2 * MAX_F, flat_in_log=True)
EVENT = Range(0.05, 100)
FLEETS = {FEMALE: "female", MALE: "directed", TRAWL: "trawl"}
UNOBSERVED_F_SD = 0.1  # of log F about the other years' mean; a looser tie would let it soak up natural deaths
UNOBSERVED_F_START = 1e-3
CENTRING = 1000.0  # weight that holds the sum of a series of deviations at zero


def _cell(crab_class: str) -> tuple[int, int]:
    maturity, sex = crab_class.split()
    return SEXES.index(sex), MATURITIES.index(maturity)


class AnnualParameters:
    def __init__(self, settings: StockSettings, parameters: Parameters, values: Values, slots: Values) -> None:
        self.settings, self.parameters, self.values, self.slots = settings, parameters, values, slots
        self._held, self._last_survey = parameters.held(), -math.inf
        self._waiting: list[tuple[int, Callable[[Parameters], None]]] = []
        self.eras = sorted(settings.survey.eras)
        self._series: dict[str, list[int]] = defaultdict(list)  # each yearly parameter's earlier years
        self._annual = {
            field: slots.annual[field].tolist() for field in ("catchability", "recruits", "male_share", "f")
        }
        self._observed_f: dict[int, list[int]] = defaultdict(list)
        self._untied_f: list[tuple[int, int]] = []
        values.annual["mortality_trend"] = values.annual["mortality_event"] = 1
        values.annual["male_share"] = 0.5

    def _next(self, key: str, year: int, start: float, limits: Range, *slots: float) -> list[int]:
        """Add a year to a series, and return the series."""
        self._series[key].append(self.parameters.declare(f"{key}[{year}]", start, limits, *slots))
        return self._series[key]

    def _latest(self, key: str, default: float) -> float:
        return self.parameters.value(self._series[key][-1]) if self._series[key] else default

    def _once_surveyed(self, year: int, declare: Callable[[Parameters], None]) -> None:
        """Hold parameters at their start until a survey of `year` or later is in. With no data they would drift."""
        if year <= self._last_survey:
            declare(self.parameters)
        else:
            declare(self._held)
            self._waiting.append((year, declare))

    def survey_seen(self, year: int) -> None:
        self._last_survey, waiting, self._waiting = year, self._waiting, []
        for entry in waiting:
            self._once_surveyed(*entry)

    def declare_survey(self, year: int) -> None:
        """The era's curve, when the era starts, and the year's q."""
        survey, y = self.settings.survey, year - self.settings.first_year
        position = sum(first <= year for first in self.eras) - 1
        first, curve = self.eras[position], FIRST_SURVEY_CURVE + 2 * position
        key, era, q_slots = f"survey.eras.{first}", survey.eras[first], self._annual["catchability"][y]
        yearly = survey.yearly_q if survey.yearly_q and year >= survey.yearly_q.first_year else None
        self.values.annual["survey_curve"][y] = curve

        def declare_era(parameters: Parameters) -> None:
            if year == max(first, self.settings.first_year):
                slots = self.slots.selectivity[curve:]
                declare_size_curve(self.settings, parameters, key, era, survey.estimate_selectivity, slots)
            for sex, slot in enumerate(() if yearly else q_slots):
                name = sexed(f"{key}.q", era.q, sex)
                parameters.declare_setting(name, era.q[sex], survey.estimate_q, PROPORTION, slot)

        self._once_surveyed(first, declare_era)
        if yearly:
            for sex, slot in enumerate(q_slots):
                name, limits = f"survey.yearly_q.{SEXES[sex]}", Range(yearly.lower, 1)
                series = self._next(name, year, self._latest(name, (limits.lower + 1) / 2), limits, slot)
                self.parameters.smooth("yearly_q", yearly.smoothness[sex], series[-3:], 2, NATURAL)

    def _declare_events(self, year: int, parameters: Parameters) -> None:
        events = self.settings.natural_mortality.events
        for crab_class in events.years[year]:
            name = f"natural_mortality.events.multiplier[{year}, {crab_class}]"
            slot = self.slots.annual["mortality_event"][year - self.settings.first_year][_cell(crab_class)]
            event = parameters.declare(name, events.multiplier, EVENT if events.estimate else None, slot)
            parameters.penalise("mortality_events", 0.5 / events.sd**2 if events.sd else 0, [event], [1])

    def declare_mortality(self, year: int, centre: bool) -> None:
        """With `centre`, tie base M to the geometric mean of the years so far."""
        mortality, y = self.settings.natural_mortality, year - self.settings.first_year
        events, yearly = mortality.events, mortality.yearly
        if year in events.years and events.estimate and not events.sd:
            self._once_surveyed(year + 1, partial(self._declare_events, year))
        elif year in events.years:
            self._declare_events(year, self.parameters)
        if yearly is None or year < (yearly.first_year or year):
            return
        groups = (
            {"all": yearly.classes} if yearly.shared else {name.replace(" ", "_"): (name,) for name in yearly.classes}
        )
        limits = Range(math.exp(-yearly.log_limit), math.exp(yearly.log_limit))
        starts_late = (yearly.first_year or 0) > self.settings.first_year
        for label, classes in groups.items():
            name = f"natural_mortality.yearly.{label}"
            if starts_late and not yearly.sd and not self._series[name]:  # the curve leaves from base M
                self._series[name] = [self.parameters.declare("natural_mortality.yearly.before", 1, None)] * 2
            slots = [self.slots.annual["mortality_trend"][y][_cell(crab_class)] for crab_class in classes]
            series = self._next(name, year, 1 if yearly.sd else self._latest(name, 1), limits, *slots)
            self.parameters.smooth("yearly_m", yearly.smoothness, series[-3:], order=2)
            if yearly.sd:
                self.parameters.penalise("yearly_m", 0.5 / yearly.sd**2, series[-1:], [1])
            elif centre and not starts_late:
                self.parameters.penalise("yearly_m", CENTRING, series, [1 / len(series) ** 0.5] * len(series))

    def declare_recruitment(self, year: int, means: list[int], centre: bool) -> None:
        """Each starts at its mean. With `centre`, the logits of the male shares so far must average zero."""
        recruitment, weights = self.settings.recruitment, self.settings.weights
        female, male = self._annual["recruits"][year - self.settings.first_year]
        slots = {".female": [female], ".male": [male]} if recruitment.by_sex else {"": [female, male]}
        newest = []
        for (sex, own_slots), mean in zip(slots.items(), means, strict=False):
            series = self._next(f"recruitment{sex}", year, self.parameters.value(mean), NUMBERS, *own_slots)
            newest.append(series[-1])
            self.parameters.penalise("recruitment", weights.recruitment, [series[-1], mean], [1, -1])
            self.parameters.smooth("recruitment_differences", weights.recruitment_differences, series[-2:], order=1)
            if year in recruitment.index:
                weight, index = weights.recruitment_index * 0.5 / recruitment.index_sd**2, recruitment.index[year]
                self.parameters.penalise("recruitment_index", weight, [series[-1], mean], [1, -1], target=index)
        if recruitment.by_sex:
            self.parameters.penalise("sex_ratio", weights.sex_ratio, newest, [1, -1])
        elif recruitment.sex_ratio_sd:
            slot = self._annual["male_share"][year - self.settings.first_year]
            shares = self._next("recruitment_male_share", year, 0.5, PROPORTION, slot)
            self.parameters.penalise("sex_ratio", 0.5 / recruitment.sex_ratio_sd**2, shares[-1:], [1], LOGIT)
            if centre:
                self.parameters.penalise("sex_ratio", CENTRING, shares, [1 / len(shares) ** 0.5] * len(shares), LOGIT)

    def _f(self, year: int, fleet: int, start: float) -> int:
        slot = self._annual["f"][year - self.settings.first_year][fleet]
        return self.parameters.declare(f"f.{FLEETS[fleet]}_fleet[{year}]", start, FISHING, slot)

    def declare_unobserved_f(self, year: int, fleet: int) -> None:
        """The fleet fished, but its catch is unknown."""
        self._untied_f.append((fleet, self._f(year, fleet, UNOBSERVED_F_START)))

    def tie_unobserved_f(self) -> None:
        """Hold each near the geometric mean F of its fleet's observed years, later ones included."""
        for fleet, f in self._untied_f:
            if not (others := self._observed_f[fleet]):
                raise InputError(f"{self.settings.name}: no {FLEETS[fleet]} bycatch is observed in the years fitted.")
            shares = [1, *[-1 / len(others)] * len(others)]
            self.parameters.penalise("unobserved_bycatch", 0.5 / UNOBSERVED_F_SD**2, [f, *others], shares)
        self._untied_f.clear()

    def declare_f(self, year: int, fleet: int, start: float) -> None:
        weights, label, f = self.settings.weights, FLEETS[fleet], self._f(year, fleet, start)
        self._observed_f[fleet].append(f)
        if weight := getattr(weights, f"{label}_f_deviations"):
            mean = self.parameters.declare(f"mean_f.{label}_fleet", start, FISHING)
            self.parameters.penalise("fishing_mortality", weight, [f, mean], [1, -1])
        if fleet == MALE:
            self.parameters.penalise(
                "fishing_mortality", weights.directed_f, [f], [1], NATURAL, weights.directed_f_target
            )
