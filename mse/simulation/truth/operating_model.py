"""An operating model's plug-ins, acting on the truth at the start of each year."""

import math
import warnings
from collections import Counter

import numpy as np

from mse.errors import InputError, InputWarning, warn
from mse.population.records import FEMALE, MALES
from mse.population.status import SMALLEST_B0
from mse.scenario.cases import OperatingModel
from mse.simulation.plugin_call import Running
from mse.simulation.recorder import Recorder
from mse.simulation.streams import Stream
from mse.simulation.truth.processes import Arrays, Processes
from mse.simulation.truth.state import Recruitment, RecruitmentBySex, State
from mse.simulation.truth.stock import Truth


class TrueProcesses:
    def __init__(self, model: OperatingModel, truth: Truth, recorder: Recorder, seed: int, replicate: int) -> None:
        self._truth, self._recorder, self._first_year = truth, recorder, truth.year
        self._recruitment = Running(model.model, replicate, Stream(seed, replicate, "recruitment"))
        self._females_per_male = float(truth.usual.year.recruits[:MALES].sum())
        has_females = len(truth.structure.sexes) == 2
        self._female_recruits = truth.years.recruits[:, FEMALE] if has_females else np.zeros(len(truth.years))
        # Keyed by name, so that adding one effect leaves the others' random numbers alone.
        self._effects, uses = [], Counter[str]()
        for effect in model.effects:
            uses[effect.name] += 1
            stream = Stream(seed, replicate, f"effect {effect.name} {uses[effect.name]}")
            self._effects.append(Running(effect, replicate, stream))
        self._changed: dict[bool, Arrays] = {}  # this year's, by whether they are the typical ones
        self._ever_changed: dict[bool, set[str]] = {False: set(), True: set()}

    def act(self) -> None:
        """Apply the effects in order, then draw this year's recruitment."""
        truth = self._truth
        self._changed = {}
        for effect in self._effects:
            if self._call(effect) is not None:
                raise effect.fault(
                    "it returned a value, which nothing reads. An effect changes state.processes in place", truth.year
                )
        recruits = self._call(self._recruitment)
        if not isinstance(recruits, Recruitment | RecruitmentBySex):
            recruits = Recruitment(recruits, truth.historical_recruitment)  # type: ignore[arg-type]
        meanings = zip(recruits, ("millions of males", "millions of males", "millions of females"), strict=False)
        males, mean, *females = (self._recruitment.amount(value, truth.year, meaning) for value, meaning in meanings)
        truth.recruit(males, self._unless_in_tier4(mean), *females)
        for typical, arrays in self._changed.items():
            self._ever_changed[typical].update(map(arrays.label, arrays.changed()))
        if self._changed:
            truth.summarise()
        if True in self._changed or truth.mean_recruitment != truth.before_survey[-1][1]:
            is_to_blame = True not in self._changed or truth.mean_recruitment < SMALLEST_B0
            self._check_b35(self._recruitment if is_to_blame else self._last_to_ask)

    def _unless_in_tier4(self, mean: float) -> float:
        truth = self._truth
        if not truth.productivity.proxy.tier4:
            return mean
        if not math.isclose(mean, truth.historical_recruitment):
            warn(
                f"The operating model '{self._recruitment.plugin.name}' would move the true B35 with its mean "
                "recruitment. In Tier 4, BMSY is a mean of past MMB, so it stays where it is."
            )
        return truth.historical_recruitment

    def warn_of_changes_to_typical_alone(self) -> None:
        """After the last year."""
        for name in sorted(self._ever_changed[True] - self._ever_changed[False]):
            message = (
                f"A plug-in changed state.typical.{name} but never state.processes.{name}, so the reference points "
                "moved and the stock did not. Change both for a lasting change."
            )
            warnings.warn(message, InputWarning, stacklevel=1)

    def _check_b35(self, plugin: Running) -> None:
        try:
            self._truth.check_b35()
        except InputError as error:
            raise plugin.fault(error, self._truth.year) from None

    def _call(self, plugin: Running) -> object:
        year, stock = self._truth.year, self._truth.status(usual=True)
        own = plugin.replicate, plugin.memory, plugin.stream
        self._calling = plugin
        females = self._female_recruits[: self._truth.position].copy(), self._females_per_male
        result = plugin(
            State(
                year,
                self._first_year,
                *own,
                self._recorder,
                stock,
                self._processes,
                *females,
                self._truth.reference_years,
            )
        )
        for arrays in self._changed.values():
            if fault := arrays.write_back():
                raise plugin.fault(fault, year)
        return result

    def _processes(self, typical: bool) -> Processes:
        """The usual curves are copied only when a plug-in asks to change them."""
        truth, usual = self._truth, self._truth.usual
        if typical:
            self._last_to_ask = self._calling
        if typical not in self._changed:
            if typical:
                truth.productivity = usual.productivity.apart()
                records = truth.productivity.curves, truth.productivity.typical
            else:
                truth.curves = usual.curves.copy()
                records = truth.curves, truth.now
            self._changed[typical] = Arrays(truth.structure, *records)
        return Processes(self._changed[typical])
