"""The tables of the general stock.toml that describe the animal."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from mse.files.settings import Settings
from mse.population.growth import SPREADS
from mse.stock.settings.curves import Curve
from mse.stock.settings.parameter import BySex, Kilograms, Proportion, Weight
from mse.stock.settings.values import Estimate, Value

Sex = Literal["female", "male"]
Maturity = Literal["immature", "mature"]
Shell = Literal["new", "old"]
GROWTH_KEYS = {
    "linear": ("intercept", "slope"),
    "two-piece": ("intercept", "slope", "slope_above", "breakpoint"),
    "smooth": ("intercept", "slope", "slope_above", "breakpoint", "join_width"),
    "power": ("small_mm", "small_after", "large_mm", "large_after"),
    "increments": ("increments",),
    "matrix": ("matrix",),
}


class BodyWeight(Settings):
    """A list of weights, or a table."""

    kg: BySex[tuple[Kilograms, ...]] = Field(description="Weight of a crab in each bin (kg).")
    immature: BySex[tuple[Kilograms, ...]] | None = Field(None, description="That before a terminal moult, if other.")
    by_year: dict[int, BySex[tuple[Kilograms, ...]]] = Field({}, description="Weights of all crab in named years.")

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, given: Any) -> Any:
        return (
            {"kg": given} if isinstance(given, list | tuple) or (isinstance(given, dict) and "male" in given) else given
        )


class Mortality(Settings):
    rate: BySex[Value] = Field(description="M (per year); with a terminal moult, that of mature crab.")
    immature: BySex[Value] | None = Field(None, description="M before a terminal moult. By default the same.")
    above_mm: dict[float, Estimate] = Field({}, description="Another base M in the bins above each of these sizes.")
    estimate: bool = Field(False, description="Estimate M, and its blocks.")


class Increments(Settings):
    """The size after a moult."""

    form: Literal[tuple(GROWTH_KEYS)] = Field(  # type: ignore[valid-type]
        "linear",
        description="The mean new size: a line, two lines, a power of size, or given by increments or a matrix.",
    )
    intercept: BySex[Value] | None = Field(None, description="Intercept of mean post-moult size (mm).")
    slope: BySex[Value] | None = Field(None, description="Slope of mean post-moult size on size.")
    slope_above: BySex[Value] | None = Field(None, description="Slope above the breakpoint.")
    breakpoint: BySex[Value] | None = Field(None, description="Size at which the slope changes (mm).")
    join_width: BySex[Value] | None = Field(None, description="Sd of the normal curve that smooths the join (mm).")
    small_mm: BySex[Annotated[float, Field(gt=0)]] | None = Field(None, description="A small size before a moult (mm).")
    small_after: BySex[Value] | None = Field(None, description="Its mean size afterwards (mm).")
    large_mm: BySex[Annotated[float, Field(gt=0)]] | None = Field(None, description="A large size before a moult (mm).")
    large_after: BySex[Value] | None = Field(None, description="Its mean size afterwards (mm).")
    increments: BySex[tuple[Value, ...]] | None = Field(None, description="The mean increment of each bin (mm).")
    matrix: BySex[tuple[tuple[Proportion, ...], ...]] | None = Field(
        None, description="A row for each bin before a moult, with the chance of each bin after it."
    )
    spread: Literal[SPREADS] = Field(  # type: ignore[valid-type]
        "gamma-increment",
        description="The increment is gamma or normal, with its tails piled in the end bins; or the new size is gamma, "
        "over bins or at their midpoints, and rescaled.",
    )
    scale: BySex[Value] | None = Field(None, description="Scale of that gamma, or sd of that normal (mm).")
    max_bins: int | None = Field(None, ge=1, description="The most bins that a crab can grow in one moult.")
    largest_mm: BySex[float] | None = Field(None, description="Midpoint of the last bin that a sex grows into.")
    estimate: bool = Field(False, description="Estimate growth, and fit the moults and the tags.")
    moult_errors: Literal["cv-or-sd", "gamma"] = Field(
        "cv-or-sd", description="A measured increment is lognormal with its CV or else normal, or has growth's gamma."
    )
    sd_mm: float = Field(1.0, gt=0, description="Sd of a measured increment that has no CV (mm).")
    moult_weight: Weight = Field(1, description="Weight of the measured moults in the objective.")
    tag_weight: Weight = Field(1, description="Weight of the tagged crab.")

    @model_validator(mode="after")
    def _has_the_keys_of_its_form(self) -> Self:
        needed = {*GROWTH_KEYS[self.form], *(() if self.form == "matrix" else ("scale",))}
        for key in sorted({"scale"}.union(*GROWTH_KEYS.values())):
            if (getattr(self, key) is None) == (key in needed):
                raise ValueError(f"the form '{self.form}' {'needs' if key in needed else 'has no use for'} {key}")
        if self.scale and min(self.scale.female.value, self.scale.male.value) <= 0:
            raise ValueError("scale must be above 0")
        if self.small_mm and self.large_mm and any(self.small_mm[sex] >= self.large_mm[sex] for sex in range(2)):
            raise ValueError("small_mm must be below large_mm")
        for rows in (self.matrix.female, self.matrix.male) if self.matrix else ():
            for i, row in enumerate(rows):
                if len(row) != len(rows) or abs(sum(row) - 1) > 1e-3 or any(row[:i]):
                    raise ValueError(f"matrix: row {i + 1} must cover every bin, sum to 1, and let no crab shrink")
        return self


class Recruits(Settings):
    sizes: BySex[Curve] = Field(description="Their spread over the bins, on any scale. Bins past a list have none.")
    largest_mm: BySex[float] | None = Field(None, description="Midpoint of the last bin that receives any.")
    estimate: bool = Field(False, description="Estimate the parameters of those sizes.")
    mean: Estimate | None = Field(
        None,
        description="Mean recruits of each sex (millions), which is estimated. By default it starts from the data.",
    )
    sd: float = Field(0.7, gt=0, description="Sd of the log deviations about that mean.")
    autocorrelation: float = Field(0, gt=-1, lt=1, description="Their lag-1 correlation.")
    offset: float = Field(0, description="Added to each log deviation in its penalty; sd^2 / 2 corrects the bias.")
    first_offset: float | None = Field(None, description="That of the first year, if other.")
    differences: Weight = Field(0, description="Weight on squared changes in log recruitment between years.")
    first_year: int | None = Field(None, description="Earlier years have the mean.")
    last_year: int | None = Field(None, description="Later years of the past have the mean.")
    by_sex: bool = Field(False, description="Estimate a series for each sex, rather than split one.")
    male_share: float = Field(0.5, gt=0, lt=1, description="The share of that one series that is male.")
    sex_ratio_sd: float | None = Field(
        None, gt=0, description="Estimate each year's male share. Its logits average zero, and have this prior sd."
    )
    sex_ratio_weight: Weight = Field(
        0, description="With by_sex, weight on each year's squared log ratio of the sexes."
    )
    total_ratio_weight: Weight = Field(0, description="Weight on the squared log ratio of the sexes' totals.")
    index: dict[int, float] = Field({}, description="An environmental index of the log deviation, by recruitment year.")
    index_sd: float = Field(0.4, gt=0, description="Sd of the log deviation about that index.")
    index_weight: Weight = Field(1, description="Weight of that index in the objective.")


class FirstClass(Settings):
    """Free numbers at size of one class of crab in the first year."""

    sex: Sex = Field("male", description="Their sex.")
    maturity: Maturity | None = Field(None, description="With a terminal moult; by default split by maturation.")
    shell: Shell = Field("new", description="Their shell.")
    numbers: tuple[Estimate, ...] = Field((), description="Millions by bin. By default they start from the data.")
    bins: int | None = Field(None, ge=1, description="Without numbers, how many bins hold crab. By default all.")
    first_differences: Weight = Field(1, description="Weight on squared first differences of log numbers.")
    second_differences: Weight = Field(0, description="The same for second differences.")
    squared_logs: Weight = Field(0, description="Weight on the squared logs themselves.")
    small_bins: int = Field(0, ge=0, description="Bins in which squared millions are penalised.")
    name: str | None = Field(None, description="The stem of its parameters' names; by default its key.")


class FirstNumbers(Settings):
    start: Literal["free", "unfished", "empty"] = Field(
        "free", description="Numbers are estimated, at equilibrium under mean recruitment with no fishing, or zero."
    )
    classes: dict[str, FirstClass] = Field({}, description="For a free start. By default one for each class of crab.")
    total: Estimate | None = Field(None, description="Their sum (millions), if the classes' numbers are only relative.")
    level_sd: Annotated[float, BeforeValidator(lambda sd: 0 if sd is None else sd)] = Field(
        5,
        ge=0,
        description="Sd of a weak prior that keeps a class without numbers near the mean recruitment; 0 for none.",
    )

    @model_validator(mode="after")
    def _is_free_if_described(self) -> Self:
        if self.start != "free" and (self.classes or self.total):
            raise ValueError("classes and total need start = 'free'")
        return self
