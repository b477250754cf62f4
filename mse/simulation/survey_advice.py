"""Advice from surveys that the stock has not been fitted to. The manager is the loop's own, without an assessment."""

import math
from copy import copy

import numpy as np

from mse.assessment.fitting.plan import RefitPlan
from mse.errors import InputError, warn
from mse.files.tables.years import year_list
from mse.population.status import StockStatus
from mse.scenario.cases import Strategy, StrategyOptions
from mse.scenario.changes import assumed_changes
from mse.scenario.checks import check_case
from mse.simulation.management.decision import Manager
from mse.simulation.management.knowledge import Knowledge
from mse.simulation.observation.standard_indices import StandIns
from mse.simulation.plugin_call import Running, check_before_run
from mse.simulation.recorder import Recorder
from mse.simulation.single_year import first_decision, mean_model
from mse.simulation.streams import Stream
from mse.stock.conditioned import ConditionedStock
from mse.stock.data.series import SeriesData
from mse.stock.form import Surveys
from mse.stock.structure import Structure

FISHERY_DATA = {"catch", "catch_sizes", "cpue"}


class NeedsFullFolder(InputError):
    """The strategy asks for more than surveys."""


def survey_advice(stock: ConditionedStock, strategy: Strategy, surveys: Surveys, seed: int) -> dict[str, float]:
    """The TAC and the rule's estimates in the year of the last survey. The stock gives only its weights and M."""
    year, first_year = surveys.year, int(surveys.data.year[0])
    years = {"first_year": first_year, "last_year": year - 1}
    check_case(stock, mean_model(), strategy, stock.last_year + 1)
    where = f"strategies.{strategy.label}.assumptions"
    plan = RefitPlan(stock, assumed_changes(stock, strategy.options, where)[0], where)
    check_before_run(strategy.rule, range(year, year + 1), plan.settings.model_copy(update=years))

    structure = copy(stock.structure)
    structure.settings = plan.structure.settings.model_copy(update=years)
    data = surveys.data.extended()
    stand_ins = StandIns(structure, RefitPlan(stock, {}).unfitted, strategy.options.lags)
    stand_ins.fill(data, [s.column for s in structure.aggregates if s.stands_for and s.source != "catch"], slice(None))
    knowledge = Knowledge(structure, lambda with_sizes: data, strategy.options.lags, stand_ins.notes(data))
    knowledge.tacs[:] = _landed(data, structure)[: year - first_year].tolist()
    surveyed = data.year[knowledge.index("survey_mmb")[0] >= 0]
    options = _from_year(strategy.options, year - stock.last_year - 1)
    if options.max_change and not options.initial_tacs and math.isnan(knowledge.tacs[-1]):
        raise InputError(f"max_change needs the previous TAC. Give the retained catch of {year - 1} in catch.csv.")
    if (surveyed <= year - options.lags.delay(structure.main)).sum() < 2:
        raise InputError(f"a data_lag of {options.data_lag} leaves fewer than two surveys.")

    recorder = Recorder(np.array([year]), np.arange(first_year, year))
    rule = Running(strategy.rule, 0, Stream(seed, 0, "rule"))
    manager = Manager(rule, options, plan.unfitted, knowledge, _no_assessment, recorder)
    try:
        advice = first_decision(manager, recorder, year)
    except InputError as error:
        raise error.__cause__ if isinstance(error.__cause__, NeedsFullFolder) else error from None
    finally:  # whatever the rule made of data that are not there
        if manager.data_read & FISHERY_DATA:
            raise NeedsFullFolder("it reads the fishery's data")
    _warn_of_gaps(strategy.label, manager.data_read, structure, data, surveyed)
    return advice


def _no_assessment(year: int) -> StockStatus:
    raise NeedsFullFolder("it needs an assessment")


def _from_year(options: StrategyOptions, elapsed: int) -> StrategyOptions:
    """`initial_tacs` belong to the years after the stock's last, of which `elapsed` have passed."""
    return options.model_copy(update={"initial_tacs": options.initial_tacs[elapsed:] if elapsed >= 0 else ()})


def _landed(data: SeriesData, structure: Structure) -> np.ndarray:
    """In kt; NaN where it is not given."""
    return data.amounts[:, structure.standard["retained"]].sum(axis=1)


def _warn_of_gaps(label: str, read: set[str], structure: Structure, data: SeriesData, surveyed: np.ndarray) -> None:
    sizes = [series.column for series in structure.sizes if series.is_survey]
    for field, name, values in (
        ("survey_sizes", "sizes", data.sizes[:, sizes]),
        ("large_males", "large males", data.amounts[:, structure.standard["survey_large_males"]]),
    ):
        blank = data.year[np.isnan(values.reshape(len(values), -1)).all(axis=1)]
        if field in read and len(lacking := np.intersect1d(blank, surveyed)):
            warn(f"Strategy '{label}' reads the survey's {name}, and the folder has none for {year_list(lacking)}.")
