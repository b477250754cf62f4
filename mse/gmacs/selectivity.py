"""The sections of a control file on selectivity, retention, catchability and additional CVs."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from mse.gmacs import frame
from mse.gmacs.parameters import SEXES, Context, Parameter, bounds
from mse.gmacs.stream import unsupported

FREE, LOGISTIC, LOGISTIC_95 = 0, 2, 3
FLAT = (5, 6)  # all 0 and all 1, whose codes were swapped in 2.20.29; neither has parameters
NO_PRIOR_SD = 100.0  # for a bin without a prior among bins that have one
NEGLIGIBLE_CV = 0.001
KNIFE_EDGE = 10.0  # slope x bin width; size bins cannot tell steeper curves apart


class Curve(NamedTuple):
    name: str
    place: str
    kind: int
    parameters: list[Parameter]
    scaled_to_one: bool


Curves = dict[tuple[int, str], Curve]  # by fleet and sex; the sexes of a fleet may share one


def read_curves(context: Context) -> tuple[Curves, Curves]:
    """Selectivity and retention."""
    stream, count, fleets = context.stream, len(context.data.frame.fleets), context.fleets

    def rows(what: str, low: int, high: int) -> dict[tuple[int, str], tuple[int, str]]:
        return {(k + 1, sex): (stream.whole(what, low, high), stream.place) for sex in SEXES for k in range(count)}

    def all_zero(length: int, what: str, feature: str) -> None:
        for _ in range(length):
            stream.only([0], what, feature)

    by_sex = stream.wholes(count, "the switch for sex-specific selectivity", 0, 1)
    kinds = rows("a selectivity type", -count, 99)
    all_zero(count, "the gear within which a selectivity lies", "selectivity within another gear")
    rows("a number of extra selectivity parameters", 0, 999)
    scaled = {key: bool(flag) for key, (flag, _) in rows("the switch for a greatest selectivity of 1", 0, 1).items()}
    for key, (size_class, place) in rows(
        "the size class at which selectivity is 1", 0, context.data.frame.bins
    ).items():
        if size_class and not scaled[key]:
            raise unsupported(place, "selectivity that is scaled to 1 at a chosen size")
    retention_by_sex = stream.wholes(count, "the switch for sex-specific retention", 0, 1)
    retention_kinds = rows("a retention type", -count, 99)
    for key, (retains, place) in rows("a retention flag", 0, 1).items():
        if key[0] in (fleets.pot, fleets.trawl, *fleets.eras.values()) and retains != (key == (fleets.pot, "male")):
            raise unsupported(place, "retention of anything but the males of the directed fishery")
    rows("a number of extra retention parameters", 0, 999)
    all_zero(2 * count, "the switch to estimate the greatest retention", "an estimated greatest retention")
    selectivity = _curves(context, "selectivity", by_sex, kinds, scaled)
    return selectivity, _curves(context, "retention", retention_by_sex, retention_kinds, dict.fromkeys(scaled, False))


def _curves(context: Context, what: str, by_sex: list[int], kinds: dict, scaled: dict) -> Curves:
    names = context.data.frame.fleets
    curves: Curves = {}
    lengths = {FREE: context.data.frame.bins, LOGISTIC: 2, LOGISTIC_95: 2} | dict.fromkeys(FLAT, 0)
    for (fleet, sex), (kind, place) in kinds.items():
        name = f"the {sex + ' ' if by_sex[fleet - 1] else ''}{what} of {names[fleet - 1]}"
        if sex == "female" and not by_sex[fleet - 1]:
            curves[fleet, sex] = curves[fleet, "male"]
        elif kind < 0 and (-kind, sex) in curves:
            curves[fleet, sex] = curves[-kind, sex]
            context.notes.approximated(place, f"Here {name} is estimated apart from that of {names[-kind - 1]}.")
        elif kind in lengths:
            parameters = [context.constant_parameter(name, in_logs=True) for _ in range(lengths[kind])]
            curves[fleet, sex] = Curve(name, place, kind, parameters, scaled[fleet, sex])
        else:
            raise unsupported(place, f"{what} type {kind} (only 0, 2 and 3, or a mirror of an earlier fleet)")
    return curves


def fishery_curves(context: Context, selectivity: Curves, retention: Curves) -> dict[str, Any]:
    pot, trawl = context.fleets.pot, context.fleets.trawl
    if selectivity[trawl, "male"] is not selectivity[trawl, "female"]:
        raise unsupported(selectivity[trawl, "female"].place, "bycatch selectivity that differs between the sexes")
    if selectivity[pot, "male"] is selectivity[pot, "female"]:
        context.notes.approximated(selectivity[pot, "male"].place, "Pot selectivity is estimated for each sex.")
    curves = {"pot_male": selectivity[pot, "male"], "pot_female": selectivity[pot, "female"]}
    curves |= {"retention": retention[pot, "male"], "trawl": selectivity[trawl, "male"]}
    return {key: _logistic(context, curve) | {"scale_to_one": curve.scaled_to_one} for key, curve in curves.items()}


def _logistic(context: Context, curve: Curve) -> dict[str, Any]:
    """GMACS's second parameter is 1 / slope, or the size at 95%."""
    if curve.kind not in (LOGISTIC, LOGISTIC_95):
        raise unsupported(curve.place, f"type {curve.kind} for {curve.name} (it must be logistic)")
    size50, second = curve.parameters
    if curve.kind == LOGISTIC_95 and second.value <= size50.value:
        raise unsupported(second.place, f"a curve that falls with size, as {curve.name} does")
    width = second.value if curve.kind == LOGISTIC else (second.value - size50.value) / float(np.log(19))
    slope: dict[str, Any] = {"value": 1 / width, "fixed": not second.estimated}
    if curve.kind == LOGISTIC_95:
        context.notes.approximated(
            second.place, f"A slope replaces the size at 95%, its bounds and prior, in {curve.name}."
        )
    elif second.estimated:
        edges = context.data.frame.size_edges
        steepest = max(KNIFE_EDGE / float(edges[1] - edges[0]), 2 * slope["value"])
        slope |= bounds(slope["value"], 1 / second.upper, 1 / max(second.lower, 1 / steepest))
        if second.lower < 1 / steepest:
            context.notes.approximated(second.place, f"Slopes are at most {steepest:g} per mm, which is a knife edge.")
        if context.normal_prior(second):
            context.notes.ignored(second.place, f"The prior on the width of {curve.name}.")
    return {"size50": context.setting(size50), "slope": slope}


def survey_curve(context: Context, selectivity: Curves, fleet: int) -> dict[str, Any]:
    male, female = curves = [selectivity[fleet, sex] for sex in SEXES]
    if (male.kind == FREE) != (female.kind == FREE):
        raise unsupported(female.place, "survey selectivity that is free for one sex and not for the other")
    if male.scaled_to_one or female.scaled_to_one:
        context.notes.ignored(male.place, f"That {male.name} is rescaled to a greatest value of 1.")
    if male.kind == FREE:
        by_sex, priors = [{"at_size": _at_size(context, curve)} for curve in curves], _priors(context, male, female)
    else:
        by_sex, priors = [_logistic(context, curve) for curve in curves], {}
    if male is female:
        return by_sex[0] | priors
    return {key: {sex: table[key] for sex, table in zip(SEXES, by_sex, strict=True)} for key in by_sex[0]} | priors


def _at_size(context: Context, curve: Curve) -> list[float]:
    """In stock.toml a value of exactly 1 is held fixed, and any below it is estimated."""
    values = []
    for parameter in curve.parameters:
        if parameter.value > 1 or (parameter.estimated and parameter.upper > 1):
            raise unsupported(parameter.place, "a free selectivity above 1")
        held_at_one = not parameter.estimated and parameter.value > 0.999
        if held_at_one and parameter.value != 1:
            context.notes.approximated(parameter.place, "A selectivity that is fixed just under 1 is fixed at 1.")
        if not parameter.estimated and not held_at_one and any(p.estimated for p in curve.parameters):
            context.notes.approximated(parameter.place, f"The fixed bins of {curve.name} are estimated with the rest.")
        if parameter.estimated and (parameter.lower > 0.001 or parameter.upper < 1):
            context.notes.ignored(parameter.place, f"The bounds of {curve.name}, which may lie anywhere from 0 to 1.")
        values.append(1.0 if held_at_one else min(parameter.value, 1 - 1e-6))
    return values


def _priors(context: Context, male: Curve, female: Curve) -> dict[str, list[float]]:
    priors = []
    for pair in zip(male.parameters, female.parameters, strict=True):
        given = {context.normal_prior(parameter) for parameter in pair if parameter.estimated}
        if len(given) > 1:
            raise unsupported(pair[1].place, "priors on survey selectivity that differ between the sexes")
        priors.append(given.pop() if given else None)
    if not any(priors):
        return {}
    means, sds = zip(*(prior or (0.5, NO_PRIOR_SD) for prior in priors), strict=True)
    return {"prior_mean": list(means), "prior_sd": list(sds)}


class Indices(NamedTuple):
    q: dict[tuple[int, str], dict[str, Any]]  # by fleet and sex
    weights: list[tuple[str, float]]  # each series' place and weight


def read_indices(context: Context, official_q: list[float] | None) -> Indices:
    stream, count = context.stream, context.data.series_counts[1]
    specifications, weights = [], []
    for series in range(1, count + 1):
        name = f"q of index {series}"
        stream.only([0], f"the analytic switch of {name}", "an analytic q")
        weight = stream.positive(f"the lambda of index {series}") * stream.number(f"the emphasis of index {series}", 0)
        specifications.append(_mirror(context, name, series))
        weights.append((stream.place, weight))
    context.estimates = None if official_q is None else iter(official_q)
    q = _mirrored(context, "q", specifications)
    context.estimates = None
    specifications = [_mirror(context, f"the additional CV of index {n}", n) for n in range(1, count + 1)]
    for added in _mirrored(context, "the additional CV", specifications):
        if added.estimated or added.value > NEGLIGIBLE_CV:
            raise unsupported(added.place, "an additional survey CV (add it to the CVs of the data file instead)")
        context.notes.ignored(added.place, f"Additional survey CVs, which are fixed at {NEGLIGIBLE_CV} or less.")
    return Indices(_q_by_fleet_and_sex(context, q), weights)


def _mirror(context: Context, name: str, series: int) -> int:
    mirror = context.stream.whole(f"the series that {name} mirrors", 0, series - 1)
    context.stream.only([0], f"the block group of {name}", f"time blocks in {name}")
    context.no_links(name)
    return mirror


def _mirrored(context: Context, name: str, mirrors: list[int]) -> list[Parameter]:
    parameters: list[Parameter] = []
    for series, mirror in enumerate(mirrors, start=1):
        parameters.append(parameters[mirror - 1] if mirror else context.parameter(f"{name} of index {series}"))
    return parameters


def _q_by_fleet_and_sex(context: Context, q: list[Parameter]) -> dict[tuple[int, str], dict[str, Any]]:
    used: dict[tuple[int, str], Parameter] = {}
    for row in context.data.indices:
        if used.setdefault((row.fleet, frame.SEXES[row.sex]), q[row.series - 1]) is not q[row.series - 1]:
            raise unsupported(row.place, "more than one q for one sex in one survey")
    for parameter in used.values():
        if parameter.estimated and list(used.values()).count(parameter) > 1:
            context.notes.approximated(parameter.place, f"The {parameter.name} is estimated for each sex and era.")
    tables = {key: context.setting(p) for key, p in used.items()}
    unobserved = {"value": 1, "fixed": True}
    return {key: tables.get(key, unobserved) for key in product(context.fleets.eras.values(), SEXES)}
