"""The tables of stock.toml that describe the fisheries and the survey."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mse.files.settings import Settings
from mse.stock.settings.parameter import BySex, Positive, Proportion, Weight


class Logistic(Settings):
    """1 / (1 + exp(-slope (size - size50)))."""

    size50: Positive = Field(description="Size at which the curve is one half (mm).")
    slope: Positive = Field(description="Steepness (per mm).")
    scale_to_one: bool = Field(False, description="Divide the curve by its value in the last bin.")


class Fishery(Settings):
    pot_male: Logistic = Field(description="Selectivity of the directed pot fishery for males.")
    pot_female: Logistic = Field(description="Selectivity of the pot fishery for females, which are all discarded.")
    retention: Logistic = Field(description="Share of those males that is retained.")
    trawl: Logistic = Field(description="Selectivity of the trawl bycatch for both sexes.")
    estimate: bool = Field(True, description="Estimate these four curves.")
    f_measures: Literal["capture", "deaths"] = Field(
        "capture", description="Whether F and selectivity describe the crab that are caught, or those that die."
    )
    pot_handling_mortality: Proportion = Field(0.3, description="Share of pot discards that die.")
    trawl_handling_mortality: Proportion = Field(0.8, description="Share of the trawl bycatch that dies.")
    timing: Proportion | None = Field(
        None, description="Fraction of the year before the fishery and mating, in place of fishery_timing.csv."
    )
    catch_errors: Literal["log", "cv", "dead-weight"] = Field(
        "log", description="Fit squared log residuals, a lognormal with each catch's CV, or squared dead kt."
    )
    male_catch: Literal["discard", "total"] = Field(
        "discard", description="Beside the retained catch, fit male discards, or retained catch plus dead discards."
    )
    sizes: Literal["exposed", "caught"] = Field(
        "exposed",
        description="Predict size compositions as selectivity times numbers at the start of the fishery, or as the "
        "catch at size, which allows for depletion during it.",
    )
    discards_from: int | None = Field(None, description="First year in which male discards are fitted.")

    @model_validator(mode="after")
    def _deaths_reveal_the_catch(self) -> Self:
        if self.f_measures == "deaths" and not (self.pot_handling_mortality and self.trawl_handling_mortality):
            raise ValueError("with a handling mortality of 0, f_measures must be 'capture'")
        return self


class SizeCurve(Settings):
    """Logistic with `size50` and `slope`, or free with `at_size`. Either is multiplied by `q`."""

    q: BySex[Positive] = Field(
        BySex[Positive].model_validate({"value": 1, "fixed": True}),
        description="Catchability; estimates are at most 1.",
    )
    size50: BySex[Positive] | None = Field(None, description="Size at which the logistic curve is one half (mm).")
    slope: BySex[Positive] | None = Field(None, description="Its steepness, ln(19) / (size95 - size50) (per mm).")
    at_size: BySex[tuple[Proportion, ...]] | None = Field(
        None, description="A free curve: its value in each bin. Values of exactly 0 or 1 are held fixed."
    )
    prior_mean: tuple[Proportion, ...] | None = Field(None, description="Means of normal priors on at_size.")
    prior_sd: tuple[Annotated[float, Field(gt=0)], ...] | None = Field(None, description="Their standard deviations.")
    smoothness: Weight = Field(0, description="Weight on squared differences of the free curve.")
    smoothing: Literal["first-log", "second-log", "second-logit"] = Field(
        "second-log", description="Which differences: first or second, of its log or its logit."
    )

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if (self.size50 is None) != (self.slope is None) or (self.size50 is None and self.at_size is None):
            raise ValueError("give size50 and slope for a logistic curve, or at_size for a free one")
        if (self.prior_mean is None) != (self.prior_sd is None):
            raise ValueError("priors need both prior_mean and prior_sd")
        return self


class YearlyCatchability(Settings):
    first_year: int = Field(description="First year with its own q.")
    smoothness: BySex[Annotated[float, Field(gt=0)]] = Field(description="Weight on squared second differences of q.")
    lower: float = Field(0.2, gt=0, lt=1, description="Lowest q. The highest is 1.")


class Survey(Settings):
    eras: dict[int, SizeCurve] = Field(min_length=1, description="Selectivity and q of each era, by its first year.")
    estimate_q: bool = Field(True, description="Estimate q.")
    estimate_selectivity: bool = Field(True, description="Estimate the curves.")
    yearly_q: YearlyCatchability | None = Field(None, description="Let q vary from year to year.")
    compositions: Literal["joint", "separate"] = Field(
        "joint", description="Size compositions sum to 1 over all crab, or within each sex and maturity."
    )
    by_shell: bool = Field(False, description="Fit new-shell and old-shell mature crab apart.")
    sample_size: float | None = Field(
        None, gt=0, description="Sample size of every composition, in place of the table."
    )
    last_year: int | None = Field(None, description="Last survey to use; by default that of the year after last_year.")


class Experiments(Settings):
    """Side-by-side tows, in which a second gear takes every crab in part of the survey area."""

    availability: dict[int, SizeCurve | Literal["empirical"]] = Field(
        {},
        description="For each year, the share of the stock in that area: a curve to estimate, or 'empirical' for the "
        "survey's numbers there over its numbers everywhere.",
    )
    estimate: bool = Field(True, description="Estimate the availability curves.")
