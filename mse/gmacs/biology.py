"""The sections of a control file on weights, growth, maturation and the size of recruits."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammainc

from mse.gmacs.parameters import SEXES, Context, Parameter
from mse.gmacs.stream import unsupported

# A crab of any species weighs this many kg per cubic mm of its size, to well within a factor of ten.
KG_PER_CUBIC_MM = 5e-7
WEIGHT_UNITS = {"g": 1e-3, "kg": 1.0, "t": 1e3, "kt": 1e6}


class Biology(NamedTuple):
    settings: dict[str, Any]
    kg_per_unit: float  # of the weights at size
    maturation: dict[int, dict[str, list[float]]]  # by year and sex
    currency: str | float
    recruit_bins: list[int]


def read_biology(context: Context) -> Biology:
    stream, bins = context.stream, context.data.frame.bins
    weights, kg_per_unit = _weights(context)
    counted = stream.numbers(bins, "a proportion of mature males", 0, 1)
    counted_place = stream.place
    stream.numbers(bins, "a proportion of mature females", 0, 1)
    stream.numbers(2 * bins, "a proportion of legal crab", 0, 1)
    context.notes.ignored(stream.place, "The proportions of legal crab; large males are those over large_male_mm.")
    recruit_bins = stream.wholes(2, "the largest size class of recruits", 1, bins)
    currency: str | float = "mature"
    if stream.whole("the switch for functional maturity", 0, 1):
        currency = _threshold(context, counted, counted_place)
    else:
        context.notes.ignored(counted_place, "The proportions mature at size, since functional maturity is off.")
    for _ in SEXES:
        stream.only([4], "the type of growth matrix", "growth matrix type {} (only 4, a gamma post-moult size)")
        stream.only([1], "the growth increment model", "growth increment model {} (only 1, linear)")
        stream.only([0], "the block group of growth", "time blocks in growth")
    for _ in SEXES:
        stream.only([1], "the type of moult probability", "moult probability type {} (only 1, a moult every year)")
        stream.only([0], "the block group of moult probability", "time blocks in the moult probability")
    blocks = []
    for _ in SEXES:
        stream.only([0], "the type of maturation", "maturation probability type {} (only 0, pre-specified)")
        blocks.append(context.block_group("maturation"))
    settings = {"weight_kg": weights, "growth": _growth(context)}
    return Biology(settings, kg_per_unit, _maturation(context, blocks), currency, recruit_bins)


def _weights(context: Context) -> tuple[dict[str, Any], float]:
    stream, edges = context.stream, context.data.frame.size_edges
    sizes, years = (edges[:-1] + edges[1:]) / 2, len(context.data.frame.years) + 1
    method, curves = stream.whole("the input method of weight at size", 1, 3), []
    for _ in range(4):
        if method == 1:
            curves.append(stream.positive("a of weight = a size^b") * sizes ** stream.number("b of that weight", 1, 5))
            continue
        rows = np.array(
            [[stream.positive("a weight at size") for _ in sizes] for _ in range(years if method == 3 else 1)]
        )
        if np.any(rows != rows[0]):
            raise unsupported(stream.place, "weights at size that change over the years")
        curves.append(rows[0])
    # No file states this unit, and the units that GMACS prints are only labels.
    needed = KG_PER_CUBIC_MM * sizes[-1] ** 3 / curves[0][-1]
    units = [unit for unit, kg in WEIGHT_UNITS.items() if 0.1 < kg / needed < 10]
    if not units:
        raise stream.error(
            f"a male of {sizes[-1]:g} mm cannot weigh {curves[0][-1]:g} g, kg, t or kt. Check the weights."
        )
    kg = np.array(curves) * WEIGHT_UNITS[units[0]]
    context.notes.converted(
        stream.place,
        f"Weights at size are read as {units[0]}, the one unit in which they are possible: "
        f"a male of {sizes[-1]:g} mm weighs {kg[0, -1]:.3g} kg.",
    )
    by_maturity = {"mature": kg[0::2].tolist(), "immature": kg[1::2].tolist()}
    return {key: dict(zip(SEXES, rows, strict=True)) for key, rows in by_maturity.items()}, WEIGHT_UNITS[units[0]]


def _threshold(context: Context, counted: np.ndarray, place: str) -> str | float:
    first = int(counted.argmax())
    if np.any(counted[:first]) or np.any(counted[first:] != 1):
        raise unsupported(place, "functional maturity that does not step from 0 to 1 at one size")
    return float(context.data.frame.size_edges[first]) if first else "mature"


def _growth(context: Context) -> dict[str, Any]:
    """GMACS's increment is alpha - beta x size."""
    growth: dict[str, Any] = {"intercept": {}, "slope": {}, "scale": {}, "transition": "integrated", "estimate": False}
    for sex in SEXES:
        alpha, beta, scale = (context.constant_parameter(f"{sex} growth {name}") for name in ("alpha", "beta", "scale"))
        growth["intercept"][sex] = context.setting(alpha)
        growth["slope"][sex] = context.setting(beta, offset=1, factor=-1)
        growth["scale"][sex] = scale.value
        growth["estimate"] |= alpha.estimated or beta.estimated
        if scale.estimated:
            context.notes.approximated(scale.place, f"The {scale.name} is held at its initial value.")
        if growth["estimate"] and not context.data.moults:
            raise unsupported(alpha.place, "growth that is estimated without growth increments in the data file")
    return growth


def _maturation(context: Context, blocks: list[list[range]]) -> dict[int, dict[str, list[float]]]:
    """A sex has one curve for the years in no block and one for each block, in the order in which they first apply."""
    frame = context.data.frame
    by_year: dict[int, dict[str, list[float]]] = {year: {} for year in [*frame.years, frame.years[-1] + 1]}
    for sex, group in zip(SEXES, blocks, strict=True):
        curves = {}
        for year in by_year:
            block = max((number for number, years in enumerate(group, start=1) if year in years), default=0)
            if block not in curves:
                curves[block] = context.stream.numbers(frame.bins, f"a {sex} maturation probability of {year}", 0, 1)
            by_year[year][sex] = curves[block].tolist()
    return by_year


def recruit_sizes(context: Context, parameters: list[Parameter], bins: list[int]) -> dict[str, list[float]]:
    """A gamma distribution over the first bins. The female mean and scale are log offsets from the male ones."""
    for parameter in parameters:
        if parameter.estimated:
            context.notes.approximated(
                parameter.place, "The size distribution of recruits is held at its initial values."
            )
    mean, scale, mean_offset, scale_offset = (parameter.value for parameter in parameters)
    sizes, by_sex = {}, [(mean, scale), (mean * np.exp(mean_offset), scale * np.exp(scale_offset))]
    for sex, count, (mean, scale) in zip(SEXES, bins, by_sex, strict=True):
        edges = context.data.frame.size_edges[: count + 1]
        shares = np.diff(gammainc(mean / scale, edges / scale)) if scale > 0 else np.zeros(1)
        if not shares.sum() > 0:
            raise unsupported(
                parameters[0].place, f"a size distribution of {sex} recruits that lies outside their bins"
            )
        sizes[sex] = (shares / shares.sum()).tolist()
    return sizes
