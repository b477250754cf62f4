"""What each future year is like by the stock's dated settings, before any effect. The assessment reads them too."""

import math
from typing import NamedTuple

from mse.assessment.model.model import Model
from mse.assessment.model.parameterisation import parameterisation_of
from mse.assessment.model.parameters import EarlierEstimates
from mse.assessment.reference.typical_year import curves_of, typical_at
from mse.population.compiled import Record
from mse.population.productivity import Productivity
from mse.population.records import ADULTS, MALES
from mse.stock.settings.values import FOR_EVER
from mse.stock.stock import Stock

DATED_RATES = ("natural_mortality", "maturation", "catchability", "mortality_share", "handling_mortality")


class UsualYear(NamedTuple):
    curves: Record
    year: Record  # with the usual fishing, and one male recruit
    productivity: Productivity  # behind the reference points, whose windows may give it other rates and curves


class Future:
    """`productivity` is that at the end of the past."""

    def __init__(self, past: Model, productivity: Productivity, final_year: int) -> None:
        self._productivity, self._first = productivity, past.length - 1
        self._steady = self._usual(past, self._first, productivity)
        self._dated: Model | None = None
        if _changes_after(past):
            stock = Stock.general(past.structure, past.data.extended(final_year + 1))
            self._dated = Model(stock, final_year + 1, EarlierEstimates(past.parameters.by_name()), estimate=False)

    def at(self, y: int) -> UsualYear:
        """The year at position `y`."""
        if self._dated is None or y == self._first:
            return self._steady
        curves, rates, _ = typical_at(self._dated, y + 1, self._first)
        productivity = self._productivity.apart()
        curves.currency, productivity.curves = productivity.curves.currency, curves
        for name in DATED_RATES:
            setattr(productivity.typical, name, getattr(rates, name))
        if tier4 := productivity.proxy.tier4:  # FMSY rests on the base M, whatever the typical one
            gamma = self._productivity.target_f / rates.natural_mortality[MALES, ADULTS]
            productivity.proxy = productivity.proxy._replace(tier4=tier4._replace(gamma=gamma))
        return self._usual(self._dated, y, productivity)

    def _usual(self, model: Model, y: int, productivity: Productivity) -> UsualYear:
        dated, year = model.years[y], productivity.typical.copy()
        for name in DATED_RATES:
            setattr(year, name, getattr(dated, name))
        return UsualYear(curves_of(model, dated, productivity), year, productivity)


def _changes_after(past: Model) -> bool:
    """Whether any later year, or the window of years behind its reference points, is unlike the model's last."""
    parameterisation, settings = parameterisation_of(past.structure), past.settings
    yearly = [(stage.by_year, stage.mortality_share) for stage in settings.stages.values()]
    yearly += [(fleet.handling_by_year, fleet.handling_mortality) for fleet in settings.fleets.values()]
    named = [year for by_year, usual in yearly for year in by_year if not math.isclose(by_year[year], usual)]
    changes = {*parameterisation.curve_changes, *parameterisation.rate_changes, *(year + 1 for year in named)}
    is_dated = any(past.year < year < FOR_EVER for year in changes)
    reference = settings.reference
    windows = reference.mortality_years, reference.maturation_years, reference.selectivity_years
    is_moving = any(window and (window.last or FOR_EVER) > past.year - window.skip_last for window in windows)
    return is_dated or is_moving or parameterisation.curves_always_change or parameterisation.rates_always_change
