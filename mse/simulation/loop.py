"""The closed loop."""

from collections.abc import Iterable

from mse.simulation.management.decision import Manager
from mse.simulation.observation.observer import Observer
from mse.simulation.recorder import Recorder
from mse.simulation.truth.operating_model import TrueProcesses
from mse.simulation.truth.stock import Truth


def closed_loop(
    truth: Truth,
    processes: TrueProcesses,
    observer: Observer,
    manager: Manager,
    implementation_errors: Iterable[float],
    recorder: Recorder,
) -> None:
    """One replicate, with one implementation error for each of its years."""
    for implementation_error in implementation_errors:
        year = truth.year
        processes.act()  # this year's mortality, catchability and recruitment
        true = truth.status()
        observer.survey()
        tac = manager.decide(year)  # refits the assessment, if the rule asks for it
        taken = truth.fish(tac * implementation_error)
        manager.log_mmb(truth.landed[truth.position])
        observer.fishery()
        recorder.write(year, tac=tac, tac_not_taken=not taken, b35=true.b35, f35=true.f35, fofl=true.fofl, ofl=true.ofl)
        truth.advance()
