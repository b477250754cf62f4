"""Advice from surveys that the stock has not been fitted to. The manager is the loop's own, without an assessment."""

import math
from copy import copy

import numpy as np

from mse.assessment.fitting.refit import RefitPlan
from mse.errors import InputError, warn
from mse.files.tables.years import year_list
from mse.population.status import StockStatus
from mse.scenario.cases import Strategy, StrategyOptions
from mse.scenario.changes import checked_changes
from mse.scenario.checks import check_case
from mse.simulation.management.decision import Manager
from mse.simulation.management.knowledge import Knowledge
from mse.simulation.plugin_call import Running, check_before_run
from mse.simulation.recorder import Recorder
from mse.simulation.single_year import first_decision, mean_model
from mse.simulation.streams import Stream
from mse.stock.conditioned import ConditionedStock
from mse.stock.short_form.observations import CATCHES, Observations
from mse.stock.short_form.series import series_data
from mse.stock.short_form.tables.surveys_alone import Surveys

FISHERY_DATA = {"catch", "catch_sizes", "cpue"}


class NeedsFullFolder(InputError):
    """The strategy asks for more than surveys."""


def survey_advice(stock: ConditionedStock, strategy: Strategy, surveys: Surveys, seed: int) -> dict[str, float]:
    """The TAC and the rule's estimates in the year of the last survey. The stock gives only its weights and M."""
    seen, year = surveys.observations, surveys.settings.last_year + 1
    years = {"first_year": surveys.settings.first_year, "last_year": surveys.settings.last_year}
    check_case(stock, mean_model(), strategy, stock.last_year + 1)
    where = f"strategies.{strategy.label}.assumptions"
    plan = RefitPlan(stock, checked_changes(strategy.options.assumptions, where, stock), where)
    check_before_run(strategy.rule, range(year, year + 1), plan.settings.model_copy(update=years))

    structure = copy(plan.structure)
    structure.settings = structure.settings.model_copy(update=years)
    data = series_data(surveys.settings, seen, structure)
    knowledge = Knowledge(structure, lambda with_sizes: data, strategy.options.lags)
    knowledge.tacs[:] = seen.catch[:-1, CATCHES.index("retained")].tolist()
    options = _from_year(strategy.options, year - stock.last_year - 1)
    if options.max_change and not options.initial_tacs and math.isnan(knowledge.tacs[-1]):
        raise InputError(f"max_change needs the previous TAC. Give the retained catch of {year - 1} in catch.csv.")
    if len(_surveyed(seen)[_surveyed(seen) <= year - options.lags.survey_index]) < 2:
        raise InputError(f"a data_lag of {options.data_lag} leaves fewer than two surveys.")

    recorder = Recorder(seen.year[-1:], seen.year[:-1])
    rule = Running(strategy.rule, 0, Stream(seed, 0, "rule"))
    manager = Manager(rule, options, plan.unfitted, knowledge, _no_assessment, recorder)
    try:
        advice = first_decision(manager, recorder, year)
    except InputError as error:
        raise error.__cause__ if isinstance(error.__cause__, NeedsFullFolder) else error from None
    finally:  # whatever the rule made of data that are not there
        if manager.data_read & FISHERY_DATA:
            raise NeedsFullFolder("it reads the fishery's data")
    _warn_of_gaps(strategy.label, manager.data_read, seen)
    return advice


def _no_assessment(year: int) -> StockStatus:
    raise NeedsFullFolder("it needs an assessment")


def _from_year(options: StrategyOptions, elapsed: int) -> StrategyOptions:
    """`initial_tacs` belong to the years after the stock's last, of which `elapsed` have passed."""
    return options.model_copy(update={"initial_tacs": options.initial_tacs[elapsed:] if elapsed >= 0 else ()})


def _surveyed(seen: Observations) -> np.ndarray:
    return seen.year[np.isfinite(seen.survey_biomass[:, -1])]


def _warn_of_gaps(label: str, read: set[str], seen: Observations) -> None:
    for field, name, values in (
        ("survey_sizes", "sizes", seen.survey_sizes),
        ("large_males", "large males", seen.large_males),
    ):
        blank = seen.year[np.isnan(values.reshape(len(values), -1)).all(axis=1)]
        if field in read and len(lacking := np.intersect1d(blank, _surveyed(seen))):
            warn(f"Strategy '{label}' reads the survey's {name}, and the folder has none for {year_list(lacking)}.")
