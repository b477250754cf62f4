"""A data file: catches, indices, size compositions and growth, in the coded or the labelled format."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from mse.errors import InputError
from mse.gmacs.files.frame import Frame, read_frame
from mse.gmacs.files.rows import MAX_SERIES, Catch, Composition, Increment, Index, Recapture, read_cells, read_heading
from mse.gmacs.files.stream import Stream, unsupported

INDEX_CHECK = 999


@dataclass(frozen=True)
class Data:
    frame: Frame
    catches: tuple[tuple[Catch, ...], ...]  # by series
    indices: tuple[Index, ...]
    index_is_retained: tuple[bool, ...]  # by series: whether retention applies as well as selectivity
    indices_are_labelled: bool
    compositions: tuple[tuple[Composition, ...], ...]  # by series
    increments: tuple[Increment, ...]
    increments_are_gamma: bool  # or else lognormal
    recaptures: tuple[Recapture, ...]
    unused: tuple[tuple[str, str], ...]  # the place and the name of data that play no part in the model

    def fishing(self, fleet: int, females_only: bool = False) -> list[tuple[int, int]]:
        """The years and seasons that have a deviation of F: those with a catch row, or with one for females."""
        rows = [row for series in self.catches for row in series if row.fleet == fleet and row.year in self.frame.years]
        return sorted({(row.year, row.season) for row in rows if row.sex == 1 or not females_only})

    def handling_mortality(self) -> np.ndarray:
        """By year and fleet. It is 0 in a year without a catch row."""
        rates = np.zeros((len(self.frame.years), len(self.frame.fleets)))
        for row in (row for series in self.catches for row in series if row.year in self.frame.years):
            rates[self.frame.years.index(row.year), row.fleet] = row.handling_mortality
        return rates


def read_data(path: Path) -> Data:
    stream = Stream(path)
    frame = read_frame(stream)
    catches = _catches(stream, frame)
    labelled = bool(stream.whole("the format flag of the indices", 0, 1))

    def rest(layout: tuple[tuple[bool, bool], bool]) -> Data:
        indices, is_retained = _indices(stream, frame, labelled, *layout[0])
        compositions = _compositions(stream, frame)
        unused: list[tuple[str, str]] = []
        growth = _growth(stream, frame, unused)
        _environment(stream, layout[1], unused)
        stream.end()
        return Data(frame, catches, indices, is_retained, labelled, compositions, *growth, tuple(unused))

    # Index rows gained a column in 2.20.27 and a check value in 2.20.29; the environment a format flag in 2.20.12.
    tails = [(False, False)] if labelled else [(False, False), (True, False), (True, True)]
    data = stream.in_one_layout(product(tails, (True, False)), rest)
    _check(data)
    return data


def _catches(stream: Stream, frame: Frame) -> tuple[tuple[Catch, ...], ...]:
    labelled = stream.whole("the format flag of the catches", 0, 1)
    count = stream.whole("the number of catch series", 1, MAX_SERIES)
    lengths = [] if labelled else stream.wholes(count, "the number of rows in a catch series", 0)
    columns = "year season value cv" if labelled else "year season fleet sex value cv component in_weight"
    columns += " multiplier effort handling_mortality"
    catches = []
    for series in range(count):
        shared = read_heading(stream, frame, "in_weight component fleet sex" if labelled else "", "a catch")
        if labelled and set(read_heading(stream, frame, "maturity shell", "a catch").values()) != {None}:
            raise unsupported(stream.place, "a catch of one maturity state or shell condition (GMACS pools them)")
        rows = range(stream.whole("the number of rows in a catch series", 0) if labelled else lengths[series])
        catches.append(
            tuple(Catch(series=series, **shared, **read_cells(stream, frame, columns, "a catch")) for _ in rows)
        )
    return tuple(catches)


def _indices(
    stream: Stream, frame: Frame, labelled: bool, has_series: bool, has_check: bool
) -> tuple[tuple[Index, ...], tuple[bool, ...]]:
    count = stream.whole("the number of index series", 1, MAX_SERIES)
    is_retained = [] if labelled else [kind == 2 for kind in stream.wholes(count, "the type of an index", 1, 2)]
    columns = "extra_cv_series year season" + " fleet sex maturity" * (not labelled)
    columns += " value cv in_weight timing" + " series" * has_series
    rows = []
    for series in range(count if labelled else 1):
        shared: dict[str, Any] = {}
        if labelled:
            # GMACS takes the units from each row, and pools the shell conditions.
            words = read_heading(stream, frame, "in_weight retained fleet sex maturity shell", "an index")
            is_retained.append(words["retained"])
            shared = {"series": series} | {key: words[key] for key in ("fleet", "sex", "maturity")}
        for _ in range(stream.whole("the number of index rows", 1)):
            cells = shared | read_cells(stream, frame, columns, "an index")
            cells.setdefault("series", cells["extra_cv_series"])
            row = Index(**cells)
            if max(row.series, row.extra_cv_series) >= count:
                raise stream.error(f"this index row names a series beyond the {count} that there are.")
            rows.append(row)
    if has_check:
        stream.marker("the check value after the indices", INDEX_CHECK)
    return tuple(rows), tuple(is_retained)


def _compositions(stream: Stream, frame: Frame) -> tuple[tuple[Composition, ...], ...]:
    kind, rows_name, bins_name = "a size composition", "a number of composition rows", "a number of composition bins"
    labelled = stream.whole("the format flag of the size compositions", 0, 1)
    count = stream.whole("the number of size composition matrices", 1, MAX_SERIES)
    lengths = [] if labelled else stream.wholes(count, rows_name, 0)
    widths = [] if labelled else stream.wholes(count, bins_name, 2, frame.bins)
    columns = "year season sample_size" if labelled else "year season fleet sex component shell maturity sample_size"
    compositions = []
    for series in range(count):
        shared = read_heading(stream, frame, "component fleet sex maturity shell" if labelled else "", kind)
        length = stream.whole(rows_name, 0) if labelled else lengths[series]
        width = stream.whole(bins_name, 2) if labelled else widths[series]
        rows = []
        for _ in range(length):
            cells = shared | read_cells(stream, frame, columns, kind)
            amounts = stream.numbers(width, "a proportion at size", 0)
            bins = frame.bins if cells["sex"] is None else frame.bins_by_sex[cells["sex"]]
            if width < bins or amounts[bins:].any() or (width > bins and not labelled):
                raise stream.error(f"this size composition has {width} bins, but its sex has {bins} size classes.")
            if not amounts.any():
                raise stream.error("this size composition is all zeros. Remove the row and lower the count of rows.")
            rows.append(Composition(series=series, amounts=amounts[:bins], **cells))
        compositions.append(tuple(rows))
    return tuple(compositions)


def _growth(
    stream: Stream, frame: Frame, unused: list[tuple[str, str]]
) -> tuple[tuple[Increment, ...], bool, tuple[Recapture, ...]]:
    kind = stream.whole("the type of the growth data", 0, 4)
    rows = range(stream.whole("the number of growth observations", 0))
    if kind in (1, 4):
        return tuple(_increment(stream, frame) for _ in rows), kind == 4, ()
    if kind in (2, 3):
        return (), False, tuple(_recapture(stream, frame, as_sizes=kind == 2) for _ in rows)
    if len(stream.numbers(8 * len(rows), "a growth observation")):
        unused.append((stream.place, "the growth observations, which are switched off"))
    return (), False, ()


def _increment(stream: Stream, frame: Frame) -> Increment:
    premolt = stream.positive("the pre-moult size of a growth observation")
    sex = stream.whole("the sex of a growth observation", 1, frame.sexes) - 1
    increment, cv = (stream.positive(f"the {what} of a growth observation") for what in ("increment", "CV"))
    return Increment(stream.place, premolt, sex, increment, cv)


def _recapture(stream: Stream, frame: Frame, as_sizes: bool) -> Recapture:
    def size_bin(what: str) -> int:
        if not as_sizes:
            return stream.whole(f"the size class at {what}", 1, frame.bins) - 1
        size = stream.number(f"the size at {what}", frame.size_edges[0], frame.size_edges[-1] - 1e-9)
        return int(np.searchsorted(frame.size_edges, size, side="right")) - 1

    released, sex = size_bin("release"), stream.whole("the sex of a tagged crab", 1, frame.sexes) - 1
    recaptured, years = size_bin("recapture"), stream.whole("the years at liberty", 1, 100)
    period = stream.whole("the growth matrix of a tagged crab", 1) - 1
    fleet = stream.whole("the fleet of a recapture", 1, len(frame.fleets)) - 1
    year = stream.whole("the year of a recapture", frame.years.start, frame.years.stop)
    count = stream.whole("the number of recaptures", 0)
    return Recapture(stream.place, sex, released, recaptured, years, period, fleet, year, count)


def _environment(stream: Stream, has_flag: bool, unused: list[tuple[str, str]]) -> None:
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
    if count:
        unused.append((stream.place, "the environmental series, to which no parameter is linked"))


def _check(data: Data) -> None:
    frame, rates = data.frame, data.handling_mortality()
    for catch in (row for series in data.catches for row in series if row.year in frame.years):
        if frame.instantaneous[catch.season]:
            raise unsupported(frame.instantaneous_place, f"fishing in an instantaneous season ({catch.season + 1})")
        if catch.handling_mortality != rates[frame.years.index(catch.year), catch.fleet]:
            raise InputError(
                f"{catch.place}: this fleet has another handling mortality in another row of {catch.year}."
            )
    for index in (row for row in data.indices if frame.observes(row.year, row.season)):
        if index.value <= 0:
            raise InputError(f"{index.place}: an index must be above 0. Remove the row and lower the count of rows.")
        if index.sex is None and frame.sexes == 2:
            raise unsupported(index.place, "an index of both sexes together")
        if index.maturity == 1 and frame.maturities == 1:
            raise unsupported(index.place, "an index of immature crab in a model with one maturity state")
        if index.timing and index.year not in frame.years:
            raise unsupported(index.place, "an index that is timed after the start of the year that follows the last")
