"""One stock's assessment model: its parameters, the observations that it has seen, and its objective."""

from functools import cache, partial

import numpy as np

from mse.assessment.model.curves import Pool
from mse.assessment.model.fishing import Fishing
from mse.assessment.model.growth_samples import GrowthSamples
from mse.assessment.model.initial import declare_initial
from mse.assessment.model.parameterisation import NUMBERS, Parameterisation, parameterisation_of
from mse.assessment.model.parameters import EarlierEstimates, Parameters
from mse.assessment.model.periods import Periods
from mse.assessment.model.rates import Rates
from mse.assessment.model.recruitment import Recruits
from mse.assessment.model.series import declare_series, describe_series, own_data
from mse.assessment.model.starting_values import catchability_start, f_start, neutral_stock
from mse.assessment.model.tables import Tables
from mse.assessment.model.values import ANY_SURVEY, Values
from mse.assessment.model.weighting import Lags, Weighing
from mse.assessment.objective.passes import forward, reverse
from mse.assessment.objective.transforms import unpack, unpack_reverse
from mse.assessment.reference.typical_year import status_of
from mse.population.compiled import Record, Table
from mse.population.harvest import MAX_F
from mse.population.status import StockStatus
from mse.stock.settings.values import FOR_EVER
from mse.stock.stock import Stock
from mse.stock.structure import Observed, Structure

# A faint barrier keeps an estimate just inside its bound, where new data can pull it back. 1 gives the posterior.
FAINT_BARRIER = 0.01
COLD_MAX_F = 3.0
NO_LAGS = Lags()


def _tables_for(structure: Structure, parameterisation: Parameterisation, years: list[int]) -> Tables:
    """With room for all that these years can need. The curves are counted generously, for both sexes and products."""
    periods = 1 + sum(map(parameterisation.has_new_curves, years[1:]))
    sets_of_rates = 2 + sum(
        map(parameterisation.has_new_rates, years[1:])
    )  # the first year's and the usual ones, and later
    curves_in_a_period = parameterisation.curve_count + structure.shape.gears
    curves = 4 * (periods * curves_in_a_period + sets_of_rates + len(structure.named))
    return Tables(structure, len(years), periods, curves)


class Model:
    """Runs from the stock's first year to the survey of `year`, having seen the catches through `year - 1`, and the
    other data that `lags` allow. `known` values replace the settings' starting and fixed values. Without `estimate`
    every parameter is fixed, and so free of bounds: such a model is only projected.
    """

    def __init__(
        self,
        stock: Stock,
        year: int | None = None,
        known: EarlierEstimates | None = None,
        lags: Lags = NO_LAGS,
        estimate: bool = True,
    ) -> None:
        self.stock = stock
        self.structure = structure = stock.structure
        self.settings = structure.settings
        self.data = data = stock.data
        self.lags = lags
        self.barrier, self.evaluations = FAINT_BARRIER, 0
        self.length = 0  # years reached, the current one included
        self.recruitments_seen = 0
        self._parameterisation = parameterisation = parameterisation_of(structure)
        if estimate:
            parameterisation.check_starts()
        self._first_year, last_year = structure.settings.first_year, structure.settings.last_year
        year = last_year + 1 if year is None else year
        self._centred_in = min(year, last_year + 1)
        self._simulated = 0  # the years before this position are up to date

        self._check_year(year)
        self.tables = tables = _tables_for(structure, parameterisation, data.year.tolist())
        self.parameters = parameters = Parameters(tables.values, tables.d_values, known or EarlierEstimates(), estimate)
        self._values = values = Values(parameterisation, parameters, self._first_year, self._centred_in)
        self._pool = Pool(structure.settings, tables, parameters, values)
        self._periods = Periods(structure, tables, parameters, values, self._pool)
        self._rates = Rates(structure, parameterisation, tables, parameters, values, self._pool)
        self._weighing = Weighing(structure, data, tables.record, lags)
        self.growths, self.samples = self._periods.growths, None
        self._estimates_growth = tables.record.estimates_growth = structure.settings.growth.estimate and estimate
        self._start(year)
        self.extend(year, max_f=COLD_MAX_F)
        if self._estimates_growth:
            self.samples = GrowthSamples(structure, data, tables.record, self.growths)

    @property
    def year(self) -> int:
        return self._first_year + self.length - 1

    @property
    def years(self) -> Table:
        """The population's records, as of the last evaluation."""
        return self.tables.record.years[: self.length]

    @property
    def periods(self) -> Table:
        """The curves of those years: `periods[year.period]`."""
        return self.tables.record.periods[: self._periods.count]

    @property
    def usual_year(self) -> Record:
        """With base M and maturation."""
        return self.tables.record.years[self.tables.usual_year]

    def objective(self, x: np.ndarray) -> float:
        """The penalised negative log-likelihood."""
        return self._forward(x, with_derivatives=False)

    def _forward(self, x: np.ndarray, with_derivatives: bool, since: int = 0) -> float:
        total = unpack(x, self.parameters.tables, self.barrier)
        if self.samples is None:
            return total + forward(self.tables.record, since)
        self.growths.set()
        return total + forward(self.tables.record, since) + self.samples.misfit(with_derivatives)

    def gradient(self, x: np.ndarray, since: int = 0) -> tuple[float, np.ndarray]:
        """The objective and its exact gradient.

        The years before position `since` stay as the last evaluation left them. If `x` has changed only for later
        years, the gradient is still exact, but the objective lacks those years' misfit.
        """
        self.evaluations += 1
        total, gradient = self._forward(x, True, since), np.empty(len(x))
        reverse(self.tables.record)
        if self.samples is not None:
            self.growths.set_reverse()
        unpack_reverse(self.parameters.tables, self.barrier, gradient)
        return total, gradient

    def project(self, known: EarlierEstimates) -> None:
        """Run the population from other parameter values, without fitting."""
        self.parameters.assign(known, self._parameterisation.keys)
        self.growths.set()
        self._simulated = self.tables.record.curves_set = self.tables.record.links_set = 0
        self.simulate()

    def simulate(self) -> None:
        """Bring the population up to date with all that has been declared."""
        forward(self.tables.record, self._simulated)
        self._simulated = self.length - 1

    def status(self, currency: str | float | None = None) -> StockStatus:
        """The stock and its reference points as of the last evaluation, sharing nothing with the model."""
        return status_of(self, currency)

    def extend(self, year: int, max_f: float = MAX_F / 5) -> None:
        """Move on to the survey of `year`. Each new F starts where it takes the observed catch, up to `max_f`."""
        self._check_year(year)
        self._weighing.catch_up(year - self._first_year)
        while self.year < year:
            self.fishing.declare(self.length - 1, partial(self._f_start, max_f))
            self._see(self.length, usual_delay=1)
            self.recruits.declare(self.year, is_centring_year=self.year + 1 == self._centred_in)
            self._open_year()
            if self.year == self._centred_in:
                self.fishing.centre()
        self.fishing.tie_unobserved()
        self.simulate()

    def _check_year(self, year: int) -> None:
        """The kernels check no index, and the tables have rows only for the data's years."""
        if not self._first_year <= year <= self.data.year[-1]:
            raise ValueError(f"the data cover {self._first_year}-{self.data.year[-1]}, so no model can reach {year}")

    def revise_catches(self, y: int) -> bool:
        """The data now hold the real catches of the year at position `y`, in place of assumed ones.

        False if a catch that was assumed was never taken. Its F cannot be withdrawn, so a new model is needed.
        """
        if not self._weighing.revise_catches(y):
            return False
        self.fishing.declare(y, partial(self._f_start, MAX_F / 5))
        return True

    def _f_start(self, max_f: float, y: int, series: Observed, shares: list[float]) -> float:
        if self._simulated < y or not y:
            self.simulate()
        return f_start(self, y, series, shares, max_f)

    def _open_year(self) -> None:
        y, record = self.length, self.tables.record
        self.length = record.length = y + 1
        if not y or self._parameterisation.has_new_curves(self.year):
            self._periods.open(self.year)
        record.years.period[y] = self._periods.count - 1
        self._rates.declare(self.year, y)
        self._see(y, usual_delay=0)

    def _see(self, y: int, usual_delay: int) -> None:
        """Free the parameters that waited for the data that come in at position `y`."""
        if not (newest_data := self._weighing.newest_data.pop((y, usual_delay), None)):
            return
        for series in [series for series in self._unscaled if own_data(series) in newest_data]:
            self._unscaled.remove(series)
            self.simulate()
            start = catchability_start(self, series, newest_data[own_data(series)] - self._first_year)
            assert series.keys.q
            self.parameters.free(self._values.usual_held(series.keys.q), start)
        self._values.seen(newest_data)
        self.recruitments_seen = max(self.recruitments_seen, newest_data.get(ANY_SURVEY, 0) - self._first_year)

    def _declare_series(self, table: str, every: list[Observed]) -> None:
        """What each series observes is worked out once for a stock, and copied to its later models."""
        rows, earlier_tables = getattr(self.tables.record, table), self._parameterisation.series_tables
        if table not in earlier_tables:
            for series in every:
                describe_series(self.structure, series, rows[series.column])
            earlier_tables[table] = rows.copy()
        elif every:
            rows[:] = earlier_tables[table]
        for series in every:
            declare_series(self.structure, series, self.tables, self.parameters, self._values, self._pool)

    def _start(self, year: int) -> None:
        """Declare all that precedes the first fishery."""
        structure, tables, parameters, values = self.structure, self.tables, self.parameters, self._values
        settings, self._unscaled = structure.settings, []
        for s, sex in enumerate(settings.sexes):
            for rate in (rate for own, _, rate in structure.mortality_classes if own == s):
                values.usual(rate)
            if settings.maturation:
                self._pool.curve(getattr(settings.maturation, sex), FOR_EVER)
            self.growths.declare(sex, self._first_year)
        self._declare_series("aggregate_series", structure.aggregates)
        self._declare_series("size_series", structure.sizes)
        # Indices whose q has no natural scale. Each starts where it meets the index's first value.
        self._unscaled = [
            s for s in structure.aggregates if s.keys.q and self._parameterisation.limits_of(s.keys.q) == NUMBERS
        ]
        self._weighing.catch_up(year - self._first_year)
        self._open_year()
        self._rates.declare(FOR_EVER, tables.usual_year)
        self.fishing = Fishing(structure, self.data, tables, parameters, values)

        neutral = cache(partial(neutral_stock, self, self._centred_in - self._first_year))
        is_known = settings.recruitment.mean or any(f"mean_recruitment{s}" in parameters.known for s in ("", ".male"))
        self.recruits = Recruits(settings, tables, parameters, 1.0 if is_known else neutral().recruitment)
        mean = parameters.value(self.recruits.mean_of(-1))
        declare_initial(settings, tables, parameters, values, lambda: mean * neutral().numbers, self.recruits.mean_of)
        if settings.initial.start == "unfished":
            self._rates.declare(self._first_year, tables.unfished_year)
            self.recruits.declare_unfished()
            tables.record.unfished_year = tables.unfished_year
        self._simulated = 0
