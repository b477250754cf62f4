"""The typical year and the mean recruitment behind the reference points, for the truth and an assessment alike."""

from functools import lru_cache
from typing import Any

import numpy as np

from mse.assessment.reference import means
from mse.population.compiled import Record, Table
from mse.population.history import history_layout, summarise_years
from mse.population.productivity import Productivity, Proxy, Tier4
from mse.population.records import ADULTS, MALES
from mse.population.sizes import currency_weights
from mse.population.status import StockStatus
from mse.stock.structure import Structure

Model = Any  # mse.assessment.model.model.Model, which calls this module


def history_of(model: Model, currency: np.ndarray) -> Table:
    curves = model.periods[-1].copy()
    curves.currency = currency
    return _history(model, curves)


def _history(model: Model, counting: Record) -> Table:
    """With MMB in the currency of those curves."""
    record, history = model.tables.record, history_layout(model.structure.shape.bins).table(model.length)
    summarise_years(record.periods, record.years, counting, history)
    return history


@lru_cache(maxsize=4096)
def _windows(structure: Structure, years: int, recruitments_seen: int) -> Record:
    """In a model of that many years. Recruitment is that of the years that a survey has seen."""
    settings = structure.settings
    windows = means.WINDOWS.new(is_geometric=settings.reference.bycatch_mean == "geometric")
    counts = {"recruitment": recruitments_seen, "bycatch": years - 1}
    for name in means.WINDOW_NAMES:
        if window := getattr(settings.reference, f"{name}_years"):
            positions = window.positions(settings.first_year, counts.get(name, years))
            setattr(windows, f"{name}_start", positions.start)
            setattr(windows, f"{name}_stop", min(positions.stop, years))
    return windows


def typical_at(model: Model, length: int, recruitments_seen: int) -> tuple[Record, Record, float]:
    """The typical curves and year, and the mean male recruitment, when the model had that many years."""
    record = model.tables.record
    typical = record.years[length - 1].copy()
    curves = record.periods[typical.period].copy()
    windows = _windows(model.structure, length, recruitments_seen)
    return curves, typical, means.set_typical(record, windows, curves, typical)


def mean_f(model: Model) -> np.ndarray:
    """By fleet and sex, over the stock's bycatch years."""
    windows, shape = _windows(model.structure, model.length, model.recruitments_seen), model.structure.shape
    cells = np.ndindex(shape.fleets, shape.sexes)
    return np.reshape([means.mean_f(model.years, windows, *cell) for cell in cells], (shape.fleets, shape.sexes))


def productivity_of(model: Model, currency: str | float | None = None) -> tuple[Productivity, Table, float]:
    """With the history, and the mean male recruitment. None stands for the stock's own currency."""
    settings, reference = model.settings, model.settings.reference
    curves, typical, recruits = typical_at(model, model.length, model.recruitments_seen)
    if currency:
        curves.currency = currency_weights(settings.size_mm, currency)
    history, tier4 = _history(model, curves), None
    if reference.tier == 4:
        males = history.mating_males[reference.biomass_years.positions(settings.first_year, model.length - 1)]
        base_over_typical = model.usual_year.natural_mortality[MALES, ADULTS] / typical.natural_mortality[MALES, ADULTS]
        tier4 = Tier4(reference.gamma * base_over_typical, males.sum(axis=0) / len(males) / recruits)
    proxy = Proxy(reference.spawning_ratio, reference.alpha, reference.beta, tier4, tuple(model.structure.gears))
    return Productivity(curves, typical, proxy), history, recruits


def curves_of(model: Model, year: Record, productivity: Productivity) -> Record:
    """Those with which that year is fished. A window of years changes only those behind the reference points."""
    if not model.settings.reference.selectivity_years:
        return productivity.curves
    curves = model.tables.record.periods[year.period].copy()
    curves.currency = productivity.curves.currency
    return curves


def status_of(model: Model, currency: str | float | None = None) -> StockStatus:
    productivity, history, mean = productivity_of(model, currency)
    first_year, seen = model.settings.first_year, model.recruitments_seen
    now = model.tables.record.years[model.length - 1]
    recruits = mean * productivity.typical.recruits  # in case they enter before the fishery or mating
    curves = curves_of(model, now, productivity)
    return StockStatus(curves, now, productivity, history, first_year, seen, mean, recruits)
