"""A curve at size in stock.toml. Its forms and their keys come from mse/population/size_curves.py."""

from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, create_model, model_validator

from mse.files.settings import Settings
from mse.population.size_curves import FORMS
from mse.stock.settings.parameter import Proportion, Weight
from mse.stock.settings.values import Value

UNITS = {name: unit for form in FORMS.values() for name, unit in form.parameters.items()}


class _Curve(Settings):
    """A number, a list of values at size, or a table with a form and its parameters."""

    form: Literal[tuple(FORMS)] | None = Field(  # type: ignore[valid-type]
        None, description="By default the first form that has just the parameters given."
    )
    at_size: tuple[Value, ...] = Field(
        (), description="A multiplier for each bin from the first. Those of exactly 0 or 1 are held fixed."
    )
    free_bins: int = Field(0, ge=0, description="In this many of the first bins, at_size stands without the form.")
    height: Value | None = Field(None, description="A multiplier of the whole curve.")
    one_at_mm: float | None = Field(None, description="Divide the curve by its value in the bin with this midpoint.")
    estimate: bool | None = Field(None, description="Estimate its parameters. By default, as the table above it says.")
    smoothness: Weight = Field(0, description="Weight on squared differences of at_size.")
    smoothing: Literal["first-log", "second-log", "second-logit"] = Field(
        "second-log", description="Which differences: first or second, of its log or its logit."
    )
    smooths_ends: bool = Field(False, description="Smooth over values of 1 and above too.")
    term: str = Field("curve_smoothness", description="The row of that penalty in the table of the objective.")

    @model_validator(mode="before")
    @classmethod
    def _from_numbers(cls, given: Any) -> Any:
        if isinstance(given, list | tuple):
            return {"at_size": given, "estimate": False}
        return {"height": given, "estimate": False} if isinstance(given, int | float) else given

    @model_validator(mode="after")
    def _has_its_parameters(self) -> Self:
        given = sorted(name for name in UNITS if getattr(self, name) is not None)
        if not self.shape:
            choices = "; ".join(" and ".join(form.parameters) for form in FORMS.values() if form.parameters)
            raise ValueError(f"no form has just the parameters {', '.join(given)}. Give one of: {choices}")
        if given != sorted(FORMS[self.shape].parameters):
            raise ValueError(f"the form '{self.form}' takes {' and '.join(FORMS[self.shape].parameters) or 'none'}")
        if self.free_bins > len(self.at_size):
            raise ValueError("each of free_bins needs its value in at_size")
        for key, value in [*((name, getattr(self, name)) for name in given), ("height", self.height)]:
            if value is not None and (value.value < 0 or (value.value == 0 and key != "height")):
                raise ValueError(f"{key} must be above 0")
        if any(value.value < 0 for value in self.at_size):
            raise ValueError("at_size cannot be negative")
        return self

    @property
    def shape(self) -> str:
        """The name of its form."""
        given = {name for name in UNITS if getattr(self, name) is not None}
        return self.form or next((name for name, form in FORMS.items() if set(form.parameters) == given), "")


if TYPE_CHECKING:
    Curve = _Curve
else:
    _keys = {
        name: (Value | None, Field(None, description=f"A parameter of its form ({unit})."))
        for name, unit in UNITS.items()
    }
    Curve = create_model("Curve", __base__=_Curve, __doc__=_Curve.__doc__, __module__=__name__, **_keys)


class YearlyCurve(Curve):
    """A curve that may be another in some years."""

    eras: dict[int, Curve] = Field({}, description="Other curves, each of which takes over from its year.")
    by_year: dict[int, tuple[Proportion, ...]] = Field({}, description="Fixed values at size for named years.")

    def in_era(self, year: int) -> tuple[int | None, Curve]:
        """The curve, and the year from which it holds if it is not the first."""
        start = max((start for start in self.eras if start <= year), default=None)
        return start, self if start is None else self.eras[start]


class GearCurve(YearlyCurve):
    """A gear's selectivity or retention. A name in place of the table means the same as that gear's."""

    times: str | None = Field(None, description="Another gear, by whose curve this one is multiplied.")

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"times": given} if isinstance(given, str) else given
