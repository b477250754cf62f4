"""The part that each GMACS fleet and season plays in the population model, read from the data and never from a name."""

from collections.abc import Callable, Hashable, Iterable
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from mse.errors import InputError
from mse.gmacs.data import Data, Row
from mse.gmacs.frame import COMPONENTS, SEXES
from mse.gmacs.stream import unsupported

Value = TypeVar("Value", bound=Hashable)


class Fleets(NamedTuple):
    pot: int
    trawl: int
    eras: dict[int, int]  # the survey fleet, by its first year
    fishing_season: int
    pot_handling_mortality: float
    trawl_handling_mortality: float


def find_fleets(data: Data) -> Fleets:
    """One fleet retains crab, one more takes them as bycatch, and those with an index are the survey's eras."""
    catches, frame = data.catches, data.frame
    retained = [row for row in catches if COMPONENTS[row.component] == "retained"]
    pot = _only(retained, lambda row: row.fleet, "a second directed fishery", _absent(data, "a retained catch"))
    pots, others = [row for row in catches if row.fleet == pot], [row for row in catches if row.fleet != pot]
    trawl = _only(others, lambda row: row.fleet, "a second bycatch fleet", _absent(data, "a bycatch fleet"))
    season = _only(catches, lambda row: row.season, "fishing in more than one season", _absent(data, "a catch"))
    discards = [row for row in pots if COMPONENTS[row.component] != "retained"]
    varying = "a handling mortality that differs between the years or sexes of a fleet"
    dying = [
        _only(rows, lambda row: row.handling_mortality, varying, _absent(data, "discards"))
        for rows in (discards, others)
    ]
    if not frame.continuous[season - 1] and frame.mortality_shares[:, season - 1].any():
        raise InputError(f"{frame.shares_place}: season {season} is instantaneous, so its share of M must be 0.")
    _check_order_of_events(data, season)
    return Fleets(pot, trawl, _eras(data, {pot, trawl}, season), season, *dying)


def _absent(data: Data, what: str) -> InputError:
    return unsupported(data.catches[-1].place if data.catches else data.frame.shares_place, f"a model without {what}")


def _only(rows: Iterable[Row], value: Callable[[Row], Value], feature: str, if_none: InputError) -> Value:
    found = None
    for row in rows:
        if found is not None and value(row) != found:
            raise unsupported(row.place, feature)
        found = value(row)
    if found is None:
        raise if_none
    return found


def _check_order_of_events(data: Data, fishing: int) -> None:
    """Mating is at the start of its season; growth and recruitment are at the end of theirs."""
    frame, shares = data.frame, data.frame.mortality_shares
    if frame.mating_season <= fishing or shares[:, fishing : frame.mating_season - 1].any():
        raise unsupported(frame.seasons_place, "mating (the season of SSB) at any time but straight after the fishery")
    in_order = frame.mating_season <= frame.growth_season <= frame.recruitment_season
    if not in_order or shares[:, frame.growth_season :].any():
        raise unsupported(
            frame.seasons_place, "growth or recruitment at any time but the end of the year, in that order"
        )


def _eras(data: Data, fisheries: set[int], fishing: int) -> dict[int, int]:
    frame = data.frame
    surveys = sorted(
        (row for row in [*data.indices, *data.compositions] if row.fleet not in fisheries), key=lambda row: row.year
    )
    for row in data.indices:
        if row.fleet in fisheries:
            raise unsupported(row.place, "an index from a fishery (CPUE) in a GMACS file")
    for row in surveys:
        if row.timing or row.season > fishing or np.any(frame.mortality_shares[:, : row.season - 1]):
            raise unsupported(row.place, "a survey at any time but the start of the year")
    surveys = [row for row in surveys if frame.years[0] <= row.year <= frame.years[-1] + 1]
    if not any(SEXES[row.sex] == "male" and row.value for row in surveys):
        raise unsupported(data.indices[-1].place, "a model without a survey index of males in its years")
    eras = {frame.years[0]: surveys[0].fleet}
    for before, row in pairwise(surveys):
        if row.fleet != before.fleet:
            if row.year == before.year or row.fleet in eras.values():
                names = " and ".join(frame.fleets[fleet - 1] for fleet in (before.fleet, row.fleet))
                raise unsupported(row.place, f"a second survey that overlaps the first in time ({names})")
            eras[row.year] = row.fleet
    return eras
