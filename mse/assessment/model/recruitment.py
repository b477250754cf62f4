"""Declare each year's recruits, as the model reaches that year.

They are held year by year, not as deviations that sum to zero, so that adding a year leaves the meaning of the older
parameters alone. Their mean is a parameter of the penalties only.
"""

from functools import reduce

from mse.assessment.model.parameterisation import NUMBERS, PROPORTION, prior_of
from mse.assessment.model.parameters import Parameters, Range
from mse.assessment.model.tables import Tables
from mse.assessment.model.values import centre
from mse.assessment.objective.transforms import LOGIT
from mse.stock.settings.general import GeneralSettings


class Recruits:
    def __init__(self, settings: GeneralSettings, tables: Tables, parameters: Parameters, start: float) -> None:
        """`start` is that of the mean, if the settings give none."""
        self._settings, self._tables, self._parameters = settings, tables, parameters
        recruitment = self._keys = settings.recruitment
        self._labels = [f".{sex}" for sex in settings.sexes] if recruitment.by_sex else [""]
        limits: Range | None = NUMBERS
        if mean := recruitment.mean:
            bounds = Range(mean.lower or 0, mean.upper or NUMBERS.upper, not mean.lower)
            start, limits = mean.value, None if mean.fixed else bounds
        self.means = [
            parameters.declare(f"mean_recruitment{sex}", start, limits, "recruitment.mean", mean.phase if mean else 1)
            for sex in self._labels
        ]
        if mean and (prior := prior_of(mean, "recruitment")):
            for parameter in self.means:
                parameters.penalise(prior.term, prior.weight, [parameter], [1], prior.scale, prior.target)
        self._series: list[list[int]] = [[] for _ in self._labels]
        self._shares: list[int] = []
        self._by_sex: list[list[int]] = []

    def mean_of(self, sex: int) -> int:
        return self.means[sex if self._keys.by_sex else 0]

    def declare_unfished(self) -> None:
        self._fill(
            self._split(self.means, self._parameters.constant(self._keys.male_share)), self._tables.unfished_year
        )

    def declare(self, year: int, is_centring_year: bool) -> None:
        """Each starts at its mean. In the centring year, the logits of the male shares so far must average zero."""
        keys, parameters = self._keys, self._parameters
        is_free = year > self._settings.last_year or (keys.first_year or year) <= year <= (keys.last_year or year)
        for label, mean, series in zip(self._labels, self.means, self._series, strict=True):
            name = f"recruitment{label}[{year}]"
            series.append(parameters.declare(name, parameters.value(mean), NUMBERS) if is_free else mean)
            self._penalise(year, series, mean)
        newest, share = [series[-1] for series in self._series], parameters.constant(keys.male_share)
        if len(newest) == 2:
            parameters.penalise("sex_ratio", keys.sex_ratio_weight, newest, [1, -1])
        elif keys.sex_ratio_sd and len(self._settings.sexes) == 2:
            if is_free:
                self._shares.append(share := parameters.declare(f"recruitment_male_share[{year}]", 0.5, PROPORTION))
                parameters.penalise("sex_ratio", 0.5 / keys.sex_ratio_sd**2, [share], [1], LOGIT)
            if is_centring_year and self._shares:
                centre(parameters, "sex_ratio", self._shares, LOGIT)
        self._by_sex.append(self._split(newest, share))
        self._fill(self._by_sex[-1], year - self._settings.first_year)
        if is_centring_year and keys.total_ratio_weight and len(self._settings.sexes) == 2:
            totals = [reduce(parameters.sum, recruits) for recruits in zip(*self._by_sex, strict=True)]
            parameters.penalise("total_sex_ratio", keys.total_ratio_weight, totals, [1, -1])

    def _penalise(self, year: int, series: list[int], mean: int) -> None:
        keys, parameters, rho = self._keys, self._parameters, self._keys.autocorrelation
        terms, coefficients, offset = [series[-1], mean], [1.0, -1.0], keys.offset
        if len(series) == 1 and keys.first_offset is not None:
            offset = keys.first_offset
        if len(series) > 1 and rho:
            terms, coefficients = [*terms, series[-2]], [1, rho - 1, -rho]
        parameters.penalise("recruitment", 0.5 / keys.sd**2, terms, coefficients, target=-offset)
        parameters.smooth("recruitment_differences", keys.differences, series[-2:], order=1)
        if year in keys.index:
            weight = keys.index_weight * 0.5 / keys.index_sd**2
            parameters.penalise("recruitment_index", weight, [series[-1], mean], [1, -1], target=keys.index[year])

    def _split(self, recruits: list[int], male_share: int) -> list[int]:
        """One series is the recruits of each sex at an even ratio."""
        parameters = self._parameters
        if len(recruits) == len(self._settings.sexes):
            return recruits
        if male_share == parameters.constant(0.5):
            return recruits * 2
        males = parameters.product(recruits[0], male_share, 2.0)
        return [parameters.sum(recruits[0], males, 2.0, -1.0), males]

    def _fill(self, by_sex: list[int], row: int) -> None:
        for sex, parameter in enumerate(by_sex):
            self._parameters.fill(parameter, self._tables.slot("years", row, "recruits", sex))
