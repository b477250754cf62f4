"""Recruitment that alternates between a high and a low mean (Szuwalski's dissertation, section 4.2.2.2)."""

from typing import Annotated, Literal

from pydantic import Field

from mse import Recruitment, RecruitmentBySex, State, checked_by
from operating_models.stock_recruit import (
    Autocorrelation,
    Errors,
    FemaleSigma,
    SexCorrelation,
    Sigma,
    check_female_sigma,
)


@checked_by(check_female_sigma)
class Regime:
    """Recruitment alternates between a high and a low mean, whatever the stock's size. True B35 follows that mean."""

    def __init__(
        self,
        sigma: Sigma = 0.75,
        duration: Annotated[int, Field(ge=1, description="Years that each regime lasts.")] = 10,
        ratio: Annotated[float, Field(ge=1, description="The high regime's mean over the low regime's.")] = 2.0,
        mean_multiplier: Annotated[
            float, Field(gt=0, description="The average of the two means, over the historical mean.")
        ] = 1.0,
        start: Annotated[Literal["high", "low"], Field(description="The first projected regime.")] = "high",
        autocorrelation: Autocorrelation = 0.0,
        female_sigma: FemaleSigma = None,
        sex_correlation: SexCorrelation = 0.0,
    ) -> None:
        self.sigma, self.duration, self.ratio, self.mean_multiplier = sigma, duration, ratio, mean_multiplier
        self.starts_high = start == "high"
        self._errors = Errors(sigma, autocorrelation, female_sigma, sex_correlation).checked()

    def __call__(self, state: State) -> Recruitment | RecruitmentBySex:
        shifts = (state.year - state.first_year) // self.duration
        high = (shifts % 2 == 0) == self.starts_high
        report_regime(state, high)
        low_mean = self.mean_multiplier * state.stock.mean_recruitment * 2 / (1 + self.ratio)
        mean = low_mean * self.ratio if high else low_mean
        return self._errors._replace(sigma=self.sigma).about(state, mean, mean)


def report_regime(state: State, high: bool) -> None:
    state.report("regime", float(high), long_name="Regime of this year's recruits: 1 high or warm, 0 low or cool")
