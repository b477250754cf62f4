"""The typical year and the mean recruitment behind the reference points, for the truth and an assessment alike."""

from typing import Any

import numpy as np

from mse.population.compiled import Record, Table
from mse.population.history import history_layout, summarise_years
from mse.population.productivity import Productivity, Proxy, Tier4
from mse.population.records import ADULTS, FEMALE, MALES
from mse.population.sizes import currency_weights
from mse.population.status import StockStatus

Model = Any  # mse.assessment.model.model.Model, which calls this module


def history_of(model: Model, currency: np.ndarray) -> Table:
    history = history_layout(len(currency)).table(model.length)
    summarise_years(model.periods, model.years, history)
    history.mmb = history.mating_males @ currency
    return history


def mean_recruits(model: Model) -> np.ndarray:
    """By sex, over the stock's window of the years that a survey has seen."""
    settings = model.settings
    window = settings.reference.recruitment_years.positions(settings.first_year, model.recruitments_seen)
    recruits = model.years.recruits[window]
    return recruits.sum(axis=0) / len(recruits)


def mean_f(model: Model) -> np.ndarray:
    """By fleet and sex, over the stock's bycatch years."""
    settings = model.settings
    fishing = model.years.f[settings.reference.bycatch_years.positions(settings.first_year, model.length - 1)]
    if settings.reference.bycatch_mean == "arithmetic":
        return fishing.sum(axis=0) / len(fishing)
    fished = fishing > 0
    count = fished.sum(axis=0)
    return np.exp(np.log(np.where(fished, fishing, 1)).sum(axis=0) / np.maximum(count, 1)) * (count > 0)


def _shares_of_directed_f(model: Model, mean: np.ndarray) -> np.ndarray:
    """As the directed fleets shared their mean F; if none fished in that window, as in all years; or else equally."""
    directed = model.structure.directed
    if len(directed) > 1:
        for rates in (mean[directed, MALES], model.years.f[:, directed, MALES].sum(axis=0)):
            if rates.any():
                return rates / rates.sum()
    return np.full(len(directed), 1 / len(directed))


def _set_usual_fishing(model: Model, year: Record) -> None:
    """The directed fleets share the directed F. The others keep their mean F."""
    structure, mean = model.structure, mean_f(model)
    year.f = year.f_always = year.f_when_open = year.f_per_directed = 0
    shares = _shares_of_directed_f(model, mean)
    for fleet in range(len(mean)):
        if fleet in structure.directed:
            rates, own_female_rates = year.f_per_directed, year.f_when_open
            rates[fleet, MALES] = shares[structure.directed.index(fleet)]
        else:
            rates = own_female_rates = year.f_always
            rates[fleet, MALES] = mean[fleet, MALES]
        if (ratio := model.fishing.female_ratio(fleet)) is not None:
            rates[fleet, FEMALE] = ratio * rates[fleet, MALES]
        elif len(structure.sexes) == 2:
            own_female_rates[fleet, FEMALE] = mean[fleet, FEMALE]


def typical_year(model: Model, recruits: np.ndarray) -> Record:
    """The model's last year, with base or mean M and maturation, the usual fishing, and one male recruit."""
    settings, years, usual = model.settings, model.years, model.usual_year
    reference, typical = settings.reference, years[-1].copy()
    for name, window in (("natural_mortality", reference.mortality_years), ("maturation", reference.maturation_years)):
        if window:
            setattr(typical, name, getattr(years, name)[window.positions(settings.first_year, len(years))].mean(0))
        else:
            setattr(typical, name, getattr(usual, name))
    _set_usual_fishing(model, typical)
    typical.recruits = recruits / recruits[MALES]
    return typical


def typical_curves(model: Model, currency: np.ndarray) -> Record:
    """The last year's, or with the fleets' mean catch and retention over the stock's window."""
    settings, periods = model.settings, model.periods
    curves = periods[-1].copy()
    curves.currency = currency
    if window := settings.reference.selectivity_years:
        fleets = slice(len(settings.fleets))
        chosen = model.years.period[window.positions(settings.first_year, model.length)]
        caught, kept = periods.selectivity[chosen, fleets], periods.retention[chosen, fleets]
        curves.selectivity[fleets] = caught.mean(axis=0)
        curves.retention[fleets] = np.average(kept, axis=0, weights=caught + 1e-300)
    return curves


def productivity_of(model: Model, currency: str | float | None = None) -> tuple[Productivity, Table, float]:
    """With the history, and the mean male recruitment. None stands for the stock's own currency."""
    settings, reference = model.settings, model.settings.reference
    weights, recruits = currency_weights(settings.size_mm, currency or reference.currency), mean_recruits(model)
    history, typical, tier4 = history_of(model, weights), typical_year(model, recruits), None
    if reference.tier == 4:
        males = history.mating_males[reference.biomass_years.positions(settings.first_year, model.length - 1)]
        base_over_typical = (model.usual_year.natural_mortality / typical.natural_mortality)[MALES, ADULTS]
        tier4 = Tier4(reference.gamma * base_over_typical, males.mean(axis=0) / recruits[MALES])
    proxy = Proxy(reference.spawning_ratio, reference.alpha, reference.beta, tier4, tuple(model.structure.gears))
    return Productivity(typical_curves(model, weights), typical, proxy), history, float(recruits[MALES])


def status_of(model: Model, currency: str | float | None = None) -> StockStatus:
    productivity, history, mean = productivity_of(model, currency)
    first_year, seen = model.settings.first_year, model.recruitments_seen
    now = model.years[-1].copy()
    now.recruits = mean * productivity.typical.recruits  # in case they enter before the fishery or mating
    return StockStatus(productivity.curves, now, productivity, history, first_year, seen, mean)
