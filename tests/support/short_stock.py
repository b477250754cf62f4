"""The first years of snow-crab-2009-pooled with simulated observations: its model is right, and quick to fit."""

from dataclasses import fields, replace
from functools import cache

import numpy as np
from toy import bundled

from mse.assessment.fitting.fit import fit
from mse.assessment.model.model import Model
from mse.simulation.single_year import simulated_observations
from mse.stock.stock import Stock

LAST_YEAR = 1993


def short_stock(seed=1, changes=None, sample_size=None, random_recruits=False):
    """Settings and observations. `sample_size` is that from which every composition is really drawn."""
    stock = bundled("snow-crab-2009-pooled")
    if random_recruits:  # with the sd that the recruitment penalty assumes
        errors = np.random.default_rng(seed).lognormal(0, (2 * stock.settings.weights.recruitment) ** -0.5, 50)
        years = range(stock.first_year, stock.last_year + 1)
        recruits = {f"recruitment[{year}]": 500 * error for year, error in zip(years, errors, strict=False)}
        stock = replace(stock, estimates=stock.estimates | recruits)
    design = stock.observations.extended(0)
    design.catch_sample_size[:] = design.catch_sample_size[-2]  # every fleet is sampled in every year
    design.survey_cv[:] = np.where(np.isnan(design.survey_cv), np.nan, 0.15)
    stated = {name: getattr(design, name) for name in ("survey_sample_size", "catch_sample_size")}
    if sample_size:
        design = replace(design, **{name: sample_size + 0 * sizes for name, sizes in stated.items()})
    seen = replace(simulated_observations(replace(stock, observations=design), seed), **stated)
    count = LAST_YEAR + 2 - stock.first_year
    seen = replace(
        seen, **{f.name: getattr(seen, f.name)[:count].copy() for f in fields(seen) if "year" in f.metadata["axes"]}
    )
    seen.catch[-1] = seen.catch_sizes[-1] = seen.catch_sample_size[-1] = np.nan
    fixed = {"maturation.estimate": False, "fishery.discards_from": stock.first_year}
    for sex in ("female", "male"):
        curve = [value for name, value in stock.estimates.items() if name.startswith(f"maturation.probability.{sex}")]
        fixed[f"maturation.probability.{sex}"] = curve
    keys = {"name": "short", "last_year": LAST_YEAR, "survey.last_year": None} | fixed | (changes or {})
    return stock.settings.changed(keys), seen


@cache
def short_fit():
    return fit(Model(Stock(*short_stock())))
