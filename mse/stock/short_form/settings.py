"""The short stock.toml as a whole."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import TYPE_CHECKING, Any, ClassVar, Self

from pydantic import Field, model_validator

from mse.files.settings import Settings
from mse.stock.settings.common import Fitting, Sexes, StockKeys
from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.keys import add_change, depth_known, dotted
from mse.stock.settings.parameter import SEXES, BySex, Weight
from mse.stock.settings.reference import Targets
from mse.stock.short_form.biology import Growth, InitialNumbers, Maturation, NaturalMortality, Recruitment, WeightAtSize
from mse.stock.short_form.gears import Experiments, Fishery, SizeCurve, Survey


class Weights(Settings):
    """Multipliers of the terms of the objective, or of the sample sizes of robust size compositions."""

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


class Reference(Targets):
    """What the reference points assume."""  # a class of its own, because a stock's digest goes by its name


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
    weights: Weights = Field(
        Weights(), description="Each multiplies a term of the objective, or for robust sizes, their sample size."
    )
    fitting: Fitting = Field(Fitting(), description="Details of the fit.")
    reference: Reference = Field(Reference(), description="Reference points.")
    sexes: Sexes = Field(SEXES, description="Both, or males alone. The keys and rows of females are then left out.")
    general_keys: dict[str, Any] = Field(
        {}, description="Keys of the general form, which are set after this form has been expanded into it."
    )

    if not TYPE_CHECKING:
        shells: ClassVar[bool] = True

    def changed(self, changes: Mapping[str, Any], where: str = "settings") -> Self:
        """A copy with some keys set anew, given as nested tables or dotted keys. "none" removes an optional key.

        Keys that only the general form has are kept in `general_keys`.
        """
        own = {}
        general = deepcopy(self.general_keys)
        for key, value in dotted(changes).items():
            if key.startswith("general_keys.") or is_general(key):
                add_change(general, key.removeprefix("general_keys."), value)
            else:
                own[key] = value
        changed = self.with_keys(own, where)
        return changed if general == self.general_keys else changed.model_copy(update={"general_keys": general})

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


def is_general(key: str) -> bool:
    """Whether a dotted key is more nearly one of the general form than of this one."""
    return depth_known(GeneralSettings, key) > depth_known(StockSettings, key)


def is_short(key: str) -> bool:
    return depth_known(StockSettings, key) > depth_known(GeneralSettings, key)
