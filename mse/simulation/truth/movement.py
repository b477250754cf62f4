"""A year in several areas: move, `fish` each, move, `advance` each; and the pooled record of that year."""

from typing import NamedTuple

import numpy as np

from mse.population.compiled import Record, inner, kernel
from mse.population.dynamics import advance, fish
from mse.population.harvest import MAX_F, fish_for
from mse.population.records import FEMALE, MALE, MATURE, RETAINED
from mse.population.roots import MAX_STEPS, TOLERANCE, Bracket, narrowed, next_guess

POT, TRAWLS = 0, 1


class Shelf(NamedTuple):
    recruitment: np.ndarray  # shares, by area
    effort: np.ndarray  # pot F by area, over that of the most heavily fished one
    before_fishery: np.ndarray  # [from, to, size]
    after_fishery: np.ndarray
    surveyed: np.ndarray  # a year's record for each area, of which only the numbers at the survey are kept
    fished: np.ndarray  # each area's record of this year's fishery


@inner
def _move(transfers: np.ndarray, origins: np.ndarray, destinations: np.ndarray) -> None:
    for to in range(len(destinations)):
        destinations[to].numbers[:] = 0.0
        for origin in range(len(origins)):
            for sex, maturity, shell in np.ndindex(2, 2, 2):
                for i in range(transfers.shape[2]):
                    moving = origins[origin].numbers[sex, maturity, shell, i] * transfers[origin, to, i]
                    destinations[to].numbers[sex, maturity, shell, i] += moving


@kernel
def open_fishery(pooled: Record, shelf: Shelf) -> None:
    """Give each area the year's rates, its share of the recruits, and the crab that are there for the fishery."""
    mean_effort = shelf.effort.sum() / len(shelf.effort)
    for a in range(len(shelf.fished)):
        shelf.fished[a] = pooled
        shelf.fished[a].f[FEMALE] *= shelf.effort[a] / mean_effort
        for sex in range(2):
            shelf.fished[a].recruits[sex] *= shelf.recruitment[a]
    _move(shelf.before_fishery, shelf.surveyed, shelf.fished)


@kernel
def fish_areas(curves: Record, shelf: Shelf, f: float) -> float:
    """With directed F in the most heavily fished area. Returns the retained catch of all areas."""
    retained = 0.0
    for a in range(len(shelf.fished)):
        shelf.fished[a].f[MALE] = f * shelf.effort[a]
        fish(curves, shelf.fished[a])
        retained += shelf.fished[a].catch[RETAINED]
    return retained


@kernel
def fish_areas_for(curves: Record, shelf: Shelf, retained: float, max_f: float) -> bool:
    """Take this retained catch, with the areas' F in their fixed proportions. False if even `max_f` takes less."""
    most = fish_areas(curves, shelf, max_f if retained > 0.0 else 0.0)
    if retained <= 0.0 or most <= retained:
        return most >= retained
    bracket = Bracket(0.0, -1.0, max_f / (1.0 + max_f), most / retained - 1.0)
    for _ in range(MAX_STEPS):
        x = next_guess(bracket)
        excess = fish_areas(curves, shelf, x / (1.0 - x)) / retained - 1.0
        if not abs(excess) > TOLERANCE:
            break
        bracket = narrowed(bracket, x, excess)
    return True


@kernel
def pool(curves: Record, shelf: Shelf, pooled: Record, skew: np.ndarray) -> None:
    """Make the pooled record give the areas' summed catches and mating biomass.

    Its directed F is the one that would take the same retained catch from the stock as one. `skew` [gear, sex, size]
    is the areas' catch at size over that of the stock as one, on any scale.
    """
    retained = 0.0
    for area in shelf.fished:
        retained += area.catch[RETAINED]
    fish_for(curves, pooled, RETAINED, MALE, retained, MAX_F)
    for kind in range(4):
        pooled.catch[kind] = 0.0
        for area in shelf.fished:
            pooled.catch[kind] += area.catch[kind]
    for sex, i in np.ndindex(2, len(curves.size)):
        mature = escaped = potted = trawled = 0.0
        for a, area in enumerate(shelf.fished):
            here = area.numbers[sex, MATURE, 0, i] + area.numbers[sex, MATURE, 1, i]
            mature += here
            escaped += here * area.escape[sex, i]
            potted += area.exposed[sex, i] * area.taken_per_f[sex, i] * shelf.effort[a]
            trawled += area.exposed[sex, i] * area.taken_per_f[sex, i]
        as_one = pooled.exposed[sex, i] * pooled.taken_per_f[sex, i]
        skew[POT, sex, i] = potted / as_one if as_one > 0.0 else 0.0
        skew[TRAWLS, sex, i] = trawled / as_one if as_one > 0.0 else 0.0
        if mature > 0.0:
            pooled.escape[sex, i] = escaped / mature


@kernel
def advance_areas(curves: Record, shelf: Shelf, following: Record) -> None:
    """Move the crab that escaped the fishery, step each area to the next survey, and sum them in `following`."""
    bins = len(curves.size)
    for a, area in enumerate(shelf.fished):
        for sex, maturity, shell, i in np.ndindex(2, 2, 2, bins):
            escaped = area.numbers[sex, maturity, shell, i] * area.escape[sex, i]
            shelf.surveyed[a].numbers[sex, maturity, shell, i] = escaped
        area.escape[:] = 1.0
    _move(shelf.after_fishery, shelf.surveyed, shelf.fished)
    following.numbers[:] = 0.0
    for a, area in enumerate(shelf.fished):
        advance(curves, area, shelf.surveyed[a])
        for cell in np.ndindex(2, 2, 2, bins):
            following.numbers[cell] += shelf.surveyed[a].numbers[cell]
