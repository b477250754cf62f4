"""The search behind tuning, for any function of one value. It needs no smoothness, as a probability has none."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import pairwise
from typing import Literal

import numpy as np

SCAN_POINTS = 6
CLOSER_LOOKS = 3

End = Literal["highest", "lowest"]


def default_step(low: float, high: float) -> float:
    """The largest power of ten that is at most 1% of the range."""
    return 10.0 ** math.floor(math.log10((high - low) / 100) + 1e-9)


@dataclass
class TargetSearch:
    """`shortfall(value)` is zero where the target is met, and otherwise says by how much it is missed.

    Apart from the range's ends, only multiples of `step` are tried, so the answer as printed is a value that was run.
    """

    shortfall: Callable[[float], float]
    low: float
    high: float
    step: float
    tried: dict[float, float] = field(default_factory=dict)

    def solve(self, find: End | None) -> tuple[float | None, End]:
        """The highest or lowest value that meets the target, or None; and which of the two it is."""
        for value in (self.low, *map(self._rounded, np.linspace(self.low, self.high, SCAN_POINTS)[1:-1]), self.high):
            self._try(value)
        for _ in range(CLOSER_LOOKS):
            if not self.meeting:  # the target may be met only on a narrow peak between the values scanned
                self._split_beside(self.nearest, (-1, 1))
        find = find or ("lowest" if self.high in self.meeting and self.low not in self.meeting else "highest")
        if not self.meeting:
            return None, find
        edge, outward = (max, 1) if find == "highest" else (min, -1)
        while self._split_beside(edge(self.meeting), (outward,)):
            pass
        return edge(self.meeting), find

    @property
    def meeting(self) -> list[float]:
        return [value for value, shortfall in self.tried.items() if shortfall == 0]

    @property
    def nearest(self) -> float:
        return min(self.tried, key=self.tried.__getitem__)

    @property
    def has_gaps(self) -> bool:
        """Whether a value that misses the target lies between two that meet it."""
        meeting = self.meeting
        return any(min(meeting) < value < max(meeting) for value in self.tried if meeting and value not in meeting)

    def _rounded(self, value: float) -> float:
        return float(round(value / self.step) * Decimal(repr(self.step)))

    def _try(self, value: float) -> None:
        if self.low <= value <= self.high and value not in self.tried:
            self.tried[value] = self.shortfall(value)

    def _split_beside(self, value: float, sides: tuple[int, ...]) -> bool:
        """Try halfway to the neighbours on these sides of a value. False if there was no room left."""
        before = len(self.tried)
        for below, above in pairwise(sorted(self.tried)):
            middle = self._rounded((below + above) / 2)
            if below < middle < above and ((1 in sides and below == value) or (-1 in sides and above == value)):
                self._try(middle)
        return len(self.tried) > before
