"""Which point of the unit cube to try next. The answer depends only on the seed and on the trials so far.

A Halton sequence first covers the cube. After that, Optuna's tree-structured Parzen estimator (TPE) takes turns with a
refinement. TPE finds the promising regions, but the best rule usually lies on the edge of a limit, which sampling
approaches slowly. All trials meet the same futures, so the metrics are nearly smooth in the parameters, and the
refinement goes to where splines through the trials promise the most within the limits.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle
from typing import NamedTuple

import numpy as np
import optuna
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist
from scipy.stats import qmc, rankdata
from threadpoolctl import ThreadpoolController

from mse.metrics.ranking.goals import LARGEST_MISS, front

COVERING_FOR_EACH_PARAMETER = 5
TURNS = 4  # of which TPE has one, and any that the refinement passes up
CANDIDATES = 1000
SPREADS = (0.005, 0.02, 0.06, 0.2, 0.4)  # standard deviations of the candidates about the best points
# Refinements take turns to keep these distances from all earlier trials, or they would creep along a limit's edge.
SPACINGS = (0.06, 0.002, 0.02, 0.002)
MOST_IN_SPLINE = 150
SMOOTHING = 1e-7  # a probability moves in steps, which an exact spline would ring around


class TrialScore(NamedTuple):
    """Less is better in `losses`. `excess` is positive beyond a limit. `miss` is 0 only if the trial passes."""

    losses: np.ndarray
    excess: np.ndarray
    miss: float


class Proposer:
    def __init__(self, parameters: int, objectives: int, seed: int, first: np.ndarray | None = None) -> None:
        self._random = np.random.default_rng(seed)
        self._objectives = objectives
        covering = qmc.Halton(parameters, seed=self._random).random(COVERING_FOR_EACH_PARAMETER * parameters + 2)
        self._covering = list(covering) if first is None else [first, *covering[:-1]]
        self._axes = {str(axis): optuna.distributions.FloatDistribution(0, 1) for axis in range(parameters)}
        sampler = optuna.samplers.TPESampler(seed=seed % 2**32, n_startup_trials=0, multivariate=True)
        with _quietly():
            self._study = optuna.create_study(directions=["minimize"] * objectives, sampler=sampler)
        self._spacings = cycle(SPACINGS)
        self._by_sides = cycle((False, False, True))
        self._threads = ThreadpoolController()
        self._points: list[np.ndarray] = []
        self._scores: list[TrialScore | None] = []

    def ask(self) -> np.ndarray:
        count = len(self._points)
        point = self._covering[count] if count < len(self._covering) else None
        if point is None and count % TURNS:
            with self._threads.limit(limits=1):  # sums depend on how they are split among threads
                point = self._refined()
        if point is not None:
            self._study.enqueue_trial(dict(zip(self._axes, point.tolist(), strict=True)))
        self._asked = self._study.ask(self._axes)  # type: ignore[arg-type]
        return np.array([self._asked.params[axis] for axis in self._axes])

    def tell(self, point: np.ndarray, score: TrialScore | None) -> None:
        """`point` is the one asked for, after rounding. `score` is None if the trial failed."""
        self._points.append(point)
        self._scores.append(score)
        losses = np.full(self._objectives, np.inf) if score is None else score.losses
        is_scored = score is not None and not np.isnan(losses).any()
        self._asked.set_constraint("miss", score.miss if score and is_scored else 2 * LARGEST_MISS)
        with _quietly():
            self._study.tell(self._asked, np.nan_to_num(losses, nan=1e30).clip(-1e30, 1e30).tolist())

    def _refined(self) -> np.ndarray | None:
        """None if the splines promise nothing."""
        points = np.array(self._points)
        usable = [k for k, s in enumerate(self._scores) if s and not np.isnan(s.losses).any()]
        distinct = np.array(usable, int)[np.sort(np.unique(points[usable], axis=0, return_index=True)[1])]
        if len(distinct) < points.shape[1] + 3:
            return None
        losses, excess, miss = map(np.array, zip(*(self._scores[k] or () for k in distinct), strict=True))
        passing = np.flatnonzero(miss == 0)
        known = points[distinct]
        losses = _finite(losses)
        best = passing[front(losses[passing])] if len(passing) else np.argsort(miss, kind="stable")[:1]
        near = np.argsort(cdist(known, known[best]).min(axis=1), kind="stable")[:MOST_IN_SPLINE]
        candidates = self._around(known[best])
        distances = cdist(candidates, points)
        # Far beyond a limit, how far matters little, and would bend the spline near the limit.
        limits = np.arcsinh(excess.clip(-100, 100))
        by_sides = next(self._by_sides)
        for k in range(limits.shape[1]):
            if by_sides or limits[:, k].min() == 0:  # a risk held to 0 is flat on the safe side, and shows no edge
                limits[:, k] = _across_edge(known, limits[:, k])
        surfaces = np.hstack([losses, limits])
        try:
            spline = RBFInterpolator(known[near], surfaces[near], kernel="cubic", smoothing=SMOOTHING)
        except np.linalg.LinAlgError:  # the points lie on a line
            return None
        expected = spline(candidates)
        beyond = expected[:, self._objectives :].max(axis=1, initial=-np.inf)
        if len(passing):
            spread = np.ptp(losses[best if len(best) > 2 else slice(None)], axis=0)
            ahead = (losses[best][None] - expected[:, None, : self._objectives]) / np.where(spread > 0, spread, 1)
            gain = np.where(beyond <= 0, ahead.max(axis=2).min(axis=1), 0)  # its least lead over the front's points
        else:
            gain = np.arcsinh(miss.min()) - beyond
        gain[~np.isin(distances.argmin(axis=1), usable)] = 0  # beside a trial that failed
        for spacing in (next(self._spacings), min(SPACINGS)):
            if (allowed := np.where(distances.min(axis=1) > spacing, gain, 0)).max() > 0:
                return candidates[allowed.argmax()]
        return None

    def _around(self, centres: np.ndarray) -> np.ndarray:
        chosen = centres[self._random.integers(len(centres), size=CANDIDATES)]
        spread = self._random.choice(SPREADS, (CANDIDATES, 1))
        return (chosen + spread * self._random.standard_normal(chosen.shape)).clip(0, 1)


def _across_edge(points: np.ndarray, excess: np.ndarray) -> np.ndarray:
    """Each point's signed distance to the nearest on the limit's other side. Its zero bisects the gap."""
    beyond = excess > 0
    if beyond.all() or not beyond.any():
        return excess
    gaps = np.where(beyond[:, None] != beyond, cdist(points, points), np.inf).min(axis=1)
    return np.where(beyond, gaps, -gaps)


def _finite(losses: np.ndarray) -> np.ndarray:
    """Ranks stand in for an objective that is ever infinite, as the years to rebuild can be."""
    return np.where(np.isfinite(losses).all(axis=0), losses, rankdata(losses, axis=0))


@contextmanager
def _quietly() -> Iterator[None]:
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(level)
