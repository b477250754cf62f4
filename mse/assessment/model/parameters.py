"""The named parameters of one model, and the penalties on them."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mse.assessment.objective.transforms import BY_ESTIMATE, LOG, NATURAL, PRODUCT, RATIO, ROWS, SUM, TABLES, combine
from mse.population.compiled import Record

EDGE = 1e-9  # a start lies at least this share of its range inside a bound
FIRST_ROWS = 1024
# Keys of the short form, and the curves of the general form whose values follow from them.
FOLLOWERS = {"recruitment.size_": "recruitment.sizes", "growth.moult_probability": "moult"}


class Range(NamedTuple):
    lower: float
    upper: float
    flat_in_log: bool = False  # its prior, and then the lower bound is never a barrier


@lru_cache(maxsize=1 << 14)
def _aliases(name: str) -> tuple[str, ...]:
    """The sexes may have shared the parameter in an earlier fit, or share it only now."""
    return name, re.sub(r"\.(fe)?male\b", "", name), re.sub(r"(\[|$)", r".male\1", name, count=1)


class EarlierEstimates:
    """Values from an earlier fit, which replace the settings' except under the keys that a scenario has changed."""

    def __init__(self, values: Mapping[str, float] | None = None, changed: Iterable[str] = ()) -> None:
        self._values = values or {}
        self._found: dict[tuple[str, str], float | None] = {}
        keys = list(changed)
        keys += [curve for start, curve in FOLLOWERS.items() if any(key.startswith(start) for key in keys)]
        self._changed = tuple(key.removesuffix(".value") + end for key in keys for end in (".", "["))

    def get(self, name: str, default: float, key: str = "") -> float:
        """`key` is where the parameter stands in the settings, if that is not its name."""
        if not self._values:
            return default
        if (name, key) not in self._found:
            names = () if self._is_changed(name) or self._is_changed(key) else _aliases(name)
            self._found[name, key] = next((self._values[alias] for alias in names if alias in self._values), None)
        return default if (value := self._found[name, key]) is None else value

    def __contains__(self, name: str) -> bool:
        return name in self._values and not self._is_changed(name)

    def _is_changed(self, name: str) -> bool:
        """A new value leaves that parameter's blocks and yearly values alone."""
        if not f"{name}.".startswith(self._changed):
            return False
        rests = [f".{name}."[len(key) :] for key in self._changed if f"{name}.".startswith(key)]
        return any(".blocks." not in rest and ".yearly[" not in rest for rest in rests)


class Parameters:
    """Each parameter has a name, such as "recruitment[1985]", and fills some slots of a flat array of values.

    The estimated ones make up `x` in the order in which they are freed, so a new year leaves the older elements alone.
    Methods take and return a parameter's position among all of them.
    """

    def __init__(
        self, values: np.ndarray, d_values: np.ndarray, known: EarlierEstimates, estimate: bool = True
    ) -> None:
        self._values, self._d_values, self.known, self._estimate = values, d_values, known, estimate
        self.index: dict[str, int] = {}
        self.free_names: list[str] = []
        self.phases: list[int] = []
        self.penalty_terms: list[str] = []
        self.varies: list[bool] = []
        self._held: dict[int, tuple[str, Range, int]] = {}
        self._formulas: dict[tuple, int] = {}
        self._filled: list[tuple[int, int]] = []
        self._tables = TABLES.new(values=values, d_values=d_values)
        self._rows = {name: kind.table(FIRST_ROWS) for name, kind in ROWS.items()}
        self._columns = {name: np.zeros(FIRST_ROWS, kind) for name, kind in (BY_ESTIMATE | {"x": float}).items()}
        self._counts = dict.fromkeys(ROWS, 0)
        self._point_at_rows()

    def _point_at_rows(self) -> None:
        for name, rows in (self._rows | self._columns).items():
            if name != "x":
                setattr(self._tables, name, rows)
        self._scales, self._is_counted = self._rows["scales"].on, False
        self._room = {name: len(rows) for name, rows in self._rows.items()}

    def _add(self, name: str, row: tuple) -> int:
        count = self._counts[name]
        if count == self._room[name]:
            for longer in (name, *(["d_scales"] if name == "scales" else [])):
                old, self._rows[longer] = self._rows[longer], ROWS[longer].table(2 * count)
                self._rows[longer][:count] = old
            self._point_at_rows()
        self._rows[name].put(count, row)
        self._counts[name], self._is_counted = count + 1, False
        return count

    def _new(self, value: float, varies: bool) -> int:
        self.varies.append(varies)
        return self._add("scales", ((value, math.log(abs(value) + 1e-300), 0.0),))

    def declare(
        self, name: str, value: float, limits: Range | None, key: str = "", phase: int = 1, held: bool = False
    ) -> int:
        """Estimate it within `limits`, or with None keep it fixed. One that is `held` stays still until `free`."""
        if name not in self.index:
            parameter = self._new(self.known.get(name, value, key), limits is not None and self._estimate)
            self.index[name] = parameter
            if limits and self._estimate:
                self._held[parameter] = name, limits, phase
        if not held:
            self.free(self.index[name])
        return self.index[name]

    def is_held(self, parameter: int) -> bool:
        return parameter in self._held

    def free(self, parameter: int, start: float | None = None) -> None:
        if parameter not in self._held:
            return
        (name, limits, phase), k = self._held.pop(parameter), len(self.free_names)
        value = self._scales.item(parameter, NATURAL) if start is None else self.known.get(name, start)
        span = limits.upper - limits.lower
        share = min(max((value - limits.lower) / span, 1e-300 if limits.flat_in_log else EDGE), 1 - EDGE)
        value, x = limits.lower + span * share, math.log(share / (1 - share))
        if k == len(self._columns["x"]):
            self._columns = {name: np.pad(column, (0, k)) for name, column in self._columns.items()}
            self._point_at_rows()
        columns = self._columns
        columns["parameter"][k], columns["lower"][k], columns["span"][k] = parameter, limits.lower, span
        columns["lower_barrier"][k], columns["x"][k] = not limits.flat_in_log, x
        self._scales[parameter] = value, math.log(abs(value) + 1e-300), x
        self.free_names.append(name)
        self.phases.append(phase)

    def constant(self, value: float) -> int:
        if (value,) not in self._formulas:
            self._formulas[value,] = self._new(value, False)
        return self._formulas[value,]

    def _formula(self, operation: int, left: int, right: int, a: float, b: float) -> int:
        if (key := (operation, left, right, a, b)) not in self._formulas:
            value = combine(operation, a, self.value(left), b, self.value(right))
            self._formulas[key] = result = self._new(value, self.varies[left] or self.varies[right])
            if self.varies[result]:
                self._add("formulas", (result, *key))
        return self._formulas[key]

    def sum(self, left: int, right: int, a: float = 1.0, b: float = 1.0) -> int:
        """a x left + b x right, as a parameter of its own."""
        return self._formula(SUM, left, right, a, b)

    def product(self, left: int, right: int, a: float = 1.0) -> int:
        return self._formula(PRODUCT, left, right, a, 0.0)

    def ratio(self, left: int, right: int) -> int:
        return self._formula(RATIO, left, right, 1.0, 0.0)

    def fill(self, parameter: int, slot: int) -> None:
        """Keep that slot at the parameter's value."""
        self._values[slot], self._d_values[slot] = self._scales.item(parameter, NATURAL), 0.0
        self._filled.append((parameter, slot))
        if self.varies[parameter]:
            self._add("links", (parameter, slot))

    def penalise(
        self,
        term: str,
        weight: float,
        parameters: Sequence[int],
        coefficients: Sequence[float],
        scale: int = LOG,
        target: float = 0.0,
    ) -> None:
        """Add weight x (sum of coefficient x parameter - target)^2, unless it is a constant."""
        if weight and any(map(self.varies.__getitem__, parameters)):
            start = self._counts["entries"]
            for parameter, coefficient in zip(parameters, coefficients, strict=True):
                self._add("entries", (parameter, scale, coefficient))
            self._add("penalties", (start, self._counts["entries"], weight, target, 0.0))
            self.penalty_terms.append(term)

    def smooth(self, term: str, weight: float, series: Sequence[int], order: int, scale: int = LOG) -> None:
        """Penalise every first or second difference along a series of parameters."""
        for k in range(len(series) - order if weight else 0):
            self.penalise(term, weight, series[k : k + order + 1], ((1, -1), (1, -2, 1))[order - 1], scale)

    @property
    def tables(self) -> Record:
        """For the kernels."""
        if not self._is_counted:
            tables, counts, self._is_counted = self._tables, self._counts, True
            tables.parameter_count, tables.formula_count = counts["scales"], counts["formulas"]
            tables.link_count, tables.penalty_count = counts["links"], counts["penalties"]
        return self._tables

    @property
    def x(self) -> np.ndarray:
        """The optimiser's vector, which can be written to."""
        return self._columns["x"][: len(self.free_names)]

    @property
    def bounds(self) -> dict[str, np.ndarray]:
        """Each estimate's `lower` bound, the `span` of its range, and whether it has a `lower_barrier`."""
        return {name: self._columns[name][: len(self.free_names)] for name in ("lower", "span", "lower_barrier")}

    def penalties(self) -> np.ndarray:
        """In the order of `penalty_terms`, as of the last evaluation."""
        rows = self._rows["penalties"][: self._counts["penalties"]]
        return rows.weight * rows.residual**2

    def penalty_constants(self) -> np.ndarray:
        rows = self._rows["penalties"][: self._counts["penalties"]]
        return np.array([rows.weight, rows.target])

    def value(self, parameter: int) -> float:
        return self._scales.item(parameter, NATURAL)

    def by_name(self) -> dict[str, float]:
        """Every value, fixed ones too, as of the last evaluation."""
        return dict(zip(self.index, self._scales[list(self.index.values()), NATURAL].tolist(), strict=True))

    def assign(self, known: EarlierEstimates, keys: Mapping[str, str]) -> None:
        """Write other values into the slots, to project with them. `x` is left behind, so do not fit afterwards."""
        natural = self._scales[:, NATURAL].tolist()
        for name, parameter in self.index.items():
            natural[parameter] = known.get(name, natural[parameter], keys.get(name, ""))
        for (operation, *operands), result in self._formulas.items():
            if operands:
                left, right, a, b = operands
                natural[result] = combine(operation, a, natural[left], b, natural[right])
        self._scales[:, NATURAL] = natural
        parameters, slots = zip(*self._filled, strict=True)
        self._values[list(slots)] = self._scales[parameters, NATURAL]
