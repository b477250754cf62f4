"""One replicate of a case: its actors, its loop, and what it records."""

from typing import NamedTuple

from mse.assessment.objective.likelihood import lognormal_errors
from mse.files.result_variables import MAIN_INDEX, SURVEY_SERIES, Variable, yearly
from mse.simulation.case import Case
from mse.simulation.loop import closed_loop
from mse.simulation.management.assessments import FullAssessor, TruthAssessor
from mse.simulation.management.decision import Manager
from mse.simulation.management.knowledge import Knowledge
from mse.simulation.observation.observer import Observer
from mse.simulation.plugin_call import Running
from mse.simulation.recorder import Recorder, Replicate
from mse.simulation.streams import Stream
from mse.simulation.truth.exploitation import log_exploitation
from mse.simulation.truth.operating_model import TrueProcesses
from mse.simulation.truth.stock import Truth
from mse.stock.data.history import with_earlier_eras


class Actors(NamedTuple):
    truth: Truth
    processes: TrueProcesses
    observer: Observer
    manager: Manager
    recorder: Recorder
    assessor: FullAssessor | TruthAssessor


def actors_of(case: Case, index: int) -> Actors:
    seed, options = case.seed, case.strategy.options
    truth, recorder = case.truth(index), Recorder(case.years, case.history_years)
    observer = Observer(truth, case.history, case.design, seed, index)
    # A closure, so that no attribute of a view leads to the truth.
    knowledge = Knowledge(
        truth.structure,
        lambda sizes: observer.with_sizes() if sizes else observer.observations,
        options.lags,
        case.design.stand_ins.notes(),
    )
    if options.assessment == "full":
        plan = case.plan_of(index)
        first_data = observer.with_growth_data if plan.settings.growth.estimate else observer.with_sizes
        assessor: FullAssessor | TruthAssessor = FullAssessor(
            plan, options, knowledge, first_data, observer.simulated_sizes(), recorder
        )
    else:
        assessor = TruthAssessor(truth, options, knowledge, Stream(seed, index, "shortcut"))
    rule = Running(case.rule, index, Stream(seed, index, "rule"))
    manager = Manager(rule, options, case.plan.unfitted, knowledge, assessor, recorder)
    processes = TrueProcesses(case.operating_model, truth, recorder, seed, index)
    return Actors(truth, processes, observer, manager, recorder, assessor)


def run_replicate(case: Case, index: int) -> Replicate:
    truth, processes, observer, manager, recorder, assessor = actors_of(case, index)
    options, normals = case.operating_model.options, Stream(case.seed, index, "implementation").normals
    errors = (1 + options.implementation_bias) * lognormal_errors(
        normals(len(case.years), 1), options.implementation_cv
    )
    closed_loop(truth, processes, observer, manager, errors.ravel().tolist(), recorder)
    if isinstance(assessor, FullAssessor):
        assessor.finish()

    past = len(case.history_years)
    processes.warn_of_changes_to_typical_alone()
    manager.log_data_read(len(case.years))
    truth.log(recorder, past)
    recorder.values["b35_today"][:] = truth.b35_today
    if recorder.values["assessed"].any():
        log_exploitation(recorder, truth.structure, truth.past_curves[:past], truth.years, estimated=False)
    amounts, standard = observer.observations.amounts, truth.structure.standard
    for name in SURVEY_SERIES:
        recorder.values[name][:] = amounts[past : truth.position, standard[name][0]] if name in standard else 0
    if not any(standard.get(name) == [truth.structure.main.column] for name in SURVEY_SERIES):
        main = truth.structure.main
        recorder.add(MAIN_INDEX, yearly("the index's own", f"Observed {main.name}"), amounts[past:, main.column])
    if case.past == "real" and truth.structure.main.is_survey:
        observed = Variable("history_year", "kt", "Past observed survey biomass of mature males")
        recorder.add(
            "survey_mmb_history", observed, with_earlier_eras(truth.structure, observer.observations, "survey_mmb")[0]
        )
    return Replicate(recorder.values, recorder.variables)
