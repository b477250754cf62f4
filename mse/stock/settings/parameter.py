"""The building blocks of stock.toml: a parameter, a value for each sex, and a window of years."""

from collections.abc import Sequence
from typing import Annotated, Any, Generic, Self, TypeVar

from pydantic import Field, model_validator

from mse.files.settings import Settings

SEXES: tuple[Any, ...] = ("female", "male")
MATURITIES = ("immature", "mature")

Value = TypeVar("Value")
Weight = Annotated[float, Field(ge=0)]
Kilograms = Annotated[float, Field(gt=0)]
Proportion = Annotated[float, Field(ge=0, le=1)]


class Parameter(Settings):
    """A number, or a table with its value, bounds and prior."""

    value: float = Field(description="The value if it is held fixed, and otherwise the starting value.")
    fixed: bool = Field(False, description="Hold it fixed even when its block is estimated.")
    lower: float | None = Field(None, description="Lower bound of the estimate. Each parameter has a wide default.")
    upper: float | None = Field(None, description="Upper bound of the estimate.")
    prior_mean: float | None = Field(None, description="Mean of a normal prior.")
    prior_sd: float | None = Field(None, gt=0, description="Standard deviation of that prior.")

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, given: Any) -> Any:
        return given if isinstance(given, dict | Parameter) else {"value": given}

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.prior_mean is None) != (self.prior_sd is None):
            raise ValueError("a prior needs both prior_mean and prior_sd")
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise ValueError("lower must be below upper")
        return self


class Positive(Parameter):
    """A parameter above zero."""

    value: float = Field(gt=0, description="The value if it is held fixed, and otherwise the starting value.")
    lower: float | None = Field(None, ge=0, description="Lower bound of the estimate.")


class BySex(Settings, Generic[Value]):
    """One value that both sexes share, or a table with `female` and `male`."""

    female: Value = Field(description="The value for females.")
    male: Value = Field(description="The value for males.")
    shared: bool = Field(False, description="Estimate one parameter for both sexes.")

    @model_validator(mode="before")
    @classmethod
    def _from_one_value(cls, given: Any) -> Any:
        if isinstance(given, BySex):
            return given
        if not isinstance(given, dict) or not given.keys() & set(SEXES):
            return {"female": given, "male": given, "shared": True}
        # Keys such as `value` or `prior_sd` beside the sexes apply to both.
        common = {key: value for key, value in given.items() if key in Parameter.model_fields}
        table = {key: value for key, value in given.items() if key not in common}
        for sex in SEXES:
            if common and sex in table:
                own = table[sex] if isinstance(table[sex], dict) else {"value": table[sex]}
                table[sex] = own | common
        if table.get("female") != table.get("male"):
            table["shared"] = False
        return table

    def __getitem__(self, sex: int) -> Value:
        return (self.female, self.male)[sex]

    def of(self, sexes: Sequence[str]) -> list[Value]:
        return [getattr(self, sex) for sex in sexes]


class Window(Settings):
    """The years that an average covers; all of them by default."""

    first: int | None = Field(None, description="First year.")
    last: int | None = Field(None, description="Last year.")
    recent: int | None = Field(None, ge=1, description="Use only this many of the newest years.")
    skip_last: int = Field(0, ge=0, description="Leave out this many of the newest years.")

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.first is not None and self.last is not None and self.first > self.last:
            raise ValueError("first must not be after last")
        return self

    def positions(self, first_year: int, count: int) -> slice:
        """Its place among `count` years from `first_year`.

        A window that ends after them, as in a retrospective peel, is cut short, and one that lies wholly after them
        moves back to the newest years.
        """
        stop = max(count - self.skip_last, 1)
        if self.last is not None:
            stop = max(min(stop, self.last - first_year + 1), 1)
        start = 0 if self.first is None else max(self.first - first_year, 0)
        if start >= stop:
            start = max(stop - 1 - ((self.last or 0) - (self.first or 0) if self.last else 0), 0)
        return slice(start if self.recent is None else max(start, stop - self.recent), stop)
