"""A year in several areas: crab move, each area has its fishery, and they move again."""

from functools import cache

from mse.population.compiled import Layout, Record, Table, inner, kernel, layout
from mse.population.dynamics import step_from
from mse.population.harvest import outcome_at
from mse.population.roots import f_finder


@cache
def transfer_layout(bins: int) -> Layout:
    """The share of one area's crab that goes to another."""
    return layout(origin=int, destination=int, share=(bins,))


@kernel
def move(transfers: Table, origins: Table, stage: int, destinations: Table) -> None:
    """The numbers at the start of a stage."""
    for area in range(len(destinations)):
        destinations[area].numbers[stage] = 0.0
    for k in range(len(transfers)):
        crab, arrived = (
            origins[transfers[k].origin].numbers[stage],
            destinations[transfers[k].destination].numbers[stage],
        )
        for sex in range(len(crab)):
            for maturity in range(len(crab[sex])):
                for shell in range(len(crab[sex, maturity])):
                    arrived[sex, maturity, shell] += crab[sex, maturity, shell] * transfers[k].share


@kernel
def fish_areas(curves: Record, areas: Table, f: float) -> float:
    """Step each area, with directed F in the most heavily fished one. Returns the retained catch of them all."""
    retained = 0.0
    for area in range(len(areas)):
        retained += outcome_at(curves, areas[area], f)[2]
    return retained


@f_finder
@inner
def _f_taking(f: float, curves: Record, areas: Table, retained: float) -> float:
    return fish_areas(curves, areas, f) / max(retained, 1e-300) - (retained > 0.0)


@kernel
def fish_areas_for(curves: Record, areas: Table, retained: float, max_f: float) -> bool:
    """Take this retained catch, with the areas' F in their fixed proportions. False if even `max_f` takes less."""
    return _f_taking(max_f, curves, areas, retained) <= max_f


@kernel
def finish_year(curves: Record, areas: Table, stage: int) -> None:
    for area in range(len(areas)):
        step_from(curves, areas[area], stage)
