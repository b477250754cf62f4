"""How a run is cut into pieces. A plan is plain data, so that an unfinished run can be read without its scenario."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

MOST_REPLICATES_IN_PIECE = 10
MOST_YEARS_IN_PIECE = 500  # a second or two of full assessments: the most that a worker loses when it is stopped
FEWEST_PIECES_IN_CASE = 8  # so that a small run still spreads over the workers


class Piece(NamedTuple):
    """Consecutive replicates of one operating model under one strategy, which are given by position."""

    model: int
    strategy: int
    start: int
    stop: int

    @property
    def size(self) -> int:
        return self.stop - self.start


class Series(NamedTuple):
    """One variable of a piece, with a row for each replicate."""

    dimension: str
    units: str
    long_name: str
    flag: bool
    values: np.ndarray


class Block(dict[str, Series]):
    """What simulating a piece gives. `imported` has the digest of each of the user's files that it may have run."""

    imported: Mapping[str, str] = {}


class Plan(BaseModel, frozen=True):
    """`digests[model][strategy]` covers all on which that case's numbers depend: stock, settings, seed and code."""

    attributes: dict[str, str | int]
    operating_models: list[str]
    strategies: list[str]
    replicates: int
    years: list[int]
    history_years: list[int]
    digests: list[list[str]]

    @property
    def cases(self) -> int:
        return len(self.operating_models) * len(self.strategies)

    @property
    def simulations(self) -> int:
        return self.cases * self.replicates

    def pieces(self) -> Iterator[Piece]:
        """Early replicates of every case come first, so that an unfinished run already compares the strategies."""
        spread = math.ceil(self.replicates / FEWEST_PIECES_IN_CASE)
        size = max(1, min(MOST_REPLICATES_IN_PIECE, MOST_YEARS_IN_PIECE // len(self.years), spread))
        for start in range(0, self.replicates, size):
            for model in range(len(self.operating_models)):
                for strategy in range(len(self.strategies)):
                    yield Piece(model, strategy, start, min(start + size, self.replicates))

    def name(self, piece: Piece) -> str:
        return f"{self.digests[piece.model][piece.strategy]}-{piece.start}-{piece.stop}"
