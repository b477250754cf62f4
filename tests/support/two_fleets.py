"""A made-up stock in the general form: two directed fleets, CPUE as its main index, and surveys at any time.

It has snow crab's shape, so it needs no compiling of its own.
"""

import json
from functools import cache

import numpy as np
from scipy.special import expit
from toy import SIZE

from mse.assessment.fitting.fit import fit
from mse.assessment.model.model import Model
from mse.assessment.model.parameters import EarlierEstimates
from mse.assessment.posterior.conditioning import with_hessian_draws
from mse.simulation.single_year import simulated_observations
from mse.stock.conditioned import ConditionedStock
from mse.stock.data.series import SeriesData
from mse.stock.settings.general import GeneralSettings
from mse.stock.stock import Stock
from mse.stock.structure import Structure

FIRST, LAST = 1996, 2009
STAGES = {"winter": "first", "summer": "second"}  # in which each fleet fishes


def _fleet(name, size50):
    selectivity = {"size50": size50, "slope": {"value": 0.15, "fixed": True}}
    retention = {"female": 0, "male": {"size50": 95, "slope": 0.4, "estimate": False}}
    keys = {"stage": STAGES[name], "handling_mortality": 0.2, "female_ratio": {"value": 0.1, "fixed": True}}
    return keys | {"selectivity": selectivity, "retention": retention}


def _settings():
    index, sizes = {"measures": "index", "sex": "male"}, {"measures": "sizes", "sex": "male"}
    series = {
        "cpue": index | {"fleet": "summer", "part": "retained", "unit": "numbers", "q": 0.5},
        "survey males": index | {"fleet": "survey", "maturity": "mature"},
        "survey sizes": sizes | {"fleet": "survey"},
    }
    for fleet in STAGES:
        series[f"{fleet} catch"] = {"fleet": fleet, "measures": "catch", "part": "retained"}
        series[f"{fleet} sizes"] = sizes | {"fleet": fleet}
    return GeneralSettings.model_validate(
        {
            "name": "two-fleets",
            "first_year": FIRST,
            "last_year": LAST,
            "size_mm": SIZE.tolist(),
            "sexes": ["female", "male"],
            "shells": True,
            "stages": {name: {"mortality_share": 1 / 3} for name in ("first", "second", "third")},
            "mating_stage": "third",
            "moult_stage": "second",
            "recruitment_stage": "third",
            "weight": (3e-7 * SIZE**3.05).tolist(),
            "maturation": expit(0.1 * (SIZE - 100)).tolist(),
            "natural_mortality": {"rate": 0.25},
            "growth": {"intercept": 6, "slope": 1.15, "scale": 0.75},
            "recruitment": {"sizes": [0, 0, 0, 0, 1, 2, 1], "mean": 100},
            "initial": {"start": "unfished"},
            "fleets": {"winter": _fleet("winter", 85), "summer": _fleet("summer", 100)},
            "surveys": {"survey": {"stage": "third", "selectivity": {"size50": 50, "slope": 0.2}}},
            "series": series,
            "main_index": "cpue",
            "reference": {"tier": 4},
        }
    )


def unfitted(changes=None, timing=0.0, idle_from=None):
    """At its true values, with a design and no observations. From the year `idle_from`, winter has no fishery."""
    settings = _settings().changed(changes or {})
    structure, years = Structure(settings), range(FIRST, LAST + 1)
    design = SeriesData.blank(FIRST, LAST + 1, len(SIZE), structure.own_aggregates, len(structure.sizes))
    for series in structure.aggregates[: structure.own_aggregates]:
        known = slice(len(years) + 1 - series.delay)
        design.amounts[known, series.column] = 1
        design.cv[known, series.column] = 0.05 if series.source == "catch" else 0.15
        design.timing[:, series.column] = timing * series.is_survey
    for series in structure.sizes:
        known = slice(len(years) + 1 - series.delay)
        design.sizes[known, series.column], design.sample_size[known, series.column] = 1, 100
    if idle_from:
        design.amounts[idle_from - FIRST : len(years), structure.named["winter catch"].column] = 0
    random = np.random.default_rng(1)
    true = {f"recruitment[{year}]": 100 * random.lognormal(0, 0.4) for year in years}
    true |= {f"f.{fleet}[{year}]": random.uniform(0.05, 0.4) for fleet in STAGES for year in years}
    model = Model(Stock(settings, design), known=EarlierEstimates(true))
    values, names = model.parameters.by_name(), tuple(model.parameters.free_names)
    draws = np.array([[values[name] for name in names]])
    return ConditionedStock(settings, design, False, values, names, np.eye(len(names)), draws)


def two_fleets(changes=None, **design):
    """Fitted to observations that were simulated from those values."""
    return _fitted(json.dumps([changes, design]))


@cache
def _fitted(arguments):
    changes, design = json.loads(arguments)
    true = unfitted(changes, **design)
    best = fit(Model(Stock(true.settings, simulated_observations(true, seed=1))))
    assert best.converged, best.faults
    return with_hessian_draws(best, seed=1)
