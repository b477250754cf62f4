"""The series of a side-by-side experiment, in which the survey's gear fishes beside one that takes every crab."""

from collections.abc import Iterator, Sequence
from typing import Any

GEARS = ("bsfrf", "nmfs")  # the gear that takes every crab, and the survey's


def experiment_series(year: int, survey: str, sexes: Sequence[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each gear's mature biomass and sizes of each sex. Their order decides which random numbers they meet."""
    for gear in GEARS:
        for sex in sexes:
            keys = {"fleet": survey, "sex": sex, "ideal_gear": gear == GEARS[0]}
            keys |= {"experiment": year, "future_interval": "never"}
            index = {"measures": "index", "maturity": "mature", "term": "experiment_biomass"}
            yield f"experiment {gear.upper()} mature {sex}s, {year}", keys | index
            sizes = {"measures": "sizes", "composition": f"{gear} {year}", "term": "experiment_sizes"}
            yield f"{gear.upper()} {sex}, {year}", keys | sizes
