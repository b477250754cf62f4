"""The reference points by GMACS's conventions, for comparison with an official assessment. docs/gmacs.md has them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from mse.assessment.model.model import Model
from mse.assessment.model.parameters import EarlierEstimates
from mse.assessment.reference.typical_year import mean_f, productivity_of
from mse.errors import InputError
from mse.population.compiled import Record
from mse.population.harvest import control_rule_f, outcome_at
from mse.population.productivity import Productivity
from mse.population.records import MALES
from mse.stock.conditioned import ConditionedStock, open_stock


class GmacsPoints(NamedTuple):
    b35: float
    f35: float
    ofl: float
    status: float  # next year's MMB at FOFL, over B35


def gmacs_reference_points(stock: str | Path | ConditionedStock, *, currency: str | float | None = None) -> GmacsPoints:
    """`b35`, `f35`, `ofl` and `status` at the best fit of a stock that came from GMACS, as GMACS would print them."""
    stock = open_stock(stock)
    if stock.structure.settings.reference.gmacs is None:
        raise InputError(f"{stock.name} has no table reference.gmacs, which `mse import-gmacs` writes.")
    return gmacs_points(Model(stock, known=EarlierEstimates(stock.estimates), estimate=False), currency)


def gmacs_points(model: Model, currency: str | float | None = None) -> GmacsPoints:
    """As of the model's last evaluation. Its stock must have the table reference.gmacs."""
    settings, years = model.settings, model.years
    reference, conventions = settings.reference, settings.reference.gmacs
    assert conventions is not None
    (ours, _, our_recruits), past = productivity_of(model, currency), model.length - 1
    growth_year = years[min(conventions.growth_year - settings.first_year, past - 1)]
    recruits = years.recruits[conventions.recruitment_years.positions(settings.first_year, past)].mean(axis=0)
    curves, now = _curves(model, growth_year), ours.typical.copy()
    curves.currency = ours.curves.currency
    now.maturation, now.handling_mortality, now.recruits = growth_year.maturation, 0, recruits
    _set_fishing(model, now, conventions.directed)

    steady, is_open = now.copy(), growth_year.f[:, MALES, None] > 0  # equilibria leave out the other fleets
    steady.f_always, steady.f_per_directed = now.f_always * is_open, now.f_per_directed * is_open
    productivity = Productivity(curves, steady, ours.proxy)
    b35, f35 = productivity.target_mmb, productivity.target_f
    if reference.tier == 4:
        b35, f35 = ours.target_mmb * our_recruits, ours.target_f

    now.numbers[0] = years[-1].numbers[0]
    mmb = outcome_at(curves, now, control_rule_f(curves, now, f35, b35, reference.alpha, reference.beta))[1]
    return GmacsPoints(b35, f35, _ofl(curves, now), mmb / b35)


def _curves(model: Model, growth_year: Record) -> Record:
    """Each fleet's mean capture, with the mean share of it that dies in the place of retention.

    In a year in which a fleet did not fish, GMACS takes its handling mortality to be 0, and averages that too.
    """
    settings, fleets = model.settings, slice(model.structure.shape.fleets)
    window = settings.reference.selectivity_years
    years = model.years[window.positions(settings.first_year, model.length - 1) if window else slice(-2, -1)]
    caught, kept = model.periods.selectivity[years.period, fleets], model.periods.retention[years.period, fleets]
    handling = (years.handling_mortality * (years.f[:, :, MALES] > 0))[:, :, None, None]
    curves = model.periods[growth_year.period].copy()
    curves.selectivity[fleets] = caught.mean(axis=0)
    curves.retention[fleets] = np.average(kept + handling * (1 - kept), axis=0, weights=caught + 1e-300)
    return curves


def _set_fishing(model: Model, year: Record, directed: tuple[str, ...]) -> None:
    """F on females is always a fixed multiple of that on males."""
    males = mean_f(model)[:, MALES] + 1e-12
    is_directed = np.isin(list(model.settings.fleets), directed)
    by_sex = np.ones_like(year.f)
    by_sex[:, :MALES] = [[model.fishing.female_ratio(fleet) or 1] for fleet in range(len(males))]
    year.f_when_open, year.f_always = 0, (males * ~is_directed)[:, None] * by_sex
    year.f_per_directed = (males * is_directed / males[is_directed].sum())[:, None] * by_sex


def _ofl(curves: Record, year: Record) -> float:
    """After a step. Baranov's equation for the deaths, but with a Z in which every crab that is caught dies."""
    fleets = len(year.f)
    caught, stages = year.f[:, :, None] * curves.selectivity[:fleets], curves.fishing_stage.astype(int)
    killed, ofl = caught * curves.retention[:fleets], 0.0
    for stage in np.unique(stages):
        z = year.deaths[stage] + (caught - killed)[stages == stage].sum(axis=0)[:, None] + 1e-10
        biomass = year.numbers[stage].sum(axis=2) * curves.weight
        ofl += np.sum(biomass * killed[stages == stage].sum(axis=0)[:, None] * -np.expm1(-z) / z)
    return float(ofl)
