"""The tables of stock.toml that describe the animal."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mse.files.settings import Settings
from mse.stock.settings.parameter import BySex, Kilograms, Parameter, Positive, Proportion, Weight

CrabClass = Literal["immature female", "mature female", "immature male", "mature male"]


class WeightAtSize(Settings):
    immature: BySex[tuple[Kilograms, ...]] = Field(description="Weight of an immature crab in each bin (kg).")
    mature: BySex[tuple[Kilograms, ...]] = Field(description="Weight of a mature crab in each bin (kg).")


class YearlyMortality(Settings):
    """M of a year is base M times an estimated multiplier."""

    classes: tuple[CrabClass, ...] = Field(
        ("mature female", "mature male"), min_length=1, description="Who it affects."
    )
    shared: bool = Field(False, description="One multiplier for all those classes.")
    first_year: int | None = Field(None, description="First year with a multiplier; by default the stock's first.")
    smoothness: Weight = Field(0, description="Weight on squared second differences of the log multipliers.")
    sd: float | None = Field(
        None,
        gt=0,
        description="Sd of a normal prior on each log multiplier. Without it, base M is the geometric mean of the "
        "years, or the M before first_year.",
    )
    log_limit: float = Field(3, gt=0, le=10, description="Each log multiplier stays between minus and plus this.")

    @model_validator(mode="after")
    def _is_constrained(self) -> Self:
        if not self.smoothness and self.sd is None:
            raise ValueError("yearly M needs a smoothness above 0, or an sd")
        return self


class MortalityEvents(Settings):
    years: dict[int, tuple[CrabClass, ...]] = Field({}, description="For each year, the classes with their own M.")
    estimate: bool = Field(True, description="Estimate the multipliers of base M.")
    multiplier: float = Field(1.5, gt=0, description="The multiplier's fixed or starting value.")
    sd: float | None = Field(None, gt=0, description="Sd of a normal prior about 0 on each log multiplier.")


class NaturalMortality(Settings):
    immature: BySex[Positive] = Field(description="Base M of immature crab (per year).")
    mature: BySex[Positive] = Field(description="Base M of mature crab (per year).")
    estimate: bool = Field(False, description="Estimate base M.")
    yearly: YearlyMortality | None = Field(None, description="Let M vary from year to year.")
    events: MortalityEvents = Field(MortalityEvents(), description="Mortality events in named years.")


class Growth(Settings):
    """Mean post-moult size is intercept + slope x size, with an optional second slope above a breakpoint."""

    intercept: BySex[Parameter] = Field(description="Intercept of mean post-moult size (mm).")
    slope: BySex[Positive] = Field(description="Slope of mean post-moult size on size.")
    scale: BySex[Positive] = Field(description="Scale of the gamma distribution about that mean (mm). Never estimated.")
    form: Literal["linear", "two-piece", "smooth"] = Field("linear", description="Shape of the mean.")
    breakpoint: BySex[Positive] | None = Field(None, description="Size at which the slope changes (mm).")
    slope_above: BySex[Positive] | None = Field(None, description="Slope above the breakpoint.")
    join_width: Positive = Field(Positive(value=2), description="Sd of the normal curve that smooths the join (mm).")
    transition: Literal["midpoints", "integrated"] = Field(
        "midpoints",
        description="The gamma density of the increment at bin midpoints, or of the new size integrated over bins.",
    )
    max_bins: int | None = Field(None, ge=1, description="The most bins that a crab can grow in one moult.")
    moult_probability: BySex[tuple[Proportion, ...]] | None = Field(
        None, description="Chance that an immature crab moults in a year, by bin; 1 by default."
    )
    estimate: bool = Field(False, description="Estimate the mean, and fit it to the moult data.")
    sd_mm: float = Field(1.0, gt=0, description="Sd of an observed post-moult size that has no CV (mm).")

    @model_validator(mode="after")
    def _has_its_second_piece(self) -> Self:
        if self.form != "linear" and (self.breakpoint is None or self.slope_above is None):
            raise ValueError(f"the form '{self.form}' needs breakpoint and slope_above")
        return self


class Maturation(Settings):
    probability: BySex[tuple[Proportion, ...]] = Field(
        description="Chance that a moult is the terminal one, by post-moult bin. Bins past the list have 1."
    )
    estimate: bool = Field(False, description="Estimate every listed value that lies strictly between 0 and 1.")
    smoothness: BySex[Weight] = Field(
        BySex[Weight](female=50, male=50), description="Weight on squared second differences of its log."
    )
    by_year: dict[int, BySex[tuple[Proportion, ...]]] = Field({}, description="Fixed curves for named years.")


class Recruitment(Settings):
    by_sex: bool = Field(False, description="Estimate a series for each sex, rather than one split equally.")
    sex_ratio_sd: float | None = Field(
        None,
        gt=0,
        description="Without by_sex, estimate each year's male share. Its logits average zero and have this prior sd.",
    )
    size_shape: float = Field(
        2.875, gt=0, description="Shape of the gamma density of recruit size above the first edge."
    )
    size_scale: float = Field(4.0, gt=0, description="Scale of that density (mm).")
    size_bins: int = Field(6, ge=1, description="Number of bins that receive recruits.")
    sizes: BySex[tuple[Proportion, ...]] | None = Field(None, description="Shares by bin, in place of that density.")
    index: dict[int, float] = Field({}, description="An environmental index of the log deviation, by recruitment year.")
    index_sd: float = Field(0.4, gt=0, description="Sd of the log deviation about that index.")


class InitialNumbers(Settings):
    """Two free curves of numbers at size for each sex."""

    classes: Literal["maturity", "shell"] = Field(
        "maturity",
        description="The curves are immature and mature crab, or new shell (split by maturation) and old shell.",
    )
    bins: BySex[Annotated[int, Field(ge=1)]] | None = Field(None, description="Bins that hold crab; all by default.")
    first_differences: BySex[tuple[Weight, Weight]] = Field(
        BySex[tuple[Weight, Weight]](female=(1, 1), male=(1, 1)),
        description="Weights on squared first differences of log numbers, for the two curves.",
    )
    second_differences: BySex[tuple[Weight, Weight]] = Field(
        BySex[tuple[Weight, Weight]](female=(0, 0), male=(0, 0)), description="The same for second differences."
    )
    level_sd: float = Field(
        5, gt=0, description="Sd of a weak prior that keeps each curve's mean log near log(mean recruitment / bins)."
    )
    small_mature_bins: int = Field(0, ge=0, description="Bins in which squared millions of mature males are penalised.")
