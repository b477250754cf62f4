"""Random numbers, keyed by seed, replicate, process and year, and by nothing else."""

import hashlib
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

YEAR_OFFSET = 1 << 32  # keeps the counter positive whatever the calendar


@cache
def _number_of(process: str) -> int:
    return int.from_bytes(hashlib.sha256(process.encode()).digest()[:4], "little")


class Stream:
    """One process of one replicate. Philox is a counter-based generator, so any year's numbers are one jump away."""

    def __init__(self, seed: int, replicate: int, process: str) -> None:
        self._key = seed, replicate, process

    @cached_property
    def _bits(self) -> np.random.Philox:
        seed, replicate, process = self._key
        return np.random.Philox(np.random.SeedSequence(seed, spawn_key=(replicate, _number_of(process))))

    @cached_property
    def _origin(self) -> Any:
        return dict(self._bits.state)

    @cached_property
    def _generator(self) -> np.random.Generator:
        return np.random.Generator(self._bits)

    def at(self, year: int) -> np.random.Generator:
        """The stream's one generator, moved to the start of that year's numbers."""
        self._origin["state"]["counter"][-1] = year + YEAR_OFFSET
        self._bits.state = self._origin
        return self._generator

    def apart(self, year: int) -> np.random.Generator:
        """A new generator of that year's numbers, which leaves the shared one where it is."""
        return Stream(*self._key).at(year)

    def normals(self, years: int, each: int) -> np.ndarray:
        """A whole series, [year, each]. A longer series starts with the same numbers."""
        return self.at(0).standard_normal((years, each))


@lru_cache(maxsize=8)
def _draw_order(seed: int, draws: int) -> list[int]:
    return Stream(seed, 0, "draws").at(0).permutation(draws).tolist()


def draw_of(draws: int, seed: int, replicate: int) -> int:
    """Which of a stock's draws a replicate has. Each seed takes them in its own order, and all before any again."""
    return _draw_order(seed, draws)[replicate % draws]
