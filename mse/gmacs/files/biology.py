"""The sections of a control file on weight, maturity, growth and moulting."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mse.gmacs.files.frame import SEXES
from mse.gmacs.files.parameters import Reader, Varying
from mse.gmacs.files.stream import unsupported

Transition = Literal["given", "gamma increment", "gamma size", "normal"]
MeanIncrement = Literal["none", "linear", "by size", "power", "power through two sizes"]
_TRANSITIONS: dict[int, Transition] = {1: "given", 2: "given", 3: "gamma increment", 4: "gamma size", 8: "normal"}
_INCREMENTS: dict[int, MeanIncrement] = {
    1: "linear",
    2: "by size",
    3: "by size",
    4: "power",
    5: "power through two sizes",
}
_GROWTH_NAMES = {
    "linear": ["intercept", "slope", "scale"],
    "power": ["log intercept", "exponent", "log scale"],
    "power through two sizes": ["small size", "small size after", "large size", "large size after", "scale"],
}


@dataclass(frozen=True)
class Growth:
    place: str
    transition: Transition
    increment: MeanIncrement
    parameters: tuple[Varying, ...]  # the scale comes last
    given: np.ndarray | None  # (year, size before, size after)


@dataclass(frozen=True)
class Probability:
    place: str
    kind: Literal["given", "always", "logistic"]
    parameters: tuple[Varying, ...]  # the midpoint and the CV of a falling logistic
    given: np.ndarray | None  # (year, size)


@dataclass(frozen=True)
class Biology:
    weights: np.ndarray  # (sex, maturity, survey year, size)
    weights_place: str
    mature: np.ndarray  # (sex, size)
    legal: np.ndarray  # (sex, size)
    mature_place: str
    recruit_bins: tuple[int, ...]  # by sex, the number of bins that recruits enter
    functional_maturity: bool  # with two maturity states, whether `mature` weights MMB as well
    growth: tuple[Growth, ...]  # by sex
    moult: tuple[Probability, ...]
    maturation: tuple[Probability, ...]  # empty with one maturity state


def read_biology(reader: Reader) -> Biology:
    stream, frame = reader.stream, reader.frame
    sexes = SEXES[: frame.sexes]
    weights, weights_place = _weights(reader), stream.place
    mature = np.array([stream.numbers(frame.bins, f"a proportion of mature {sex}s", 0, 1) for sex in sexes])
    mature_place = stream.place
    legal = np.array([stream.numbers(frame.bins, f"a proportion of legal {sex}s", 0, 1) for sex in sexes])
    recruit_bins = tuple(stream.wholes(frame.sexes, "the largest size class of recruits", 1, frame.bins))
    functional = bool(stream.whole("the switch for functional maturity", 0, 1))

    forms = [_growth_form(reader, sex) for sex in range(frame.sexes)]
    moults = [_form(reader, f"{sex} moult probability", [0, 1, 2]) for sex in sexes]
    maturations = [_form(reader, f"{sex} maturation", [0]) for sex in sexes] if frame.maturities == 2 else []

    growth_rows = []
    for sex, (_, increment, _, _) in zip(sexes, forms, strict=True):
        by_size = [*(f"increment {number + 1}" for number in range(frame.bins)), "scale"]
        names = by_size if increment == "by size" else _GROWTH_NAMES.get(increment, [])
        growth_rows.append(reader.varying("growth", [f"{sex} growth {name}" for name in names]))
    moult_rows = [
        reader.varying("growth", [f"{sex} moult {name}" for name in ("midpoint", "CV")] if kind == 2 else [])
        for sex, (kind, _, _) in zip(sexes, moults, strict=True)
    ]

    growth = []
    for number, ((transition, increment, blocks, place), rows) in enumerate(zip(forms, growth_rows, strict=True)):
        given = None
        if transition == "given":  # the file has a row for each size after the moult
            given = _given(reader, number, blocks, 2, "a growth probability").transpose(0, 2, 1)
        growth.append(Growth(place, transition, increment, rows, given))
    moult = [_probability(reader, sex, *form, moult_rows[sex]) for sex, form in enumerate(moults)]
    maturation = [_probability(reader, sex, *form, ()) for sex, form in enumerate(maturations)]
    return Biology(
        *(weights, weights_place, mature, legal, mature_place, recruit_bins, functional),
        *(tuple(growth), tuple(moult), tuple(maturation)),
    )


def _weights(reader: Reader) -> np.ndarray:
    stream, frame = reader.stream, reader.frame
    method = stream.whole("the input method of weight at size", 1, 3)
    weights = np.empty((frame.sexes, frame.maturities, len(frame.survey_years), frame.bins))
    for curve in weights.reshape(-1, *weights.shape[2:]):
        if method == 1:
            curve[:] = stream.positive("a of weight = a size^b") * frame.sizes ** stream.number("b of a weight", 0, 10)
        else:
            rows = len(curve) if method == 3 else 1
            curve[:] = stream.numbers(rows * frame.bins, "a weight at size", 0).reshape(rows, -1)
    return weights


def _growth_form(reader: Reader, sex: int) -> tuple[Transition, MeanIncrement, tuple[range, ...], str]:
    stream, frame = reader.stream, reader.frame
    transition = _TRANSITIONS[stream.only(_TRANSITIONS, "the type of growth matrix", "growth matrix type {}")]
    increment = _INCREMENTS.get(stream.whole("the growth increment model", -1, 5), "none")
    if increment == "none" and transition != "given":
        raise stream.misfit("the growth increment model", "from 1 to 5")
    if transition in ("gamma size", "normal") and frame.bins_by_sex[sex] < frame.bins:
        raise unsupported(stream.place, f"{transition} growth for a sex with fewer size classes")
    return transition, increment, reader.block_group(f"{SEXES[sex]} growth"), stream.place


def _form(reader: Reader, name: str, kinds: list[int]) -> tuple[int, tuple[range, ...], str]:
    kind = reader.stream.only(kinds, f"the type of {name}", name + " of type {}")
    return kind, reader.block_group(name), reader.stream.place


def _probability(
    reader: Reader, sex: int, kind: int, blocks: tuple[range, ...], place: str, rows: tuple[Varying, ...]
) -> Probability:
    if kind == 0:
        return Probability(place, "given", (), _given(reader, sex, blocks, 1, "a moult or maturation probability"))
    return Probability(place, "always" if kind == 1 else "logistic", rows, None)


def _given(reader: Reader, sex: int, blocks: tuple[range, ...], dimensions: int, what: str) -> np.ndarray:
    """One table for the years in no block and one for each block, in the order in which they first apply."""
    frame, bins = reader.frame, reader.frame.bins_by_sex[sex]
    tables, by_year = {}, []
    for year in frame.survey_years:
        block = max((number for number, years in enumerate(blocks, start=1) if year in years), default=0)
        if block not in tables:
            table = reader.stream.numbers(bins**dimensions, f"{what} of {SEXES[sex]}s in {year}", 0, 1)
            tables[block] = np.pad(table.reshape((bins,) * dimensions), (0, frame.bins - bins))
        by_year.append(tables[block])
    return np.array(by_year[:-1])
