"""The table of stock.toml that says what the reference points assume."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mse.files.settings import Settings
from mse.stock.settings.gmacs import GmacsConventions
from mse.stock.settings.parameter import Window

Currency = Literal["mature"] | Annotated[float, Field(gt=0)]


class Targets(Settings):
    """What the reference points assume."""

    currency: Currency = Field("mature", description="The males in MMB: all mature ones, or those over a size (mm).")
    spawning_ratio: float = Field(0.35, gt=0, lt=1, description="Share of unfished MMB per recruit at F35 and B35.")
    alpha: float = Field(0.1, ge=0, lt=1, description="MMB / B35 at which the sloped part of the OFL rule points to 0.")
    beta: float = Field(0.25, ge=0, lt=1, description="MMB / B35 at or below which the directed fishery is closed.")
    recruitment_years: Window = Field(Window(), description="Years of mean recruitment, among those a survey has seen.")
    bycatch_years: Window = Field(Window(), description="Years of the mean F of trawls and on females.")
    bycatch_mean: Literal["geometric", "arithmetic"] = Field(
        "geometric", description="The kind of that mean. A geometric one leaves out years without fishing."
    )
    mortality_years: Window | None = Field(None, description="Years of mean M; by default base M is used.")
    maturation_years: Window | None = Field(None, description="Years of mean maturation; by default the base curve.")
    tier: Literal[3, 4] = Field(3, description="The federal tier. Tier 4's targets are mean MMB, and gamma times M.")
    gamma: float = Field(1, gt=0, le=5, description="In Tier 4, FMSY over the base M of mature males.")
    biomass_years: Window = Field(Window(), description="In Tier 4, the years whose mean MMB is BMSY.")
    selectivity_years: Window | None = Field(
        None, description="Years of the fleets' mean curves; by default the advice year's."
    )
    gmacs: GmacsConventions | None = Field(None, description="With this, `mse assess` gives GMACS's own OFL too.")

    @model_validator(mode="after")
    def _closes_before_f_turns_negative(self) -> Self:
        if self.alpha > self.beta:
            raise ValueError("alpha must not be above beta")
        return self
