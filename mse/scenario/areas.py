"""The `areas` key of an operating model: a table, a file of the same keys, or a bundled name."""

import math
from collections.abc import Mapping
from itertools import permutations
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator
from scipy.special import expit

from mse.errors import InputError, nearest_choice
from mse.files.settings import Settings, validated
from mse.files.toml import read_toml
from mse.stock.bundled import bundled
from mse.stock.settings.parameter import Proportion

ROUNDING = 1e-5  # allowed in a sum of shares
MAX_AREAS = 200
CURVES = ({"size50", "slope"}, {"at_size"})  # the keys of a logistic curve, and of a free one


class Movement(Settings):
    """The share of crab that moves from one area to another is its rate times the curve at the crab's size."""

    rates: dict[str, dict[str, Proportion]] = Field({}, description="From each area, the share that moves to others.")
    size50: float | None = Field(None, gt=0, description="Size at which a logistic curve is one half (mm).")
    slope: float | None = Field(None, description="Its steepness (per mm); negative if small crab move the most.")
    at_size: tuple[Proportion, ...] | None = Field(None, description="A free curve instead: its value in each bin.")

    @field_validator("rates")
    @classmethod
    def _no_more_than_all_leave(cls, rates: dict[str, dict[str, float]]) -> dict[str, dict[str, float]]:
        for origin, leaving in rates.items():
            if origin in leaving:
                raise ValueError(f"{origin}.{origin} is not a move. Leave it out: the crab that do not move stay")
            if sum(leaving.values()) > 1 + ROUNDING:
                raise ValueError(f"those out of {origin} add up to {sum(leaving.values()):g}, but at most 1 can leave")
        return rates

    @model_validator(mode="after")
    def _has_one_curve(self) -> Self:
        if (self.size50 is None) != (self.slope is None) or (self.size50 is not None and self.at_size is not None):
            raise ValueError(
                "give size50 and slope for a logistic curve, at_size for a free one, or none for all sizes"
            )
        return self

    def transfers(self, names: list[str], size_mm: np.ndarray) -> np.ndarray:
        """The share of each area's crab that ends in each area, [from, to, size]."""
        curve = np.ones(len(size_mm)) if self.at_size is None else np.array(self.at_size)
        if self.size50 is not None and self.slope is not None:
            curve = expit(self.slope * (size_mm - self.size50))
        rates = np.array([[self.rates.get(origin, {}).get(to, 0.0) for to in names] for origin in names])
        moving = (rates / np.maximum(rates.sum(axis=1, keepdims=True), 1))[:, :, None] * curve
        return moving + np.eye(len(names))[:, :, None] * np.maximum(1 - moving.sum(axis=1, keepdims=True), 0)


class Areas(Settings):
    description: str = Field("", description="What the areas are, and where the numbers come from.")
    recruitment: Annotated[dict[str, Proportion], Field(min_length=1, max_length=MAX_AREAS)] = Field(
        description="Each area's share of the recruits. Its keys name the areas."
    )
    fishing: dict[str, Proportion] | None = Field(
        None, description="Each area's pot F, as a share of the sum over areas. By default all are fished alike."
    )
    before_fishery: Movement = Field(Movement(), description="Movement between the survey and the fishery.")
    after_fishery: Movement = Field(Movement(), description="Movement between mating and the moult.")

    @field_validator("recruitment", "fishing")
    @classmethod
    def _sum_to_one(cls, shares: dict[str, float] | None) -> dict[str, float] | None:
        if shares is not None and not math.isclose(sum(shares.values()), 1, abs_tol=ROUNDING):
            raise ValueError(f"the shares must sum to 1, but they sum to {sum(shares.values()):.6g}")
        for name in shares or ():
            if not (name.isascii() and name.replace("-", "_").isidentifier() and len(name) <= 30):
                raise ValueError(f"'{name}' cannot name an area. Use a letter, then up to 29 letters, digits, _ and -")
        return shares

    @model_validator(mode="after")
    def _names_only_its_areas(self) -> Self:
        used = {"fishing": list(self.fishing or ())}
        for key, movement in self.movements.items():
            used[f"{key}.rates"] = [name for origin, to in movement.rates.items() for name in (origin, *to)]
        for key, names in used.items():
            for name in names:
                if name not in self.recruitment:
                    raise ValueError(
                        f"{key}: '{name}' is not an area of recruitment. {nearest_choice(name, self.names)}"
                    )
        if self.fishing is not None and (missing := self.recruitment.keys() - self.fishing.keys()):
            raise ValueError(f"fishing: '{min(missing)}' has no share. Give it 0 if it is closed")
        if len({name.replace("-", "_") for name in self.names}) < len(self.names):
            raise ValueError("recruitment: two areas' names differ only in - and _")
        return self

    @property
    def names(self) -> list[str]:
        return list(self.recruitment)

    @property
    def movements(self) -> dict[str, Movement]:
        return {"before_fishery": self.before_fishery, "after_fishery": self.after_fishery}

    def check_bins(self, bins: int, where: str) -> None:
        for key, movement in self.movements.items():
            if movement.at_size is not None and len(movement.at_size) != bins:
                count = len(movement.at_size)
                raise InputError(f"{where}.{key}.at_size has {count} values, but the stock has {bins} size bins.")


def bundled_areas() -> dict[str, Path]:
    return bundled("areas/*.toml")


def areas_table(given: Any, folder: Path) -> Any:
    """The keys that a name, a path, or a table with a `base` stands for."""
    if isinstance(given, Mapping) and "base" in given:
        return _merged(_read(given["base"], folder), {key: value for key, value in given.items() if key != "base"})
    if isinstance(given, str | Path):
        return None if given == "none" else _read(given, folder)
    return given


def from_scenario(given: Any, info: ValidationInfo) -> Any:
    return areas_table(given, Path((info.context or {}).get("folder", ".")))


def _read(name: Any, folder: Path) -> dict[str, Any]:
    choices = bundled_areas()
    path = choices.get(str(name)) or folder / Path(str(name)).expanduser()
    if not path.is_file():
        raise InputError(f"'{name}' is neither a file nor a bundled set of areas. {nearest_choice(name, choices)}")
    return validated(Areas, read_toml(path), str(path)).model_dump(exclude_none=True)


def _merged(base: Any, changes: Any) -> Any:
    """An empty table replaces the base's, so `rates = {}` stops a movement. One kind of curve replaces the other."""
    if not (isinstance(base, Mapping) and isinstance(changes, Mapping) and changes):
        return changes
    for given, replaced in permutations(CURVES):
        if given & changes.keys():
            base = {key: value for key, value in base.items() if key not in replaced}
    return {**base, **{key: _merged(base.get(key), value) for key, value in changes.items()}}
