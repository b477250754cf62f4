"""A stock's settings with every name resolved: its shape, its gears, and its one table of observed series."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, Literal, NamedTuple

from mse.population.records import Shape
from mse.stock.settings.gears import Series
from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.values import Value

Source = Literal["survey_index", "survey_sizes", "cpue", "catch", "fishery_sizes"]


class Observed(NamedTuple):
    """One series."""

    name: str
    keys: Series
    column: int  # among the aggregates (catches, indices and effort), or among the sizes
    gear: int
    stage: int
    source: Source
    delay: int  # 0 if a year's value is in before that year's TAC is set, and otherwise 1
    term: str
    weight: float
    stands_for: tuple[int, ...] = ()  # for a standard series that the stock lacks, the columns that it may come from

    @property
    def is_sampled(self) -> bool:
        return not (self.keys.made_of or self.stands_for)

    @property
    def is_survey(self) -> bool:
        """Made by a survey, year after year."""
        return self.source.startswith("survey") and not self.keys.experiment


_Standard = tuple[str, Series, list[Observed]]  # its role, what it counts, and the series that it could come from


class Structure:
    """Rules and results expect some standard series, such as the survey's MMB in kt. Any that the stock lacks is added,
    unfitted, to be worked out from the main gear's indices or from the fleet's own catches.
    """

    def __init__(self, settings: GeneralSettings) -> None:
        self.settings, self.sexes = settings, settings.sexes
        self.stages, self.gears = list(settings.stages), list(settings.gears)
        self.directed = [k for k, fleet in enumerate(settings.fleets.values()) if fleet.retention]
        self.bycatch = [k for k in range(len(settings.fleets)) if k not in self.directed]
        self.main_fleet = self.directed[0]
        classes = len(settings.sexes), 2 if settings.maturation else 1, 1 + settings.shells, len(settings.size_mm)
        self.shape = Shape(*classes, len(settings.fleets), len(settings.surveys), len(settings.stages))
        self.aggregates: list[Observed] = []
        self.sizes: list[Observed] = []
        self.named: dict[str, Observed] = {}
        labels = [series.composition or name for name, series in settings.series.items()]
        for position in sorted(range(len(labels)), key=lambda k: labels.index(labels[k])):  # compositions together
            name = list(settings.series)[position]
            self._add(name, settings.series[name])
        self.own_aggregates = len(self.aggregates)
        self.main = self.named[settings.main_index]
        self.main_gear = self.gears.index(self.main.keys.fleet)
        self.standard = self._standard_series()

    @cached_property
    def compositions(self) -> list[list[Observed]]:
        """The series of sizes, in the groups that sum to 1 together."""
        groups: dict[str, list[Observed]] = {}
        for series in self.sizes:
            groups.setdefault(series.keys.composition or series.name, []).append(series)
        return list(groups.values())

    @cached_property
    def mortality_classes(self) -> list[tuple[int, int, Value]]:
        """Each sex and maturity, with its M."""
        mortality = self.settings.natural_mortality
        by_maturity = [mortality.immature or mortality.rate, mortality.rate][-self.shape.maturities :]
        return [(s, m, getattr(rate, sex)) for s, sex in enumerate(self.sexes) for m, rate in enumerate(by_maturity)]

    @property
    def fleets_with_own_female_f(self) -> list[int]:
        """The directed fleets whose F on females does not scale with the directed F."""
        fleets = list(self.settings.fleets.values())
        return [k for k in self.directed if len(self.sexes) == 2 and fleets[k].female_ratio == "own"]

    @property
    def fleets_catching_females(self) -> list[int]:
        """The directed fleets that have an F on females of their own, or a catch of them."""
        caught = [k for k in self.directed if any(series.keys.sex == "female" for series in self.catches_of(k))]
        return sorted({*self.fleets_with_own_female_f, *caught})

    def catches_of(self, fleet: int) -> list[Observed]:
        return [s for s in self.aggregates if s.gear == fleet and s.keys.measures == "catch" and s.is_sampled]

    def fishing_of(self, fleet: int) -> list[Observed]:
        """Its series of catch and of effort."""
        return [s for s in self.aggregates if s.gear == fleet and s.source == "catch" and s.is_sampled]

    def male_fishing_of(self, fleet: int) -> list[Observed]:
        """Those of them that count males."""
        return [series for series in self.fishing_of(fleet) if series.keys.sex != "female"]

    def _add(self, name: str, keys: Series, stands_for: tuple[int, ...] = ()) -> Observed:
        settings, is_sizes = self.settings, keys.measures == "sizes"
        stage = self.stages.index(keys.stage or settings.gears[keys.fleet].stage or self.stages[0])
        source: Source = "survey_sizes" if is_sizes else "survey_index"
        if keys.fleet in settings.fleets:
            source = "fishery_sizes" if is_sizes else "cpue" if keys.measures == "index" else "catch"
        term = (keys.term or name) if stands_for else settings.term_of(name)
        gear = self.shape.gears - 1 if keys.ideal_gear else self.gears.index(keys.fleet)
        table = self.sizes if is_sizes else self.aggregates
        delay = int(stage > 0 or keys.fleet in settings.fleets)  # only a survey at the year's start precedes the TAC
        weight = keys.weight * settings.weights.get(term, 1)
        table.append(Observed(name, keys, len(table), gear, stage, source, delay, term, weight, stands_for))
        self.named[name] = table[-1]
        return table[-1]

    def _standard_series(self) -> dict[str, list[int]]:
        """For each standard series, the columns that add up to it."""
        standard: dict[str, list[int]] = {}
        for role, keys, sources in [*self._standard_indices(), *self._standard_catches()]:
            series = self._observed_as(keys, sources)
            if series is None:
                series = self._add(f"{role} of {keys.fleet}", keys, tuple(source.column for source in sources))
            standard.setdefault(role, []).append(series.column)
        return standard

    def _standard_indices(self) -> Iterator[_Standard]:
        main = self.main.keys
        index = {"fleet": main.fleet, "measures": "index", "stage": main.stage, "q": {"value": 1, "fixed": True}}
        roles: dict[str, dict[str, Any]] = {"survey_mmb": {"sex": "male", "maturity": "mature"}}
        if len(self.sexes) == 2:
            roles["survey_fmb"] = {"sex": "female", "maturity": "mature"}
        roles["survey_large_males"] = {"sex": "male", "unit": "numbers", "above_mm": self.settings.large_male_mm}
        if "large_males" in self.settings.weights and self.main.is_survey:  # there are no real ones to fit
            fitted = {"weight": 1, "term": "large_males", "likelihood": "log-squares"}
            roles["survey_large_males"] |= fitted | {"fitted_from": self.settings.last_year + 2}
        for role, crab in roles.items():
            yield role, Series.model_validate(index | {"weight": 0} | crab), [self.main]

    def _standard_catches(self) -> Iterator[_Standard]:
        for fleet, name in enumerate(self.settings.fleets):
            roles = {"bycatch": {"part": "discarded"}}
            if fleet in self.directed:
                roles = {"retained": {"part": "retained"}, "male_discards": {"part": "discarded", "sex": "male"}}
                if len(self.sexes) == 2:
                    roles["female_discards"] = {"part": "discarded", "sex": "female"}
            for role, crab in roles.items():
                keys = Series.model_validate({"fleet": name, "measures": "catch", "weight": 0} | crab)
                alike_first = sorted(self.catches_of(fleet), key=lambda series: _kind(series.keys) != _kind(keys))
                yield role, keys, alike_first

    def _observed_as(self, wanted: Series, sources: list[Observed]) -> Observed | None:
        """The stock's own series that counts just these crab, unless they are split over eras or units."""
        own = [series for series in self.aggregates if series.is_sampled and not series.keys.experiment]
        same = [series for series in own if self._counts(series.keys) == self._counts(wanted)]
        if wanted.measures == "catch":
            in_numbers = self._counts(wanted.model_copy(update={"unit": "numbers"}))
            if any(self._counts(series.keys) == in_numbers for series in sources):
                return None
        elif self.main in same:
            return self.main
        return same[0] if len(same) == 1 else None

    def _counts(self, keys: Series) -> tuple:
        """What a series counts, whichever way that is written."""
        fleet = self.settings.fleets.get(keys.fleet)
        sex = keys.sex or ("male" if len(self.sexes) == 1 or keys.part == "retained" else None)
        keeps_none = fleet and (not fleet.retention or sex == "female")
        part = "discarded" if keeps_none and keys.part == "total" and keys.measures == "catch" else keys.part
        has_own_scale = keys.q.value != 1 or not keys.q.fixed if keys.q else keys.measures == "index" and bool(fleet)
        crab = sex, keys.maturity, keys.shell, keys.above_mm, keys.stage, keys.ideal_gear, keys.availability
        return keys.fleet, keys.measures, keys.unit, part, has_own_scale, *crab


def _kind(keys: Series) -> tuple[str, str]:
    return keys.part, keys.sex or "male"
