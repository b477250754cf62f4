"""The memory of one model: tables that share one flat array, and their derivatives in a second one."""

from itertools import accumulate
from typing import Any

import numpy as np

from mse.assessment.objective.records import (
    AGGREGATE,
    CURVE_LINK,
    model_layout,
    series_layout,
    size_fit_layout,
    sizes_layout,
)
from mse.population.compiled import Layout, Record, aligned_zeros, whole_lines
from mse.population.growth import growth_layout
from mse.population.records import curves_layout, sensitivity_layout, year_layout
from mse.population.size_curves import curve_layout
from mse.stock.structure import Structure


def observation_tables(structure: Structure, years: int) -> Record:
    """A model's record, with only the rows of every series in every year."""
    aggregates = AGGREGATE.table(years * len(structure.aggregates))
    sizes = sizes_layout(structure.shape.bins).table(years * len(structure.sizes))
    return model_layout(structure.shape).new(aggregates=aggregates, sizes=sizes, unfished_year=-1)


class Tables:
    """`record` is what the kernels take. A slot is the position of one number in the flat array."""

    def __init__(self, structure: Structure, years: int, periods: int, curves: int) -> None:
        shape, self.capacity = structure.shape, years
        self.usual_year, self.unfished_year = years, years + 1  # these and the trial year lie outside time
        parts: dict[str, tuple[Layout, int]] = {
            "aggregate_series": (series_layout(shape), len(structure.aggregates)),
            "size_series": (series_layout(shape), len(structure.sizes)),
            "pool": (curve_layout(shape.bins), curves),
            "periods": (curves_layout(shape), periods),
            "growths": (growth_layout(shape.bins), periods * shape.sexes),
            "years": (year_layout(shape), years + 3),
        }
        words = [whole_lines(kind.words * count) for kind, count in parts.values()]
        self.values, self.d_values = aligned_zeros(sum(words)), aligned_zeros(sum(words))
        self.record = record = observation_tables(structure, years)
        record.values, record.d_values = self.values, self.d_values
        record.usual_year, record.trial_year = self.usual_year, years + 2
        record.sensitivity = sensitivity_layout(shape).table(1)
        record.size_fits = size_fit_layout(shape.bins).table(len(structure.sizes))
        record.curve_links = CURVE_LINK.table(curves + (years + 2) * shape.sexes)
        self._starts: dict[str, tuple[int, Layout]] = {}
        for (name, (kind, count)), start in zip(parts.items(), accumulate(words, initial=0), strict=False):
            part = slice(start, start + kind.words * count)
            owner: Any = self if name == "growths" else record
            setattr(owner, name, kind.over(self.values[part]))
            setattr(owner, f"d_{name}", kind.over(self.d_values[part]))
            self._starts[name] = start, kind

    growths: Any
    d_growths: Any

    def slot(self, table: str, row: int, field: str, *index: int) -> int:
        start, kind = self._starts[table]
        offset = kind.offsets(field)
        for position in index:
            offset = offset[position]
        return start + row * kind.words + offset

    def forget_observations(self) -> None:
        for rows in (self.record.aggregates, self.record.sizes):
            rows.holdings()[0].view(np.int64).fill(0)

    def link(self, curve: int, slot: int) -> None:
        """Keep the values at size that start at `slot` equal to a curve of the pool."""
        record = self.record
        record.curve_links.put(record.links, (curve, slot))
        record.links += 1
