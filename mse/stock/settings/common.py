"""What both forms of stock.toml have in common."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from mse.files.settings import Settings, validated
from mse.stock.settings.keys import set_keys
from mse.stock.settings.parameter import SEXES, Window
from mse.stock.settings.reference import Targets

MAX_BINS = 100
MAX_HISTORY_YEARS = 300


def _males_or_both(sexes: tuple[str, ...]) -> tuple[str, ...]:
    if sorted(sexes) not in (["male"], list(SEXES)):
        raise ValueError('give ["male"] or ["female", "male"]')
    return tuple(sorted(sexes))


Sexes = Annotated[tuple[Literal["female", "male"], ...], AfterValidator(_males_or_both)]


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


class StockKeys(Settings):
    """A stock's settings in either form. Both also have `sexes`, `shells`, `maturation`, `fitting` and `reference`."""

    if TYPE_CHECKING:  # each form declares these as keys of its own
        sexes: tuple[str, ...] = ()
        shells: bool = False
        maturation: Any = None
        fitting: Fitting = Fitting()
        reference: Targets = Targets()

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

    def _check_reference(self, reference: Targets) -> None:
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
        return self.with_keys(changes, where)

    def with_keys(self, changes: Mapping[str, Any], where: str = "settings") -> Self:
        """As `changed`, for keys that are all of this form."""
        keys = self.model_dump(mode="json", exclude_none=True)
        set_keys(keys, changes)
        return self.rebuilt(keys, where)

    def rebuilt(self, keys: Mapping[str, Any], where: str) -> Self:
        """The same stock's settings, from a whole table of keys."""
        return validated(type(self), keys, where)
