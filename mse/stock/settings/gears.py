"""The tables of the general stock.toml that describe the year, the fleets, the surveys and what they observe."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from mse.files.settings import Settings
from mse.stock.settings.biology import Maturity, Sex, Shell
from mse.stock.settings.curves import Curve, GearCurve
from mse.stock.settings.parameter import BySex, Proportion, Weight
from mse.stock.settings.values import Estimate, Value

Rate = Annotated[float, Field(gt=0)]


class Stage(Settings):
    """Its share of the year's M, or a table."""

    mortality_share: Proportion = Field(description="Its share of the year's M. A pulse fishery has 0.")
    by_year: dict[int, Proportion] = Field({}, description="That share in named years.")

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, given: Any) -> Any:
        return given if isinstance(given, dict | Stage) else {"mortality_share": given}


class Fleet(Settings):
    stage: str = Field(description="The stage in which it fishes.")
    selectivity: BySex[GearCurve] = Field(description="The share of the crab at size that it catches, at an F of 1.")
    retention: BySex[GearCurve] | None = Field(
        None, description="The share of those that it keeps. A fleet that keeps crab is directed, and shares the TAC."
    )
    handling_mortality: Proportion = Field(description="Share of its discards that die.")
    handling_by_year: dict[int, Proportion] = Field({}, description="That share in named years.")
    estimate: bool = Field(True, description="Estimate its curves.")
    f_measures: Literal["capture", "deaths"] = Field(
        "capture", description="Whether F and selectivity describe the crab that are caught, or those that die."
    )
    female_ratio: Estimate | Literal["own"] | None = Field(
        None,
        description="F on females over that on males, in years without a catch of females; by default 1. With 'own', "
        "F on females follows their catches alone, and does not scale with the directed F.",
    )
    female_ratio_weight: Weight = Field(1e4, description="Weight that holds the years' mean log ratio at female_ratio.")
    fixed_f: dict[int, Rate] = Field({}, description="F on males in named years, held fixed.")
    f_deviations: BySex[Weight] = Field(
        BySex[Weight](female=0, male=0), description="Weight on squared deviations of log F from its mean."
    )
    f_weight: Weight = Field(0, description="Weight on squared differences of F on males from f_target.")
    f_target: Weight = Field(0, description="The F towards which that penalty pulls (per year).")
    f_names: BySex[str] | None = Field(None, description="Names of its F in tables. By default after the fleet.")

    @model_validator(mode="after")
    def _deaths_reveal_the_catch(self) -> Self:
        if self.f_measures == "deaths" and (self.handling_by_year or not self.handling_mortality):
            raise ValueError("with a handling mortality that is 0 or varies, f_measures must be 'capture'")
        return self


class SurveyGear(Settings):
    stage: str | None = Field(None, description="The stage at whose start it is made. By default the first.")
    selectivity: BySex[GearCurve] = Field(description="The share of the crab at size that it sees, at a q of 1.")
    q: BySex[Value] = Field({"value": 1, "fixed": True}, validate_default=True, description="Its catchability.")  # type: ignore[assignment]
    estimate: bool = Field(True, description="Estimate its selectivity and q.")


class Series(Settings):
    """One thing that a fleet or a survey observes, year after year."""

    fleet: str = Field(description="The fleet or survey.")
    measures: Literal["catch", "index", "sizes", "effort"] = Field(
        description="A catch before handling mortality, an index such as CPUE, a size composition, or fishing effort."
    )
    unit: Literal["biomass", "numbers"] = Field("biomass", description="Of a catch or index: kt, or millions.")
    part: Literal["total", "retained", "discarded"] = Field("total", description="Which of a fleet's crab it counts.")
    sex: Sex | None = Field(None, description="By default all crab.")
    maturity: Maturity | None = Field(None, description="By default all crab. Not for a catch.")
    shell: Shell | None = Field(None, description="By default all crab. Not for a catch.")
    above_mm: float | None = Field(None, gt=0, description="Count only crab over this size. Not for a catch.")
    largest_mm: float | None = Field(None, description="For sizes, the midpoint of a last bin that holds all larger.")
    stage: str | None = Field(None, description="The stage at whose start it looks. By default its gear's.")
    of_catch: bool | None = Field(
        None, description="Sizes allow for depletion during the stage. By default true for a fleet."
    )
    ideal_gear: bool = Field(False, description="It sees every crab, whatever its gear selects.")
    availability: BySex[Curve] | None = Field(None, description="The share of the stock that it can see, by size.")
    q: Estimate | None = Field(None, description="An index's own catchability. A fleet's is estimated by default.")
    extra_cv: Estimate | None = Field(None, description="A CV beyond the stated ones, for a lognormal index.")
    estimate: bool = Field(True, description="Estimate q, extra_cv and availability.")
    likelihood: str | None = Field(
        None, description="'lognormal' (the default), 'log-squares' or 'squares'; for sizes, 'multinomial' or 'robust'."
    )
    weight: Weight = Field(
        1,
        description="Multiplies its term of the objective, or for robust sizes, their sample size. With 0 it is "
        "simulated, but not fitted.",
    )
    first_year_weight: Weight = Field(1, description="A further multiplier in the stock's first year.")
    term: str | None = Field(None, description="Its row in the table of the objective. By default its composition.")
    composition: str | None = Field(None, description="Sizes with the same label sum to 1 together.")
    fitted_from: int | None = Field(None, description="Earlier years are not fitted.")
    only_with: str | None = Field(None, description="Another catch. This one counts only when that is above 0.")
    made_of: dict[str, float] = Field({}, description="It is not observed, but is this weighted sum of other series.")
    future_interval: Annotated[int, Field(ge=1)] | Literal["never"] | None = Field(
        None, description="Years between simulated observations. By default as in the last five years, if it has any."
    )
    experiment: int | None = Field(None, description="The year of the one side-by-side experiment that it is part of.")

    @model_validator(mode="after")
    def _has_only_keys_that_apply(self) -> Self:
        seeing = ("maturity", "shell", "above_mm", "stage", "ideal_gear", "availability")
        applies = dict.fromkeys(seeing, ("index", "sizes")) | dict.fromkeys(("q", "extra_cv"), ("index",))
        applies |= dict.fromkeys(("largest_mm", "of_catch", "composition"), ("sizes",)) | {"only_with": ("catch",)}
        for key, measures in applies.items():
            if getattr(self, key) not in (None, False) and self.measures not in measures:
                raise ValueError(f"{key} applies only to a series that measures {' or '.join(measures)}")
        if self.extra_cv and self.likelihood not in (None, "lognormal"):
            raise ValueError("extra_cv needs the lognormal likelihood")
        return self
