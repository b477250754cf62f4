"""What a recruitment model or an effect sees of the truth."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mse.population.compiled import Record
from mse.population.status import StockStatus
from mse.simulation.recorder import Recorder
from mse.simulation.streams import Stream

# The arrays that an effect may change, and the largest value of each.
YEAR_PROCESSES = {"natural_mortality": np.inf, "catchability": np.inf, "survey_selectivity": np.inf, "maturation": 1}
CURVE_PROCESSES = {"moult": 1, "growth": 1, "pot_selectivity": np.inf, "retention": 1, "trawl_selectivity": np.inf}


class Recruitment(NamedTuple):
    """This year's male recruits, and the mean behind the true B35 (both in millions)."""

    males: float
    mean: float


class Processes:
    """One year's rates and curves, which an effect changes in place. Females and immature crab come first."""

    __slots__ = (*YEAR_PROCESSES, *CURVE_PROCESSES, "_at_first", "_curves", "_handling")
    natural_mortality: np.ndarray  # [sex, maturity], per year
    catchability: np.ndarray  # [sex]
    survey_selectivity: np.ndarray  # [sex, size]
    maturation: np.ndarray  # [sex, post-moult size]
    moult: np.ndarray  # [sex, size]
    growth: np.ndarray  # [sex, from, to]
    pot_selectivity: np.ndarray  # [sex, size]
    retention: np.ndarray  # [sex, size], the share of the crab caught that is kept
    trawl_selectivity: np.ndarray  # [size]
    _at_first: dict[str, bytes]
    _curves: Record
    _handling: float | None

    def __init__(self, curves: Record, year: Record, handling: float | None) -> None:
        """`handling` is the share of pot discards that die, if the stock's F and curves describe only deaths."""
        arrays = {name: year[name] for name in YEAR_PROCESSES} | {"growth": curves["growth_to"].transpose(0, 2, 1)}
        arrays = {name: curves[name] for name in CURVE_PROCESSES if name != "growth"} | arrays
        if handling is not None:
            of_deaths = curves["retention"]
            arrays["retention"] = of_deaths / (of_deaths + (1 - of_deaths) / handling)
            arrays["pot_selectivity"] = curves["pot_selectivity"].copy()
        at_first = {name: values.tobytes() for name, values in arrays.items()}
        for name, value in (arrays | {"_at_first": at_first, "_curves": curves, "_handling": handling}).items():
            object.__setattr__(self, name, value)

    def __setattr__(self, name: str, value: Any) -> None:
        getattr(self, name)[...] = value

    def _changed(self) -> set[str]:
        return {name for name, at_first in self._at_first.items() if getattr(self, name).tobytes() != at_first}

    def _release(self) -> None:
        """Where the curves describe deaths, a new retention leaves the crab caught the same, and fewer or more die."""
        if (handling := self._handling) is None:
            return
        self._curves["pot_selectivity"] = self.pot_selectivity
        if self.retention.tobytes() != self._at_first["retention"]:
            usual = np.frombuffer(self._at_first["retention"]).reshape(self.retention.shape)
            dying, usually_dying = (kept + handling * (1 - kept) for kept in (self.retention, usual))
            self._curves["pot_selectivity"] *= dying / usually_dying
            self._curves["retention"] = self.retention / dying

    def _fault(self) -> str | None:
        for name, largest in (YEAR_PROCESSES | CURVE_PROCESSES).items():
            values = getattr(self, name)
            if not (values.min() >= 0 and values.max() <= min(largest, 1e300)):
                return f"it left {name} outside 0 to {largest:g}, at {values.min():g} to {values.max():g}"
        if abs(self.growth.sum(axis=2) - 1).max() > 1e-9 or np.tril(self.growth, -1).any():
            return "it left a growth matrix whose rows do not sum to 1, or in which crab shrink"
        return None


class State:
    """The true stock at this year's survey, as one recruitment model or effect sees it."""

    year: int
    first_year: int  # of the projection
    replicate: int
    memory: dict  # the plug-in's own, kept from year to year within a replicate
    stock: StockStatus  # with the historical mean recruitment, and without the effects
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
    ) -> None:
        vars(self).update(year=year, first_year=first_year, replicate=replicate, memory=memory, stock=stock)
        vars(self).update(_stream=stream, _recorder=recorder, _processes=processes)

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
