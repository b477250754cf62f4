"""Tune the weights of the size compositions until they match the scatter about the fit."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mse.assessment.diagnostics.fitted import Composition, compositions
from mse.assessment.fitting.optimiser import minimise
from mse.assessment.fitting.phases import step_scales, through_phases
from mse.assessment.model.model import NO_LAGS, Model
from mse.assessment.model.parameters import EarlierEstimates
from mse.assessment.model.weighting import Lags
from mse.stock.stock import Stock

MAX_ROUNDS = 20
SETTLED = 0.01  # largest change in a log weight
FEWEST_COMPOSITIONS = 5  # a source with fewer keeps its weight
TOLERANCE = 1e-5  # on the Newton decrement
LOWEST_WEIGHT, HIGHEST_WEIGHT = 1e-4, 1e4


def francis(samples: Sequence[Composition], size_mm: np.ndarray) -> float:
    """1 / the variance of the standardised residuals of mean size: method TA1.8 of Francis (2011)."""
    residuals = []
    for sample in samples:
        observed, predicted = sample.observed.sum(axis=0), sample.predicted.sum(axis=0)
        variance = predicted @ (size_mm - predicted @ size_mm) ** 2
        residuals.append((observed - predicted) @ size_mm / np.sqrt(variance / sample.sample_size))
    return float(1 / max(np.var(residuals, ddof=1), 1e-300))


def mcallister_ianelli(samples: Sequence[Composition], size_mm: np.ndarray) -> float:
    """The harmonic mean of effective over stated sample size, after McAllister and Ianelli (1997)."""
    inverses = [
        sample.sample_size * ((sample.observed - sample.predicted) ** 2).sum() / (1 - (sample.predicted**2).sum())
        for sample in samples
    ]
    return float(1 / max(np.mean(inverses), 1e-300))


METHODS = {"francis": francis, "mcallister-ianelli": mcallister_ianelli}


class Reweighted(NamedTuple):
    stock: Stock  # with the tuned weights, and no call for further tuning
    rounds: list[dict[str, float]]  # the weights, from the given ones to the last
    warnings: list[str]


def reweight(
    stock: Stock, known: EarlierEstimates | None = None, lags: Lags = NO_LAGS, simulated: np.ndarray | None = None
) -> Reweighted:
    """Fit and reweight in turn, if the settings ask for it."""
    if (method := stock.settings.fitting.reweighting) is None:
        return Reweighted(stock, [], [])
    stock = stock.changed({"fitting.reweighting": None})
    model = Model(stock, known=known, lags=lags, simulated=simulated)
    x = through_phases(model, model.parameters.x.copy(), with_last=False)[0]
    inverse = np.diag(step_scales(model, x))
    rounds: list[dict[str, float]] = []
    for _ in range(MAX_ROUNDS):
        x, _, _, inverse, _ = minimise(model.gradient, x, inverse, TOLERANCE, model.settings.fitting.max_evaluations)
        model.objective(x)
        weights = suggested_weights(model, method)
        rounds = [*(rounds or [{term: model.settings.weights.get(term, 1) for term in weights}]), weights]
        stock = stock.changed({"weights": weights})
        moving = [term for term in weights if not abs(np.log(weights[term] / rounds[-2][term])) < SETTLED]
        if not moving:
            break
        model = Model(stock, known=known, lags=lags, simulated=simulated)
    found = {
        f"had not settled after {MAX_ROUNDS} rounds": moving,
        "ran to its limit": [term for term, weight in weights.items() if weight in (LOWEST_WEIGHT, HIGHEST_WEIGHT)],
    }
    warnings = [f"Reweighting {what} for {', '.join(terms)}." for what, terms in found.items() if terms]
    return Reweighted(stock, rounds, warnings)


def suggested_weights(model: Model, method: str) -> dict[str, float]:
    by_term = defaultdict(list)
    for composition in compositions(model):
        by_term[composition.term].append(composition)
    size_mm = np.array(model.settings.size_mm)
    return {
        term: min(max(METHODS[method](samples, size_mm), LOWEST_WEIGHT), HIGHEST_WEIGHT)
        for term, samples in by_term.items()
        if len(samples) >= FEWEST_COMPOSITIONS
    }
