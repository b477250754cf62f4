"""From the starting values towards an optimum, freeing the parameters in their phases, as ADMB does."""

from collections.abc import Sequence

import numpy as np

from mse.assessment.fitting.optimiser import hessian_columns, minimise
from mse.assessment.model.model import Model

PHASE_TOLERANCE = 1e-2


def step_scales(model: Model, x: np.ndarray, chosen: Sequence[int] | None = None) -> np.ndarray:
    """Far from the optimum only the scale of each parameter's curvature can be trusted."""
    chosen = range(len(x)) if chosen is None else chosen
    curvature = hessian_columns(model.gradient, x, chosen, model.gradient(x)[1])[chosen, range(len(chosen))]
    return 1 / np.maximum(np.abs(np.nan_to_num(curvature)), 10)


def through_phases(model: Model, x: np.ndarray, with_last: bool) -> tuple[np.ndarray, np.ndarray]:
    """A rough fit, and its inverse Hessian. Freed at once, yearly M and q would soak up a poor start."""
    phases, inverse = np.array(model.parameters.phases), np.zeros((len(x), len(x)))
    for phase in np.unique(phases)[: None if with_last else -1]:
        freed = np.flatnonzero(phases == phase).tolist()
        inverse[freed, freed] = step_scales(model, x, freed)  # BFGS never moves a parameter whose row is zero
        x = minimise(model.gradient, x, inverse, PHASE_TOLERANCE, model.settings.fitting.max_evaluations).x
    return x, inverse
