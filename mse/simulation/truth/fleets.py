"""How an operating model's keys change the way in which the fleets fish."""

import numpy as np

from mse.assessment.model.model import Model
from mse.assessment.reference.typical_year import mean_f
from mse.errors import InputError
from mse.population.compiled import Record
from mse.population.harvest import fish_for
from mse.population.records import BIOMASS, FEMALE, MALES, RETAINED
from mse.scenario.cases import OperatingModelOptions
from mse.stock.structure import Structure

MOST_ROUNDS, SHARE_TOLERANCE = 100, 1e-9
TRACE = 1e-30


def set_future_fishing(typical: Record, past: Model, options: OperatingModelOptions) -> None:
    structure = past.structure
    if options.trawl_f is not None:
        (fleet,) = structure.bycatch
        ratio = past.fishing.female_ratio(fleet)
        typical.f_always[fleet, FEMALE] = typical.f_always[fleet, FEMALE] if ratio is None else ratio * options.trawl_f
        typical.f_always[fleet, MALES] = options.trawl_f
    fleets = structure.fleets_catching_females
    if options.chosen & {"female_f", "females_when_closed"}:  # F on females no longer follows that on males
        typical.f_per_directed[fleets, FEMALE] = 0
        typical.f_when_open[fleets, FEMALE] = (
            mean_f(past)[fleets, FEMALE] if options.female_f is None else options.female_f
        )
    if options.females_when_closed:
        typical.f_always += typical.f_when_open
        typical.f_when_open = 0
    if options.bycatch_follows_effort:
        if not (effort := mean_f(past)[structure.directed, MALES].sum()):
            raise InputError("bycatch_follows_effort needs some directed fishing in the stock's bycatch_years.")
        typical.f_per_directed += typical.f_when_open / effort
        typical.f_when_open = 0
    if options.fleet_shares:
        _let_inactive_fleets_fish(typical, past)


def _let_inactive_fleets_fish(typical: Record, past: Model) -> None:
    """A fleet that has not fished lately gets a trace of F, so that its ratio of the sexes is there to be scaled up."""
    for fleet in past.structure.directed:
        if not typical.f_per_directed[fleet, MALES]:
            typical.f_per_directed[fleet, FEMALE] = TRACE * (past.fishing.female_ratio(fleet) or 0)
            typical.f_per_directed[fleet, MALES] = TRACE


def share_catch(
    curves: Record, year: Record, structure: Structure, options: OperatingModelOptions, retained: float
) -> None:
    """Divide the directed F so that each fleet lands its share of the catch."""
    directed, rates = structure.directed, year.f_per_directed
    wanted = np.array([options.fleet_shares.get(structure.gears[fleet], 0) for fleet in directed])
    by_sex, shares = rates[directed] / rates[directed, MALES:], wanted  # the shares of F start as those of the catch
    for _ in range(MOST_ROUNDS):
        rates[directed] = by_sex * (shares / shares.sum())[:, None]
        fish_for(curves, year, float(retained), False, options.max_f)
        landed = year.catch[directed, :, BIOMASS, RETAINED].sum(axis=1)
        if not landed.sum() > 0 or abs(landed / landed.sum() - wanted).max() < SHARE_TOLERANCE:
            break
        shares = shares * np.divide(wanted * landed.sum(), landed, np.ones(len(wanted)), where=landed > 0)
