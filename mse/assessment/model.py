"""One stock's assessment model: its parameters, the observations that it has seen, and its objective."""

import numpy as np

from mse.assessment import constants
from mse.assessment.annual import AnnualParameters
from mse.assessment.objective.likelihood import moult_misfit, moult_misfit_reverse
from mse.assessment.objective.passes import forward, reverse
from mse.assessment.objective.processes import set_growth, set_growth_reverse
from mse.assessment.objective.records import CPUE, new_population, new_values
from mse.assessment.objective.transforms import unpack, unpack_reverse
from mse.assessment.parameters import Known, Parameters
from mse.assessment.reference import currency_weights, mean_recruits, proxy_of, typical_year
from mse.assessment.weighting import Weigher
from mse.errors import InputError
from mse.population.compiled import copy_of
from mse.population.harvest import MAX_F, fish_for
from mse.population.history import HISTORY, summarise
from mse.population.records import FEMALE, FEMALE_DISCARD, MALE, RETAINED, TRAWL, TRAWL_BYCATCH
from mse.population.status import Productivity, StockStatus
from mse.stock.observations import Observations
from mse.stock.settings import StockSettings

# A faint barrier keeps an estimate just inside its bound, where new data can pull it back. 1 gives the posterior.
FAINT_BARRIER = 0.01
NEUTRAL_F = 0.5  # a cold start is at equilibrium under this F
COLD_MAX_F = 3.0
FLEET_CATCH = {MALE: RETAINED, FEMALE: FEMALE_DISCARD, TRAWL: TRAWL_BYCATCH}


class Model:
    """Runs from the stock's first year to the survey of `year`, having seen catches through `year - 1` and surveys
    through `year - survey_lag`. `known` values replace the settings' starting and fixed values. Without `estimate`
    every parameter is fixed, and so free of bounds: such a model is only projected.
    """

    def __init__(
        self,
        settings: StockSettings,
        observations: Observations,
        year: int | None = None,
        known: Known | None = None,
        survey_lag: int = 0,
        estimate: bool = True,
    ) -> None:
        self.settings, self.observations, self.survey_lag = settings, observations, survey_lag
        self.barrier, self.evaluations = FAINT_BARRIER, 0
        bins, capacity, experiments = len(settings.size_mm), len(observations.year), len(observations.experiment_year)
        curves = constants.availability_curve(settings, experiments)
        self._flat, self.values = new_values(bins, curves, capacity)
        self._d_flat, self._d_values = new_values(bins, curves, capacity)
        positions, self._slots = new_values(bins, curves, capacity)
        positions[:] = np.arange(len(positions))
        self.population = new_population(bins, curves, capacity, 2 * experiments)
        self._d_population = new_population(bins, curves, 2, 0)
        self.parameters = Parameters(self._flat, known or Known(), estimate)
        self._annual = AnnualParameters(settings, self.parameters, self.values, self._slots)
        self._weigher = Weigher(settings, observations)
        self.evidence = self._weigher.evidence
        self.length = 0  # years reached, the current one included
        self.recruitments_seen = 0
        year = settings.last_year + 1 if year is None else year
        self._centred_in = min(year, settings.last_year + 1)
        self._start()
        self.extend(year, max_f=COLD_MAX_F)

    @property
    def year(self) -> int:
        return self.settings.first_year + self.length - 1

    @property
    def years(self) -> np.ndarray:
        """The population's records, as of the last evaluation."""
        return self.population.years[: self.length]

    def objective(self, x: np.ndarray) -> float:
        """The penalised negative log-likelihood."""
        total = unpack(x, self.parameters.tables, self._flat, self.barrier)
        if self.settings.growth.estimate:
            set_growth(self.values.growth, self.population.curves)
            total += moult_misfit(self.values.growth, self.evidence.moults)
        return total + forward(self.values, self.evidence, self.population, 0, self.length)

    def gradient(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """The objective and its exact gradient."""
        self.evaluations += 1
        total, gradient = self.objective(x), np.empty(len(x))
        values, d_values = self.values, self._d_values
        self._d_flat.fill(0)
        reverse(values, self.evidence, self.population, self.length, d_values, self._d_population)
        if self.settings.growth.estimate:
            moult_misfit_reverse(values.growth, self.evidence.moults, d_values.growth)
            set_growth_reverse(values.growth, self.population.curves, d_values.growth, self._d_population.curves)
        unpack_reverse(self.parameters.tables, self._d_flat, self.barrier, gradient)
        return total, gradient

    def project(self, known: Known) -> None:
        """Run the population from other parameter values, without fitting."""
        self.parameters.assign(known)
        set_growth(self.values.growth, self.population.curves)
        self._run(0, self.length)

    def status(self, currency: str | float | None = None) -> StockStatus:
        """The stock and its reference points as of the last evaluation, sharing nothing with the model."""
        settings, years, curves = self.settings, self.years, copy_of(self.population.curves)
        weights = currency_weights(settings, currency)
        history = np.empty(self.length, HISTORY)
        summarise(curves, years, weights, history)
        seen = self.recruitments_seen
        recruits = mean_recruits(settings, years, seen)
        typical = typical_year(settings, self.values.constants, years, recruits)
        productivity = Productivity(curves, typical, weights, proxy_of(settings))
        return StockStatus(curves, years[-1], productivity, history, settings.first_year, seen, recruits[MALE])

    def extend(self, year: int, max_f: float = MAX_F / 5) -> None:
        """Move on to the survey of `year`. Each new F starts where it takes the observed catch, up to `max_f`."""
        while self.year < year:
            y, record = self.length - 1, self.population.years[self.length - 1]
            self._weigher.add_catches(y)
            for fleet, kind in FLEET_CATCH.items():
                catch = self.observations.catch[y, kind] / self.population.curves["captured_per_catch"][kind]
                if catch > 0:
                    fish_for(self.population.curves, record, kind, fleet, catch, max_f)
                    self._annual.declare_f(self.year, fleet, record["f"][fleet])
                elif np.isnan(catch) and not np.isnan(self.observations.catch[y, RETAINED]):
                    self._annual.declare_unobserved_f(self.year, fleet)
            if self.evidence.years["weight"][y, CPUE]:
                self._declare_cpue(y)
            self._annual.declare_recruitment(
                self.year, self._mean_recruitment, centre=self.year + 1 == self._centred_in
            )
            self._open_year()
            self._run(y, y + 2)
        self._annual.tie_unobserved_f()

    def _run(self, start: int, stop: int) -> None:
        forward(self.values, self.evidence, self.population, start, stop)

    def _open_year(self) -> None:
        self.length += 1
        y, year, settings = self.length - 1, self.year, self.settings
        self._annual.declare_survey(year)
        self._annual.declare_mortality(year, centre=year == self._centred_in)
        record, timing = self.population.years[y], self.observations.fishery_time[y]
        record["fishery_time"] = timing if settings.fishery.timing is None else settings.fishery.timing
        if own := settings.maturation.by_year.get(year):
            self.values.annual["own_maturation"][y] = True
            record["maturation"] = [constants.padded(own[sex], len(settings.size_mm), 1) for sex in (FEMALE, MALE)]
        surveyed = y - self.survey_lag
        if surveyed >= 0 and self._weigher.add_survey(surveyed):
            self.recruitments_seen = surveyed
            self._annual.survey_seen(year - self.survey_lag)
        if year - self.survey_lag in settings.experiments.availability:
            for experiment in np.flatnonzero(self.observations.experiment_year == year - self.survey_lag).tolist():
                constants.declare_availability(settings, self.observations, experiment, self.parameters, self._slots)
                self._weigher.add_experiment(experiment)

    def _declare_cpue(self, y: int) -> None:
        slot, current = self._slots.constants["cpue_catchability"], self.values.constants["cpue_catchability"]
        if "cpue_catchability" not in self.parameters.index:
            start = current * self.observations.cpue[y] / self.population.predicted["amount"][y, CPUE]
            self.parameters.declare("cpue_catchability", start, constants.NUMBERS, slot)

    def _start(self) -> None:
        """Declare all that precedes the first fishery, starting at the equilibrium that matches the mean survey."""
        settings, values, fixed = self.settings, self.values, self.values.constants
        values.selectivity["at_size"] = values.selectivity["height"] = fixed["cpue_catchability"] = 1
        fixed["size_constant"] = settings.fitting.size_constant
        fixed["survey_by_shell"] = settings.survey.by_shell
        fixed["initial_by_shell"] = by_shell = settings.initial.classes == "shell"
        constants.set_fixed_curves(settings, self.population.curves)
        constants.declare_biology(settings, self.parameters, values, self._slots)
        constants.declare_fishery(settings, self.parameters, values, self._slots)
        set_growth(values.growth, self.population.curves)
        self._open_year()
        self._run(0, 1)

        typical = copy_of(self.years[0])
        typical["recruits"] = 1
        neutral = Productivity(self.population.curves, typical, np.ones(len(settings.size_mm)), proxy_of(settings))
        males = self.observations.survey_biomass[: self._centred_in - settings.first_year + 1 - self.survey_lag, MALE]
        if not (males > 0).any():
            raise InputError(f"{settings.name}: there is no survey biomass of males to fit. See survey_index.csv.")
        if (seen_per_recruit := neutral.at(NEUTRAL_F).survey_mmb) == 0:
            raise InputError(
                f"{settings.name}: no male lives to be seen mature, so B35 is 0. "
                "Check maturation, growth, natural mortality and the survey's selectivity."
            )
        recruitment = np.nanmean(males) / seen_per_recruit
        self._mean_recruitment = constants.declare_mean_recruitment(settings, self.parameters, recruitment)
        numbers = neutral.numbers_at(NEUTRAL_F).sum(axis=1 if by_shell else 2)
        start = recruitment * np.maximum(numbers, 1e-3)
        constants.declare_initial(settings, self.parameters, self._slots, start, self._mean_recruitment)
        self._run(0, 1)
