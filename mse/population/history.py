"""The few numbers that summarise each year."""

from functools import cache

from mse.population.compiled import AtSize, Layout, Record, Table, inline, inner, kernel, layout, total
from mse.population.dynamics import all_shells
from mse.population.records import ADULTS, BIOMASS, DISCARDED, FEMALE, MALES, RETAINED

_TOTALS = ("survey_mmb", "survey_fmb", "large_males", "mmb", "fmb", "recruitment", "female_recruitment")
ABUNDANCES = (*_TOTALS, "numbers")
RATES = ("f", "female_f", "trawl_f")  # the directed fleets' on each sex, and the other fleets' on males


@cache
def history_layout(bins: int) -> Layout:
    """Biomasses and catches are in kt, and numbers in millions.

    `mating_males` is MMB at size, whatever the currency. `numbers` are those at the survey, by sex.
    """
    return layout(
        **dict.fromkeys((*_TOTALS, *RATES, "catch", "total_catch"), float), mating_males=(bins,), numbers=(2, bins)
    )


@inline
def mature_biomass(curves: Record, year: Record, stage: int, sex: int) -> AtSize:
    return all_shells(year.numbers[stage, sex, ADULTS]) * curves.mature[sex] * curves.weight[sex, ADULTS]


@inner
def mating_mmb(curves: Record, year: Record) -> float:
    """MMB = sum over sizes of N x the share mature x weight x currency, for males at the start of the mating stage."""
    return total(mature_biomass(curves, year, curves.mating_stage, MALES) * curves.currency)


@inner
def survey_biomass(curves: Record, year: Record, sex: int) -> float:
    """Mature biomass at the year's start, as the main index's gear sees it."""
    adults = all_shells(year.numbers[0, sex, ADULTS]) * curves.weight[sex, ADULTS]
    if len(curves.weight[sex]) == 1:  # after a terminal moult a survey counts them all, whatever counts as MMB
        adults = adults * curves.mature[sex]
    return total(adults * curves.selectivity[curves.main_gear, sex]) * year.catchability[curves.main_gear, sex]


@inner
def catches(year: Record) -> tuple[float, float]:
    """The retained catch, and all fishing deaths: retained + handling mortality x discarded."""
    retained = dead_discards = 0.0
    for fleet in range(len(year.f)):
        for sex in range(len(year.recruits)):
            retained += year.catch[fleet, sex, BIOMASS, RETAINED]
            dead_discards += year.catch[fleet, sex, BIOMASS, DISCARDED] * year.handling_mortality[fleet]
    return retained, retained + dead_discards


@kernel
def summarise(curves: Record, year: Record, row: Record) -> None:
    """After `step`."""
    females = len(year.recruits) - 1  # 0 for a stock without them
    row.survey_mmb, row.survey_fmb = survey_biomass(curves, year, MALES), survey_biomass(curves, year, FEMALE) * females
    row.large_males = row.numbers[:] = 0.0
    for maturity in range(len(curves.weight[MALES])):
        row.numbers[FEMALE] += all_shells(year.numbers[0, FEMALE, maturity]) * females
        row.numbers[MALES] += all_shells(year.numbers[0, MALES, maturity])
        biomass = all_shells(year.numbers[0, MALES, maturity]) * curves.weight[MALES, maturity]
        row.large_males += total(biomass * curves.large)
    row.f = row.female_f = row.trawl_f = 0.0
    for fleet in range(len(year.f)):
        row.f += year.f[fleet, MALES] * curves.is_directed[fleet]
        row.female_f += year.f[fleet, FEMALE] * curves.is_directed[fleet] * females
        row.trawl_f += year.f[fleet, MALES] * (1.0 - curves.is_directed[fleet])
    row.catch, row.total_catch = catches(year)
    row.mating_males[:] = mature_biomass(curves, year, curves.mating_stage, MALES)
    row.mmb = mating_mmb(curves, year)
    row.fmb = total(mature_biomass(curves, year, curves.mating_stage, FEMALE)) * females
    row.recruitment, row.female_recruitment = year.recruits[MALES], year.recruits[FEMALE] * females


@kernel
def summarise_years(periods: Table, years: Table, counting: Record, history: Table) -> None:
    """The first years, as many as `history` has rows, with MMB in the currency of the curves `counting`."""
    for y in range(len(history)):
        summarise(periods[years[y].period], years[y], history[y])
        history[y].mmb = total(history[y].mating_males * counting.currency)
