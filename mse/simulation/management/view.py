"""What a harvest rule sees."""

import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from mse.errors import InputError, nearest_choice, warn
from mse.population.status import StockStatus, read_only
from mse.simulation.management.knowledge import Knowledge
from mse.simulation.management.size_classes import catch_classes, survey_classes
from mse.stock.data.history import made_in

# The part of a view that reading a series counts as, by its source.
READ_AS = {"survey_index": "survey_biomass", "fishery_sizes": "catch_sizes"}


class ObservedSeries(NamedTuple):
    """The years of one series that have an observation."""

    years: np.ndarray
    values: np.ndarray  # kt, millions or an index's own unit; for sizes, [year, size] on any scale
    precision: np.ndarray  # each one's CV, or its sample size


class Sources(NamedTuple):
    """Where a view gets its contents. Each is a function, so that it runs only if the rule asks."""

    knowledge: Knowledge
    assessment: Callable[[int], StockStatus]
    random: Callable[[int], np.random.Generator]
    report: Callable[[int, str, float, str, str], None]
    size_mm: np.ndarray
    weight: np.ndarray
    natural_mortality: np.ndarray
    currency: np.ndarray
    read: set[str]  # all that the rule has asked for, so that a setting which never reaches it can be named
    declare_ofl: Callable[[int, int | str | None], None]
    handling_mortality: Callable[[int, int], float]  # as the strategy assumes it, by fleet and year


class View:
    """Only what a manager could know in `year`, and read-only.

    Survey series have one entry for each year in `survey_years`, and catch series one for each in `catch_years`.
    Biomass is in kt. Along an axis of sex or maturity, females and immature crab come first. The survey is the gear
    of the stock's main index, and the catch is that of all its directed fleets. `series` reaches every other.
    """

    __slots__ = ("_previous_tac", "_sources", "memory", "year")
    year: int
    _previous_tac: float
    memory: dict  # the rule's own, kept from year to year within a replicate
    _sources: Sources

    def __init__(self, year: int, previous_tac: float, memory: dict, sources: Sources) -> None:
        for name, value in zip(self.__slots__, (previous_tac, sources, memory, year), strict=True):
            object.__setattr__(self, name, value)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"the view is read-only; keep '{name}' in view.memory instead")

    def _assumed(self, name: str) -> np.ndarray:
        self._sources.read.add(name)
        return read_only(getattr(self._sources, name))

    def _surveyed(self, read: str) -> tuple[Any, np.ndarray]:
        """The observations, and the positions of the surveys that are known."""
        knowledge = self._sources.knowledge
        self._sources.read.add(read)
        main = knowledge.structure.main
        known = np.flatnonzero(knowledge.index("survey_mmb")[0][: (due := knowledge.years_known(main, self.year))] >= 0)
        if not main.is_survey and len(known) and known[-1] < due - 1:
            warn(
                f"A rule reads the latest '{main.name}', which is not observed while the fishery is closed. "
                "Such a rule cannot see the stock recover, and may never reopen."
            )
        return knowledge.observations(read == "survey_sizes"), known

    def _surveys(self, read: str, role: str, is_cv: bool = False) -> np.ndarray:
        knowledge, known = self._sources.knowledge, self._surveyed(read)[1]
        if role not in knowledge.structure.standard:
            warn(f"A rule reads {role}, which is 0, because {knowledge.structure.settings.name} has no females.")
            return read_only(np.zeros(len(known)))
        if note := knowledge.notes.get(role):
            warn(f"A rule reads {role}, which {knowledge.structure.settings.name} does not observe. {note}")
        return read_only(knowledge.index(role)[is_cv][known])

    def _fished(self, read: str, lag: int = 0) -> tuple[Any, int, int]:
        """The observations, the number of years whose catch is known, and of those, how many this source has."""
        knowledge = self._sources.knowledge
        self._sources.read.add(read)
        past = self.year - knowledge.first_year
        return knowledge.observations(read == "catch_sizes"), max(past - knowledge.lags.catch, 0), max(past - lag, 0)

    def _catches(self, role: str) -> np.ndarray:
        seen, count, _ = self._fished("catch")
        return seen.amounts[:count, self._sources.knowledge.structure.standard.get(role, [])].sum(axis=1)

    @property
    def previous_tac(self) -> float:
        """Last year's TAC; in the first year, the last retained catch."""
        if math.isnan(self._previous_tac):
            raise InputError(f"the previous TAC is unknown. Give the retained catch of {self.year - 1} in catch.csv.")
        return self._previous_tac

    @property
    def survey_years(self) -> np.ndarray:
        """The years with a survey, through `year - data_lag`."""
        seen, known = self._surveyed("survey_years")
        return read_only(seen.year[known])

    @property
    def survey_mmb(self) -> np.ndarray:
        """Observed biomass of all mature males."""
        return self._surveys("survey_biomass", "survey_mmb")

    @property
    def survey_fmb(self) -> np.ndarray:
        """Observed biomass of mature females; zeros if the stock has none."""
        return self._surveys("survey_biomass", "survey_fmb")

    @property
    def survey_cv(self) -> np.ndarray:
        """The CV of `survey_mmb`."""
        return self._surveys("survey_cv", "survey_mmb", is_cv=True)

    @property
    def survey_large_males(self) -> np.ndarray:
        """Observed millions of large males; NaN where the stock's data lack them."""
        return self._surveys("large_males", "survey_large_males")

    @property
    def survey_sizes(self) -> np.ndarray:
        """[survey, sex, (immature, mature new shell, mature old shell), size]; only the proportions have meaning.

        NaN where they were not sampled, or are not in yet.
        """
        (seen, known), knowledge = self._surveyed("survey_sizes"), self._sources.knowledge
        sizes = seen.sizes[known]
        for series in knowledge.structure.sizes:
            sizes[known >= knowledge.years_known(series, self.year), series.column] = np.nan
        classes = survey_classes(knowledge.structure, sizes, knowledge.structure.main_gear)
        for earlier, stop in knowledge.eras:
            classes[known < stop] = survey_classes(knowledge.structure, sizes[known < stop], earlier.gear)
        return read_only(classes)

    @property
    def catch_years(self) -> np.ndarray:
        """Every year through `year - 1`, less any lag of the catch."""
        seen, count, _ = self._fished("year")
        return read_only(seen.year[:count])

    @property
    def catch(self) -> np.ndarray:
        """Observed retained catch."""
        seen, count, _ = self._fished("catch")
        return read_only(self._sources.knowledge.retained(seen)[:count])

    @property
    def bycatch(self) -> np.ndarray:
        """[year, (male discards, female discards, other fleets)], observed before handling mortality."""
        return read_only(
            np.column_stack([self._catches(role) for role in ("male_discards", "female_discards", "bycatch")])
        )

    @property
    def deaths(self) -> np.ndarray:
        """Observed fishing deaths: `catch`, and the part of `bycatch` that dies. What was not observed counts as 0."""
        seen, count, _ = self._fished("catch")
        structure = self._sources.knowledge.structure
        deaths = self.catch.copy()
        for role in ("male_discards", "female_discards", "bycatch"):
            for column in structure.standard.get(role, []):
                fleet = structure.aggregates[column].gear
                dying = [self._sources.handling_mortality(fleet, year) for year in seen.year[:count].tolist()]
                deaths += np.nan_to_num(seen.amounts[:count, column]) * dying
        return read_only(deaths)

    @property
    def catch_sizes(self) -> np.ndarray:
        """[year, (retained, all pot males, female discards, trawl females, trawl males), size]; NaN if unsampled."""
        knowledge = self._sources.knowledge
        seen, count, known = self._fished("catch_sizes", knowledge.lags.fishery_sizes)
        sizes = catch_classes(knowledge.structure, seen.sizes[:count])
        sizes[known:] = np.nan
        return read_only(sizes)

    @property
    def cpue(self) -> np.ndarray:
        """Observed crab per pot lift in `catch_years`; NaN where there is none."""
        knowledge, structure = self._sources.knowledge, self._sources.knowledge.structure
        seen, count, known = self._fished("cpue", knowledge.lags.cpue)
        indices = [s for s in (structure.main, *structure.aggregates) if s.source == "cpue" and s.is_sampled]
        values = seen.amounts[:count, indices[0].column].copy() if indices else np.full(count, np.nan)
        values[known:] = np.nan
        return read_only(values)

    @property
    def series_names(self) -> dict[str, tuple[str, ...]]:
        """For each of the stock's fleets and surveys, the names of the series that it observes."""
        structure = self._sources.knowledge.structure
        own = [series for series in structure.named.values() if series.is_sampled]
        return {gear: tuple(series.name for series in own if series.keys.fleet == gear) for gear in structure.gears}

    def series(self, name: str) -> ObservedSeries:
        """All that is known of any one series of the stock, in its own unit."""
        knowledge = self._sources.knowledge
        if name not in (names := [name for own in self.series_names.values() for name in own]):
            raise InputError(f"'{name}' is not a series of this stock. {nearest_choice(name, names)}")
        series = knowledge.structure.named[name]
        self._sources.read.add(READ_AS.get(series.source, series.source))
        seen = knowledge.observations(series.keys.measures == "sizes" or bool(series.keys.experiment))
        values, precision = (
            (seen.sizes, seen.sample_size) if series.keys.measures == "sizes" else (seen.amounts, seen.cv)
        )
        is_made = made_in(seen, series) if values is seen.sizes else values[:, series.column] >= 0
        known = np.flatnonzero(is_made[: knowledge.years_known(series, self.year)])
        return ObservedSeries(
            *map(read_only, (seen.year[known], values[known, series.column], precision[known, series.column]))
        )

    @property
    def size_mm(self) -> np.ndarray:
        """Midpoints of the size bins."""
        return read_only(self._sources.size_mm)

    @property
    def weight(self) -> np.ndarray:
        """kg per crab, [sex, maturity, size]."""
        return self._assumed("weight")

    @property
    def natural_mortality(self) -> np.ndarray:
        """The base M that the strategy assumes, [sex, maturity]. Reading it runs no assessment."""
        return self._assumed("natural_mortality")

    @property
    def currency(self) -> np.ndarray:
        """The share of each bin's mature males that this strategy counts as MMB. Reading it runs no assessment."""
        return self._assumed("currency")

    @property
    def assessment(self) -> StockStatus:
        """This year's assessment. It is fitted when first read, so a rule that never reads it never pays."""
        return self._sources.assessment(self.year)

    @property
    def random(self) -> np.random.Generator:
        """The rule's own random numbers for this replicate and year."""
        return self._sources.random(self.year)

    def report(self, name: str, value: float, units: str = "1", long_name: str = "") -> None:
        """Record a number for this year in the results. `ofl_est` and its kin replace the assessment's own."""
        self._sources.report(self.year, name, value, units, long_name)

    def declare_ofl(self, tier: Literal[2, 3, 4, "survey"] | None = None) -> None:
        """Say that the rule sets an OFL: the assessment's, unless it reports `ofl_est`, which says as much by itself.

        After that report, `tier` says what kind of OFL it is, so that its error is never taken from another kind.
        """
        self._sources.declare_ofl(self.year, tier)
