"""What each future year is like by the stock's dated settings, before any effect. The assessment reads them too."""

from typing import NamedTuple

from mse.assessment.model.model import Model
from mse.assessment.model.parameterisation import parameterisation_of
from mse.assessment.model.parameters import EarlierEstimates
from mse.assessment.reference.typical_year import typical_at
from mse.population.compiled import Record
from mse.population.productivity import Productivity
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
        return self._usual(self._dated, y, productivity)

    def _usual(self, model: Model, y: int, productivity: Productivity) -> UsualYear:
        dated, year, curves = model.years[y], productivity.typical.copy(), productivity.curves
        for name in DATED_RATES:
            setattr(year, name, getattr(dated, name))
        if model.settings.reference.selectivity_years:
            curves = model.periods[dated.period].copy()
            curves.currency = productivity.curves.currency
        return UsualYear(curves, year, productivity)


def _changes_after(past: Model) -> bool:
    """Whether any later year is unlike the model's last."""
    parameterisation, settings = parameterisation_of(past.structure), past.settings
    named = [year for stage in settings.stages.values() for year in stage.by_year]
    named += [year for fleet in settings.fleets.values() for year in fleet.handling_by_year]
    changes = {*parameterisation.curve_changes, *parameterisation.rate_changes, *(year + 1 for year in named)}
    is_dated = any(past.year < year < FOR_EVER for year in changes)
    return is_dated or parameterisation.curves_always_change or parameterisation.rates_always_change
