"""The last sections of a control file: the controls on F, the size likelihoods, and the emphasis on each term."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mse.errors import InputError
from mse.gmacs.files.data import Data
from mse.gmacs.files.parameters import Parameter, Reader
from mse.gmacs.files.stream import unsupported

Likelihood = Literal["none", "multinomial", "robust"]
_LIKELIHOODS: tuple[Likelihood, ...] = ("none", "multinomial", "robust")
PENALTIES = (
    *("mean F deviation", "mean F", "M deviations", "recruitment deviations", "initial deviations"),
    *("changes in recruitment", "sex ratio", "moult probability", "selectivity by size", "initial numbers"),
    *("F deviations", "female F deviations", "curve deviations"),
)


@dataclass(frozen=True)
class Fishing:
    """A fleet's controls on F. The bounds are on the log scale."""

    place: str
    mean_f: float  # the starting value, and the centre of the penalty on mean F
    female_ratio: float  # the starting value of female F over male F
    early_sd: float  # of the penalty on mean F, before the last phase
    last_sd: float
    phase: int  # of the mean and its deviations
    female_phase: int  # of the female offset and its deviations
    mean_bounds: tuple[float, float]
    deviation_bounds: tuple[float, float]
    offset_bounds: tuple[float, float]


@dataclass(frozen=True)
class SizeFit:
    """One likelihood term: series that are spliced side by side, row by row, and share one total."""

    place: str
    number: int  # its position among GMACS's terms, which may have gaps
    series: tuple[int, ...]
    of_catch: tuple[bool, ...]  # by part: predicted from the catch, or else from the stock
    q_of: tuple[int | None, ...]  # by part: the index whose q multiplies it
    likelihood: Likelihood
    sample_factor: float  # GMACS's lambda
    emphasis: float
    multiplier: Parameter


@dataclass(frozen=True)
class Emphasis:
    place: str
    tags: float
    increments: float  # the tags' emphasis before 2.20.29, and 1 since
    catches: np.ndarray  # by series
    f_deviations: np.ndarray  # (fleet, 4): on the squared mean, male then female; on the sum of squares, likewise
    penalties: dict[str, float]


def read_fishing(reader: Reader) -> Fishing:
    stream = reader.stream
    mean, ratio, early, last = map(float, stream.numbers(4, "a starting F or the sd of its penalty", 0))
    phase, female_phase = stream.wholes(2, "a phase of F")
    bounds = [(stream.number("a lower bound of log F"), stream.number("an upper bound of log F")) for _ in range(3)]
    return Fishing(stream.place, mean, ratio, early, last, phase, female_phase, bounds[0], bounds[1], bounds[2])


def read_size_fits(reader: Reader, data: Data) -> tuple[SizeFit, ...]:
    stream, count, name = reader.stream, len(data.compositions), "of a size composition"
    kinds = [stream.only([0, 1, 2], f"the likelihood {name}", "size likelihood type {}") for _ in range(count)]
    place = stream.place
    for _ in range(count):
        stream.only([0], f"the tail compression {name}", "tail compression")
    stream.numbers(count * reader.layout.tail_pmin, "the least proportion for tail compression", 0, 1)
    codes, codes_place = stream.wholes(count, f"the splicer code {name}", 1, count), stream.place
    styles = stream.wholes(count, f"the prediction type {name}", 1, 2)
    factors, emphases = (stream.numbers(count, f"the {what} {name}", 0) for what in ("lambda", "emphasis"))
    q_of = [0] * count
    if reader.layout.composition_q:
        q_of = stream.wholes(count, f"the index for the q {name}", 0, len(data.index_is_retained))
    fits = []
    for number in range(max(codes)):
        multiplier = reader.parameter("size_multipliers", f"the sample size multiplier of composition {number + 1}")
        parts = tuple(series for series in range(count) if codes[series] == number + 1)
        if not parts:
            continue
        last = parts[-1]  # whose lambda and emphasis GMACS applies to the whole
        if last - parts[0] >= len(parts):
            raise unsupported(codes_place, "spliced size compositions that do not follow one another")
        if len({(kinds[part], *(row.year for row in data.compositions[part])) for part in parts}) > 1:
            raise InputError(f"{codes_place}: the parts of composition {number + 1} differ in years or likelihood.")
        of_catch = tuple(styles[part] == 1 for part in parts)
        indices = tuple(q_of[part] - 1 if q_of[part] else None for part in parts)
        weights = float(factors[last]), float(emphases[last])
        fits.append(SizeFit(place, number, parts, of_catch, indices, _LIKELIHOODS[kinds[last]], *weights, multiplier))
    return tuple(fits)


def read_emphasis(reader: Reader, data: Data) -> Emphasis:
    stream = reader.stream
    tags, place = stream.number("the emphasis on growth data", 0), stream.place
    catches = stream.numbers(len(data.catches), "the emphasis on a catch series", 0)
    deviations = stream.numbers(4 * len(data.frame.fleets), "a fleet's emphasis on F deviations", 0).reshape(-1, 4)
    penalties = {name: stream.number(f"the emphasis on {name}", 0) for name in PENALTIES}
    return Emphasis(place, tags, 1.0 if reader.layout.recruit_option else tags, catches, deviations, penalties)
