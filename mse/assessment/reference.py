"""The typical year and the mean recruitment behind the reference points, for the truth and an assessment alike."""

import numpy as np

from mse.population.compiled import Record, copy_of
from mse.population.records import FEMALE, MALE, TRAWL
from mse.population.sizes import share_above
from mse.population.status import Proxy
from mse.stock.settings import StockSettings


def proxy_of(settings: StockSettings) -> Proxy:
    return Proxy(settings.reference.spawning_ratio, settings.reference.alpha, settings.reference.beta)


def currency_weights(settings: StockSettings, currency: str | float | None) -> np.ndarray:
    """The share of each bin's mature males that counts as MMB. None stands for the stock's own currency."""
    currency = currency or settings.reference.currency
    return np.ones(len(settings.size_mm)) if isinstance(currency, str) else share_above(settings.size_mm, currency)


def mean_recruits(settings: StockSettings, years: np.ndarray, seen: int) -> np.ndarray:
    """By sex, over the stock's window of the first `seen` years."""
    recruits = years["recruits"][settings.reference.recruitment_years.positions(settings.first_year, seen)]
    return recruits.sum(axis=0) / len(recruits)


def mean_f(settings: StockSettings, years: np.ndarray) -> np.ndarray:
    """By fleet, over the stock's bycatch years."""
    fishing = years["f"][settings.reference.bycatch_years.positions(settings.first_year, len(years) - 1)]
    if settings.reference.bycatch_mean == "arithmetic":
        return fishing.sum(axis=0) / len(fishing)
    fished = fishing > 0
    count = fished.sum(axis=0)
    return np.exp(np.log(np.where(fished, fishing, 1)).sum(axis=0) / np.maximum(count, 1)) * (count > 0)


def typical_year(settings: StockSettings, constants: Record, years: np.ndarray, recruits: np.ndarray) -> Record:
    """The last of `years`, with base or mean M and maturation, the usual bycatch, and one male recruit."""
    reference, first, typical = settings.reference, settings.first_year, copy_of(years[-1])
    for process, window in (
        ("natural_mortality", reference.mortality_years),
        ("maturation", reference.maturation_years),
    ):
        typical[process] = years[process][window.positions(first, len(years))].mean(0) if window else constants[process]
    mean = mean_f(settings, years)
    typical["f"] = mean[FEMALE], 0, mean[TRAWL]
    typical["recruits"] = recruits / recruits[MALE]
    return typical
