"""A fit from a cold start, with its Hessian and a verdict on convergence."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from mse.assessment.fitting.optimiser import Minimum, floored_inverse, hessian, minimise
from mse.assessment.fitting.phases import step_scales, through_phases
from mse.assessment.fitting.search import Rival, search
from mse.assessment.model.model import Model
from mse.assessment.objective.descent import DIFFERENCE

TOLERANCE = 1e-8  # on the Newton decrement
NEWTON_STEPS = 5
PLATEAU = 1e-3  # curvature; the barrier alone gives more
MAX_GRADIENT = 1e-3
SINGULAR = 1e-10  # an eigenvalue of the Hessian, scaled to a unit diagonal
ATTEMPTS = 4
NEAR_BOUND = 0.02  # share of the range
STRONG_CORRELATION = 0.95
UNINFORMED = 8  # sd on the optimiser's scale; the barrier alone gives 14
NOT_INFORMED = "Not informed by any data or prior near the estimate, which is arbitrary"
SEVERAL_OPTIMA = "Other optima fit nearly as well"
OTHER_MMB = 0.01  # a rival with a smaller relative difference is not worth a warning
MOST_NAMED = 4  # in one warning


@dataclass(frozen=True)
class Fit:
    """`x`, `gradient` and `hessian` are on the optimiser's scale, in the order of `model.parameters.free_names`."""

    model: Model
    x: np.ndarray
    objective: float
    gradient: np.ndarray
    hessian: np.ndarray
    rivals: tuple[Rival, ...] = ()  # other optima that a search met

    @cached_property
    def at_bound(self) -> np.ndarray:
        """Parameters that are next to a bound and held there by the barrier rather than by the data."""
        share, has_floor = expit(self.x), self.model.parameters.bounds["lower_barrier"] > 0
        near = (share > 1 - NEAR_BOUND) | ((share < NEAR_BOUND) & has_floor)
        try:  # the curvature that is left once the other parameters have adjusted
            curvature = 1 / (np.linalg.inv(np.linalg.cholesky(self.hessian)) ** 2).sum(axis=0)
        except np.linalg.LinAlgError:
            curvature = np.diag(self.hessian)
        return near & (curvature < 5 * self.model.barrier)

    @cached_property
    def faults(self) -> list[str]:
        """Why the fit has not converged; empty if it has."""
        if not (np.isfinite(self.objective) and np.isfinite(self.hessian).all()):
            return ["the objective is not finite"]
        names, faults = np.array(self.model.parameters.free_names), []
        steepest = np.argmax(np.abs(self.gradient))
        if abs(self.gradient[steepest]) > MAX_GRADIENT:
            faults.append(f"the gradient is {self.gradient[steepest]:.2g} for {names[steepest]}")
        inside = ~self.at_bound
        scale = np.sqrt(np.maximum(abs(np.diag(self.hessian)), 1e-12))  # or heavy weights alone would look singular
        eigenvalues, vectors = np.linalg.eigh((self.hessian / np.outer(scale, scale))[np.ix_(inside, inside)])
        if eigenvalues[0] <= SINGULAR:
            flattest = names[inside][np.argmax(np.abs(vectors[:, 0]))]
            faults.append(f"the Hessian is not positive definite, mostly along {flattest}")
        return faults

    @property
    def converged(self) -> bool:
        return not self.faults

    @cached_property
    def covariance(self) -> np.ndarray:
        """Of `x`, with the parameters at a bound held fixed."""
        inside = np.ix_(~self.at_bound, ~self.at_bound)
        covariance = np.zeros_like(self.hessian)
        covariance[inside] = np.linalg.inv(self.hessian[inside])
        return covariance

    @cached_property
    def uninformed(self) -> np.ndarray:
        """Parameters about which the objective is flat: everywhere, or on a plateau, as is an M that kills all."""
        return np.diag(self.covariance) > UNINFORMED**2

    @cached_property
    def correlations(self) -> list[tuple[str, str, float]]:
        """The strongly correlated pairs of parameters, strongest first."""
        if not self.converged:
            return []
        names, sd = self.model.parameters.free_names, np.sqrt(np.diag(self.covariance)) + self.at_bound
        matrix = np.triu(self.covariance / np.outer(sd, sd), 1)
        pairs = [(names[i], names[j], float(matrix[i, j])) for i, j in np.argwhere(abs(matrix) > STRONG_CORRELATION)]
        return sorted(pairs, key=lambda pair: -abs(pair[2]))

    @cached_property
    def warnings(self) -> list[str]:
        """What deserves a look, though it is no failure to converge."""
        if not self.converged:
            return []
        names, strongest = np.array(self.model.parameters.free_names), dict[frozenset[str], str]()
        for a, b, r in self.correlations:  # one pair stands for all the years or sizes of the same two series
            strongest.setdefault(frozenset(name.split("[")[0] for name in (a, b)), f"{a} with {b} ({r:.3f})")
        found = {
            "At a bound, and held there for standard errors": names[self.at_bound],
            NOT_INFORMED: names[self.uninformed],
            f"Correlated beyond {STRONG_CORRELATION}": list(strongest.values()),
            SEVERAL_OPTIMA: [
                f"objective +{rival.worse_by:.1f} with MMB {rival.mmb_difference:.0%} apart"
                for rival in self.rivals
                if rival.mmb_difference > OTHER_MMB
            ],
        }
        return [f"{title}: {_first_few(list(items))}." for title, items in found.items() if len(items)]

    def standard_errors(self, quantities: Callable[[Model], np.ndarray]) -> np.ndarray:
        """Of any quantities that follow from the evaluated model, by the delta method."""

        def at(x: np.ndarray) -> np.ndarray:
            self.model.objective(x)
            return quantities(self.model)

        with np.errstate(invalid="ignore"):  # an infinite F35 has no standard error
            shifted = np.array([at(self.x + step) for step in DIFFERENCE * np.eye(len(self.x))])
            derivatives = (shifted - at(self.x)) / DIFFERENCE
            return np.sqrt(np.einsum("iq,iq->q", derivatives, self.covariance @ derivatives))


def _first_few(items: list[str]) -> str:
    more = len(items) - MOST_NAMED
    return "; ".join(items[:MOST_NAMED]) + (f"; and {more} more" if more > 0 else "")


def fit(model: Model, x: np.ndarray | None = None) -> Fit:
    """Fit from `x`, or from the model's starting values, and leave the model at the estimate."""
    start = model.parameters.x.copy()
    minimum, rivals = descend(model, x)
    for attempt in range(1, ATTEMPTS + 1):
        result = Fit(model, minimum.x, minimum.objective, minimum.gradient, hessian(model.gradient, minimum.x), rivals)
        inverse = floored_inverse(result.hessian)
        result = _polished(result, inverse) if minimum.converged else result
        if result.converged or attempt == ATTEMPTS:
            break
        # A parameter that has run out onto a plateau, such as an F of nearly zero, feels no pull back.
        stranded = abs(np.diag(result.hessian)) < PLATEAU
        x = np.where(stranded, start, result.x)
        if stranded.any():
            inverse = np.diag(step_scales(model, x))
        minimum = minimise(model.gradient, x, inverse, TOLERANCE, model.settings.fitting.max_evaluations)
    model.parameters.x[:] = result.x
    model.objective(result.x)
    return result


def descend(model: Model, x: np.ndarray | None = None) -> tuple[Minimum, tuple[Rival, ...]]:
    """The fit itself, without its Hessian."""
    fitting, rivals = model.settings.fitting, list[Rival]()
    if x is None and fitting.search:
        best, rivals = search(model)
        x, inverse = best.x, best.inverse_hessian
    else:
        x = through_phases(model, model.parameters.x.copy(), with_last=False)[0] if x is None else x
        inverse = np.diag(step_scales(model, x))
    return minimise(model.gradient, x, inverse, TOLERANCE, fitting.max_evaluations), tuple(rivals)


def _polished(result: Fit, inverse: np.ndarray) -> Fit:
    """Newton steps, too short to alter the Hessian, flatten the gradient once the objective's fall is in rounding."""
    for _ in range(NEWTON_STEPS):
        step = inverse @ result.gradient
        objective, gradient = result.model.gradient(result.x - step)
        if not (abs(step).max() < 0.01 and abs(gradient).max() < abs(result.gradient).max()):
            break
        result = replace(result, x=result.x - step, objective=objective, gradient=gradient)
    return result
