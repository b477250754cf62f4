"""The head of a GMACS data file: years, seasons, fleets and size bins."""

from typing import NamedTuple

import numpy as np

from mse.gmacs.stream import Stream, unsupported
from mse.stock.settings import MAX_BINS, MAX_HISTORY_YEARS

# GMACS's codes. Zero means that the classes are pooled.
SEXES = {1: "male", 2: "female", 0: "both"}
MATURITIES = {1: "mature", 2: "immature", 0: "all"}
COMPONENTS = {1: "retained", 2: "discard", 0: "total"}
BIOMASS = 1


class Frame(NamedTuple):
    """Seasons and fleets are numbered from 1, as in the file."""

    years: range  # those with a fishery; surveys run one year further
    size_edges: np.ndarray
    recruitment_season: int
    growth_season: int
    mating_season: int
    seasons_place: str
    mortality_shares: np.ndarray  # (year, season)
    shares_place: str
    fleets: list[str]
    fleets_place: str
    continuous: list[int]  # by season: 1 if fishing and natural deaths compete through it

    @property
    def bins(self) -> int:
        return len(self.size_edges) - 1

    @property
    def seasons(self) -> int:
        return len(self.continuous)


def read_frame(stream: Stream) -> Frame:
    first = stream.whole("the first year", 1800, 2500)
    years = range(first, stream.whole("the last year", first + 2, first + MAX_HISTORY_YEARS) + 1)
    seasons = stream.whole("the number of seasons", 1, 100)
    fleets = stream.whole("the number of fleets", 1, 100)
    stream.only([2], "the number of sexes", "a model with {} sex (it needs both)")
    stream.only([1], "the number of shell conditions", "a GMACS model with {} shell conditions")
    stream.only([2], "the number of maturity states", "a model with {} maturity state (it needs a terminal moult)")
    bins = stream.whole("the number of size classes", 3, MAX_BINS)
    recruitment, growth, mating = stream.wholes(3, "the season of recruitment, growth or mating", 1, seasons)
    seasons_place = stream.place
    stream.whole("the season of the numbers output", 1, seasons)
    if stream.wholes(2, "a sex's largest size class", 1, bins) != [bins, bins]:
        raise unsupported(stream.place, "a largest size class that differs between the sexes")
    edges = stream.numbers(bins + 1, "a size break", 0)
    if np.any(np.diff(edges) <= 0):
        raise stream.error(f"the {bins + 1} size breaks must increase. Check them and the number of size classes.")
    if not np.allclose(np.diff(edges), edges[1] - edges[0]):
        raise unsupported(stream.place, "size classes of unequal width")
    rows = 1 if stream.whole("the type of the shares of M", 1, 2) == 1 else len(years)
    shares = np.broadcast_to([_shares(stream, seasons) for _ in range(rows)], (len(years), seasons))
    shares_place = stream.place
    names = [stream.word("a fleet's name") for _ in range(fleets)]
    names_place = stream.place
    continuous = stream.wholes(seasons, "a season's flag (0 instantaneous, 1 continuous)", 0, 1)
    return Frame(
        years, edges, recruitment, growth, mating, seasons_place, shares, shares_place, names, names_place, continuous
    )


def _shares(stream: Stream, seasons: int) -> np.ndarray:
    shares = stream.numbers(seasons, "a season's share of M", 0, 1)
    if abs(shares.sum() - 1) > 1e-6:
        raise stream.error(f"the {seasons} seasons' shares of M add up to {shares.sum():g}. They must add up to 1.")
    return shares
