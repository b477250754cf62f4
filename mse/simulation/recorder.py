"""What a replicate records."""

import math
import re
from numbers import Real
from typing import NamedTuple

import numpy as np

from mse.errors import warn
from mse.files.result_variables import DIMENSIONS, ESTIMATES, REPLACEABLE, REPORTED, VARIABLES, Variable, yearly


class Replicate(NamedTuple):
    values: dict[str, np.ndarray]
    variables: dict[str, Variable]


def is_number(value: object) -> bool:
    """A Python or NumPy number, or an array of no dimensions, but not true or false."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    return isinstance(value, float) or (isinstance(value, Real) and not isinstance(value, bool))


class Recorder:
    """One replicate's results, filled in year by year."""

    def __init__(self, years: np.ndarray, history_years: np.ndarray) -> None:
        self._first_year, self._lengths = int(years[0]), {"year": len(years), "history_year": len(history_years)}
        self.variables = dict(VARIABLES)
        self.values = {name: self._blank(variable) for name, variable in VARIABLES.items()}

    def _blank(self, variable: Variable) -> np.ndarray:
        length = self._lengths[variable.dimension]
        return np.zeros(length, np.int8) if variable.flag else np.full(length, math.nan)

    def write(self, year: int, **values: float) -> None:
        for name, value in values.items():
            self.values[name][year - self._first_year] = value

    def read(self, year: int, name: str) -> float:
        return float(self.values[name][year - self._first_year])

    def fill(self, year: int, **values: float) -> None:
        """Write those that a plug-in has not reported."""
        k = year - self._first_year
        for name, value in values.items():
            if math.isnan((series := self.values[name]).item(k)):
                series[k] = value

    def write_history(self, **series: np.ndarray) -> None:
        for name, values in series.items():
            length = min(len(values), self._lengths["history_year"])
            self.values[name][:length] = values[:length]

    def add(self, name: str, variable: Variable, series: np.ndarray) -> None:
        """A series that only some runs have, from the first year of its dimension."""
        self.variables[name], self.values[name] = variable, np.array(series[: self._lengths[variable.dimension]])

    def report(self, year: int, name: str, value: float, units: str, long_name: str, estimates: bool = False) -> None:
        """A plug-in's own number. With `estimates`, it may also replace one of the assessment's."""
        if not is_number(value):
            raise TypeError(f"report('{name}', ...) needs one number, not {type(value).__name__}")
        key = REPORTED + name if name in REPLACEABLE else name
        if key in DIMENSIONS or (key in VARIABLES and not (estimates and key in ESTIMATES)):
            raise ValueError(f"'{name}' is already a variable of the results; report it under another name")
        if key not in self.variables:
            if not re.fullmatch(r"[A-Za-z]\w{0,60}", name, re.ASCII):
                raise ValueError(f"'{name}' cannot name a variable; use letters, digits and underscores")
            if name in REPLACEABLE:
                warn(
                    f"A plug-in reports '{name}', which replaces the built-in variable of that name. Any built-in "
                    "metric that needs it is n/a. To have both, report yours under another name."
                )
            self.variables[key] = yearly(str(units), str(long_name) or name.replace("_", " ").capitalize())
            self.values[key] = self._blank(self.variables[key])
        self.values[key][year - self._first_year] = value
