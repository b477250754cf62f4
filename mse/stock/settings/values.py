"""A number of the model: fixed or estimated, and perhaps different in some years."""

import re
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from mse.files.settings import Settings
from mse.stock.settings.parameter import Parameter, Weight

FOR_EVER = 10**6  # a year after any other


def years_of(span: str) -> range:
    first, dash, last = span.partition("-")
    return range(int(first), int(last or (FOR_EVER if dash else first)) + 1)


def _is_span(span: str) -> str:
    if not re.fullmatch(r"\d{1,5}(-\d{0,5})?", span) or not years_of(span):
        raise ValueError('write years as "1998", "1980-1984" or, for that year onwards, "2005-"')
    return span


Span = Annotated[str, AfterValidator(_is_span)]


class Estimate(Parameter):
    """A number, or a table with its value, bounds and prior."""

    prior_scale: Literal["natural", "log"] = Field(
        "natural", description="With 'log', the prior is lognormal: prior_mean is its median, and prior_sd is in logs."
    )
    phase: int = Field(1, ge=1, le=20, description="A fit from the starting values frees parameters in this order.")
    name: str | None = Field(None, description="By default its key. Values with one name are one parameter.")
    term: str | None = Field(None, description="The row of its prior in the table of the objective.")

    @model_validator(mode="after")
    def _has_a_log(self) -> Self:
        if self.prior_scale == "log" and not (self.prior_mean or 0) > 0:
            raise ValueError("a prior on the log scale needs a prior_mean above 0")
        return self


class Block(Estimate):
    """The value of some years."""

    multiplies: bool = Field(False, description="It multiplies the usual value, rather than replacing it.")


class Yearly(Settings):
    """An estimated value in every year, tied down by a prior or by smoothness."""

    first_year: int | None = Field(None, description="By default the stock's first year.")
    last_year: int | None = Field(None, description="By default there is no end.")
    multiplies: bool = Field(True, description="Each multiplies the usual value, rather than replacing it.")
    sd: float | None = Field(None, gt=0, description="Sd of a normal prior about 0 on the log of each multiplier.")
    smoothness: Weight = Field(0, description="Weight on squared second differences; of logs, for multipliers.")
    lower: float = Field(0.05, gt=0, description="Lower bound.")
    upper: float = Field(20, gt=0, description="Upper bound.")
    phase: int = Field(2, ge=1, le=20, description="When a fit from the starting values frees them.")
    name: str | None = Field(None, description="By default its key. Series with one name are one series.")
    term: str = Field("yearly_values", description="The row of its penalties in the table of the objective.")

    @model_validator(mode="after")
    def _is_constrained(self) -> Self:
        if not self.smoothness and not (self.sd and self.multiplies):
            raise ValueError("yearly values need a smoothness above 0, or, if they multiply, an sd")
        if self.sd and not self.multiplies:
            raise ValueError("sd applies only to values that multiply")
        if self.lower >= self.upper:
            raise ValueError("lower must be below upper")
        return self


class Value(Estimate):
    """A number, or a table with its value, bounds, prior and changes over the years."""

    times: str | None = Field(None, description="The name of another parameter, of which this is a multiple.")
    blocks: dict[Span, Block] = Field({}, description='Its value in some years, as in "1980-1984" or "2005-".')
    yearly: Yearly | None = Field(None, description="Let it vary from year to year.")

    @model_validator(mode="after")
    def _blocks_are_apart(self) -> Self:
        spans = sorted(self.blocks, key=lambda span: years_of(span).start)
        for earlier, later in pairwise(spans):
            if years_of(later).start in years_of(earlier):
                raise ValueError(f"the blocks {earlier} and {later} overlap")
        return self

    def block_in(self, year: int) -> tuple[range, Block] | None:
        return next(((years, b) for span, b in self.blocks.items() if year in (years := years_of(span))), None)
