"""What a harvest rule sees."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mse.population.records import FEMALE, MALE, RETAINED
from mse.population.status import StockStatus, read_only
from mse.stock.observations import Observations


class Sources(NamedTuple):
    """Where a view gets its contents. Each is a function, so that it runs only if the rule asks."""

    observations: Callable[[bool], Observations]  # with size compositions, or without
    assessment: Callable[[int], StockStatus]
    random: Callable[[int], np.random.Generator]
    report: Callable[[int, str, float, str, str], None]
    size_mm: np.ndarray
    weight: np.ndarray
    natural_mortality: np.ndarray
    currency: np.ndarray
    read: set[str]  # all that the rule has asked for, so that a setting which never reaches it can be named


class View:
    """Only what a manager could know in `year`, and read-only.

    Survey series have one entry for each year in `survey_years`, and catch series one for each in `catch_years`.
    Biomass is in kt. Along an axis of sex or maturity, females and immature crab come first.
    """

    __slots__ = ("_lag", "_sources", "memory", "previous_tac", "year")
    year: int
    previous_tac: float
    memory: dict  # the rule's own, kept from year to year within a replicate
    _lag: int
    _sources: Sources

    def __init__(self, year: int, previous_tac: float, memory: dict, lag: int, sources: Sources) -> None:
        for name, value in zip(self.__slots__, (lag, sources, memory, previous_tac, year), strict=True):
            object.__setattr__(self, name, value)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"the view is read-only; keep '{name}' in view.memory instead")

    def _assumed(self, name: str) -> np.ndarray:
        self._sources.read.add(name)
        return read_only(getattr(self._sources, name))

    def _surveys(self, field: str, *column: int) -> np.ndarray:
        self._sources.read.add("survey_years" if field == "year" else field)
        seen = self._sources.observations(field == "survey_sizes")
        known = slice(max(self.year - self._lag - seen.year[0] + 1, 0))
        return read_only(getattr(seen, field)[known, *column][seen.survey_biomass[known, MALE] >= 0])

    def _fisheries(self, field: str, *column: int) -> np.ndarray:
        self._sources.read.add(field)
        seen = self._sources.observations(field == "catch_sizes")
        return read_only(getattr(seen, field)[: self.year - seen.year[0], *column])

    @property
    def survey_years(self) -> np.ndarray:
        """The years with a survey, through `year - data_lag`."""
        return self._surveys("year")

    @property
    def survey_mmb(self) -> np.ndarray:
        """Observed biomass of all mature males."""
        return self._surveys("survey_biomass", MALE)

    @property
    def survey_fmb(self) -> np.ndarray:
        """Observed biomass of mature females."""
        return self._surveys("survey_biomass", FEMALE)

    @property
    def survey_cv(self) -> np.ndarray:
        """The CV of `survey_mmb`."""
        return self._surveys("survey_cv", MALE)

    @property
    def survey_large_males(self) -> np.ndarray:
        """Observed millions of large males; NaN where the stock's data lack them."""
        return self._surveys("large_males")

    @property
    def survey_sizes(self) -> np.ndarray:
        """[survey, sex, (immature, mature new shell, mature old shell), size]; only the proportions have meaning."""
        return self._surveys("survey_sizes")

    @property
    def catch_years(self) -> np.ndarray:
        """Every year through `year - 1`."""
        return self._fisheries("year")

    @property
    def catch(self) -> np.ndarray:
        """Observed retained catch."""
        return self._fisheries("catch", RETAINED)

    @property
    def bycatch(self) -> np.ndarray:
        """[year, (male discards, female discards, trawl)], observed before handling mortality."""
        return self._fisheries("catch")[:, 1:]

    @property
    def catch_sizes(self) -> np.ndarray:
        """[year, (retained, all pot males, female discards, trawl females, trawl males), size]; NaN if unsampled."""
        return self._fisheries("catch_sizes")

    @property
    def cpue(self) -> np.ndarray:
        """Observed crab per pot lift; NaN where there is none."""
        return self._fisheries("cpue")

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
