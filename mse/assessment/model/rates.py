"""Declare each year's rates: M, q, maturation, the stages' shares of M, and handling mortality."""

from mse.assessment.model.curves import Pool
from mse.assessment.model.parameterisation import Parameterisation
from mse.assessment.model.parameters import Parameters
from mse.assessment.model.tables import Tables
from mse.assessment.model.values import Values
from mse.stock.settings.values import FOR_EVER
from mse.stock.structure import Structure


class Rates:
    def __init__(
        self,
        structure: Structure,
        parameterisation: Parameterisation,
        tables: Tables,
        parameters: Parameters,
        values: Values,
        pool: Pool,
    ) -> None:
        self._structure, self._parameterisation, self._tables = structure, parameterisation, tables
        self._parameters, self._values, self._pool = parameters, values, pool
        self._rates: list[tuple[int, int]] = []  # each parameter, and its slot in the first row of years
        self._maturation: list[tuple[int, int]] = []  # each curve, likewise
        self._words = tables.record.years.layout.words
        self._set_fixed()

    def _set_fixed(self) -> None:
        """For all years at once, those outside time included."""
        settings, years = self._structure.settings, self._tables.record.years
        fleets, stages = settings.fleets.values(), settings.stages.values()
        years.catchability = 1
        years.mortality_share = [stage.mortality_share for stage in stages]
        years.handling_mortality = [1 if fleet.f_measures == "deaths" else fleet.handling_mortality for fleet in fleets]
        for rates, by_year in (
            (years.mortality_share, [stage.by_year for stage in stages]),
            (years.handling_mortality, [fleet.handling_by_year for fleet in fleets]),
        ):
            for k, named in enumerate(by_year):
                rows = {year - settings.first_year: value for year, value in named.items()}
                within = [y for y in rows if 0 <= y < self._tables.capacity]
                rates[within, k] = [rows[y] for y in within]
            rates[self._tables.unfished_year] = rates[0]

    def declare(self, year: int, row: int) -> None:
        """In the year FOR_EVER they are the usual ones, which the reference points and the future assume."""
        if not self._rates or self._parameterisation.has_new_rates(year):
            self._look_up(year)
        for parameter, slot in self._rates:
            self._parameters.fill(parameter, slot + row * self._words)
        for curve, slot in self._maturation:
            self._tables.link(curve, slot + row * self._words)
        if year == FOR_EVER:
            self._rates = []

    def _look_up(self, year: int) -> None:
        settings, values, slot = self._structure.settings, self._values, self._tables.slot
        record, self._rates, self._maturation = self._tables.record, [], []
        for name, survey in settings.surveys.items() if year != FOR_EVER else ():
            for s, q in enumerate(survey.q.of(settings.sexes)):
                place = slot("years", 0, "catchability", self._structure.gears.index(name), s)
                self._rates.append((values.in_year(q, year, name, always_needs_data=True), place))
        for s, m, rate in self._structure.mortality_classes:
            self._rates.append((parameter := values.in_year(rate, year), slot("years", 0, "natural_mortality", s, m)))
            record.estimates_biology |= self._parameters.varies[parameter]
        for s, curve in enumerate(settings.maturation.of(settings.sexes) if settings.maturation else ()):
            self._maturation.append((self._pool.curve(curve, year), slot("years", 0, "maturation", s, 0)))
            record.estimates_biology |= record.pool[self._maturation[-1][0]].varies
