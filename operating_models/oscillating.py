"""Oscillating control of recruitment (Szuwalski's dissertation, section 4.2.2.3, with the slopes of Table 3.4)."""

import math
import warnings
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from mse import (
    InputError,
    InputWarning,
    Recruitment,
    RecruitmentBySex,
    State,
    StockKeys,
    StockStatus,
    YearlySeries,
    checked_by,
    needs,
)
from operating_models import pdo as climate
from operating_models.regime import report_regime
from operating_models.stock_recruit import Autocorrelation, Errors, FemaleSigma, Lag, SexCorrelation, Sigma

Years = tuple[int, int]
Slope = Annotated[float, Field(ge=-5, le=5)]
FEWEST_YEARS = 3  # to fit a regime's line
# Each file, and the parameters whose place it takes.
REPLACED = {
    "pdo": ("pdo_mean", "pdo_sd", "pdo_autocorrelation"),
    "refit_slopes_to": ("female_slope", "pdo_slope", "fitted_pdo_mean", "fitted_pdo_sd", "cool_pdo_mean"),
}


class Line(NamedTuple):
    """ln R = intercept + slope z, where z = (x - mean) / sd."""

    intercept: float
    slope: float
    mean: float
    sd: float

    def recruitment(self, x: float) -> float:
        return math.exp(self.intercept + self.slope * (x - self.mean) / self.sd)


def _fitted(known: range, fitted_years: Years, warm_years: Years) -> tuple[np.ndarray, np.ndarray]:
    """The fitted years that are known, and which of them were warm."""
    years = np.arange(max(fitted_years[0], known.start), min(fitted_years[1] + 1, known.stop))
    warm = (warm_years[0] <= years) & (years <= warm_years[1])
    if min(warm.sum(), (~warm).sum()) < FEWEST_YEARS:
        raise ValueError(
            f"fitted_years and warm_years leave {warm.sum()} warm and {(~warm).sum()} cool years of the stock's "
            f"past, and each regime needs {FEWEST_YEARS}. Change them."
        )
    return years, warm


def _check_past(settings: StockKeys, fitted_years: Years, warm_years: Years, lag: int) -> None:
    _fitted(range(settings.first_year, settings.last_year + 1 - lag), fitted_years, warm_years)


@needs("females")
@checked_by(_check_past)
@dataclass
class Oscillating:
    """Recruitment follows female biomass in warm regimes of the winter PDO, and the PDO itself in cool ones.

    The PDO's defaults are our summaries of the December-February index of Mantua et al. (1997), 1901-2018.
    """

    sigma: Sigma = 0.41
    lag: Lag = 4
    pdo: Annotated[
        YearlySeries | None,
        Field(description="CSV of winter PDO projections; replicates take its columns in turn. Default: simulated."),
    ] = None
    pdo_mean: Annotated[float, Field(description="Mean of the simulated PDO.")] = 0.03
    pdo_sd: Annotated[float, Field(ge=0, description="Sd of the simulated PDO.")] = 0.96
    pdo_autocorrelation: Annotated[float, Field(gt=-1, lt=1, description="Its lag-1 correlation.")] = 0.42
    window: Annotated[int, Field(ge=2, le=50, description="Winters in the centred mean that sets the regime.")] = 10
    warm_above: Annotated[float, Field(description="Mean PDO above which a fertilisation year is warm.")] = 0.30
    female_slope: Annotated[Slope, Field(description="Change in ln R for one sd of female biomass, when warm.")] = 0.51
    pdo_slope: Annotated[Slope, Field(description="Change in ln R for one sd of the PDO, when cool.")] = -0.38
    cap: Annotated[float, Field(gt=0, description="Highest expected recruitment, over exp(warm intercept).")] = 1.42
    threshold: Annotated[
        float, Field(ge=0, description="Female survey biomass below which a saturating curve replaces the line (kt).")
    ] = 106.0
    half_saturation: Annotated[
        float, Field(gt=0, description="That curve's half-saturation biomass, over the threshold. An assumption.")
    ] = 0.25
    fitted_years: Annotated[
        Years, Field(description="First and last fertilisation years to fit, as far as the stock has them.")
    ] = (1979, 2003)
    warm_years: Annotated[Years, Field(description="The first and last of those that were warm.")] = (1980, 1989)
    fitted_pdo_mean: Annotated[float, Field(description="Mean PDO of the winters after the fitted years.")] = 0.333
    fitted_pdo_sd: Annotated[float, Field(gt=0, description="Sd of the PDO of those winters.")] = 0.931
    cool_pdo_mean: Annotated[float, Field(description="Mean PDO of the winters after the cool ones.")] = 0.090
    refit_slopes_to: Annotated[
        YearlySeries | None,
        Field(
            description="CSV of the observed winter PDO. Both slopes and the three summaries then come from the fit."
        ),
    ] = None
    autocorrelation: Autocorrelation = 0.0
    female_sigma: FemaleSigma = None
    sex_correlation: SexCorrelation = 0.0

    def __post_init__(self) -> None:
        self._errors = Errors(self.sigma, self.autocorrelation, self.female_sigma, self.sex_correlation).checked()
        self._simulated = np.empty(0)
        self._warm: bool | None = None
        self._expected_in_regime: list[float] = []

    def check(self, years: range) -> None:
        for key in REPLACED:
            self._check_file(key)
        fitted, _ = _fitted(range(years[0] - self.lag), self.fitted_years, self.warm_years)
        if self.refit_slopes_to:
            if len(self.refit_slopes_to.columns) > 1:
                raise InputError("refit_slopes_to: the file has several indices. Keep 'year' and the observed PDO.")
            self.refit_slopes_to.require(fitted + 1)
        if self.pdo:
            try:
                self.pdo.require(climate.winters_behind(range(years[0] - self.lag, years.stop - self.lag), self.window))
            except InputError as error:
                reason = f"A year's recruits depend on {self.window} winters around their fertilisation"
                raise InputError(f"pdo: {error} {reason}, {self.lag} years earlier.") from None

    def _check_file(self, key: str) -> None:
        if (series := getattr(self, key)) is None:
            return
        climate.refuse_implausible(series, key)
        for name in REPLACED[key]:
            if getattr(self, name) != getattr(Oscillating, name):
                raise InputError(f"{name} would be ignored, because {key} takes its place. Remove one of them.")

    def __call__(self, state: State) -> Recruitment | RecruitmentBySex:
        if state.year == state.first_year:
            self._warm_line, self._cool_line = self.fit(state.stock)
        fertilised = state.year - self.lag
        winters = climate.winters_behind(range(fertilised, fertilised + 1), self.window)
        pdo = self._winter_pdo(state, winters)
        warm, at_settlement = bool(pdo.mean() > self.warm_above), pdo[winters.index(fertilised + 1)]
        females = state.stock.survey_fmb[-1 - self.lag]
        expected = self._from_females(females) if warm else self._cool_line.recruitment(at_settlement)
        expected = min(expected, self.cap * math.exp(self._warm_line.intercept))

        if warm != self._warm:
            self._warm, self._expected_in_regime = warm, []
        self._expected_in_regime.append(expected)
        report_regime(state, warm)
        state.report("pdo", at_settlement, long_name="Winter PDO when this year's recruits settled")
        mean = sum(self._expected_in_regime) / len(self._expected_in_regime)
        return self._errors._replace(sigma=self.sigma).about(state, expected, mean)

    def fit(self, stock: StockStatus) -> tuple[Line, Line]:
        """The warm and the cool line, by least squares on the stock's past."""
        first = stock.years[0]
        known = range(first, first + len(stock.recruitment) - self.lag)
        years, warm = _fitted(known, self.fitted_years, self.warm_years)
        for key, used in (("fitted_years", years), ("warm_years", years[warm])):
            given = tuple(getattr(self, key))
            if given not in (getattr(Oscillating, key), (used[0], used[-1])):
                message = f"{key} is {given[0]}-{given[1]}, but only {used[0]}-{used[-1]} can be fitted in this stock."
                warnings.warn(message, InputWarning, stacklevel=1)
        log_recruitment, females = np.log(stock.recruitment[years - first + self.lag]), stock.survey_fmb[years - first]
        if self.refit_slopes_to:
            pdo = self.refit_slopes_to.values(years + 1)
            return _fit_line(log_recruitment, females, warm), _fit_line(log_recruitment, pdo, ~warm)
        cool_z = (self.cool_pdo_mean - self.fitted_pdo_mean) / self.fitted_pdo_sd
        cool_intercept = log_recruitment[~warm].mean() - self.pdo_slope * cool_z
        cool_line = Line(cool_intercept, self.pdo_slope, self.fitted_pdo_mean, self.fitted_pdo_sd)
        return _fit_line(log_recruitment, females, warm, self.female_slope), cool_line

    def _from_females(self, females: float) -> float:
        if females >= self.threshold:
            return self._warm_line.recruitment(females)
        share = females / self.threshold
        saturation = share * (1 + self.half_saturation) / (share + self.half_saturation)
        return saturation * self._warm_line.recruitment(self.threshold)

    def _winter_pdo(self, state: State, winters: range) -> np.ndarray:
        if self.pdo:
            columns = list(self.pdo.columns)
            return self.pdo.values(winters, columns[state.replicate % len(columns)])
        start = state.year - state.first_year
        if len(self._simulated) < start + self.window:
            # Year 0 is no projected year, so its random numbers are apart from the recruitment errors.
            process = self.pdo_mean, self.pdo_sd, self.pdo_autocorrelation
            self._simulated = climate.simulate(state.random_in(0), 2 * (start + self.window), *process)
        return self._simulated[start : start + self.window]


def _fit_line(log_recruitment: np.ndarray, x: np.ndarray, regime: np.ndarray, slope: float | None = None) -> Line:
    """Standardises x over all years, and fits the regime's own."""
    mean, sd = x.mean(), x.std(ddof=1)
    z, y = (x[regime] - mean) / sd, log_recruitment[regime]
    slope = np.polyfit(z, y, 1)[0] if slope is None else slope
    return Line(np.mean(y - slope * z), slope, mean, sd)
