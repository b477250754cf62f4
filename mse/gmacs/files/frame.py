"""The head of a data file: years, seasons, fleets, classes of crab and size bins."""

from dataclasses import dataclass

import numpy as np

from mse.gmacs.files.stream import Stream, unsupported

SEXES = ("male", "female")
MATURITIES = ("mature", "immature")


@dataclass(frozen=True)
class Frame:
    years: range  # those with a fishery; the first season of the next year can be observed too
    seasons: int
    fleets: tuple[str, ...]  # surveys included
    sexes: int
    shells: int
    maturities: int
    size_edges: np.ndarray
    bins_by_sex: tuple[int, ...]
    recruitment_season: int
    growth_season: int
    mating_season: int
    output_season: int
    mortality_shares: np.ndarray  # (year, season)
    instantaneous: tuple[bool, ...]  # by season; without fishing this makes no difference
    seasons_place: str
    edges_place: str
    shares_place: str
    fleets_place: str
    instantaneous_place: str

    @property
    def bins(self) -> int:
        return len(self.size_edges) - 1

    @property
    def sizes(self) -> np.ndarray:
        return (self.size_edges[:-1] + self.size_edges[1:]) / 2

    @property
    def survey_years(self) -> range:
        return range(self.years.start, self.years.stop + 1)

    def observes(self, year: int, season: int) -> bool:
        """GMACS passes over the indices and compositions of any other time."""
        return year in self.years or (year, season) == (self.years.stop, 0)


def read_frame(stream: Stream) -> Frame:
    first = stream.whole("the first year", 1800, 2500)
    years = range(first, stream.whole("the last year", first + 2, 2500) + 1)
    seasons = stream.whole("the number of seasons", 1, 100)
    fleets = stream.whole("the number of fleets", 1, 100)
    sexes = stream.whole("the number of sexes", 1, 2)
    shells = stream.whole("the number of shell conditions", 1, 2)
    maturities = stream.whole("the number of maturity states", 1, 2)
    if shells == 2 and (maturities == 2 or sexes == 2):
        raise unsupported(stream.place, "two shell conditions together with two sexes or two maturity states")
    bins = stream.whole("the number of size classes", 2, 1000)
    recruitment, growth, mating, output = (
        stream.whole(f"the season of {what}", 1, seasons) - 1
        for what in ("recruitment", "growth", "mating", "the numbers output")
    )
    seasons_place = stream.place
    bins_by_sex = tuple(stream.wholes(sexes, "a sex's largest size class", 2, bins))
    if max(bins_by_sex) != bins:
        raise stream.error(f"the largest size class of one sex must be {bins}, the number of size classes.")
    edges = stream.numbers(bins + 1, "a size break", 0)
    if np.any(np.diff(edges) <= 0):
        raise stream.error(f"the {bins + 1} size breaks must increase. Check them and the number of size classes.")
    edges_place = stream.place
    rows = 1 if stream.whole("the type of the shares of M", 1, 2) == 1 else len(years)
    shares = np.array(np.broadcast_to([_shares(stream, seasons) for _ in range(rows)], (len(years), seasons)))
    shares_place = stream.place
    names = tuple(stream.word("a fleet's name") for _ in range(fleets))
    fleets_place = stream.place
    kinds = [stream.only([0, 1], "a season's type", "seasons of type {}") for _ in range(seasons)]
    return Frame(
        *(years, seasons, names, sexes, shells, maturities, edges, bins_by_sex, recruitment, growth, mating, output),
        *(shares, tuple(kind == 0 for kind in kinds)),
        *(seasons_place, edges_place, shares_place, fleets_place, stream.place),
    )


def _shares(stream: Stream, seasons: int) -> np.ndarray:
    shares = stream.numbers(seasons, "a season's share of M", 0, 1)
    if abs(shares.sum() - 1) > 1.1e-6:
        raise stream.error(f"the {seasons} seasons' shares of M add up to {shares.sum():g}. They must add up to 1.")
    return shares
