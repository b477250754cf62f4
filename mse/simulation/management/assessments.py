"""The three kinds of assessment: a full refit, the truth with error, and the truth."""

from collections.abc import Callable
from itertools import accumulate

import numpy as np

from mse.assessment.fitting.plan import RefitPlan
from mse.assessment.fitting.refit import Refitter
from mse.assessment.model.model import Model
from mse.population.compiled import Record, Table
from mse.population.harvest import MAX_F, fish_for
from mse.population.history import ABUNDANCES, RATES, summarise
from mse.population.productivity import Productivity
from mse.population.sizes import currency_weights
from mse.population.status import FISHING_RULES, StockStatus
from mse.scenario.cases import StrategyOptions
from mse.simulation.management.knowledge import Knowledge
from mse.simulation.recorder import Recorder
from mse.simulation.streams import Stream
from mse.simulation.truth.exploitation import log_exploitation
from mse.simulation.truth.stock import Truth
from mse.stock.data.series import SeriesData

FADING_YEARS = 10


class FullAssessor:
    """Sees only the observations. `first_data` gives them with any data on growth, and `simulated` marks the
    sizes that are not real.
    """

    def __init__(
        self,
        plan: RefitPlan,
        options: StrategyOptions,
        knowledge: Knowledge,
        first_data: Callable[[], SeriesData],
        simulated: np.ndarray,
        recorder: Recorder,
    ) -> None:
        self._plan, self._options, self._knowledge, self._recorder = plan, options, knowledge, recorder
        self._first_data, self._simulated = first_data, simulated
        self._refitter: Refitter | None = None
        self._assumed: SeriesData | None = None
        self._real_catches = 0  # years whose catch the model has seen, rather than assumed

    def __call__(self, year: int) -> StockStatus:
        knowledge, is_first = self._knowledge, self._refitter is None
        data = self._first_data() if is_first else knowledge.observations(True)
        if knowledge.lags.catch:
            data = self._assumed = knowledge.assume_late_catches(data, year, self._assumed)
        if self._refitter is None or not self._revise_catches(self._refitter.model, year):
            self._refitter = Refitter(self._plan, data, knowledge.lags, self._options.refit_tolerance, self._simulated)
        self._real_catches = knowledge.years_of_catch(year)
        model = self._refitter.model
        converged = self._refitter.refit(year)
        self._recorder.write(year, assessed=True, fit_failed=not converged, fit_evaluations=model.evaluations)
        if is_first:
            periods = list(model.periods)
            curves = [periods[period] for period in model.years.period.tolist()]
            log_exploitation(self._recorder, model.structure, curves, model.years, estimated=True)
        return model.status(self._options.currency)

    def finish(self) -> None:
        if self._refitter:
            self._refitter.finish()

    def _revise_catches(self, model: Model, year: int) -> bool:
        """Give last year's model the catches that have come in since. False if it cannot take them."""
        model.evaluations = 0
        newly_in = range(self._real_catches, min(self._knowledge.years_of_catch(year), model.length - 1))
        return all(model.revise_catches(y) for y in newly_in)


def _autocorrelated(normals: np.ndarray, sigma: float, autocorrelation: float, bias: float) -> np.ndarray:
    """Lognormal multipliers whose logs are a stationary AR(1) series."""
    shocks = normals * np.sqrt(1 - autocorrelation**2)
    shocks[0] = normals[0]
    series = list(accumulate(shocks.tolist(), lambda last, shock: autocorrelation * last + shock))
    return (1 + bias) * np.exp(sigma * np.array(series))


def _put_errors(history: Table, newest: float, oldest: float) -> None:
    """Later surveys correct an estimate, so the newest year's error fades into that of the past's whole scale."""
    share = np.maximum(1 - np.arange(len(history))[::-1] / FADING_YEARS, 0)
    errors = newest**share * oldest ** (1 - share)
    for name in ABUNDANCES:
        getattr(history, name).T[...] *= errors
    for name in RATES:
        getattr(history, name)[:-1] /= errors[:-1]


class TruthAssessor:
    """The perfect assessment, or the shortcut: the same with errors in abundance and in mean recruitment.

    Without foresight it knows the stock at the last survey seen, and the usual processes of the year before that.
    """

    def __init__(self, truth: Truth, options: StrategyOptions, knowledge: Knowledge, stream: Stream) -> None:
        self._truth, self._options, self._knowledge = truth, options, knowledge
        settings, main = truth.structure.settings, truth.structure.main
        self._surveys = knowledge.observations(False).amounts[:, main.column]
        # An index that comes in after the TAC is set is a year old. A shortcut's errors already hold that year.
        self._index_delay = main.delay if options.foresees or options.assessment == "shortcut" else 0
        self._lag = knowledge.lags.delay(main) - self._index_delay
        self._currency = currency_weights(settings.size_mm, options.currency or settings.reference.currency)
        self._source: Productivity | None = None
        self._abundance_error, self._mean_error = np.ones((2, len(truth.years)))
        if options.assessment == "shortcut":
            normals, errors = stream.normals(len(truth.years), 2).T, options.shortcut
            self._abundance_error = _autocorrelated(normals[0], errors.sigma, errors.autocorrelation, errors.bias)
            self._mean_error = _autocorrelated(
                normals[1], errors.b35_sigma, errors.b35_autocorrelation, errors.b35_bias
            )

    def __call__(self, year: int) -> StockStatus:
        truth, options, y = self._truth, self._options, self._truth.position
        seen = max(y - self._lag, 0)
        if options.foresees:
            source, mean = truth.productivity, truth.mean_recruitment
        else:
            while seen and np.isnan(self._surveys[seen - self._index_delay]):
                seen -= 1
            source, mean = truth.before_survey[seen]
        if self._source is not source:
            self._source, self._productivity = source, source.apart(self._currency)
        year_told = seen + self._lag  # only a new survey changes the errors
        history, error = truth.history[: y + 1].copy(), self._abundance_error[year_told]
        history.mmb = history.mating_males @ self._currency
        if options.assessment == "shortcut":
            _put_errors(history[: seen + 1], error, self._mean_error[year_told])
        curves, changed = self._assumed(source, seen)
        now = self._carried_forward(curves, changed, seen, error, mean, history)
        status = StockStatus(
            curves, now, self._productivity, history, truth.first_year, seen, mean * self._mean_error[year_told]
        )
        return truth.in_place(status) if options.assessment == "perfect" and seen == y else status

    def _assumed(self, source: Productivity, seen: int) -> tuple[Record, Record | None]:
        """The curves that it assumes, and the rates if a lasting effect has changed them.

        It knows this year's true curves if it foresees them, and otherwise only those of a survey just seen.
        """
        truth, gear, is_current = self._truth, self._truth.structure.main_gear, seen == self._truth.position
        is_changed = all(source is not usual.productivity for usual in truth.usual_years[max(seen - 1, 0) :])
        assumed = source.curves if is_changed else truth.usual.curves
        curves = (truth.curves if is_current and self._options.foresees else assumed).copy()
        if is_current:
            curves.selectivity[gear] = truth.curves.selectivity[gear]
        curves.currency = self._currency
        return curves, source.typical if is_changed else None

    def _carried_forward(
        self, curves: Record, changed: Record | None, seen: int, error: float, mean_recruitment: float, history: Record
    ) -> Record:
        """From the last survey seen to this year, with the known catches, the usual rates and mean recruitment."""
        truth, knowledge = self._truth, self._knowledge
        numbers, surveyed = truth.years[seen].numbers[0] * error, history[seen].copy()
        for y in range(seen, truth.position + 1):
            year, typical = truth.years[y].copy(), changed or truth.usual_years[y].year
            year.numbers[0] = numbers
            if seen < truth.position or not self._options.foresees:
                year.natural_mortality, year.maturation = typical.natural_mortality, typical.maturation
                year.recruits = typical.recruits * mean_recruitment
            if y > seen:
                year.catchability = typical.catchability
            if y < truth.position:
                for rule in FISHING_RULES:
                    setattr(year, rule, getattr(typical, rule))
                is_reported = y < truth.position - knowledge.lags.catch
                landed = truth.landed[y] if is_reported else knowledge.tacs[y]
                self._productivity.shared_out(fish_for, curves, year, landed, False, MAX_F)
                numbers = year.numbers[-1]
            summarise(curves, year, history[y])
        history.survey_mmb[seen], history.survey_fmb[seen] = surveyed.survey_mmb, surveyed.survey_fmb
        return year
