"""The three kinds of assessment: a full refit, the truth with error, and the truth."""

from itertools import accumulate

import numpy as np

from mse.assessment.reference import currency_weights
from mse.assessment.refit import RefitPlan, Refitter
from mse.population.compiled import Record, copy_of
from mse.population.dynamics import advance, fish
from mse.population.harvest import MAX_F, fish_for
from mse.population.history import HISTORY, summarise
from mse.population.records import FEMALE, MALE, RETAINED
from mse.population.status import Productivity, StockStatus
from mse.scenario.cases import StrategyOptions
from mse.simulation.exploitation_history import log_gear
from mse.simulation.observation.observer import Observer
from mse.simulation.recorder import Recorder
from mse.simulation.streams import Stream
from mse.simulation.truth.stock import Truth

ABUNDANCES = ["survey_mmb", "survey_fmb", "large_males", "mmb", "fmb", "recruitment", "female_recruitment"]
RATES = ["f", "female_f", "trawl_f"]


class FullAssessor:
    """Sees only the observations."""

    def __init__(self, plan: RefitPlan, options: StrategyOptions, observer: Observer, recorder: Recorder) -> None:
        self._plan, self._options, self._observer, self._recorder = plan, options, observer, recorder
        self._refitter: Refitter | None = None

    def __call__(self, year: int) -> StockStatus:
        observations = self._observer.with_sizes()
        is_first = self._refitter is None
        self._refitter = self._refitter or Refitter(self._plan, observations, self._options.data_lag)
        model = self._refitter.model
        if not is_first:
            model.evaluations = 0
        converged = self._refitter.refit(year)
        self._recorder.write(year, assessed=True, fit_failed=not converged, fit_evaluations=model.evaluations)
        if is_first:
            log_gear(self._recorder, model.population.curves, model.years, estimated=True)
        return model.status(self._options.currency)


def _autocorrelated(normals: np.ndarray, sigma: float, autocorrelation: float, bias: float) -> np.ndarray:
    """Lognormal multipliers whose logs are a stationary AR(1) series."""
    shocks = normals * np.sqrt(1 - autocorrelation**2)
    shocks[0] = normals[0]
    series = list(accumulate(shocks.tolist(), lambda last, shock: autocorrelation * last + shock))
    return (1 + bias) * np.exp(sigma * np.array(series))


class TruthAssessor:
    """The perfect assessment, or the shortcut: the same with errors in abundance and in mean recruitment.

    Without foresight it knows the stock at the last survey seen, and the usual processes of the year before that.
    """

    def __init__(self, truth: Truth, options: StrategyOptions, observer: Observer, stream: Stream) -> None:
        self._truth, self._options, self._surveys = truth, options, observer.observations.survey_biomass[:, MALE]
        self._currency = currency_weights(truth.settings, options.currency)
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
        seen = max(y - options.data_lag, 0)
        if options.foresees:
            source, mean = truth.productivity, truth.mean_recruitment
        else:
            while seen and np.isnan(self._surveys[seen]):
                seen -= 1
            source, mean = truth.before_survey[seen]
        if self._source is not source:
            self._source, self._productivity = source, source.apart(self._currency)
        is_usual = truth.curves is source.curves or not options.foresees
        curves = self._productivity.curves if is_usual else copy_of(truth.curves)

        history, news = np.empty(y + 1, HISTORY), seen + options.data_lag  # only a new survey changes the errors
        summarise(curves, truth.years[: seen + 1], self._currency, history)
        error = self._abundance_error[news]
        for name in ABUNDANCES:
            history[name][:seen] *= error
        for name in RATES:
            history[name][:seen] /= error
        years = self._carried_forward(curves, seen, error, mean)
        summarise(curves, years, self._currency, history[seen:])
        mean *= self._mean_error[news]
        status = StockStatus(curves, years[-1], self._productivity, history, truth.first_year, seen, mean)
        return truth.in_place(status) if options.assessment == "perfect" and seen == y else status

    def _carried_forward(self, curves: Record, seen: int, error: float, mean_recruitment: float) -> np.ndarray:
        """From the last survey seen to this year, with the true catches, the usual rates and mean recruitment."""
        truth, typical = self._truth, self._productivity.typical
        years = truth.years[seen : truth.position + 1].view(float).copy().view(truth.years.dtype)
        years["numbers"][0] *= error
        if len(years) > 1 or not self._options.foresees:
            for process in ("natural_mortality", "maturation"):
                years[process] = typical[process]
            for process in ("catchability", "survey_selectivity"):
                years[process][1:] = typical[process]
        for k in range(len(years) - 1):
            year = years[k]
            year["recruits"], year["f"] = typical["recruits"] * mean_recruitment, typical["f"]
            fish_for(curves, year, RETAINED, MALE, truth.landed[seen + k], MAX_F)
            year["f"][FEMALE] = self._productivity.female_f(year["f"][MALE])
            fish(curves, year)
            advance(curves, year, years[k + 1])
        fish(curves, years[-1])
        return years
