"""The section of a control file on natural mortality."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from mse.gmacs.parameters import SEXES, UNIFORM, Context, Parameter, bounds
from mse.gmacs.stream import unsupported

CLASSES = [f"{maturity} {sex}" for sex, maturity in product(SEXES, ("mature", "immature"))]


class Specification(NamedTuple):
    relative_to: int  # classes count from 1; 0 is none
    mirrors: int
    blocks: list[range]
    blocks_in_logs: int
    place: str


class Mortality(NamedTuple):
    settings: dict[str, Any]
    multipliers: dict[tuple[int, str], float]  # of base M, by year and class


def read_mortality(context: Context) -> Mortality:
    specifications = [_specification(context, position) for position in range(len(CLASSES))]
    bases: list[dict[str, Any]] = []
    multipliers: dict[tuple[int, str], float] = {}
    for name, (relative_to, mirrors, blocks, in_logs, place) in zip(CLASSES, specifications, strict=True):
        if mirrors:
            other = CLASSES[mirrors - 1]
            bases.append(bases[mirrors - 1])
            multipliers |= {(year, name): value for (year, who), value in multipliers.items() if who == other}
            context.notes.approximated(
                place, f"M of {name}s mirrors that of {other}s; here it is a parameter of its own."
            )
            continue
        parameter = context.parameter(f"M of {name}s")
        bases.append(_relative(context, parameter, bases, relative_to) if relative_to else context.setting(parameter))
        for years in blocks:
            block = context.parameter(f"M of {name}s in {years[0]}")
            multiplier = float(np.exp(block.value)) if in_logs else block.value / bases[-1]["value"]
            if _is_event(context, block, years, multiplier):
                multipliers |= {(year, name): multiplier for year in years if year in context.data.frame.years}
    events = {year: [who for y, who in multipliers if y == year] for year in sorted({year for year, _ in multipliers})}
    settings = {
        "mature": dict(zip(SEXES, bases[0::2], strict=True)),
        "immature": dict(zip(SEXES, bases[1::2], strict=True)),
        "estimate": any("fixed" not in base for base in bases),
        "events": {"years": events},
    }
    return Mortality(settings, multipliers)


def _specification(context: Context, position: int) -> Specification:
    stream, name = context.stream, f"M of {CLASSES[position]}s"
    relative_to = stream.whole(f"the class to which {name} is relative", 0, position)
    stream.only([0], f"the type of {name}", "M as a spline of size")
    stream.whole(f"the extra column of {name}")
    stream.only([0], f"the size breakpoints of {name}", "M that changes with size")
    mirrors = stream.whole(f"the class that {name} mirrors", 0, position)
    blocks = context.block_group(name)
    in_logs = stream.whole(f"the block function of {name}", 0, 1)
    context.no_links(name)
    stream.only([0], f"the mirrored random walk of {name}", "changes in M that mirror those of another class")
    return Specification(relative_to, mirrors, blocks, in_logs, stream.place)


def _relative(context: Context, offset: Parameter, bases: list[dict[str, Any]], relative_to: int) -> dict[str, Any]:
    """M is another class's M times exp(offset). Here it stands alone, with the bounds and prior that this implies."""
    base = bases[relative_to - 1]
    table: dict[str, Any] = {"value": base["value"] * float(np.exp(offset.value))}
    if not offset.estimated and "fixed" in base:
        return table | {"fixed": True}
    context.notes.approximated(
        offset.place,
        f"{offset.name} is relative to that of {CLASSES[relative_to - 1]}s; here it is a parameter of its own, with "
        "the bounds and the prior that this implies.",
    )
    prior = context.normal_prior(offset) if offset.estimated else (offset.value, 0.0)
    is_known = "fixed" in base or "prior_mean" in base
    centre = base.get("prior_mean", base["value"])
    if is_known and prior:
        mean = centre * float(np.exp(prior[0]))
        table |= {"prior_mean": mean, "prior_sd": mean * float(np.hypot(prior[1], base.get("prior_sd", 0) / centre))}
    # The bounds on a free offset lie about the other M where a prior pins that down, and about its bounds otherwise.
    tight = is_known and not prior
    lower, upper = (centre, centre) if tight or "fixed" in base else (base["lower"], base["upper"])
    low, high = (offset.lower, offset.upper) if offset.estimated else (offset.value, offset.value)
    return table | bounds(table["value"], lower * float(np.exp(low)), upper * float(np.exp(high)))


def _is_event(context: Context, block: Parameter, years: range, multiplier: float) -> bool:
    if not block.estimated:
        if multiplier != 1:
            raise unsupported(block.place, "a block of M that is fixed at anything but base M")
        return False
    if len(years) > 1:
        context.notes.approximated(
            block.place, f"Each year of the M block {years[0]}-{years[-1]} has its own multiplier."
        )
    limits = "bounds" if block.prior == UNIFORM else "bounds and priors"
    context.notes.ignored(block.place, f"The starting values and {limits} of the blocks of M.")
    return True
