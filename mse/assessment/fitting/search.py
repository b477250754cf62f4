"""A cold fit that looks past the first optimum that it meets, for stocks with `fitting.search`.

Two things are known to give an assessment several optima. The robust size likelihood can write off one set of bins as
outliers or another. And the F of a loosely measured bycatch can stand in for a die-off. Each is tried in turn, with no
random numbers, and the lowest objective wins.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from mse.assessment.fitting.optimiser import Minimum, floored_inverse, hessian, minimise
from mse.assessment.fitting.phases import through_phases
from mse.assessment.model.fishing import FISHING, f_name
from mse.assessment.model.model import Model
from mse.assessment.model.weighting import in_years
from mse.assessment.objective.likelihood import OUTLIER_FLOOR, SIZE_LIKELIHOODS, VARIANCE_FLOOR

MULTINOMIAL, ROBUST = map(list(SIZE_LIKELIHOODS).index, ("multinomial", "robust"))
ROUGH, CLOSE = 1.0, 1e-3  # tolerances on the Newton decrement
PUSH_EVALUATIONS, SETTLE_EVALUATIONS = 60, 400
HOPELESS, NEARLY_AS_GOOD = 25.0, 5.0  # above the best objective: for a push, and for another optimum
SAME = 0.05  # objectives this close are one optimum
MANY_OUTLIERS = 15  # bins of one composition, over all years
QUIETER, LOUDER = 0.1, 3.0  # multiples of its weight
MOST_ROUNDS, MOST_DIE_OFFS = 4, 3
DIE_OFF_F, LOG_F_VARIANCE = 1.0, 0.02


class Rival(NamedTuple):
    """Another optimum."""

    worse_by: float
    mmb_difference: float  # relative, in the median year


def search(model: Model) -> tuple[Minimum, list[Rival]]:
    """The best optimum found from the starting values, roughly, and the others that fit nearly as well."""
    with _as_multinomial(model, range(len(model.structure.sizes))):  # which has no outliers to choose between
        x, inverse = through_phases(model, model.parameters.x.copy(), with_last=True)
    found = [best := minimise(model.gradient, x, inverse, CLOSE, model.settings.fitting.max_evaluations)]
    for _ in range(MOST_ROUNDS):
        found += [*_other_outliers(model, best), *_die_offs(model, best)]
        if (
            not (lowest := min(found, key=lambda one: np.nan_to_num(one.objective, nan=math.inf))).objective
            < best.objective - SAME
        ):
            break
        best = lowest
    return best, _rivals(model, best, found)


@contextmanager
def _as_multinomial(model: Model, columns: Sequence[int], weight: float = 1.0) -> Iterator[None]:
    """For a while, these series of sizes have the multinomial likelihood, and a multiple of their weight."""
    record, chosen = model.tables.record, list(columns)
    likelihoods, weights = record.size_series.likelihood.copy(), record.sizes.weight.copy()
    record.size_series.likelihood[chosen] = MULTINOMIAL
    in_years(record.sizes.weight, len(likelihoods))[:, chosen] *= weight
    try:
        yield
    finally:
        record.size_series.likelihood, record.sizes.weight = likelihoods, weights


def _outliers(model: Model, columns: list[int]) -> int:
    """The bins of a composition that the robust likelihood has given up on, as of the last evaluation."""
    record = model.tables.record
    if record.size_series.likelihood[columns[0]] != ROBUST:
        return 0
    weight, observed, predicted = (
        in_years(getattr(record.sizes, name), len(record.size_series))[:, columns]
        for name in ("weight", "observed", "predicted")
    )
    residual = predicted / (predicted.sum(axis=(1, 2), keepdims=True) + 1e-100) - observed
    variance = observed * (1 - observed) + VARIANCE_FLOOR / observed[0].size
    return int(np.sum(weight[:, :, None] * residual**2 > -2 * math.log(OUTLIER_FLOOR) * variance))


def _other_outliers(model: Model, best: Minimum) -> Iterator[Minimum]:
    """Let the fit all but ignore a composition with many outliers, or insist on it, and then settle again."""
    model.objective(best.x)
    groups = [[series.column for series in group] for group in model.structure.compositions]
    if groups := [columns for columns in groups if _outliers(model, columns) >= MANY_OUTLIERS]:
        inverse = floored_inverse(hessian(model.gradient, best.x, best.gradient), floor=1.0)
    for columns in groups:
        for weight in (QUIETER, LOUDER):
            with _as_multinomial(model, columns, weight):
                pushed = minimise(model.gradient, best.x, inverse.copy(), ROUGH, PUSH_EVALUATIONS)
            yield minimise(model.gradient, pushed.x, inverse.copy(), CLOSE, SETTLE_EVALUATIONS)


def _die_off_candidates(model: Model) -> list[int]:
    """The bycatch Fs that could gain more from other data, were they DIE_OFF_F, than their catch would cost.

    At an optimum the catch's pull on F balances that of the other data, which gives the derivative of that gain.
    """
    structure, rows, found = model.structure, model.tables.record.aggregates, []
    weight, variance, observed, predicted = (
        in_years(values, len(structure.aggregates))
        for values in (rows.weight, rows.variance, rows.observed, rows.predicted)
    )
    positions = {name: k for k, name in enumerate(model.parameters.free_names)}
    for series in (series for fleet in structure.bycatch for series in structure.catches_of(fleet)):
        stem = f_name(series.keys.fleet, structure.settings.fleets[series.keys.fleet], series.keys.sex or "male")
        for y in np.flatnonzero(weight[:, series.column] > 0):
            if (name := f"f.{stem}[{structure.settings.first_year + y}]") in positions:
                f, cell = model.parameters.value(model.parameters.index[name]), (y, series.column)
                precision = weight[cell] / variance[cell]
                gain = precision * math.log(predicted[cell] / observed[cell]) * DIE_OFF_F / f
                if f < DIE_OFF_F and gain > (cost := precision * math.log(DIE_OFF_F / f) ** 2 / 2):
                    found.append((cost, positions[name]))
    return [k for _, k in sorted(found)[:MOST_DIE_OFFS]]


def _die_offs(model: Model, best: Minimum) -> Iterator[Minimum]:
    """Hold each such F high while the rest adjust, and then let the most promising one go."""
    model.objective(best.x)
    pushed = {}
    for k in _die_off_candidates(model):
        x, inverse = best.x.copy(), best.inverse_hessian.copy()
        x[k], inverse[k, :], inverse[:, k] = math.log(DIE_OFF_F / (FISHING.upper - DIE_OFF_F)), 0, 0
        pushed[k] = minimise(model.gradient, x, inverse, ROUGH, PUSH_EVALUATIONS)
    for k in sorted(pushed, key=lambda k: pushed[k].objective)[:1]:
        if pushed[k].objective < best.objective + HOPELESS:
            pushed[k].inverse_hessian[k, k] = LOG_F_VARIANCE
            yield minimise(model.gradient, pushed[k].x, pushed[k].inverse_hessian, CLOSE, SETTLE_EVALUATIONS)


def _rivals(model: Model, best: Minimum, found: list[Minimum]) -> list[Rival]:
    def mmb(one: Minimum) -> np.ndarray:
        model.objective(one.x)
        return model.status().mmb + 1e-300

    rivals: list[Rival] = []
    for one in sorted((one for one in found if one.converged), key=lambda one: one.objective):
        if (rivals[-1].worse_by if rivals else 0) + SAME < (gap := one.objective - best.objective) < NEARLY_AS_GOOD:
            rivals.append(Rival(gap, float(np.median(abs(mmb(one) / mmb(best) - 1)))))
    return rivals
