"""The section of a control file on selectivity and retention."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from mse.gmacs.files.frame import SEXES
from mse.gmacs.files.parameters import Reader, Varying
from mse.gmacs.files.stream import unsupported

_KINDS = {
    0: "by size",
    2: "logistic",
    3: "logistic 95",
    4: "double normal",
    8: "falling logistic",
    10: "one-parameter logistic",
    11: "given",
    14: "ascending normal",
}
_NAMES = {
    "logistic": ["midpoint", "spread"],
    "logistic 95": ["size at 50%", "size at 95%"],
    "double normal": ["left width", "peak", "right width"],
    "falling logistic": ["midpoint", "slope"],
    "one-parameter logistic": ["slope"],
    "ascending normal": ["width", "peak"],
}


@dataclass(frozen=True)
class Curve:
    """Its kind is one of `_KINDS`, "one", "zero", "mirror" (of another fleet) or "as males"."""

    place: str
    kind: str
    parameters: tuple[Varying, ...] = ()
    mirrors: int | None = None  # a fleet, before any multiplying by `within`
    one_at: int | None = None  # the bin whose value divides the curve
    given: np.ndarray | None = None  # (survey year, size)


@dataclass(frozen=True)
class Curves:
    selectivity: tuple[tuple[Curve, ...], ...]  # by fleet, then sex
    retention: tuple[tuple[Curve, ...], ...]
    within: tuple[int | None, ...]  # by fleet, the fleet whose selectivity multiplies its own
    retains: np.ndarray  # (fleet, sex); where False, retention is 0 in the deaths but not in predicted catches


def read_curves(reader: Reader) -> Curves:
    stream, frame = reader.stream, reader.frame
    fleets, sexes = len(frame.fleets), frame.sexes

    def table(what: str, low: int, high: int, rows: int = sexes) -> np.ndarray:
        return np.reshape(stream.wholes(rows * fleets, what, low, high), (rows, fleets))

    def kinds(what: str) -> dict[tuple[int, int], Curve]:
        by_sex = table(f"a switch for {what} by sex", 0, sexes - 1, 1)[0]
        return {
            (sex, fleet): _curve(reader, what, fleet, shares=sex == 1 and not by_sex[fleet])
            for sex, fleet in product(range(sexes), range(fleets))
        }

    selectivity = kinds("selectivity")
    within = table("the fleet within which a selectivity lies", 0, fleets, 1)[0]
    extra = table("a number of extra selectivity parameters", 0, frame.bins)
    last_is_one = table("a switch for a largest selectivity of 1", 0, 1)
    one_at = np.where(last_is_one, frame.bins, table("the size class at which selectivity is 1", 0, frame.bins))
    retention = kinds("retention")
    retains = table("a switch for retention", 0, 1).T.astype(bool)
    table("a number of extra retention parameters", 0, frame.bins)  # GMACS uses the selectivity's
    for _ in range(sexes * fleets):
        stream.only([0], "a switch for the largest retention", "an estimated largest retention")

    both = {"selectivity": selectivity, "retention": retention}
    for what, curves in both.items():
        for (sex, fleet), curve in curves.items():
            free = {"by size": frame.bins, "falling logistic": extra[sex, fleet]}.get(curve.kind, 0)
            names = _NAMES.get(curve.kind, []) + [f"in size class {number + 1}" for number in range(free)]
            rows = reader.varying("curves", [f"{frame.fleets[fleet]} {SEXES[sex]} {what} {name}" for name in names])
            scaled = rows and curves is selectivity and one_at[sex, fleet]
            curves[sex, fleet] = replace(curve, parameters=rows, one_at=int(one_at[sex, fleet]) - 1 if scaled else None)
    for what, curves in both.items():
        for key, curve in curves.items():
            if curve.kind == "given":
                values = stream.numbers(len(frame.survey_years) * frame.bins, f"a given {what}")
                curves[key] = replace(curve, given=values.reshape(-1, frame.bins).clip(1e-10, 1 - 1e-10))
    selected, retained = (
        tuple(tuple(curves[sex, fleet] for sex in range(sexes)) for fleet in range(fleets)) for curves in both.values()
    )
    return Curves(selected, retained, tuple(int(fleet) - 1 if fleet else None for fleet in within), retains)


def _curve(reader: Reader, what: str, fleet: int, shares: bool) -> Curve:
    stream = reader.stream
    code = stream.whole(f"the type of a {what}", -len(reader.frame.fleets), 100)
    if code < 0:
        if -code > fleet:
            raise unsupported(stream.place, f"a {what} that mirrors its own fleet or a later one")
        return Curve(stream.place, "mirror", mirrors=-code - 1)
    # The two flat curves changed places after 2.20.22, by the time of the option for recruit sizes.
    kinds = _KINDS | ({5: "zero", 6: "one"} if reader.layout.recruit_option else {5: "one", 6: "zero"})
    if shares and code not in (5, 6, 11):
        return Curve(stream.place, "as males")
    if code not in kinds:
        raise unsupported(stream.place, f"{what} of type {code}")
    return Curve(stream.place, kinds[code])
