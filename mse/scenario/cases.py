"""A strategy and an operating model: a plug-in, and the keys that any such plug-in can be given."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from mse.assessment.fitting.refit import WARM_TOLERANCE
from mse.assessment.model.weighting import Lags
from mse.files.settings import Settings
from mse.plugins import Plugin
from mse.scenario.areas import Areas, from_scenario
from mse.stock.conditioned import ConditionedStock
from mse.stock.settings.parameter import BySex
from mse.stock.settings.reference import Currency

FEWEST_MOULTS = 4  # a line and its spread take three
Delay = Annotated[int, Field(ge=0, le=20)]

USUAL_CPUE_CV = 0.2  # for a series that states none


class Shortcut(Settings):
    """Errors of the shortcut assessment: lognormal, and autocorrelated from year to year."""

    sigma: float = Field(0.15, ge=0, le=3, description="Sd of the log error in abundance.")
    autocorrelation: float = Field(0.5, gt=-1, lt=1, description="Lag-1 correlation of that error.")
    bias: float = Field(0, gt=-1, description="Relative error of the median estimate of abundance.")
    b35_sigma: float = Field(0.05, ge=0, le=3, description="Sd of the log error in mean recruitment, and so in B35.")
    b35_autocorrelation: float = Field(0.9, gt=-1, lt=1, description="Lag-1 correlation of that error.")
    b35_bias: float = Field(0, gt=-1, description="Relative error of the median estimate of B35.")


class DataLag(Settings):
    """Years of delay beyond the usual, for each source of data."""

    index: Delay = Field(0, description="The surveys' indices, and CPUE.")
    sizes: Delay = Field(0, description="The size compositions of the surveys and the fisheries.")
    catch: Delay = Field(0, description="Catches. Until they are in, the assessment assumes that the TAC was taken.")


class SideBySide(Settings):
    """Simulated experiments in which the survey's gear fishes beside one that takes every crab."""

    years: tuple[int, ...] = Field(min_length=1, description="Years with an experiment, past or future.")
    cv: float = Field(0.15, gt=0, le=3, description="CV of each gear's mature biomass of each sex.")
    sample_size: float = Field(100, ge=1, le=1e9, description="Sample size of each gear's size composition.")


class PastF(Settings):
    """A true past with more or less fishing. The catches follow from it."""

    multiplier: float = Field(gt=0, le=100, description="Multiplier of F.")
    first_year: int | None = Field(None, description="First year of the change. Default: the stock's first.")
    last_year: int | None = Field(None, description="Its last year. Default: the stock's last.")
    fleets: tuple[Literal["directed", "female", "trawl"], ...] = Field(
        ("directed", "female", "trawl"), min_length=1, description="The F that change."
    )

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.first_year is not None and self.last_year is not None and self.first_year > self.last_year:
            raise ValueError("first_year must not be after last_year")
        return self


class StrategyOptions(Settings):
    assessment: Literal["full", "shortcut", "perfect"] = Field(
        "full", description="A refit in every year that the rule asks for one, the truth with error, or the truth."
    )
    foresight: bool | None = Field(
        None, description="A perfect assessment knows this year's events, and needs no survey. Default: true."
    )
    data_lag: Delay | DataLag = Field(
        0, description="The newest survey seen is that of year - data_lag. Or a table, with a lag for each source."
    )
    interval: int = Field(1, ge=1, description="Years between decisions. The TAC holds until the next.")
    max_change: float | None = Field(
        None, gt=0, description="Largest change in the TAC, as a fraction. Closing and reopening are never limited."
    )
    abc_buffer: float = Field(
        0, ge=0, lt=1, description="Fraction taken off the rule's TAC. A rule with this parameter applies it itself."
    )
    minimum_tac: float = Field(0, ge=0, description="The fishery closes if its TAC would be below this (kt).")
    initial_tacs: tuple[Annotated[float, Field(ge=0)], ...] = Field(
        (), description="TACs already decided for the first years (kt)."
    )
    currency: Currency | None = Field(
        None, description="The males in this strategy's MMB: 'mature', or those over a size (mm). Default: the stock's."
    )
    assumptions: dict[str, Any] = Field({}, description="Keys of stock.toml to change in the assessment alone.")
    shortcut: Shortcut = Field(Shortcut(), description="Errors of the shortcut assessment.")
    always_assess: bool = Field(False, description="Assess at every decision, even if the rule does not ask.")
    refit_tolerance: float = Field(
        WARM_TOLERANCE, ge=1e-9, le=0.1, description="Newton decrement at which each refit after the first stops."
    )
    growth_from_moults: BySex[Annotated[int, Field(ge=0, le=100_000)]] | None = Field(
        None, description="Hold growth at its estimate from this many simulated moults of each sex."
    )
    side_by_side: SideBySide | None = Field(None, description="Simulated side-by-side tows for the assessment.")

    @property
    def lags(self) -> Lags:
        lag = self.data_lag
        return Lags(lag, lag) if isinstance(lag, int) else Lags(lag.index, lag.sizes, lag.index, lag.catch, lag.sizes)

    @property
    def foresees(self) -> bool:
        return self.assessment == "perfect" and self.foresight is not False

    @field_validator("growth_from_moults")
    @classmethod
    def _can_fit_a_line(cls, counts: BySex[int] | None) -> BySex[int] | None:
        if counts and any(0 < count < FEWEST_MOULTS for count in (counts.female, counts.male)):
            raise ValueError(f"give at least {FEWEST_MOULTS} moults, or 0 to keep a sex's growth as assumed")
        return counts if counts and (counts.female or counts.male) else None


class OperatingModelOptions(Settings):
    set: Literal["reference", "robustness"] = Field(
        "reference", description="A robustness model is shown, but not pooled and not held to limits."
    )
    weight: float = Field(1, gt=0, le=1e6, description="Relative weight in the pooled reference set.")
    currency: Currency | None = Field(
        None, description="The males in the true MMB: 'mature', or those over a size (mm). Default: the stock's."
    )
    stock: str | None = Field(
        None, description="Another fit of the same series, as the truth. The assessment keeps the scenario's stock."
    )
    truth: dict[str, Any] = Field({}, description="Keys of stock.toml to change in the truth alone.")
    areas: Annotated[Areas | None, BeforeValidator(from_scenario)] = Field(
        None, description="Split the truth into areas: a table, a TOML file or a bundled name."
    )
    past_f: PastF | None = Field(None, description="Multiply the true F of the past.")
    parameters: Literal["draws", "best-fit"] = Field(
        "draws", description="Each replicate has its own draw of the stock's parameters, or all have the best fit."
    )
    past: Literal["real", "simulated"] | None = Field(
        None, description="The observations of history. Default: real if the stock has them and the truth is unchanged."
    )
    implementation_cv: float = Field(0, ge=0, le=3, description="CV of the retained catch about the TAC.")
    implementation_bias: float = Field(0, ge=-1, description="Mean relative excess of the retained catch over the TAC.")
    max_f: float = Field(100, gt=0, le=100, description="Highest directed F that the fleet can exert (per year).")
    fleet_shares: dict[str, Annotated[float, Field(ge=0, le=1)]] = Field(
        {}, description="Each directed fleet's share of the retained catch. Default: they share F as they lately did."
    )
    trawl_f: float | None = Field(None, ge=0, le=5, description="Future trawl F. Default: its reference-point value.")
    female_f: float | None = Field(
        None, ge=0, le=5, description="Future pot F on females when open. Default: its reference-point value."
    )
    females_when_closed: bool = Field(False, description="A closed pot fishery still catches females.")
    bycatch_follows_effort: bool = Field(
        False, description="Pot F on females is proportional to the directed F. By default it is the same when open."
    )
    survey_cv: float | None = Field(None, gt=0, le=3, description="CV of future survey biomass. Default: recent mean.")
    survey_sample_size: float | None = Field(
        None, ge=1, le=1e9, description="Sample size of future survey compositions. Default: recent mean."
    )
    catch_sample_size: float | None = Field(
        None, ge=1, le=1e9, description="Sample size of future catch compositions. Default: recent mean."
    )
    survey_cv_change: float = Field(0, ge=-3, le=3, description="Added to the CV of every survey, past and future.")
    survey_sample_size_multiplier: float = Field(
        1, gt=0, le=1e6, description="Multiplier of the sample size of every survey composition, past and future."
    )
    survey_change_known: bool = Field(True, description="If false, the manager is not told of those two changes.")
    recent_years: int = Field(10, ge=1, description="Number of years in those recent means.")
    catch_cv: float = Field(0.05, ge=0, le=3, description="CV of simulated catch observations.")
    cpue_cv: float | None = Field(
        None, ge=0, le=3, description="CV of simulated CPUE. Default: a series' own, or 0.2 if it has none."
    )
    skipped_surveys: tuple[int, ...] = Field((), description="Future years without a survey.")
    survey_interval: int = Field(1, ge=1, description="Years between future surveys.")
    observation_error: bool = Field(True, description="If false, observations are exact but keep their weights.")
    unbiased_in: Literal["mean", "median"] = Field("mean", description="Where lognormal observation errors centre.")

    @model_validator(mode="after")
    def _has_one_rule_for_females(self) -> Self:
        if self.females_when_closed and self.bycatch_follows_effort:
            raise ValueError("choose one of females_when_closed and bycatch_follows_effort")
        return self

    @property
    def chosen(self) -> frozenset[str]:
        """The keys that differ from their defaults."""
        return frozenset(key for key, field in type(self).model_fields.items() if getattr(self, key) != field.default)

    @property
    def other_past(self) -> list[str]:
        """The keys that make a past which the real observations cannot be of."""
        changed = {
            "past_f": self.past_f is not None,
            "survey_cv_change": self.survey_cv_change != 0,
            "survey_sample_size_multiplier": self.survey_sample_size_multiplier != 1,
        }
        return [key for key, is_changed in changed.items() if is_changed]


@dataclass(frozen=True)
class Strategy:
    label: str
    rule: Plugin
    options: StrategyOptions


@dataclass(frozen=True)
class OperatingModel:
    label: str
    model: Plugin
    effects: tuple[Plugin, ...]
    options: OperatingModelOptions
    stock: ConditionedStock | None = None  # the one that options.stock names
