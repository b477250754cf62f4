"""Equilibrium under constant recruitment and fishing."""

from mse.population.compiled import AtSize, Record, inner, kernel
from mse.population.dynamics import die, end_stage, step_from
from mse.population.harvest import MAX_F, set_directed_f
from mse.population.history import catches, mating_mmb, survey_biomass
from mse.population.records import ADULTS, FEMALE, IMMATURE, MALES, NEW_SHELL
from mse.population.roots import f_finder


@inner
def _settle_before_moult(curves: Record, year: Record, sex: int) -> None:
    """The numbers that a year leaves unchanged. Crab never shrink, so each size i follows from the smaller ones:

    n(i) = (R(i) + S(i) (1 - m(i)) g(i)) / (1 - S(i) (1 - moult(i)) - S(i) (1 - m(i)) moult(i) G(i, i)),

    where g is what grows in from below, m is maturation and S a year's survival. Adults are g m S / (1 - S).
    """
    stages, crab = len(year.mortality_share), year.numbers[curves.moult_stage + 1, sex]
    young: AtSize = 1.0  # survival over a whole year
    adult: AtSize = 1.0
    for stage in range(stages):
        young, adult = young * year.survival[stage, sex, IMMATURE], adult * year.survival[stage, sex, ADULTS]
    recruits = year.recruits[sex] * curves.recruit_sizes[sex]
    for k in range(1 + (curves.moult_stage - curves.recruit_stage - 1) % stages):
        recruits = recruits * year.survival[(curves.recruit_stage + 1 + k) % stages, sex, IMMATURE]
    moult, growth, returning = curves.moult[sex], curves.growth[sex], young * (1.0 - year.maturation[sex])
    crab[:] = 0.0
    moulted = 0.0 * moult
    for i in range(len(curves.size)):
        staying = young[i] * (1.0 - moult[i]) + returning[i] * moult[i] * growth[i, i]
        crab[IMMATURE, NEW_SHELL, i] = (recruits[i] + returning[i] * moulted[i]) / (1.0 - staying)
        moulted = moulted + crab[IMMATURE, NEW_SHELL, i] * moult[i] * growth[i]
    crab[ADULTS, NEW_SHELL] += moulted * year.maturation[sex] * adult / (1.0 - adult)


@inner
def settle(curves: Record, year: Record) -> None:
    """Step the year from its own equilibrium."""
    for stage in range(len(year.mortality_share)):
        die(curves, year, stage)  # for the survival
    for sex in range(len(year.recruits)):
        _settle_before_moult(curves, year, sex)
    end_stage(curves, year, curves.moult_stage)
    step_from(curves, year, curves.moult_stage + 1)
    year.numbers[0] = year.numbers[-1]
    step_from(curves, year, 0)


@kernel
def per_recruit(curves: Record, year: Record, f: float) -> tuple[float, ...]:
    """F, and at its equilibrium: MMB at mating, retained catch, all deaths, and the survey's MMB and FMB (kt)."""
    set_directed_f(year, f)
    settle(curves, year)
    retained, dead = catches(year)
    females = survey_biomass(curves, year, FEMALE) * (len(year.recruits) - 1)
    return f, mating_mmb(curves, year), retained, dead, survey_biomass(curves, year, MALES), females


@f_finder
@inner
def _f_leaving(f: float, curves: Record, year: Record, mmb: float) -> float:
    return 1.0 - per_recruit(curves, year, f)[1] / mmb


@kernel
def f_leaving(curves: Record, year: Record, mmb: float) -> float:
    """The directed F that leaves this equilibrium MMB: 0 if bycatch leaves less, infinite if MAX_F leaves more."""
    return _f_leaving(MAX_F, curves, year, mmb)
