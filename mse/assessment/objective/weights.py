"""From observations to the rows that the likelihood reads. Anything missing or zero is left out."""

import math

from mse.assessment.objective.misfits import misfit_by_bin
from mse.population.compiled import Record, Rows, inner, kernel, layout, total

UNSEEN, SEEN, FITTED, LACKS_CV = range(4)  # what came of one year of a series

PART = layout(column=int, share=float)
RULE = layout(
    delay=int,  # a year's value is known this many years later
    first_position=int,
    weight=float,
    first_year_weight=float,  # in place of `weight`
    first_part=int,  # the series is the sum of these parts, and has the CV or sample size of the first
    stop_part=int,
    only_with=int,  # the column of the catch without which it does not count, or its own
    needs_cv=int,
    is_catch=int,
    is_effort=int,  # which is a penalty on F, and has no row
)
# The data are flat, by year and then series. `outcomes` go by the year in which each came in, and then by rule.
SOURCES = layout(
    **dict.fromkeys(("aggregate_rules", "size_rules"), Rows(RULE)),
    parts=Rows(PART),
    **dict.fromkeys(("amounts", "cv", "sizes", "sample_size"), Rows(float)),
    outcomes=Rows(int),
)


@inner
def _weight(rule: Record, y: int) -> float:
    if y < rule.first_position:
        return 0.0
    return rule.weight if y else rule.first_year_weight


@kernel
def weigh_aggregate(model: Record, sources: Record, y: int, k: int) -> int:
    rule, start = sources.aggregate_rules[k], y * len(sources.aggregate_rules)
    row, observed = model.aggregates[start + k], 0.0
    for part in range(rule.first_part, rule.stop_part):
        observed += sources.parts[part].share * sources.amounts[start + sources.parts[part].column]
    cv = sources.cv[start + sources.parts[rule.first_part].column] if rule.needs_cv else 1.0
    row.weight, otherwise = 0.0, SEEN if sources.amounts[start + k] >= 0.0 else UNSEEN
    is_counted = rule.only_with == k or sources.amounts[start + rule.only_with] > 0.0
    if not (observed > 0.0 and _weight(rule, y) > 0.0 and is_counted):
        return otherwise
    if not cv > 0.0:
        return LACKS_CV if rule.is_catch else otherwise
    if not rule.is_effort:
        row.weight, row.observed, row.variance = _weight(rule, y), observed, math.log1p(cv * cv)
    return FITTED


@inner
def _weigh_sizes(model: Record, sources: Record, y: int, k: int) -> int:
    rule, start = sources.size_rules[k], y * len(sources.size_rules)
    row, sample_size = model.sizes[start + k], sources.sample_size[start + sources.parts[rule.first_part].column]
    if not _weight(rule, y) * sample_size > 0.0:
        return UNSEEN
    row.weight, row.sample_size, row.observed[:], bins = _weight(rule, y), sample_size, 0.0, len(row.observed)
    for part in range(rule.first_part, rule.stop_part):
        first_bin = (start + sources.parts[part].column) * bins
        for i in range(bins):
            row.observed[i] += sources.parts[part].share * sources.sizes[first_bin + i]
    return FITTED if row.observed[0] >= 0.0 else UNSEEN


@inner
def _to_proportions(model: Record, y: int, first: int) -> None:
    """A composition that holds no crab, or NaN, is left out."""
    start, stop = y * len(model.size_series), model.size_series[first].composition_stop
    crab = cells = least = 0.0
    for k in range(first, stop):
        if model.sizes[start + k].weight > 0.0:
            crab += total(model.sizes[start + k].observed)
            cells += model.size_series[k].last_bin + 1
    for k in range(first, stop):
        row = model.sizes[start + k]
        row.cells = cells if crab > 0.0 else 0.0
        if row.weight > 0.0 and crab > 0.0:
            row.observed[:] = row.observed / crab
            least += total(misfit_by_bin(model.size_series[k], row, 1.0 * row.observed)[0])
        else:
            row.weight = 0.0
    model.sizes[start + first].least_misfit = least


@kernel
def weigh(model: Record, sources: Record, start: int, stop: int) -> None:
    """All that comes in at the surveys of the years at these positions."""
    aggregates, sizes = len(sources.aggregate_rules), len(sources.size_rules)
    for arrival in range(start, stop):
        first_outcome = arrival * (aggregates + sizes)
        for k in range(aggregates):
            y = arrival - sources.aggregate_rules[k].delay
            if y >= 0:
                sources.outcomes[first_outcome + k] = weigh_aggregate(model, sources, y, k)
        for k in range(sizes):
            y = arrival - sources.size_rules[k].delay
            if y >= 0:
                sources.outcomes[first_outcome + aggregates + k] = _weigh_sizes(model, sources, y, k)
                if k + 1 == model.size_series[k].composition_stop:
                    _to_proportions(model, y, model.size_series[k].composition_start)
