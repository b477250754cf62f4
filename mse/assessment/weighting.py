"""Weigh observations for the likelihood, year by year, as they come to hand."""

import math

import numpy as np

from mse.assessment.constants import availability_curve
from mse.assessment.objective.likelihood import weigh_sizes
from mse.assessment.objective.records import (
    CPUE,
    LARGE_MALES,
    MALE_TOTAL,
    MOULT,
    ROWS,
    SURVEY_BIOMASS,
    SURVEY_ROWS,
    TRAWL_SIZES,
    Evidence,
    evidence_type,
)
from mse.errors import InputError
from mse.population.compiled import Record
from mse.population.records import FEMALE_DISCARD, MALE_DISCARD, RETAINED, TRAWL_BYCATCH
from mse.stock.observations import Observations
from mse.stock.settings import StockSettings


def lognormal_weight(cv: float) -> float:
    """1 / (2 sigma^2) for a lognormal error."""
    return 0.5 / math.log1p(cv * cv)


def _set_amount(evidence: Record, amount: int, observed: float, weight: float, on_log_scale: bool = True) -> None:
    """Anything missing or zero is left out."""
    if observed > 0 and weight > 0:
        evidence["amount"][amount] = math.log(observed) if on_log_scale else observed
        evidence["weight"][amount] = weight
        evidence["on_log_scale"][amount] = on_log_scale


class Weigher:
    def __init__(self, settings: StockSettings, observations: Observations) -> None:
        self.settings, self.observations = settings, observations
        dtype, weights, fitting = evidence_type(len(settings.size_mm)), settings.weights, settings.fitting
        years = np.zeros(len(observations.year), dtype)
        years["group"] = np.arange(ROWS)
        if settings.survey.compositions == "joint":
            years["group"][:, :SURVEY_ROWS], years["group"][:, TRAWL_SIZES:] = 0, TRAWL_SIZES
        else:
            years["group"][:, :SURVEY_ROWS] = 0, 1, 1, 3, 4, 4
        experiments = np.zeros(2 * len(observations.experiment_year), dtype)
        experiments["year"] = -1
        years["robust"] = experiments["robust"] = fitting.size_likelihood == "robust"
        self.evidence = Evidence(years, experiments, self._moults())
        added = fitting.size_constant if fitting.size_constant_added_to == "both" else 0.0
        self._constants = fitting.size_constant, added
        self._survey_weights = weights.survey_sizes * np.tile([1.0, 1.0, settings.survey.by_shell], 2)
        pot_weights = weights.retained_sizes, weights.male_sizes, weights.female_sizes
        self._catch_size_weights = np.array([*pot_weights, weights.trawl_sizes, weights.trawl_sizes], float)

    def _moults(self) -> np.ndarray:
        """Lognormal in the increment for a moult with a CV, and otherwise normal."""
        seen, growth = self.observations, self.settings.growth
        if not growth.estimate:
            return np.zeros(0, MOULT)
        moults, has_cv = np.zeros(len(seen.moult_sex), MOULT), seen.moult_cv > 0
        increment = seen.postmoult - seen.premoult
        moults["sex"], moults["premoult"], moults["on_log_scale"] = seen.moult_sex, seen.premoult, has_cv
        moults["increment"] = np.log(increment, out=increment.copy(), where=has_cv & (increment > 0))
        sd = np.where(has_cv, seen.moult_cv, growth.sd_mm)
        moults["weight"] = self.settings.weights.growth * 0.5 / sd**2
        return moults

    def add_survey(self, y: int) -> bool:
        """Weigh the survey at position `y`. False if there was none."""
        seen, weights, evidence = self.observations, self.settings.weights, self.evidence.years[y]
        biomasses = seen.survey_biomass[y].tolist()
        for sex, (biomass, cv) in enumerate(zip(biomasses, seen.survey_cv[y].tolist(), strict=True)):
            _set_amount(evidence, SURVEY_BIOMASS + sex, biomass, weights.survey_biomass * lognormal_weight(cv))
        _set_amount(evidence, LARGE_MALES, seen.large_males[y], weights.large_males)
        sizes = seen.survey_sizes[y].copy()
        if not self.settings.survey.by_shell:
            sizes[:, 1] += sizes[:, 2]
        weight = self._survey_weights * seen.survey_sample_size[y].take((0, 1, 1, 2, 3, 3))
        if y == 0:
            weight *= weights.first_survey_sizes
        weigh_sizes(evidence, 0, sizes.reshape(SURVEY_ROWS, -1), weight, *self._constants)
        return not all(map(math.isnan, biomasses)) or bool(evidence["fitted"][:SURVEY_ROWS].any())

    def add_catches(self, y: int) -> None:
        seen, settings, evidence = self.observations, self.settings, self.evidence.years[y]
        fishery, weights, year = settings.fishery, settings.weights, settings.first_year + y
        catch, cv, pot = seen.catch[y].tolist(), seen.catch_cv[y].tolist(), fishery.pot_handling_mortality
        # Amount: what was observed, its weight, its CV, and the share of it that dies.
        fitted = {
            RETAINED: (catch[RETAINED], weights.retained_catch, cv[RETAINED], 1.0),
            FEMALE_DISCARD: (catch[FEMALE_DISCARD], weights.female_catch, cv[FEMALE_DISCARD], pot),
            TRAWL_BYCATCH: (
                catch[TRAWL_BYCATCH],
                weights.trawl_catch,
                cv[TRAWL_BYCATCH],
                fishery.trawl_handling_mortality,
            ),
        }
        if catch[RETAINED] > 0 and year >= (fishery.discards_from or year):
            if fishery.male_catch == "total":
                fitted[MALE_TOTAL] = catch[RETAINED] + pot * catch[MALE_DISCARD], weights.male_catch, cv[RETAINED], 1.0
            else:
                fitted[MALE_DISCARD] = catch[MALE_DISCARD], weights.male_catch, cv[MALE_DISCARD], pot
        for amount, (observed, weight, amount_cv, dying) in fitted.items():
            if fishery.catch_errors == "dead-weight":
                weight *= dying**2
            elif fishery.catch_errors == "cv" and observed > 0:
                if not amount_cv > 0:
                    raise InputError(f"{settings.name}: a catch of {year} has no CV, which catch_errors = 'cv' needs.")
                weight *= lognormal_weight(amount_cv)
            _set_amount(evidence, amount, observed, weight, on_log_scale=fishery.catch_errors != "dead-weight")
        _set_amount(evidence, CPUE, seen.cpue[y], weights.cpue)
        size_weights = self._catch_size_weights * seen.catch_sample_size[y]
        weigh_sizes(evidence, SURVEY_ROWS, seen.catch_sizes[y], size_weights, *self._constants)

    def add_experiment(self, experiment: int) -> None:
        seen, weights = self.observations, self.settings.weights
        in_range = np.array(self.settings.size_mm) >= seen.experiment_smallest[experiment]
        for gear in range(2):
            tows = self.evidence.experiments[2 * experiment + gear]
            tows["year"] = seen.experiment_year[experiment] - self.settings.first_year
            tows["availability_curve"], tows["is_survey_gear"] = availability_curve(self.settings, experiment), gear
            for sex in range(2):
                weight = weights.experiment_biomass * lognormal_weight(seen.experiment_cv[experiment, gear, sex])
                _set_amount(tows, SURVEY_BIOMASS + sex, seen.experiment_biomass[experiment, gear, sex], weight)
            size_weights = np.full(2, weights.experiment_sizes * seen.experiment_sample_size[experiment, gear])
            weigh_sizes(tows, 0, seen.experiment_sizes[experiment, gear] * in_range, size_weights, *self._constants)
