"""How an operating model's keys change the way in which the fleets fish."""

import numpy as np

from mse.assessment.model.model import Model
from mse.assessment.reference.typical_year import mean_f
from mse.errors import InputError
from mse.population.compiled import Record
from mse.population.productivity import CatchShares
from mse.population.records import FEMALE, MALES
from mse.scenario.cases import OperatingModelOptions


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


def catch_shares_of(typical: Record, past: Model, options: OperatingModelOptions) -> CatchShares | None:
    if not options.fleet_shares:
        return None
    structure, by_sex = past.structure, []
    for fleet in structure.directed:
        rates = typical.f_per_directed[fleet]
        if_idle = [past.fishing.female_ratio(fleet) or 0.0, 1.0][-len(rates) :]  # a fleet that has not fished lately
        by_sex.append(rates / rates[MALES] if rates[MALES] else if_idle)
    shares = [options.fleet_shares.get(structure.gears[fleet], 0.0) for fleet in structure.directed]
    return CatchShares(structure.directed, np.array(shares), np.array(by_sex))
