"""An operating model's plug-ins, acting on the truth at the start of each year."""

from collections import Counter

from mse.population.compiled import copy_of
from mse.population.status import Productivity
from mse.scenario.cases import OperatingModel
from mse.simulation.plugin_call import Running
from mse.simulation.recorder import Recorder
from mse.simulation.streams import Stream
from mse.simulation.truth.state import Processes, Recruitment, State
from mse.simulation.truth.stock import Truth


class TrueProcesses:
    def __init__(self, model: OperatingModel, truth: Truth, recorder: Recorder, seed: int, replicate: int) -> None:
        self._truth, self._recorder, self._first_year = truth, recorder, truth.year
        self._recruitment = Running(model.model, replicate, Stream(seed, replicate, "recruitment"))
        # Keyed by name, so that adding one effect leaves the others' random numbers alone.
        self._effects, uses = [], Counter[str]()
        for effect in model.effects:
            uses[effect.name] += 1
            stream = Stream(seed, replicate, f"effect {effect.name} {uses[effect.name]}")
            self._effects.append(Running(effect, replicate, stream))
        self._changed: dict[bool, Processes] = {}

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
        males, mean = recruits if isinstance(recruits, Recruitment) else (recruits, truth.historical_recruitment)
        truth.recruit(*(self._recruitment.amount(value, truth.year, "millions of males") for value in (males, mean)))
        if self._changed:
            truth.summarise()

    def _call(self, plugin: Running) -> object:
        year, stock = self._truth.year, self._truth.status(usual=True)
        own = plugin.replicate, plugin.memory, plugin.stream
        result = plugin(State(year, self._first_year, *own, self._recorder, stock, self._processes))
        for processes in self._changed.values():
            if fault := processes._fault():
                raise plugin.fault(fault, year)
        return result

    def _processes(self, typical: bool) -> Processes:
        """The usual curves are copied only when a plug-in asks to change them."""
        truth, usual = self._truth, self._truth.usual
        if typical not in self._changed:
            curves = copy_of(usual.curves)
            if typical:
                truth.productivity = Productivity(curves, copy_of(usual.typical), usual.currency, usual.proxy)
            else:
                truth.curves = curves
            self._changed[typical] = Processes(curves, truth.productivity.typical if typical else truth.now)
        return self._changed[typical]
