"""The observations of a data file, and the reading of their columns from codes or from words."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from mse.gmacs.files.frame import Frame
from mse.gmacs.files.stream import Stream

Component = Literal["total", "retained", "discard"]
MAX_SERIES = 1000
_COMPONENTS = ("total", "retained", "discard")
_LABELS = {
    "in_weight": {"biomass": 1, "abundance": 2},
    "component": {"total": 0, "retained": 1, "discard": 2, "discarded": 2},
    "sex": {"undetermined": 0, "male": 1, "males": 1, "female": 2, "females": 2},
    "maturity": {"undetermined": 0, "mature": 1, "immature": 2},
    "shell": {"undetermined": 0, "new_shell": 1, "old_shell": 2},
    "retained": {"sel": 1, "sel+ret": 2},
}


@dataclass(frozen=True)
class Row:
    place: str
    series: int
    year: int
    season: int
    fleet: int
    sex: int | None


@dataclass(frozen=True)
class Catch(Row):
    """The catch is `value * multiplier`. A value of 0 with effort means unknown, not closed."""

    component: Component
    in_weight: bool
    value: float
    cv: float
    multiplier: float
    effort: float
    handling_mortality: float


@dataclass(frozen=True)
class Index(Row):
    extra_cv_series: int  # the row's first column, which since 2.20.27 need not be its series
    maturity: int | None
    in_weight: bool
    value: float
    cv: float
    timing: float  # in multiples of the season's Z


@dataclass(frozen=True)
class Composition(Row):
    component: Component
    shell: int | None
    maturity: int | None
    sample_size: float
    amounts: np.ndarray  # as written, not rescaled; the last of a short row stands for all larger bins


@dataclass(frozen=True)
class Increment:
    place: str
    premolt: float
    sex: int
    increment: float
    cv: float


@dataclass(frozen=True)
class Recapture:
    place: str
    sex: int
    released_bin: int
    recaptured_bin: int
    years_at_liberty: int
    growth_period: int  # growth matrices count in the order in which they first apply
    fleet: int
    year: int
    count: int


def read_cells(stream: Stream, frame: Frame, columns: str, kind: str) -> dict[str, Any]:
    cells = {column: _cell(stream, frame, column, kind) for column in columns.split()}
    return cells | {"place": stream.place}


def read_heading(stream: Stream, frame: Frame, columns: str, kind: str) -> dict[str, Any]:
    """The words that stand above a series in the labelled format."""
    labels = _LABELS | {"fleet": {name: number for number, name in enumerate(frame.fleets, start=1)}}
    cells = {}
    for column in columns.split():
        code = stream.label(_what(column, kind), labels[column])
        if column == "sex" and code > frame.sexes:
            raise stream.error(f"{kind} is of females, but the model has one sex.")
        cells[column] = _meaning(column, code)
    return cells


def _what(column: str, kind: str) -> str:
    names = {"in_weight": "units", "retained": "type", "extra_cv_series": "series"}
    return f"the {names.get(column, column).replace('_', ' ')} of {kind}"


def _cell(stream: Stream, frame: Frame, column: str, kind: str) -> Any:
    what = _what(column, kind)
    codes = {"year": (1800, 2500), "season": (1, frame.seasons), "fleet": (1, len(frame.fleets))}
    codes |= {"series": (1, MAX_SERIES), "extra_cv_series": (1, MAX_SERIES), "in_weight": (1, 2)}
    codes |= {"sex": (0, frame.sexes), "maturity": (0, 2), "shell": (0, 2), "component": (0, 2)}
    if column in codes:
        return _meaning(column, stream.whole(what, *codes[column]))
    if column == "cv":
        return stream.positive(what)
    return stream.number(what, 0, 1 if column == "handling_mortality" else np.inf)


def _meaning(column: str, code: int) -> Any:
    if column in ("sex", "maturity", "shell"):
        return code - 1 if code else None
    if column == "component":
        return _COMPONENTS[code]
    return {"year": code, "in_weight": code == 1, "retained": code == 2}.get(column, code - 1)
