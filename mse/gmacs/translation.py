"""What every part of an import shares, and the rows of a control file as the values of stock.toml."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from mse.gmacs.files.model import Model
from mse.gmacs.files.parameters import Parameter, Varying
from mse.gmacs.files.stream import unsupported
from mse.gmacs.files.values import Values
from mse.gmacs.notes import Notes
from mse.gmacs.stages import Stages
from mse.gmacs.units import Units

Table = dict[str, Any]
INSIDE = 0.01  # a start on a bound moves in by this share of its range
MOST_PHASES = 20


class Scale(NamedTuple):
    """Our value is shift + factor x GMACS's, or factor x its exponential."""

    factor: float = 1.0
    shift: float = 0.0
    is_log: bool = False

    def __call__(self, written: float) -> float:
        return tidy(self.shift + self.factor * (math.exp(min(written, 700)) if self.is_log else written))


AS_WRITTEN, LOGGED = Scale(), Scale(is_log=True)


def tidy(number: float) -> float:
    """Without the last digits, which a round trip through logs disturbs."""
    return float(f"{number:.12g}")


def by_sex(males_first: Sequence[Any]) -> Any:
    return males_first[0] if len(males_first) == 1 else {"male": males_first[0], "female": males_first[1]}


def usual_and_by_year(years: range, rows: np.ndarray, usual: np.ndarray) -> Table:
    """A fixed curve, with the years in which it is another."""
    others = {year: row.tolist() for year, row in zip(years, rows, strict=True) if (row != usual).any()}
    return {"at_size": usual.tolist(), "estimate": False, "by_year": others}


@dataclass
class Translation:
    model: Model
    units: Units
    stages: Stages
    notes: Notes
    fixed: Values  # of the parameters that are not estimated
    starts: Values  # of the others
    is_official: bool = False  # these are estimates, and stay where they are even on a bound
    used: set[Parameter] = field(default_factory=set)

    @property
    def gears(self) -> list[str]:
        """The names of GMACS's fleets, made fit for keys."""
        return [name.replace(".", "_") for name in self.model.data.frame.fleets]

    def number(self, row: Parameter, feature: str = "") -> float:
        """The value of a parameter that cannot be estimated here."""
        if row.estimated:
            raise unsupported(row.place, feature or f"estimating {row.name}")
        self.used.add(row)
        return tidy(self.fixed.of(row))

    def estimate(self, row: Parameter, scale: Scale = AS_WRITTEN, name: str | None = None) -> Table:
        named = {"name": name} if name else {}
        if not row.estimated:
            return {"value": scale(self.number(row)), "fixed": True} | named
        self.used.add(row)
        start = self.inside(self.starts.of(row), row.lower, row.upper, row.place)
        lower, upper = sorted((scale(row.lower), scale(row.upper)))
        table = {"value": scale(start), "lower": lower, "upper": upper, "phase": min(row.phase, MOST_PHASES)}
        return table | _prior(row, scale) | named

    def inside(self, start: float, lower: float, upper: float, place: str) -> float:
        if self.is_official or lower < tidy(start) < upper:
            return start
        self.notes.converted(place, f"A starting value on a bound moves inside it, by {INSIDE:.0%} of the range.")
        return lower + (upper - lower) * (INSIDE if tidy(start) <= lower else 1 - INSIDE)

    def value(self, varying: Varying, last: int, scale: Scale = AS_WRITTEN, name: str | None = None) -> Table:
        """With its blocks. One that reaches the year `last` goes on for ever."""
        table, blocks = self.estimate(varying.base, scale, name), {}
        runs = self.blocks_of(varying, last)
        for span, row in runs.items():
            first = next(span for span, other in runs.items() if other is row)
            stem = name or (row.name.replace(" ", "_") if list(runs.values()).count(row) > 1 else None)
            blocks[span] = self.estimate(row, scale, stem and f"{stem}[{first}]")
        return table | ({"blocks": blocks} if blocks else {}) | self._yearly(varying)

    def blocks_of(self, varying: Varying, last: int) -> dict[str, Parameter]:
        spans = {}
        for row, run in groupby(range(self.model.data.frame.years[0], last + 1), varying.in_year):
            if row is not varying.base:
                years = list(run)
                end = "-" if years[-1] == last else f"-{years[-1]}" if len(years) > 1 else ""
                spans[f"{years[0]}{end}"] = row
        return spans

    def _yearly(self, varying: Varying) -> Table:
        deviations, row, control = varying.deviations, varying.base, self.model.control
        if deviations is None:
            return {}
        phase, emphasis = control.general.curve_deviation_phase, control.emphasis.penalties["curve deviations"]
        if not self.model.is_estimated(phase):
            if self.fixed.curve_deviations[deviations.first_index :][: len(deviations.years)].any():
                raise unsupported(row.place, f"fixed yearly deviations in {row.name}")
            return {}
        if not (deviations.added and emphasis):
            raise unsupported(row.place, f"yearly deviations in {row.name} that scale its log, or have no penalty")
        first, last = min(deviations.years), max(deviations.years)
        if len(deviations.years) <= last - first:
            self.notes.approximated(row.place, f"{row.name} may deviate in every year of {first}-{last}, not in some.")
        yearly = {"first_year": first, "last_year": last, "sd": tidy(deviations.sd / math.sqrt(emphasis))}
        return {"yearly": yearly | {"phase": min(phase, MOST_PHASES), "name": deviations_name(varying)}}


def deviations_name(varying: Varying) -> str:
    return f"deviations.{varying.base.name.replace(' ', '_')}"


def _prior(row: Parameter, scale: Scale) -> Table:
    if row.prior == "uniform":
        return {}
    if row.prior == "normal":
        sd = row.p2 if scale.is_log else tidy(abs(scale.factor) * row.p2)
        return {"prior_mean": scale(row.p1), "prior_sd": sd} | ({"prior_scale": "log"} if scale.is_log else {})
    if scale.is_log or scale.shift:
        raise unsupported(row.place, f"a lognormal prior on {row.name}")
    # GMACS uses the density of the value, whose mode lies below p1. Ours is a square in the log, about that mode.
    return {"prior_mean": scale(row.p1 * math.exp(-(row.p2**2))), "prior_sd": row.p2, "prior_scale": "log"}
