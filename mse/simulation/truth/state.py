"""What a recruitment model or an effect sees of the truth."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mse.population.status import StockStatus
from mse.simulation.recorder import Recorder
from mse.simulation.streams import Stream
from mse.simulation.truth.processes import Processes

NO_FEMALES = np.zeros(0)


class Recruitment(NamedTuple):
    """This year's male recruits, and the mean behind the true B35 (both in millions)."""

    males: float
    mean: float


class RecruitmentBySex(NamedTuple):
    """The same, with the females' own recruits. Otherwise they follow the males' in their historical ratio."""

    males: float
    mean: float
    females: float


class State:
    """The true stock at this year's survey, as one recruitment model or effect sees it."""

    year: int
    first_year: int  # of the projection
    replicate: int
    memory: dict  # the plug-in's own, kept from year to year within a replicate
    stock: StockStatus  # with the historical mean recruitment, and without the effects
    female_recruitment: np.ndarray  # millions, in the years of stock.recruitment; zeros in a stock of males alone
    females_per_male: float  # among recruits, in the historical mean
    reference_years: range  # those whose recruitment the stock's own reference points average
    _stream: Stream
    _recorder: Recorder
    _processes: Callable[[bool], Processes]

    def __init__(
        self,
        year: int,
        first_year: int,
        replicate: int,
        memory: dict,
        stream: Stream,
        recorder: Recorder,
        stock: StockStatus,
        processes: Callable[[bool], Processes],
        female_recruitment: np.ndarray = NO_FEMALES,
        females_per_male: float = 0.0,
        reference_years: range = range(0),
    ) -> None:
        vars(self).update(year=year, first_year=first_year, replicate=replicate, memory=memory, stock=stock)
        vars(self).update(_stream=stream, _recorder=recorder, _processes=processes)
        vars(self).update(female_recruitment=female_recruitment, females_per_male=females_per_male)
        vars(self).update(reference_years=reference_years)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(
            f"setting state.{name} would change nothing. Change state.processes, or keep a value in state.memory"
        )

    @cached_property
    def random(self) -> np.random.Generator:
        """This plug-in's random numbers for this replicate and year. They are the same under every strategy."""
        return self._stream.at(self.year)

    def random_in(self, year: int) -> np.random.Generator:
        """Its random numbers of any year, past or future."""
        return self._stream.apart(year)

    @property
    def processes(self) -> Processes:
        """This year's processes. A change to them alone is a passing event, which the reference points ignore."""
        return self._processes(False)

    @property
    def typical(self) -> Processes:
        """The processes behind this year's true reference points. Make a lasting change to both."""
        return self._processes(True)

    def report(self, name: str, value: float, units: str = "1", long_name: str = "") -> None:
        """Record a number for this year, as a variable of the results."""
        self._recorder.report(self.year, name, value, units, long_name)
