"""Surveys as an operating model simulates them, after catches that are already known."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mse.scenario.cases import OperatingModel, Strategy, StrategyOptions
from mse.scenario.single_fit import stand_in
from mse.simulation.case import Case
from mse.simulation.observation.observer import Observer
from mse.simulation.recorder import Recorder
from mse.simulation.truth.operating_model import TrueProcesses
from mse.stock.conditioned import ConditionedStock


def forecast_case(stock: ConditionedStock, model: OperatingModel, year: int, seed: int) -> Case:
    """Through `year`, with a survey in every year. `stock` is the truth, whichever one the model names."""
    surveyed = model.options.model_copy(update={"skipped_surveys": (), "survey_interval": 1, "past": None})
    strategy = Strategy("the real catches", stand_in("rule"), StrategyOptions(assessment="perfect"))
    return Case(stock, replace(model, options=surveyed, stock=None), strategy, year - stock.last_year, seed)


def simulated_aggregates(case: Case, catches: Sequence[float], replicate: int) -> tuple[np.ndarray, bool]:
    """Every series' observation in the case's last year, and whether the stock could give all the retained catches.

    This is the closed loop without its manager. With no catch for the last year, it stops after that year's survey.
    """
    truth, is_taken = case.truth(replicate), True
    observer = Observer(truth, case.history, case.design, case.seed, replicate)
    recorder = Recorder(case.years, case.history_years)
    processes = TrueProcesses(case.operating_model, truth, recorder, case.seed, replicate)
    for elapsed in range(len(case.years)):
        processes.act()
        observer.survey()
        if elapsed < len(catches):
            is_taken &= truth.fish(catches[elapsed])
            observer.fishery()
            truth.advance()
    return observer.observations.amounts[case.years[-1] - truth.first_year], is_taken
