"""The rows of a control file that each define a parameter, and how a parameter changes over the years."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from mse.gmacs.files.frame import Frame
from mse.gmacs.files.stream import Stream, unsupported

Prior = Literal["uniform", "normal", "lognormal", "beta", "gamma"]
Group = Literal["leading", "growth", "mortality", "curves", "size_multipliers", "q", "extra_cv"]
_PRIORS = ("uniform", "normal", "lognormal", "beta", "gamma")
USUAL = ("value", "lower", "upper", "prior", "p1", "p2", "phase")
PHASE_FIRST = ("value", "lower", "upper", "phase", "prior", "p1", "p2")  # the leading parameters before 2.20.32
LOGGED_GROUPS = ("curves", "size_multipliers", "extra_cv")


@dataclass(frozen=True)
class Parameter:
    """The numbers are as written. A uniform prior lies between the bounds, whatever p1 and p2 say."""

    name: str
    place: str
    group: Group
    index: int  # within its group, in ADMB's order
    value: float
    lower: float
    upper: float
    phase: int
    estimated: bool
    prior: Prior
    p1: float
    p2: float

    @property
    def logged(self) -> bool:
        """Whether GMACS estimates, and prints, the logarithm of what is written."""
        return self.group in LOGGED_GROUPS


@dataclass(frozen=True)
class Block:
    years: range
    parameter: Parameter


@dataclass(frozen=True)
class Deviations:
    """Independent yearly deviations of a parameter's logarithm: added to it, or else multiplying it by their exp."""

    years: tuple[int, ...]
    first_index: int
    sd: float
    added: bool


@dataclass(frozen=True)
class Varying:
    """A block's parameter replaces the base in its years. Where blocks overlap, the later one holds."""

    base: Parameter
    blocks: tuple[Block, ...] = ()
    deviations: Deviations | None = None

    def in_year(self, year: int) -> Parameter:
        return next((block.parameter for block in reversed(self.blocks) if year in block.years), self.base)


@dataclass(frozen=True)
class Layout:
    """The settings that a version has, and the version that added each."""

    reference_class: bool  # 2.20.12
    bias_ramp: bool  # 2.20.12, but earlier on one branch
    recruit_option: bool  # 2.20.29
    environment: bool  # 2.20.32, with longer rows for the leading parameters
    last_setting: bool  # 2.20.34
    composition_q: bool  # 2.20.14
    tail_pmin: bool  # 2.20.15


@dataclass
class Reader:
    """A control file in the course of being read in one layout."""

    stream: Stream
    frame: Frame
    layout: Layout
    last_phase: int
    block_groups: list[tuple[range, ...]] = field(default_factory=list)
    groups: dict[Group, list[Parameter]] = field(default_factory=lambda: defaultdict(list))
    deviation_count: int = 0

    def is_estimated(self, phase: int) -> bool:
        return 0 < phase <= self.last_phase

    def parameter(self, group: Group, name: str, order: tuple[str, ...] = USUAL) -> Parameter:
        stream = self.stream
        cells: dict[str, Any] = {}
        for column in order:
            what = f"the {column} column of {name}"
            if column == "prior":
                cells[column] = _PRIORS[stream.whole(what, 0, 4)]
            else:
                cells[column] = stream.whole(what) if column == "phase" else stream.number(what)
        estimated = self.is_estimated(cells["phase"])
        row = Parameter(name, stream.place, group, len(self.groups[group]), estimated=estimated, **cells)
        if row.logged and (row.value < 0 or row.upper <= 0):
            raise stream.error(f"{name} is estimated as a logarithm, so its value and bounds cannot be negative.")
        if estimated and not row.lower < row.upper:
            raise stream.error(f"the lower bound of {name} must be below its upper bound. Check this row's columns.")
        if estimated and row.prior != "uniform":
            if row.prior in ("beta", "gamma") or group in ("extra_cv", "size_multipliers"):
                raise unsupported(row.place, f"a {row.prior} prior on {name}")
            if row.p2 <= 0 or (row.p1 <= 0 and (row.prior == "lognormal" or row.logged)):
                raise stream.error(f"the {row.prior} prior of {name} needs parameters above 0.")
        self.groups[group].append(row)
        return row

    def block_group(self, name: str) -> tuple[range, ...]:
        number = self.stream.whole(f"the block group of {name}", 0, len(self.block_groups))
        return self.block_groups[number - 1] if number else ()

    def no_links(self, name: str) -> None:
        self._no_environment(name)
        self.stream.only([0], f"the random walk switch of {name}", f"yearly deviations in {name}")
        self.stream.whole(f"the random walk block of {name}")
        self.stream.number(f"the random walk sigma of {name}")

    def varying(self, group: Group, names: list[str]) -> tuple[Varying, ...]:
        """The long rows of one curve, and after them the short rows of their blocks."""
        bases = []
        for name in names:
            base, years = self.parameter(group, name), self.block_group(name)
            self.stream.whole(f"the block function of {name}")  # GMACS obeys the last column of the block's row
            if group == "curves":
                deviations = self._deviations(name)
                if deviations and years:
                    raise unsupported(base.place, f"both blocks and yearly deviations in {name}")
                bases.append((Varying(base, deviations=deviations), years))
            else:
                self.no_links(name)
                bases.append((Varying(base), years))
        return tuple(
            replace(base, blocks=tuple(self._block(base.base, span) for span in years)) for base, years in bases
        )

    def blocks(self, base: Parameter, years: tuple[range, ...]) -> tuple[Block, ...]:
        return tuple(Block(span, self.parameter(base.group, f"{base.name} from {span[0]}")) for span in years)

    def _block(self, base: Parameter, years: range) -> Block:
        (block,) = self.blocks(base, (years,))
        self.stream.only([0], f"the last column of {block.parameter.name}", f"a block relative to {base.name}")
        return block

    def _no_environment(self, name: str) -> None:
        self.stream.only([0], f"the environmental link of {name}", f"an environmental link in {name}")
        self.stream.whole(f"the environmental variable of {name}")

    def _deviations(self, name: str) -> Deviations | None:
        self._no_environment(name)
        kind = self.stream.only([0, 1, 2], f"the random walk switch of {name}", "deviations of type {}")
        group = self.stream.whole(f"the random walk block of {name}", *((1, len(self.block_groups)) if kind else ()))
        sd = self.stream.number(f"the random walk sigma of {name}", 1e-12 if kind else -math.inf)
        if not kind:
            return None
        years = tuple(year for span in self.block_groups[group - 1] for year in span)
        self.deviation_count += len(years)
        return Deviations(years, self.deviation_count - len(years), sd, kind == 2 and self.layout.recruit_option)
