"""Data that a strategy may commission beyond the stock's own: moults to estimate growth, and side-by-side tows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammaln

from mse.assessment.model.model import Model
from mse.population.compiled import Record
from mse.population.growth import mean_postmoult
from mse.scenario.cases import SideBySide
from mse.simulation.streams import Stream
from mse.stock.data.series import SeriesData
from mse.stock.settings.parameter import SEXES, BySex
from mse.stock.structure import Structure

MOULT_SIZES = 0.75  # moults are sampled evenly over this share of the size range, from its lower end


def sample_premoult(size_mm: tuple[float, ...], count: int, random: np.random.Generator) -> np.ndarray:
    return size_mm[0] + MOULT_SIZES * (size_mm[-1] - size_mm[0]) * random.random(count)


def _growth(model: Model, sex: int) -> Record:
    return model.growths[SEXES[sex]][0]


def simulated_moults(truth: Model, design: np.ndarray, random: np.random.Generator, exact: bool) -> np.ndarray:
    """Rows like those of `design`, with the errors that the likelihood assumes."""
    if not len(design):
        return design
    growth, (sexes, _, _, cv) = truth.settings.growth, design.T
    premoult = sample_premoult(truth.settings.size_mm, len(design), random)
    records = [_growth(truth, int(sex)) for sex in sexes]
    increment = np.array([mean_postmoult(*moult) for moult in zip(records, premoult, strict=True)]) - premoult
    if growth.moult_errors == "gamma" and not exact:
        scale = np.array([record.scale for record in records])
        increment = random.gamma(np.maximum(increment, 1e-3) / scale, scale)
    elif not exact:
        error = random.standard_normal(len(increment))
        increment = np.where(cv > 0, increment * np.exp(cv * error), increment + growth.sd_mm * error)
    return np.column_stack([sexes, premoult, premoult + increment, cv])


def _mean_sizes(model: Model, sex: int, premoult: np.ndarray) -> np.ndarray:
    return np.array([mean_postmoult(_growth(model, sex), size) for size in premoult])


def _gamma_origin(model: Model, premoult: np.ndarray) -> np.ndarray:
    """The size from which a model's gamma distribution of growth starts, as in its size-transition matrix."""
    size = model.settings.size_mm
    return (premoult - (size[1] - size[0]) / 2) * (model.settings.growth.spread != "gamma-size")


def sample_moults(truth: Model, sex: int, count: int, stream: Stream) -> tuple[np.ndarray, np.ndarray]:
    """Sizes before and after moults of the true growth. A larger sample starts with the same crab."""
    premoult = sample_premoult(truth.settings.size_mm, count, stream.at(2 * sex))
    origin, scale = _gamma_origin(truth, premoult), _growth(truth, sex).scale
    shape = np.maximum(_mean_sizes(truth, sex, premoult) - origin, 1e-3) / scale
    return premoult, origin + stream.at(2 * sex + 1).gamma(shape, scale)


def fit_growth(assumed: Model, sex: int, premoult: np.ndarray, postmoult: np.ndarray) -> dict[str, float]:
    """The intercept, slope and gamma scale of greatest likelihood. A bend in the assumed curve is kept as it is."""
    growth, origin = _growth(assumed, sex), _gamma_origin(assumed, premoult)
    assumed_mean = _mean_sizes(assumed, sex, premoult) - origin
    grown, centre = np.maximum(postmoult - origin, 1e-9), premoult.mean()
    spread = premoult.std()

    def misfit(x: np.ndarray) -> float:
        scale = growth.scale * np.exp(x[2])
        shape = np.maximum(assumed_mean + x[0] + x[1] * (premoult - centre) / spread, 1e-3) / scale
        return float(np.mean(gammaln(shape) - shape * np.log(grown / scale) + grown / scale))

    shift, tilt, log_scale = minimize(misfit, np.zeros(3), method="L-BFGS-B", bounds=[(None, None)] * 2 + [(-4, 4)]).x
    estimates = {
        "intercept": growth.intercept + shift - tilt * centre / spread,
        "slope": growth.slope + tilt / spread,
        "scale": growth.scale * np.exp(log_scale),
    }
    if assumed.settings.growth.form != "linear":
        estimates["slope_above"] = growth.slope_above + tilt / spread
    return {name: float(value if name == "intercept" else max(value, 1e-3)) for name, value in estimates.items()}


def growth_from_moults(truth: Model, assumed: Model, counts: BySex[int], stream: Stream) -> dict[str, Any]:
    """Assumptions that hold growth at its estimate from simulated moults. A sex without moults keeps its curve."""
    changes: dict[str, Any] = {}
    for sex, label in enumerate(SEXES):
        if counts[sex] and label in truth.structure.sexes:
            for name, value in fit_growth(assumed, sex, *sample_moults(truth, sex, counts[sex], stream)).items():
                changes |= {f"growth.{name}.{label}": value, f"growth.{name}.shared": False}
    return changes


def plan_tows(design: SeriesData, structure: Structure, tows: SideBySide, weights: Mapping[str, float]) -> None:
    """Give the design these experiments. `weights` turn the stated sample sizes into effective ones."""
    for series in (series for series in structure.named.values() if series.keys.experiment in tows.years):
        cell = series.keys.experiment - design.year[0], series.column
        if series.keys.measures == "sizes":
            design.sample_size[cell] = tows.sample_size * weights.get(series.term, 1)
        else:
            design.cv[cell] = tows.cv
