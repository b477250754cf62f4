"""stock.toml: the model's structure, starting values, priors and weights."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from mse.files.settings import Settings, validated
from mse.stock.settings.parameter import SEXES, BySex, Weight, Window
from mse.stock.short_form.biology import Growth, InitialNumbers, Maturation, NaturalMortality, Recruitment, WeightAtSize
from mse.stock.short_form.gears import Experiments, Fishery, SizeCurve, Survey

MAX_BINS = 100
MAX_HISTORY_YEARS = 300


def _males_or_both(sexes: tuple[str, ...]) -> tuple[str, ...]:
    if sorted(sexes) not in (["male"], list(SEXES)):
        raise ValueError('give ["male"] or ["female", "male"]')
    return tuple(sorted(sexes))


Currency = Literal["mature"] | Annotated[float, Field(gt=0)]
Sexes = Annotated[tuple[Literal["female", "male"], ...], AfterValidator(_males_or_both)]


class Weights(Settings):
    """Multipliers of the terms of the objective."""

    survey_biomass: Weight = Field(1, description="Survey biomass of mature crab.")
    large_males: Weight = Field(0, description="Squared log residuals of the survey's numbers of large males.")
    cpue: Weight = Field(0, description="Squared log residuals of the fishery's catch per pot lift.")
    retained_catch: float = Field(1000, gt=0, description="Retained catch.")
    male_catch: Weight = Field(1000, description="Male discards, or the total male catch.")
    female_catch: float = Field(10, gt=0, description="Female discards.")
    trawl_catch: float = Field(100, gt=0, description="Trawl bycatch.")
    survey_sizes: Weight = Field(1, description="Survey size compositions.")
    first_survey_sizes: Weight = Field(1, description="A further multiplier for those of the first year.")
    retained_sizes: Weight = Field(1, description="Sizes of retained males.")
    male_sizes: Weight = Field(1, description="Sizes of all males in the pot fishery.")
    female_sizes: Weight = Field(1, description="Sizes of female discards.")
    trawl_sizes: Weight = Field(1, description="Sizes of the trawl bycatch.")
    experiment_biomass: Weight = Field(1, description="Mature biomass in the side-by-side experiments.")
    experiment_sizes: Weight = Field(1, description="Sizes in those experiments.")
    growth: Weight = Field(1, description="Moult data.")
    recruitment: float = Field(1, gt=0, description="Squared log deviations of recruitment, 1 / (2 sigma^2).")
    recruitment_differences: Weight = Field(0, description="Squared changes in log recruitment between years.")
    recruitment_index: Weight = Field(1, description="The environmental index of recruitment.")
    sex_ratio: Weight = Field(0, description="Squared log ratio of male to female recruits, in each year.")
    directed_f: Weight = Field(0, description="Squared differences of directed F from directed_f_target.")
    directed_f_target: Weight = Field(0, description="The F towards which that penalty pulls (per year).")
    directed_f_deviations: Weight = Field(0, description="Squared log deviations of directed F.")
    female_f_deviations: Weight = Field(0, description="Squared log deviations of pot F on females.")
    trawl_f_deviations: Weight = Field(0, description="Squared log deviations of trawl F.")


class Fitting(Settings):
    size_likelihood: Literal["multinomial", "robust"] = Field(
        "multinomial", description="For size compositions; 'robust' is GMACS's normal approximation with heavy tails."
    )
    size_constant: float = Field(0.001, gt=0, le=0.1, description="Added to proportions at size before taking logs.")
    size_constant_added_to: Literal["both", "predicted"] = Field(
        "both", description="Adding it to observed proportions too keeps the fit unbiased."
    )
    reweighting: Literal["francis", "mcallister-ianelli"] | None = Field(
        None, description="Tune the weights of the survey's and the fisheries' size compositions by this method."
    )
    search: bool = Field(
        False, description="Look past the first optimum, for the others that robust sizes or loose bycatch can give."
    )
    max_evaluations: int = Field(5000, ge=1, description="The most gradient evaluations in one attempt at a fit.")


class Reference(Settings):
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

    @model_validator(mode="after")
    def _closes_before_f_turns_negative(self) -> Self:
        if self.alpha > self.beta:
            raise ValueError("alpha must not be above beta")
        return self


class StockKeys(Settings):
    """What both forms of stock.toml begin with."""

    name: str = Field(description="The stock's name.")
    description: str = Field("", description="One line for `mse list`.")
    source: str = Field("", description="Where the settings and the data come from.")
    first_year: int = Field(description="Year of the first survey.")
    last_year: int = Field(description="Last completed fishing year. The model runs to the next year's survey.")
    size_mm: tuple[Annotated[float, Field(gt=0)], ...] = Field(
        min_length=3, max_length=MAX_BINS, description="Midpoints of evenly spaced size bins (mm)."
    )
    large_male_mm: float = Field(101, gt=0, description="Size above which a male is large (mm).")

    @model_validator(mode="after")
    def _has_years_and_even_bins(self) -> Self:
        if not 2 <= self.last_year - self.first_year <= MAX_HISTORY_YEARS:
            raise ValueError(f"last_year must be 2 to {MAX_HISTORY_YEARS} years after first_year")
        steps = np.diff(self.size_mm)
        if steps[0] <= 0 or not np.allclose(steps, steps[0]):
            raise ValueError("size_mm must rise in equal steps")
        return self

    def _check_reference(self, reference: Reference) -> None:
        for key, window in reference:
            if isinstance(window, Window) and window.last is not None and window.last < self.first_year:
                raise ValueError(f"reference.{key}: it ends before first_year, {self.first_year}")
        if reference.currency != "mature" and reference.currency > self.size_mm[-1]:
            raise ValueError(f"reference.currency must be at most {self.size_mm[-1]} mm, the last bin")

    def __reduce__(self) -> tuple:
        """Generic classes such as BySex[float] have no importable names, so a worker is sent the keys."""
        return type(self).model_validate, (self.model_dump(exclude_unset=True),)

    def changed(self, changes: Mapping[str, Any], where: str = "settings") -> Self:
        """A copy with some keys set anew, given as nested tables or dotted keys. "none" removes an optional key."""
        data = self.model_dump(mode="json", exclude_none=True)
        # A value given for one sex is that sex's own, as in a file, unless `shared` is given too.
        for key, value in sorted(dotted(changes).items(), key=lambda change: change[0].endswith(".shared")):
            _set(data, key.split("."), value)
        return validated(type(self), data, where)


class StockSettings(StockKeys):
    """The short form, for a stock like snow crab: a terminal moult, one pot fishery, trawl bycatch and one survey."""

    weight_kg: WeightAtSize | None = Field(None, description="Weights at size, in place of weight_at_size.csv.")
    natural_mortality: NaturalMortality = Field(description="Natural mortality.")
    growth: Growth = Field(description="Growth at a moult.")
    maturation: Maturation = Field(description="The terminal moult.")
    recruitment: Recruitment = Field(Recruitment(), description="Recruitment.")
    initial: InitialNumbers = Field(InitialNumbers(), description="Numbers in the first year.")
    fishery: Fishery = Field(description="The pot fishery and the trawl bycatch.")
    survey: Survey = Field(description="The trawl survey.")
    experiments: Experiments = Field(Experiments(), description="Side-by-side trawl experiments.")
    weights: Weights = Field(Weights(), description="Weights in the objective.")
    fitting: Fitting = Field(Fitting(), description="Details of the fit.")
    reference: Reference = Field(Reference(), description="Reference points.")
    sexes: Sexes = Field(SEXES, description="Both, or males alone. The keys and rows of females are then left out.")

    @model_validator(mode="after")
    def _years_are_consistent(self) -> Self:
        if min(self.survey.eras) > self.first_year:
            raise ValueError(f"survey.eras: the first era must start by {self.first_year}")
        named: dict[str, Mapping[int, object]] = {
            "natural_mortality.events.years": self.natural_mortality.events.years,
            "experiments.availability": self.experiments.availability,
        }
        for key, years in named.items():
            if years and min(years) < self.first_year:
                raise ValueError(f"{key}: {min(years)} is before first_year, {self.first_year}")
        self._check_reference(self.reference)
        return self

    @model_validator(mode="after")
    def _curves_match_the_bins(self) -> Self:
        bins = len(self.size_mm)
        for key, curve, whole in self._curves_at_size():
            for values in (curve.female, curve.male) if isinstance(curve, BySex) else (curve,):
                if values is not None and (len(values) > bins or (whole and len(values) < bins)):
                    raise ValueError(f"{key} has {len(values)} values, but there are {bins} size bins")
        if self.recruitment.sizes and not (any(self.recruitment.sizes.female) and any(self.recruitment.sizes.male)):
            raise ValueError("recruitment.sizes needs a share above 0 for each sex")
        if self.initial.bins and max(self.initial.bins.female, self.initial.bins.male) > bins:
            raise ValueError(f"initial.bins must be at most {bins}")
        return self

    def _curves_at_size(self) -> Iterator[tuple[str, Any, bool]]:
        """Each list of values at size, and whether it must cover every bin."""
        for maturity, weights in self.weight_kg or ():
            yield f"weight_kg.{maturity}", weights, True
        yield "growth.moult_probability", self.growth.moult_probability, True
        yield "recruitment.sizes", self.recruitment.sizes, False
        yield "maturation.probability", self.maturation.probability, False
        for year, probability in self.maturation.by_year.items():
            yield f"maturation.by_year.{year}", probability, False
        for key, curve in self.size_curves().items():
            for field in ("at_size", "prior_mean", "prior_sd"):
                yield f"{key}.{field}", getattr(curve, field), True

    def size_curves(self) -> dict[str, SizeCurve]:
        """The survey's and the experiments' curves, by their dotted keys."""
        eras = {f"survey.eras.{year}": era for year, era in self.survey.eras.items()}
        areas = self.experiments.availability.items()
        return eras | {f"experiments.availability.{y}": c for y, c in areas if isinstance(c, SizeCurve)}


def _set(table: dict[str, Any], path: list[str], value: Any) -> None:
    key, *rest = path
    if "shared" in table and isinstance(table.get("male"), dict) and key not in BySex.model_fields:
        for sex in SEXES:  # a key that names no sex is for both
            _set(table[sex], path, value)
        return
    if key in SEXES and table.get("shared"):
        table["shared"] = False
    if rest:
        if not isinstance(table.get(key), dict):
            table[key] = {}
        _set(table[key], rest, value)
    elif value is None or value == "none":
        if table.pop(key, None) is None:
            table[key] = None  # so that a misspelt key is still refused
    elif isinstance(table.get(key), dict) and isinstance(value, int | float):
        _set_value(table, key, value)
    else:
        table[key] = value


def _set_value(table: dict[str, Any], key: str, number: float) -> None:
    """A bare number changes a parameter's value and leaves its bounds and prior alone."""
    node = table[key]
    if "value" in node:
        node["value"] = number
        for name in ("times", "lower", "upper", "prior_mean", "prior_sd", "prior_scale") if "times" in node else ():
            node.pop(name, None)  # the number is the value itself, and these were the multiple's
    elif isinstance(node.get("male"), dict):
        _set_value(node, "female", number)
        _set_value(node, "male", number)
    else:
        table[key] = number


def dotted(table: Mapping[str, Any]) -> dict[str, Any]:
    """Nested tables as one table with dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            flat |= {f"{key}.{inner}": leaf for inner, leaf in dotted(value).items()}
        else:
            flat[str(key)] = value
    return flat
