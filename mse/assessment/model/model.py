"""One stock's assessment model: its parameters, the observations that it has seen, and its objective."""

import hashlib
from functools import cache, partial

import numpy as np

from mse.assessment.model.checkpoint import Checkpoint
from mse.assessment.model.curves import Pool
from mse.assessment.model.fishing import Fishing, FishingRate
from mse.assessment.model.growth_samples import GrowthSamples
from mse.assessment.model.initial import declare_initial
from mse.assessment.model.parameterisation import NUMBERS, Parameterisation, parameterisation_of
from mse.assessment.model.parameters import EarlierEstimates, Parameters
from mse.assessment.model.periods import Growths, Periods
from mse.assessment.model.rates import Rates
from mse.assessment.model.recruitment import Recruits
from mse.assessment.model.series import declare_series, describe_series, own_data
from mse.assessment.model.starting_values import Neutral, catchability_start, neutral_stock
from mse.assessment.model.tables import Tables
from mse.assessment.model.values import ANY_SURVEY, Values
from mse.assessment.model.weighting import Lags, Weighing
from mse.assessment.objective.passes import compare, forward, reverse
from mse.assessment.objective.starts import f_for_series
from mse.assessment.objective.transforms import unpack, unpack_reverse
from mse.assessment.reference.typical_year import status_of
from mse.population.compiled import Record, Table
from mse.population.harvest import MAX_F
from mse.population.status import StockStatus
from mse.stock.data.history import earlier_eras
from mse.stock.data.series import SeriesData
from mse.stock.settings.values import FOR_EVER
from mse.stock.stock import Stock
from mse.stock.structure import Observed, Structure

# A faint barrier keeps an estimate just inside its bound, where new data can pull it back. 1 gives the posterior.
FAINT_BARRIER = 0.01
COLD_MAX_F, WARM_MAX_F = 3.0, MAX_F / 5  # the highest start of an F, in a model's first years and in later ones
NO_LAGS = Lags()
CHANGING_PARTS = (Tables, Parameters, Values, Pool, Periods, Growths, Rates, Fishing, FishingRate, Recruits)


def _tables_for(structure: Structure, parameterisation: Parameterisation, years: list[int], eras: int) -> Tables:
    """With room for all that these years can need. The curves are counted generously, for both sexes and products."""
    periods = 1 + eras + sum(map(parameterisation.has_new_curves, years[1:]))
    sets_of_rates = 2 + sum(
        map(parameterisation.has_new_rates, years[1:])
    )  # the first year's and the usual ones, and later
    curves_in_a_period = parameterisation.curve_count + structure.shape.gears
    curves = 4 * (periods * curves_in_a_period + sets_of_rates + len(structure.named))
    return Tables(structure, len(years), periods, curves)


class Model:
    """Runs from the stock's first year to the survey of `year`, having seen the catches through `year - 1`, and the
    other data that `lags` allow. `known` values replace the settings' starting and fixed values. Without `estimate`
    every parameter is fixed, and so free of bounds: such a model is only projected. One that is `reusable` can
    `start_again` on other observations. `simulated` marks the sizes to fit as multinomial, by year and series.
    """

    def __init__(
        self,
        stock: Stock,
        year: int | None = None,
        known: EarlierEstimates | None = None,
        lags: Lags = NO_LAGS,
        estimate: bool = True,
        reusable: bool = False,
        simulated: np.ndarray | None = None,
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
        # By the position at which each ends: the gears that made the main index before its own did.
        self._earlier_gears = {stop: series.gear for series, stop in earlier_eras(structure, data, structure.main)}
        self.tables = tables = _tables_for(structure, parameterisation, data.year.tolist(), len(self._earlier_gears))
        self.parameters = parameters = Parameters(tables.values, tables.d_values, known or EarlierEstimates(), estimate)
        self._values = values = Values(parameterisation, parameters, self._first_year, self._centred_in)
        self._pool = Pool(structure.settings, tables, parameters, values)
        self._periods = Periods(structure, tables, parameters, values, self._pool)
        self._rates = Rates(structure, parameterisation, tables, parameters, values, self._pool)
        self.growths = self._periods.growths
        self.samples: GrowthSamples | None = None
        self._estimates_growth = tables.record.estimates_growth = structure.settings.growth.estimate and estimate
        self._starts_follow_data = False
        self._describe_series()
        self._weigh_past(year, simulated)
        arrivals = dict(self._weighing.newest_data)
        self._start()
        self._declare_through(year, COLD_MAX_F)
        self._pattern = self._pattern_of(arrivals)
        self.checkpoint: Checkpoint | None = None
        if reusable and not self._starts_follow_data:
            self.checkpoint = Checkpoint(self, (Model, *CHANGING_PARTS))
        self._finish_past()

    def _weigh_past(self, year: int, simulated: np.ndarray | None) -> None:
        if simulated is not None:
            self.tables.record.sizes.is_simulated = simulated.ravel()
        self._weighing = Weighing(self.structure, self.data, self.tables.record, self.lags)
        self._weighing.catch_up(year - self._first_year)

    def _pattern_of(self, arrivals: dict) -> tuple:
        """All that the parameters depend on, unless their starts follow the data: what was observed, and when."""
        return arrivals, self.fishing.pattern(self.length - 1), self.data.timing.tobytes()

    def _finish_past(self) -> None:
        self.fishing.tie_unobserved()
        self.simulate()
        if self._estimates_growth:
            self.samples = GrowthSamples(self.structure, self.data, self.tables.record, self.growths)

    def start_again(self, data: SeriesData, simulated: np.ndarray | None = None) -> bool:
        """Become the model that would be built on these data. False if that one differs, and this is then of no use."""
        if (checkpoint := self.checkpoint) is None or len(data.year) != len(self.data.year):
            return False
        checkpoint.restore()
        self.checkpoint, self.stock = checkpoint, Stock.general(self.structure, data)
        self.data = self.fishing.data = data
        self.tables.forget_observations()
        self._weigh_past(self.year, simulated)
        if self._pattern_of(self._weighing.newest_data) != self._pattern:
            return False
        self._weighing.newest_data.clear()
        self._finish_past()
        return True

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
        """The penalised negative log-likelihood. It leaves every prediction and misfit in its row."""
        return self._run(x, 0, with_derivatives=False) + compare(self.tables.record, 0)

    def _run(self, x: np.ndarray, start: int, with_derivatives: bool) -> float:
        """Run the population from position `start`. Returns the penalties, and the misfit of any data on growth."""
        total = unpack(x, self.parameters.tables, self.barrier)
        if self.samples is None:
            forward(self.tables.record, start)
            return total
        self.growths.set()
        forward(self.tables.record, start)
        return total + self.samples.misfit(with_derivatives)

    def gradient(self, x: np.ndarray, start: int = 0) -> tuple[float, np.ndarray]:
        """The objective and its exact gradient.

        The population stays as it is before position `start`, which is right if `x` has changed only for later years.
        """
        self.evaluations += 1
        total, gradient = self._run(x, start, with_derivatives=True), np.empty(x.shape)
        total += reverse(self.tables.record, 0, 0)
        if self.samples is not None:
            self.growths.set_reverse()
        unpack_reverse(self.parameters.tables, self.barrier, gradient)
        return total, gradient

    def digest(self) -> bytes:
        """The same for two models of one structure only if they have the same start and objective."""
        record, digest = self.tables.record, hashlib.sha256(repr(self.parameters.free_names).encode())
        parts = [self.parameters.x, self.parameters.penalty_constants(), self.data.moults, self.data.tags]
        for rows, series, fields in (
            (record.aggregates, record.aggregate_series, ("weight", "observed", "variance", "timing")),
            (record.sizes, record.size_series, ("weight", "observed", "sample_size", "is_simulated")),
        ):
            parts += [getattr(rows[: self.length * len(series)], field) for field in fields]
        for part in parts:
            digest.update(part.tobytes())
        return digest.digest()

    def project(self, known: EarlierEstimates) -> None:
        """Run the population from other parameter values, without fitting."""
        self.parameters.assign(known, self._parameterisation.keys)
        self.growths.set()
        self._simulated = self.tables.record.curves_set = self.tables.record.links_set = 0
        self.simulate()

    def simulate(self) -> None:
        """Bring the population up to date with all that has been declared."""
        forward(self.tables.record, self._simulated)
        compare(self.tables.record, self._simulated)
        self.mark_simulated()

    def mark_simulated(self) -> None:
        self._simulated = self.length - 1

    def status(self, currency: str | float | None = None) -> StockStatus:
        """The stock and its reference points as of the last evaluation, sharing nothing with the model."""
        return status_of(self, currency)

    def extend(self, year: int) -> None:
        """Move on to the survey of `year`. Each new F starts where it takes the observed catch."""
        self.declare(year)
        self.simulate()

    def declare(self, year: int) -> None:
        """The same, for a caller that runs the population itself."""
        self._check_year(year)
        self._weighing.catch_up(year - self._first_year)
        self._declare_through(year, WARM_MAX_F)
        self.fishing.tie_unobserved()

    def _declare_through(self, year: int, max_f: float) -> None:
        for fished in range(self.year, year):
            self.fishing.declare(self.length - 1, partial(self._f_start, max_f))
            self._see(self.length, usual_delay=1)
            self.recruits.declare(fished, is_centring_year=fished + 1 == self._centred_in)
            self._open_year()
            if fished + 1 == self._centred_in:
                self.fishing.centre()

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
        self.fishing.declare(y, partial(self._f_start, WARM_MAX_F))
        return True

    def _f_start(self, max_f: float, y: int, series: Observed, shares: tuple[float, float]) -> float:
        if self._simulated < y or not y:
            self.simulate()
        self._starts_follow_data, catch = True, float(self.data.amounts[y, series.column])
        return f_for_series(self.tables.record, y, series.column, shares, catch, float(max_f))

    def _neutral_stock(self) -> Neutral:
        self._starts_follow_data = True
        return neutral_stock(self, self._centred_in - self._first_year)

    def _open_year(self) -> None:
        y, record = self.length, self.tables.record
        self.length = record.length = y + 1
        if not y or self._parameterisation.has_new_curves(self.year) or y in self._earlier_gears:
            era = min((stop for stop in self._earlier_gears if y < stop), default=0)
            self._periods.open(self.year, self._earlier_gears.get(era, self.structure.main_gear))
        record.years.period[y] = self._periods.count - 1
        self._rates.declare(self.year, y)
        self._see(y, usual_delay=0)

    def _see(self, y: int, usual_delay: int) -> None:
        """Free the parameters that waited for the data that come in at position `y`."""
        if not (newest_data := self._weighing.newest_data.pop((y, usual_delay), None)):
            return
        for series in [series for series in self._unscaled if own_data(series) in newest_data]:
            self._unscaled.remove(series)
            assert series.keys.q
            if (name := self._parameterisation.specs[id(series.keys.q)].name) in self.parameters.known:
                start = self.parameters.known.get(name, 1.0)
            else:
                self.simulate()
                self._starts_follow_data = True
                start = catchability_start(self, series, newest_data[own_data(series)] - self._first_year)
            self.parameters.free(self.parameters.index[name], start)
        self._values.seen(newest_data)
        self.recruitments_seen = max(self.recruitments_seen, newest_data.get(ANY_SURVEY, 0) - self._first_year)

    def _describe_series(self) -> None:
        """What each series observes is worked out once for a stock, and copied to its later models."""
        structure, earlier_tables = self.structure, self._parameterisation.series_tables
        for table, every in (("aggregate_series", structure.aggregates), ("size_series", structure.sizes)):
            rows = getattr(self.tables.record, table)
            if table not in earlier_tables:
                for series in every:
                    describe_series(structure, series, rows[series.column])
                earlier_tables[table] = rows.copy()
            elif every:
                rows[:] = earlier_tables[table]
        self.tables.record.aggregate_series.is_timed = self.data.timing.any(axis=0)

    def _start(self) -> None:
        """Declare all that precedes the first fishery."""
        structure, tables, parameters, values = self.structure, self.tables, self.parameters, self._values
        settings, self._unscaled = structure.settings, []
        for s, sex in enumerate(settings.sexes):
            for rate in (rate for own, _, rate in structure.mortality_classes if own == s):
                values.usual(rate)
            if settings.maturation:
                self._pool.curve(getattr(settings.maturation, sex), FOR_EVER)
            self.growths.declare(sex, self._first_year)
        for series in (*structure.aggregates, *structure.sizes):
            declare_series(structure, series, tables, parameters, values, self._pool)
        # Indices whose q has no natural scale. Each starts where it meets the index's first value.
        self._unscaled = [
            s for s in structure.aggregates if s.keys.q and self._parameterisation.limits_of(s.keys.q) == NUMBERS
        ]
        self._open_year()
        self._rates.declare(FOR_EVER, tables.usual_year)
        self.fishing = Fishing(structure, self.data, tables, parameters, values)

        neutral = cache(self._neutral_stock)
        is_known = settings.recruitment.mean or any(f"mean_recruitment{s}" in parameters.known for s in ("", ".male"))
        self.recruits = Recruits(settings, tables, parameters, 1.0 if is_known else neutral().recruitment)
        mean = parameters.value(self.recruits.mean_of(-1))
        declare_initial(settings, tables, parameters, values, lambda: mean * neutral().numbers, self.recruits.mean_of)
        if settings.initial.start == "unfished":
            self._rates.declare(self._first_year, tables.unfished_year)
            self.recruits.declare_unfished()
            tables.record.unfished_year = tables.unfished_year
        self._simulated = 0
