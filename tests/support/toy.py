"""A made-up stock in the population model's records, and quick ways to run the bundled one."""

from functools import cache

import numpy as np
from scipy.special import expit

import mse
from mse.plugins import Plugin
from mse.population.dynamics import step
from mse.population.history import history_layout
from mse.population.productivity import Productivity, Proxy
from mse.population.records import FEMALE, MALE, Shape, curves_layout, year_layout
from mse.population.sizes import recruit_sizes, share_above
from mse.population.status import StockStatus
from mse.scenario.cases import OperatingModel, OperatingModelOptions, Strategy, StrategyOptions
from mse.simulation.case import Case
from mse.simulation.replicate import run_replicate

BINS = 22
SIZE = 27.5 + 5 * np.arange(BINS)
# The shape of the bundled snow crab stocks, so that the toy needs no compiling of its own.
SNOW_CRAB = Shape(sexes=2, maturities=2, shells=2, bins=BINS, fleets=2, surveys=1, stages=3)
POT, TRAWL, SURVEY = range(3)
BEFORE, FISHERY, AFTER = range(3)


def blank_stock(fishery_time):
    """Curves and a year with snow crab's calendar: a pulse fishery and mating, and at the year's end the moult."""
    curves, year = curves_layout(SNOW_CRAB).new(), year_layout(SNOW_CRAB).new()
    curves.mating_stage = curves.moult_stage = curves.recruit_stage = AFTER
    curves.fishing_stage, curves.is_directed[POT], curves.main_gear = FISHERY, 1, SURVEY
    curves.catch_units = 2  # biomass and numbers
    curves.size, curves.large = SIZE, share_above(SIZE, 101)
    curves.currency = curves.mature = curves.mortality_at_size = curves.moult = 1
    year.mortality_share = fishery_time, 0, 1 - fishery_time
    year.catchability = year.handling_mortality = 1
    return curves, year


def set_f(year, female, directed, trawl):
    """Both this year's F, and the bycatch that goes with any other directed F."""
    year.f[POT], year.f[TRAWL] = (female, directed), trawl
    year.f_per_directed[POT, MALE], year.f_when_open[POT, FEMALE], year.f_always[TRAWL] = 1, female, trawl


def toy_stock(handling=0.3, moult=0.9, seed=0):
    """Curves, and a year with random numbers in every class. F measures capture."""
    curves, year = blank_stock(fishery_time=0.6)
    curves.moult = moult
    curves.weight = 3e-7 * SIZE**3.05 * np.array([[1.0, 1.2], [0.9, 1.0]])[:, :, None]
    growth = np.triu(np.exp(-0.5 * ((SIZE - 1.2 * SIZE[:, None] - 2) / 4) ** 2))
    curves.growth = growth / growth.sum(axis=1, keepdims=True)
    curves.recruit_sizes = recruit_sizes(SIZE, 3, 4, 6)
    curves.selectivity[POT] = expit(0.2 * (SIZE - [[70], [100]]))
    curves.retention[POT, MALE] = expit(0.4 * (SIZE - 98))
    curves.selectivity[TRAWL] = expit(0.1 * (SIZE - 100))
    curves.selectivity[SURVEY], year.catchability[SURVEY] = expit(0.2 * (SIZE - 40)), 0.8
    year.numbers[0] = np.random.default_rng(seed).gamma(2, 5, SNOW_CRAB.crab)
    year.natural_mortality = [[0.3, 0.35], [0.28, 0.25]]
    year.maturation = expit(0.15 * (SIZE - [[50], [95]]))
    year.handling_mortality, year.recruits = handling, 1
    set_f(year, female=0.01, directed=0.8, trawl=0.02)
    return curves, year


def stepped(curves, year):
    """Step the year. Returns the next, which has the same processes."""
    following = year.copy()
    step(curves, year)
    following.numbers[0] = year.numbers[-1]
    return following


def toy_status(curves, year, mean_recruitment=500.0, currency=None):
    typical = year.copy()
    typical.recruits = 1
    productivity = Productivity(curves, typical, Proxy(gears=("pot", "trawl", "survey"))).apart(currency)
    history = history_layout(BINS).table(1)
    return StockStatus(productivity.curves, year, productivity, history, 2000, 0, mean_recruitment)


@cache
def bundled(name="snow-crab-2009"):
    return mse.open_stock(name)


def case_of(rule, years=10, *, seed=1, stock=None, model="beverton-holt", effects=(), nature=None, **strategy):
    """`rule`, `model` and each effect are a name or a function, or a pair of that and its parameters."""

    def plugin(kind, given):
        return Plugin.load(kind, *(given if isinstance(given, tuple) else (given,)))

    effects = tuple(plugin("effect", effect) for effect in effects)
    truth = OperatingModel("truth", plugin("operating model", model), effects, OperatingModelOptions(**nature or {}))
    strategy = Strategy("strategy", plugin("rule", rule), StrategyOptions(**strategy))
    return Case(stock or bundled(), truth, strategy, years, seed)


def replicate(*arguments, index=0, **options):
    return run_replicate(case_of(*arguments, **options), index).values


def replicates(count, *arguments, **options):
    """Each variable as [replicate, year]."""
    case = case_of(*arguments, **options)
    runs = [run_replicate(case, index).values for index in range(count)]
    return {name: np.array([run[name] for run in runs]) for name in runs[0]}
