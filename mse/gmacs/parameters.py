"""The rows of a control file that each define a parameter, and the context in which its sections are read."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mse.gmacs.data import Data
from mse.gmacs.fleets import Fleets
from mse.gmacs.notes import Notes
from mse.gmacs.stream import Stream, unsupported

SEXES = ("male", "female")  # GMACS's order
UNIFORM, NORMAL, LOGNORMAL = 0, 1, 2
# The order of a row's columns. The leading parameters have their phase earlier than the rest.
LEADING = ("value", "lower", "upper", "phase", "prior", "p1", "p2")
USUAL = ("value", "lower", "upper", "prior", "p1", "p2", "phase")


class Parameter(NamedTuple):
    name: str
    place: str
    value: float
    lower: float
    upper: float
    estimated: bool
    prior: int
    p1: float
    p2: float


def bounds(value: float, *limits: float) -> dict[str, float]:
    """ADMB lets a value sit on its bound; here it must lie inside, if only by a hair."""
    hair = 1e-6 * (max(limits) - min(limits))
    return {"lower": min(*limits, value - hair), "upper": max(*limits, value + hair)}


@dataclass
class Context:
    """With `estimates`, in the order of the control file, each parameter takes its estimate as its value."""

    stream: Stream
    data: Data
    fleets: Fleets
    last_phase: int
    estimates: Iterator[float] | None = None
    blocks: list[list[range]] = field(default_factory=list)
    notes: Notes = field(default_factory=Notes)

    def parameter(self, name: str, order: tuple[str, ...] = USUAL, in_logs: bool = False) -> Parameter:
        stream, cells = self.stream, {}
        for column in order:
            what = f"the {column} column of {name}"
            limits = (0, 4) if column == "prior" else (-np.inf, np.inf)
            cells[column] = stream.whole(what, *limits) if column in ("phase", "prior") else stream.number(what)
        estimated = 0 < cells.pop("phase") <= self.last_phase
        if estimated and not (cells["lower"] <= cells["value"] <= cells["upper"] and cells["lower"] < cells["upper"]):
            raise stream.error(f"the initial value of {name} must lie between its bounds. Check this row's columns.")
        if estimated and cells["prior"] != UNIFORM and cells["p2"] <= 0:
            raise stream.error(f"the prior of {name} needs a second parameter above 0.")
        if in_logs and cells["value"] <= 0:
            raise stream.error(f"the initial value of {name} must be above 0.")
        if self.estimates is not None:
            estimate = next(self.estimates, np.nan)
            cells["value"] = float(np.exp(estimate)) if in_logs else estimate
        return Parameter(name, stream.place, estimated=estimated, **cells)  # type: ignore[arg-type]

    def constant_parameter(self, name: str, in_logs: bool = False) -> Parameter:
        """A row that goes on to say how the parameter varies in time, which it must not."""
        parameter = self.parameter(name, in_logs=in_logs)
        self.stream.only([0], f"the block of {name}", f"time blocks in {name}")
        self.stream.whole(f"the block function of {name}")
        self.no_links(name)
        return parameter

    def no_links(self, name: str) -> None:
        self.stream.only([0], f"the environmental link of {name}", f"an environmental link in {name}")
        self.stream.whole(f"the environmental variable of {name}")
        self.stream.only([0], f"the random walk switch of {name}", f"a random walk in {name}")
        self.stream.whole(f"the random walk block of {name}")
        self.stream.number(f"the random walk sigma of {name}")

    def block_group(self, name: str) -> list[range]:
        number = self.stream.whole(f"the block group of {name}", 0, len(self.blocks))
        return self.blocks[number - 1] if number else []

    def normal_prior(self, parameter: Parameter) -> tuple[float, float] | None:
        """The mean and sd of its prior, if it has one that counts."""
        if parameter.prior == UNIFORM or not parameter.estimated:
            return None
        if parameter.prior == NORMAL:
            return parameter.p1, parameter.p2
        if parameter.prior != LOGNORMAL:
            raise unsupported(parameter.place, f"a beta or gamma prior on {parameter.name}")
        self.notes.approximated(parameter.place, f"The lognormal prior on {parameter.name} is a normal one of that CV.")
        return parameter.p1, parameter.p1 * parameter.p2

    def setting(self, parameter: Parameter, offset: float = 0, factor: float = 1) -> dict[str, Any]:
        """The table in stock.toml for `offset + factor * parameter`."""
        table: dict[str, Any] = {"value": offset + factor * parameter.value}
        if not parameter.estimated:
            return table | {"fixed": True}
        table |= bounds(table["value"], *(offset + factor * bound for bound in (parameter.lower, parameter.upper)))
        if prior := self.normal_prior(parameter):
            table |= {"prior_mean": offset + factor * prior[0], "prior_sd": abs(factor) * prior[1]}
        return table
