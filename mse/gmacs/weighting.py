"""The last sections of a control file: the controls on F, the size likelihoods, and the emphasis on each term."""

from typing import Any, NamedTuple

import numpy as np

from mse.gmacs.observed import fishery_kind
from mse.gmacs.parameters import Context
from mse.gmacs.stream import unsupported
from mse.stock.tables.columns import CATCH_ROWS, composition_rows

Given = dict[str, list[tuple[str, float]]]  # for each of our weights, the place and weight of each GMACS series

_CATCH_WEIGHTS = dict(zip(CATCH_ROWS, ("retained_catch", "male_catch", "female_catch", "trawl_catch"), strict=True))
_SIZE_WEIGHTS = dict(
    zip(
        composition_rows("capture"), ("retained_sizes", "male_sizes", "female_sizes", *["trawl_sizes"] * 2), strict=True
    )
)
_PENALTIES = (
    *("F deviations summing to zero", "mean F", "M deviations", "recruitment deviations", "initial deviations"),
    *("changes in recruitment", "the mean sex ratio", "moult probability", "free selectivity", "initial numbers"),
    *("yearly F", "yearly female F", "random walks"),
)
LEFT_OUT, MULTINOMIAL, ROBUST = 0, 1, 2


class Weighting(NamedTuple):
    weights: dict[str, float]
    size_likelihood: str
    penalties: dict[str, float]


def read_weighting(context: Context, index_weights: list[tuple[str, float]], has_pmin: bool, has_q: bool) -> Weighting:
    stream, data = context.stream, context.data
    _controls_on_f(context)
    given: Given = {"survey_biomass": index_weights}
    likelihood = _size_options(context, given, has_pmin, has_q)
    given["growth"] = [(stream.place, stream.number("the emphasis on growth data", 0))]
    for series in range(1, data.series_counts[0] + 1):
        weight = stream.number(f"the emphasis on catch series {series}", 0)
        for kind in {fishery_kind(row, context.fleets) for row in data.catches if row.series == series} & {*CATCH_ROWS}:
            if not weight and kind != CATCH_ROWS[1]:
                raise unsupported(stream.place, f"an emphasis of 0 on the {' '.join(kind)} catch, which sets an F")
            given.setdefault(_CATCH_WEIGHTS[kind], []).append((stream.place, weight))
    yearly = stream.numbers(4 * len(data.frame.fleets), "a fleet's emphasis on F deviations", 0).reshape(-1, 4)[:, 2:]
    emphasis = {name: (stream.number(f"the emphasis on {name}", 0), stream.place) for name in _PENALTIES}
    stream.end()
    unused = ["mean F", "the mean sex ratio"]
    unused += [name for name, fleets in zip(("yearly F", "yearly female F"), yearly.T, strict=True) if fleets.any()]
    for name in unused:
        if emphasis[name][0]:
            context.notes.ignored(emphasis[name][1], f"The penalty on {name}.")
    weights = {key: _one_weight(context, key, series) for key, series in given.items()}
    return Weighting(weights, likelihood, {name: weight for name, (weight, _) in emphasis.items()})


def _controls_on_f(context: Context) -> None:
    for fleet in range(1, len(context.data.frame.fleets) + 1):
        controls = context.stream.numbers(12, "a fleet's controls on F")
        phases = controls[4:6]
        estimated = (phases > 0) & (phases <= context.last_phase)
        if fleet == context.fleets.trawl and estimated[1]:
            raise unsupported(context.stream.place, "a bycatch F that differs between the sexes")
        if fleet in (context.fleets.pot, context.fleets.trawl):
            if not estimated[0] or (fleet == context.fleets.pot and not estimated[1]):
                raise unsupported(context.stream.place, "an F that is fixed rather than estimated")
            context.notes.ignored(
                context.stream.place, "The starting values and bounds of F, which is free in each year."
            )


def _size_options(context: Context, given: Given, has_pmin: bool, has_q: bool) -> str:
    stream, count = context.stream, context.data.series_counts[2]

    def row(what: str, read: Any, *limits: float) -> tuple[list, str]:
        return [read(f"the {what} of a size composition", *limits) for _ in range(count)], stream.place

    kinds, kinds_place = row("likelihood", stream.whole, 0, 6)
    tails, tails_place = row("tail compression", stream.number, 0, 1)
    if has_pmin:
        row("least proportion for tail compression", stream.number, 0, 1)
    splices, splices_place = row("splicer code", stream.whole, 1, count)
    styles, styles_place = row("prediction type", stream.whole, 1, 2)
    lambdas, _ = row("lambda", stream.number, 0)
    emphases, place = row("emphasis", stream.number, 0)
    if has_q:
        row("survey for the q", stream.whole, 0, context.data.series_counts[1])
    if len(set(splices)) < count:
        raise unsupported(splices_place, "size compositions that are spliced together")
    multipliers = [context.parameter(f"the sample size multiplier of composition {n + 1}") for n in range(count)]
    fitted = set(kinds) - {LEFT_OUT}
    if not fitted <= {MULTINOMIAL, ROBUST} or len(fitted) > 1:
        raise unsupported(kinds_place, "size likelihoods other than all multinomial (1) or all robust (2)")
    if any(tails):
        context.notes.ignored(tails_place, "Tail compression; every size bin is fitted as it is.")
    for first in {r.series: r for r in context.data.compositions}.values():
        n, multiplier = first.series - 1, multipliers[splices[first.series - 1] - 1]
        is_survey = first.fleet not in (context.fleets.pot, context.fleets.trawl)
        if multiplier.estimated:
            context.notes.approximated(multiplier.place, "Sample size multipliers are held at their initial values.")
        if is_survey != (styles[n] == 2):
            context.notes.approximated(
                styles_place, "A fishery's sizes are predicted from its catch, a survey's from the stock."
            )
        key = "survey_sizes" if is_survey else _SIZE_WEIGHTS[fishery_kind(first, context.fleets)]
        given.setdefault(key, []).append((place, bool(kinds[n]) * lambdas[n] * emphases[n] * multiplier.value))
        if emphases[n] not in (0, 1) and kinds[n] == ROBUST:
            context.notes.approximated(place, "The emphasis on a robust likelihood multiplies its sample size.")
    return "robust" if ROBUST in fitted else "multinomial"


def _one_weight(context: Context, key: str, series: list[tuple[str, float]]) -> float:
    weights = [weight for _, weight in series]
    if len(set(weights)) > 1:
        listed = ", ".join(f"{weight:g}" for weight in weights)
        context.notes.approximated(series[0][0], f"weights.{key} is the mean of its series' weights ({listed}).")
    return float(np.mean(weights))
