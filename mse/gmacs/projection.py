"""A GMACS projection file: what the reference points assume."""

from pathlib import Path
from typing import Any

from mse.gmacs.fleets import Fleets
from mse.gmacs.frame import Frame
from mse.gmacs.notes import Notes
from mse.gmacs.stream import END_MARKER, Stream, unsupported


def read_projection(path: Path, frame: Frame, fleets: Fleets, event_years: set[int], notes: Notes) -> tuple[dict, int]:
    """The [reference] table of stock.toml, and the year whose maturation it assumes."""
    stream, first, last = Stream(path), frame.years[0], frame.years[-1]

    def year(what: str, codes: dict[int, int]) -> int:
        given = stream.whole(what)
        if codes.get(given, given) not in frame.years:
            raise stream.misfit(what, f"from {first} to {last}")
        return codes.get(given, given)

    def window(what: str, first_codes: dict[int, int]) -> dict[str, int]:
        years = {
            "first": year(f"the first year of {what}", first_codes),
            "last": year(f"the last year of {what}", {0: last}),
        }
        if years["first"] > years["last"]:
            raise stream.misfit(f"the last year of {what}", f"at least {years['first']}")
        return years

    if stream.whole("the switch for MSY", 0, 1):
        notes.ignored(stream.place, "The calculation of MSY; the reference points are per-recruit proxies.")
    is_fixed = stream.wholes(len(frame.fleets), "a fleet's switch for a fixed F", 0, 1)
    if is_fixed[fleets.pot - 1] or not is_fixed[fleets.trawl - 1]:
        raise unsupported(stream.place, "a target F for any fleet but the directed fishery")
    recruits = window("mean recruitment", {0: first, -1: first + 1})
    reference: dict[str, Any] = {"recruitment_years": recruits}
    if recruits["last"] >= last - 1:
        reference["recruitment_years"] = {"first": recruits["first"], "skip_last": last - recruits["last"]}
    window("the mean sex ratio", {0: first})
    notes.ignored(stream.place, "The years of the mean sex ratio; B35 rests on mean male recruitment.")
    reference |= {"bycatch_years": window("mean bycatch F", {0: first}), "bycatch_mean": "arithmetic"}
    mortality = window("mean M", {0: last})
    if any(mortality["first"] <= event <= mortality["last"] for event in event_years):
        reference["mortality_years"] = mortality
    window("the mean shares of M by season", {0: last})
    if (frame.mortality_shares != frame.mortality_shares[-1]).any():
        notes.approximated(stream.place, "Reference points use the fishery's timing in the last year, not a mean.")
    maturation_year = year("the year of growth and maturation", {0: last})
    window("mean selectivity", {0: last})  # selectivity is constant, so its years cannot matter
    reference["spawning_ratio"] = stream.number("the target spawning ratio", 0.01, 0.99)
    stream.whole("the tier", 1, 5)
    reference["alpha"] = stream.number("alpha", 0, 0.99)
    reference["beta"] = stream.number("beta", reference["alpha"], 0.99)
    stream.numbers(2, "gamma or the ABC buffer", 0)
    notes.ignored(stream.place, "The tier, gamma and the ABC buffer, which belong to a scenario's strategies.")
    stream.whole("the switch for a yield curve")
    stream.whole("the last year of the projections")
    notes.ignored(stream.place, "From here on, GMACS's own projections and State strategy; a scenario sets these.")
    while stream.number("the end marker") != END_MARKER:
        pass
    return reference, maturation_year
