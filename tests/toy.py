"""A made-up stock in the population model's records, and quick ways to run the bundled one."""

from functools import cache

import numpy as np
from scipy.special import expit

import mse
from mse.plugins import Plugin
from mse.population.compiled import copy_of, new_record
from mse.population.dynamics import advance, fish
from mse.population.history import HISTORY
from mse.population.records import MALE, curves_type, year_type
from mse.population.sizes import recruit_sizes, share_above
from mse.population.status import Productivity, Proxy, StockStatus
from mse.scenario.cases import OperatingModel, OperatingModelOptions, Strategy, StrategyOptions
from mse.simulation.replicate import Simulator

BINS = 22
SIZE = 27.5 + 5 * np.arange(BINS)


def toy_stock(handling=0.3, moult=0.9, seed=0):
    """Curves, and a year with random numbers in every class. F measures capture."""
    curves, year = new_record(curves_type(BINS)), new_record(year_type(BINS))
    curves["size"], curves["large"], curves["moult"] = SIZE, share_above(SIZE, 101), moult
    curves["weight"] = 3e-7 * SIZE**3.05 * np.array([[1.0, 1.2], [0.9, 1.0]])[:, :, None]
    growth = np.triu(np.exp(-0.5 * ((SIZE - 1.2 * SIZE[:, None] - 2) / 4) ** 2))
    curves["growth_to"] = growth.T / growth.sum(axis=1)
    curves["recruit_sizes"] = recruit_sizes(SIZE, 3, 4, 6)
    curves["pot_selectivity"] = expit(0.2 * (SIZE - [[70], [100]]))
    curves["retention"][MALE] = expit(0.4 * (SIZE - 98))
    curves["trawl_selectivity"] = expit(0.1 * (SIZE - 100))
    curves["dead_per_catch"], curves["captured_per_catch"] = (1, handling, handling, handling), 1
    year["numbers"] = np.random.default_rng(seed).gamma(2, 5, year["numbers"].shape)
    year["natural_mortality"] = [[0.3, 0.35], [0.28, 0.25]]
    year["maturation"] = expit(0.15 * (SIZE - [[50], [95]]))
    year["survey_selectivity"], year["catchability"] = expit(0.2 * (SIZE - 40)), 0.8
    year["fishery_time"], year["f"], year["recruits"] = 0.6, (0.01, 0.8, 0.02), 1
    return curves, year


def stepped(curves, year):
    """The same processes, with next year's numbers."""
    following = copy_of(year)
    fish(curves, year)
    advance(curves, year, following)
    return following


def toy_status(curves, year, mean_recruitment=500.0, currency=None):
    typical = copy_of(year)
    typical["recruits"] = 1
    productivity = Productivity(curves, typical, np.ones(BINS) if currency is None else currency, Proxy())
    return StockStatus(curves, year, productivity, np.zeros(1, HISTORY), 2000, 0, mean_recruitment)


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
    return Simulator(stock or bundled(), truth, strategy, years, seed)


def replicate(*arguments, index=0, **options):
    return case_of(*arguments, **options).replicate(index).values


def replicates(count, *arguments, **options):
    """Each variable as [replicate, year]."""
    runner = case_of(*arguments, **options)
    runs = [runner.replicate(index).values for index in range(count)]
    return {name: np.array([run[name] for run in runs]) for name in runs[0]}
