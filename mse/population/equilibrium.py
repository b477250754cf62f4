"""Equilibrium under constant recruitment, as a linear solve on the one yearly step."""

import math
from functools import cache

import numpy as np

from mse.population.compiled import Record, clear, inner, kernel, record_type
from mse.population.dynamics import advance, annual_survival, fish, set_directed_f, survey_biomass
from mse.population.harvest import MAX_F, outcome_at
from mse.population.records import FEMALE, IMMATURE, MALE, MATURE, NEW_SHELL, OLD_SHELL, TRAWL, year_type
from mse.population.roots import MAX_STEPS, TOLERANCE, Bracket, narrowed, next_guess


@cache
def equilibrium_type(bins: int) -> np.dtype:
    return record_type(
        year=year_type(bins),  # the typical year; after a solve, its numbers are the equilibrium
        following=year_type(bins),
        female_f=(),
        trawl_f=(),
        fate=(2, bins, 2, 2, bins),  # [sex, size]: next year's [maturity, shell, size] of a surviving immature crab
    )


@kernel
def prepare(curves: Record, typical: Record, equilibrium: Record) -> None:
    """Find each immature crab's fate by stepping one such crab of each size, with no deaths and no recruits."""
    probe, bins = equilibrium.year, len(curves.size)
    clear(probe)
    for sex in range(2):
        for i in range(bins):
            probe.maturation[sex, i] = typical.maturation[sex, i]
    fish(curves, probe)
    for i in range(bins):
        probe.numbers[FEMALE, IMMATURE, NEW_SHELL, i] = probe.numbers[MALE, IMMATURE, NEW_SHELL, i] = 1.0
        advance(curves, probe, equilibrium.following)
        probe.numbers[FEMALE, IMMATURE, NEW_SHELL, i] = probe.numbers[MALE, IMMATURE, NEW_SHELL, i] = 0.0
        for sex in range(2):
            for maturity in range(2):
                for shell in range(2):
                    for j in range(bins):
                        fate = equilibrium.following.numbers[sex, maturity, shell, j]
                        equilibrium.fate[sex, i, maturity, shell, j] = fate
    equilibrium.year = typical
    equilibrium.female_f, equilibrium.trawl_f = typical.f[FEMALE], typical.f[TRAWL]


@inner
def _settle(curves: Record, fate: np.ndarray, year: Record) -> None:
    """Solve numbers = step(numbers). Crab never shrink, so the system is triangular: go from small to large."""
    bins, n = len(curves.size), year.numbers
    for sex in range(2):
        for i in range(bins):
            n[sex, IMMATURE, NEW_SHELL, i] = year.recruits[sex] * curves.recruit_sizes[sex, i]
            n[sex, IMMATURE, OLD_SHELL, i] = n[sex, MATURE, NEW_SHELL, i] = 0.0
        for i in range(bins):
            survival = annual_survival(year, sex, IMMATURE, i)
            staying = fate[sex, i, IMMATURE, NEW_SHELL, i] + fate[sex, i, IMMATURE, OLD_SHELL, i]
            survivors = survival * n[sex, IMMATURE, NEW_SHELL, i] / (1.0 - survival * staying)
            n[sex, IMMATURE, OLD_SHELL, i] = survivors * fate[sex, i, IMMATURE, OLD_SHELL, i]
            for j in range(i, bins):
                n[sex, IMMATURE, NEW_SHELL, j] += survivors * fate[sex, i, IMMATURE, NEW_SHELL, j]
                n[sex, MATURE, NEW_SHELL, j] += survivors * fate[sex, i, MATURE, NEW_SHELL, j]
            survival = annual_survival(year, sex, MATURE, i)
            n[sex, MATURE, OLD_SHELL, i] = n[sex, MATURE, NEW_SHELL, i] * survival / (1.0 - survival)


@kernel
def per_recruit(curves: Record, equilibrium: Record, currency: np.ndarray, f: float, bycatch: bool) -> tuple:
    """Per million male recruits: F, MMB at mating, retained catch, all deaths, and the survey's MMB and FMB (kt)."""
    year = equilibrium.year
    year.f[TRAWL] = equilibrium.trawl_f if bycatch else 0.0
    female_f = equilibrium.female_f if f > 0.0 else 0.0
    set_directed_f(year, f, female_f)
    fish(curves, year)
    _settle(curves, equilibrium.fate, year)
    _, mmb, retained, dead = outcome_at(curves, year, currency, f, female_f)
    return f, mmb, retained, dead, survey_biomass(curves, year, MALE), survey_biomass(curves, year, FEMALE)


@kernel
def f_leaving(curves: Record, equilibrium: Record, currency: np.ndarray, mmb_per_recruit: float) -> float:
    """The directed F that leaves this MMB per recruit: 0 if bycatch leaves less, infinite if MAX_F leaves more."""
    lightest = per_recruit(curves, equilibrium, currency, 0.0, True)[1] / mmb_per_recruit - 1.0
    heaviest = per_recruit(curves, equilibrium, currency, MAX_F, True)[1] / mmb_per_recruit - 1.0
    if not lightest > 0.0:
        return 0.0
    if heaviest > 0.0:
        return math.inf
    bracket = Bracket(0.0, lightest, MAX_F / (1.0 + MAX_F), heaviest)
    x = math.nan
    for _ in range(MAX_STEPS):
        x = next_guess(bracket)
        excess = per_recruit(curves, equilibrium, currency, x / (1.0 - x), True)[1] / mmb_per_recruit - 1.0
        if not abs(excess) > TOLERANCE:
            break
        bracket = narrowed(bracket, x, excess)
    return x / (1.0 - x)
