"""A projection file: what the reference points assume."""

from dataclasses import dataclass
from pathlib import Path

from mse.gmacs.files.frame import Frame
from mse.gmacs.files.stream import END_MARKER, Stream


@dataclass(frozen=True)
class Projection:
    place: str
    wants_msy: bool
    keeps_mean_f: tuple[bool, ...]  # by fleet; the others are directed
    recruitment_years: range
    sex_ratio_years: range
    f_years: range
    mortality_years: range
    share_years: range  # of the seasons' shares of M
    growth_year: int  # also of moulting, maturation, weight, and the fleets that fish in equilibrium
    selectivity_years: range  # also of retention and handling mortality
    spawning_ratio: float
    tier: int
    alpha: float
    beta: float
    gamma: float
    abc_buffer: float
    rest_place: str  # where GMACS's own projections and State strategy begin, which are not read


def read_projection(path: Path, frame: Frame) -> Projection:
    stream, first, last = Stream(path), frame.years[0], frame.years[-1]

    def year(what: str, codes: dict[int, int], earliest: int = first) -> int:
        given = stream.whole(what)
        if not earliest <= codes.get(given, given) <= last:
            raise stream.misfit(what, f"from {earliest} to {last}")
        return codes.get(given, given)

    def window(what: str, first_codes: dict[int, int]) -> range:
        start = year(f"the first year of {what}", first_codes)
        return range(start, year(f"the last year of {what}", {0: last}, start) + 1)

    wants_msy, place = bool(stream.whole("the switch for MSY", 0, 1)), stream.place
    keeps = tuple(map(bool, stream.wholes(len(frame.fleets), "a fleet's switch for a fixed F", 0, 1)))
    recruits = window("mean recruitment", {0: first, -1: first + 1})
    sex_ratio, mean_f = window("the mean sex ratio", {0: first}), window("mean F", {0: first})
    mortality, shares = window("mean M", {0: last}), window("the mean shares of M by season", {0: last})
    growth, selectivity = year("the year of growth", {0: last}), window("mean selectivity", {0: last})
    ratio = stream.number("the target spawning ratio", 0.01, 0.99)
    tier = stream.only([3, 4], "the tier", "reference points of Tier {}")
    alpha = stream.number("alpha", 0, 0.99)
    beta, gamma = stream.number("beta", 0, 0.99), stream.positive("gamma")
    buffer = stream.number("the ABC buffer", 0, 1)
    stream.whole("the switch for a yield curve")
    rest_place = stream.place
    while stream.number("the end marker") != END_MARKER:
        pass
    return Projection(
        *(place, wants_msy, keeps, recruits, sex_ratio, mean_f, mortality, shares, growth, selectivity),
        *(ratio, tier, alpha, beta, gamma, buffer, rest_place),
    )
