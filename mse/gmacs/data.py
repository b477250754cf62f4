"""A GMACS data file: catches, indices, size compositions and growth, in the coded or the labelled format."""

from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mse.gmacs.frame import Frame, read_frame
from mse.gmacs.stream import Stream

MAX_SERIES = 1000
INDEX_CHECK = 999
_LABELS = {
    "units": {"biomass": 1, "abundance": 2},
    "component": {"total": 0, "retained": 1, "discard": 2, "discarded": 2},
    "sex": {"undetermined": 0, "male": 1, "males": 1, "female": 2, "females": 2},
    "maturity": {"undetermined": 0, "mature": 1, "immature": 2},
    "shell": {"undetermined": 0, "new_shell": 1, "old_shell": 2},
    "index_type": {"sel": 1, "sel+ret": 2},
}
# The columns of a row in each format. In the labelled format the rest stand once, in words, above a series.
_CATCH_ROW = "year season fleet sex value cv component units multiplier effort handling_mortality"
_CATCH_LABELLED = (
    "units component fleet sex maturity shell",
    "year season value cv multiplier effort handling_mortality",
)
_INDEX_ROW = "series year season fleet sex maturity value cv units timing"
_INDEX_LABELLED = ("units index_type fleet sex maturity shell", "series year season value cv multiplier timing")
_SIZES_ROW = "year season fleet sex component shell maturity sample_size"
_SIZES_LABELLED = ("component fleet sex maturity shell", "year season sample_size")


class Row(NamedTuple):
    """One observation, in GMACS's codes. Series and fleets are numbered from 1."""

    place: str
    series: int
    year: int
    season: int
    fleet: int
    sex: int
    maturity: int = 0
    shell: int = 0
    component: int = 0
    units: int = 1
    index_type: int = 1
    value: float = 0  # from here to handling_mortality, a catch's or an index's
    cv: float = 0
    multiplier: float = 1
    effort: float = 0
    handling_mortality: float = 1
    timing: float = 0  # of an index, within its season
    sample_size: float = 0
    proportions: np.ndarray = np.zeros(0)


class Moult(NamedTuple):
    premolt: float
    sex: int
    increment: float
    cv: float


class Data(NamedTuple):
    frame: Frame
    catches: list[Row]
    indices: list[Row]
    compositions: list[Row]
    series_counts: tuple[int, int, int]  # of catches, indices and compositions
    moults: list[Moult]
    unread: list[tuple[str, str]]  # the place and the name of data that no supported model uses


class Layout(NamedTuple):
    index_tail: tuple[bool, bool]  # an eleventh column (2.20.27), and a check value after the rows (2.20.29)
    environment_flag: bool  # a format flag before the environmental series (2.20.12)


def read_data(path: Path) -> Data:
    stream = Stream(path)
    frame = read_frame(stream)
    catch_count, catches = _catches(stream, frame)
    labelled = stream.whole("the format flag of the indices", 0, 1)
    tails = [(False, False), (True, False), (True, True)]

    def read_rest(layout: Layout) -> Data:
        index_count, indices = _indices(stream, frame, labelled, *layout.index_tail)
        composition_count, compositions = _compositions(stream, frame)
        unread: list[tuple[str, str]] = []
        moults = _moults(stream, unread)
        _environment(stream, layout.environment_flag, unread)
        stream.end()
        return Data(
            frame, catches, indices, compositions, (catch_count, index_count, composition_count), moults, unread
        )

    layouts = [Layout(*options) for options in product(tails[:1] if labelled else tails, (True, False))]
    return stream.in_one_layout(layouts, read_rest)


def _cell(stream: Stream, frame: Frame, column: str, kind: str) -> float:
    what = f"the {column.replace('_', ' ')} of {kind}"
    ranges = {"year": (1800, 2500), "season": (1, frame.seasons), "fleet": (1, len(frame.fleets))}
    ranges |= {"series": (1, MAX_SERIES), "units": (1, 2)} | dict.fromkeys(
        ("sex", "maturity", "shell", "component"), (0, 2)
    )
    if column in ranges:
        return stream.whole(what, *ranges[column])
    if column in ("cv", "multiplier"):
        return stream.positive(what)
    return stream.number(what, 0, 1 if column in ("handling_mortality", "timing") else np.inf)


def _row(stream: Stream, frame: Frame, columns: str, kind: str, shared: dict[str, int]) -> Row:
    cells: dict = {column: _cell(stream, frame, column, kind) for column in columns.split()}
    return Row(stream.place, **(shared | cells))


def _heading(stream: Stream, frame: Frame, columns: str, kind: str) -> dict[str, int]:
    labels = _LABELS | {"fleet": {name: number for number, name in enumerate(frame.fleets, start=1)}}
    return {column: stream.label(f"the {column} of {kind}", labels[column]) for column in columns.split()}


def _catches(stream: Stream, frame: Frame) -> tuple[int, list[Row]]:
    labelled = stream.whole("the format flag of the catches", 0, 1)
    count = stream.whole("the number of catch series", 1, MAX_SERIES)
    lengths = [] if labelled else stream.wholes(count, "the number of rows in a catch series", 0)
    rows = []
    for series in range(1, count + 1):
        shared = {"series": series} | (_heading(stream, frame, _CATCH_LABELLED[0], "a catch") if labelled else {})
        length = stream.whole("the number of rows in a catch series", 0) if labelled else lengths[series - 1]
        columns = _CATCH_LABELLED[1] if labelled else _CATCH_ROW
        rows += [_row(stream, frame, columns, "a catch", shared) for _ in range(length)]
    return count, rows


def _indices(stream: Stream, frame: Frame, labelled: int, has_id: bool, has_check: bool) -> tuple[int, list[Row]]:
    count = stream.whole("the number of index series", 1, MAX_SERIES)
    types = [] if labelled else stream.wholes(count, "the type of an index series", 1, 2)
    rows = []
    for _ in range(count if labelled else 1):
        shared = _heading(stream, frame, _INDEX_LABELLED[0], "an index") if labelled else {}
        for _ in range(stream.whole("the number of index rows", 1)):
            row = _row(stream, frame, _INDEX_LABELLED[1] if labelled else _INDEX_ROW, "an index", shared)
            if row.series > count:
                raise stream.error(f"this index row belongs to series {row.series}, but there are only {count}.")
            if has_id:
                stream.whole("the eleventh column of an index (RAI_id)", 1, count)
            rows.append(row if labelled else row._replace(index_type=types[row.series - 1]))
    if has_check:
        stream.marker("the check value after the indices", INDEX_CHECK)
    return count, rows


def _compositions(stream: Stream, frame: Frame) -> tuple[int, list[Row]]:
    kind, rows_name, bins_name = "a size composition", "a number of composition rows", "a number of composition bins"
    labelled = stream.whole("the format flag of the size compositions", 0, 1)
    count = stream.whole("the number of size composition matrices", 1, MAX_SERIES)
    lengths = [] if labelled else stream.wholes(count, rows_name, 0)
    stream.wholes(0 if labelled else count, bins_name, frame.bins, frame.bins)
    rows = []
    for series in range(1, count + 1):
        shared = {"series": series} | (_heading(stream, frame, _SIZES_LABELLED[0], kind) if labelled else {})
        length = stream.whole(rows_name, 0) if labelled else lengths[series - 1]
        stream.wholes(labelled, bins_name, frame.bins, frame.bins)
        for _ in range(length):
            row = _row(stream, frame, _SIZES_LABELLED[1] if labelled else _SIZES_ROW, kind, shared)
            amounts = stream.numbers(frame.bins, "a proportion at size", 0)
            if not amounts.any():
                raise stream.error("this size composition is all zeros. Remove the row and lower the count of rows.")
            rows.append(row._replace(proportions=amounts / amounts.sum()))
    return count, rows


def _moults(stream: Stream, unread: list[tuple[str, str]]) -> list[Moult]:
    kind = stream.only([0, 1], "the type of the growth data", "growth data of type {} (only increments with a CV)")
    count = stream.whole("the number of growth observations", 0)
    if kind == 0:
        stream.numbers(8 * count, "a growth observation")
        unread += [(stream.place, "the growth observations, which are switched off")] * bool(count)
        return []
    return [
        Moult(
            stream.positive("the pre-moult size of a growth observation"),
            stream.whole("the sex of a growth observation", 1, 2),
            stream.positive("the increment of a growth observation"),
            stream.positive("the CV of a growth observation"),
        )
        for _ in range(count)
    ]


def _environment(stream: Stream, has_flag: bool, unread: list[tuple[str, str]]) -> None:
    labelled = stream.whole("the format flag of the environmental series", 0, 1) if has_flag else 0
    count = stream.whole("the number of environmental series", 0, MAX_SERIES)
    rows = 0
    for _ in range(count):
        stream.wholes(labelled, "the number of an environmental series", 1, count)
        first = stream.whole("the first year of an environmental series", 1800, 2500)
        rows += stream.whole("the last year of an environmental series", first, 2500) - first + 1
        if labelled:
            stream.word("the name of an environmental series")
    for _ in range(rows):
        stream.whole("the number of an environmental series", 1, count)
        stream.numbers(2, "the year or the value of an environmental series")
        if labelled:
            stream.word("the name of an environmental series")
    unread += [(stream.place, "the environmental series, to which no parameter is linked")] * bool(count)
