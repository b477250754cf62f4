"""What a search over rules asks for: one or two objectives, and limits that may refer to another strategy."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mse.errors import InputError, nearest_choice
from mse.metrics.performance.definitions import Metric
from mse.metrics.performance.pooling import pooled_if
from mse.metrics.performance.summary import Scores, choose_metrics
from mse.metrics.performance.trajectories import Trajectories, as_list
from mse.metrics.performance.user_metrics import MetricChoice, find_metric, one_of_each
from mse.metrics.ranking.limits import Limit, metrics_of
from mse.metrics.uncertainty.resampling import standard_error

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_RELATIVE = rf"\s*(.+?)\s*(<=|>=|<|>)\s*(?:({_NUMBER})\s*\*\s*)?([^\s=].*?)\s*"
LEAST_MISS = 1e-12  # of a value that lies on the bound of a strict limit
LARGEST_MISS = 1e6  # of a value that is undefined or infinite

Values = Mapping[str, np.ndarray]  # each metric of one strategy, by (operating model, resample)


class Objective(NamedTuple):
    metric: Metric
    sign: int  # 1 if more is worse


@dataclass(frozen=True)
class Requirement:
    """A limit. With a `strategy`, the limit's bound is a multiple of that strategy's value in the same futures."""

    limit: Limit
    strategy: str | None = None

    @classmethod
    def parse(cls, text: str, strategies: Sequence[str]) -> "Requirement":
        match = re.fullmatch(_RELATIVE, text)
        if not match or (match[3] is None and re.fullmatch(rf"{_NUMBER}\s*%?", match[4])):
            return cls(Limit.parse(text))
        if match[4] not in strategies:
            raise InputError(
                f"The limit '{text}' must end in a number or a strategy of the scenario, as in \"p_closure <= 0.1\" or "
                f'"p_closure <= 1.2 * NAME". {nearest_choice(match[4], strategies)}'
            )
        return cls(replace(Limit.parse(f"{match[1]} {match[2]} 0"), bound=float(match[3] or 1)), match[4])

    @property
    def sign(self) -> int:
        return 1 if "<" in self.limit.relation else -1

    def bounds(self, values: Values, others: Mapping[str, Values]) -> np.ndarray:
        if self.strategy is None:
            return np.full_like(values[self.limit.metric], self.limit.bound, dtype=float)
        return self.limit.bound * others[self.strategy][self.limit.metric]


class Miss(NamedTuple):
    """A metric's value under the model where it is furthest beyond a limit, and the limit as it stands there."""

    value: float
    limit: Limit


@dataclass(frozen=True)
class Evaluation:
    """One strategy against the goals. Arrays end in the run and its resamples, so two evaluations are paired.

    Attributes:
        values: Each metric, pooled or else under its worst reference model.
        losses: For each objective, with less always better.
        excess: For each limit, by how much it is exceeded, as a fraction of its bound. Negative inside the limit.
        missed: The limits that are not met.
        undefined: The objectives that have no value.
        too_close: Monte Carlo error could change the verdict on the limits.
    """

    replicates: int
    values: dict[str, np.ndarray]
    losses: np.ndarray
    excess: np.ndarray
    missed: list[Miss]
    undefined: list[str]
    too_close: bool

    @property
    def passes(self) -> bool:
        return not self.missed and not self.undefined

    @property
    def miss(self) -> float:
        return 0.0 if self.passes else float(np.max(self.excess[:, 0], initial=LEAST_MISS))

    def columns(self, prefix: str = "") -> dict[str, float]:
        return {
            key: number
            for name, values in self.values.items()
            for key, number in (
                (prefix + name, values[0]),
                (f"{prefix}{name}_se", standard_error(values, self.replicates)),
            )
        }


@dataclass(frozen=True)
class Goals:
    objectives: list[Objective]
    requirements: list[Requirement]
    metrics: list[Metric]
    pooled: bool

    @classmethod
    def of(
        cls,
        maximize: MetricChoice | Sequence[MetricChoice],
        minimize: MetricChoice | Sequence[MetricChoice],
        limits: str | Sequence[str],
        extra_metrics: Sequence[MetricChoice],
        strategies: Sequence[str],
        pooled: bool,
    ) -> "Goals":
        chosen = ((maximize, -1), (minimize, 1))
        objectives = [Objective(find_metric(one), sign) for given, sign in chosen for one in as_list(given or ())]
        if not 1 <= len({objective.metric.name for objective in objectives}) == len(objectives) <= 2:
            raise InputError(
                "Give one or two different metrics to seek, as in --maximize catch_mean --minimize p_overfished. "
                "Hold any others with --limit."
            )
        requirements = [Requirement.parse(text, strategies) for text in as_list(limits)]
        given = [*(objective.metric for objective in objectives), *as_list(extra_metrics)]
        metrics = one_of_each(metrics_of([requirement.limit for requirement in requirements], given))
        by_name = {metric.name: metric for metric in metrics}
        return cls([Objective(by_name[m.name], sign) for m, sign in objectives], requirements, metrics, pooled)

    @property
    def yardsticks(self) -> list[str]:
        """The strategies that limits refer to."""
        return list(dict.fromkeys(r.strategy for r in self.requirements if r.strategy is not None))

    def values(self, models: Trajectories, strategy: str, replicates: int, robustness: bool = False) -> Values:
        """On the first replicates of the reference set, or of the robustness set."""
        trajectories = pooled_if(self.pooled and not robustness, models)
        scores = Scores(trajectories, choose_metrics(trajectories, self.metrics))
        chosen = np.arange(trajectories.dataset.sizes["replicate"]) < replicates
        names = models.robustness if robustness else trajectories.reference_set()
        return {m.name: np.array([scores.of(name, strategy, chosen)[m.name] for name in names]) for m in self.metrics}

    def evaluate(self, values: Values, others: Mapping[str, Values], replicates: int) -> Evaluation:
        """`others` holds the values of the yardsticks on the same replicates."""
        signs = {r.limit.metric: r.sign for r in reversed(self.requirements)}
        signs |= {objective.metric.name: objective.sign for objective in self.objectives}
        # A metric that is only shown has no worse direction, so it is given under the first objective's worst model.
        first = self.objectives[0]
        worst = np.argmax(first.sign * values[first.metric.name][:, 0])
        judged = {
            name: signs[name] * (signs[name] * by_model).max(axis=0) if name in signs else by_model[worst]
            for name, by_model in values.items()
        }
        losses = np.array([sign * judged[metric.name] for metric, sign in self.objectives])
        verdicts = []
        for requirement in self.requirements:
            limit = requirement.limit
            verdict = _verdict(requirement, values[limit.metric], requirement.bounds(values, others), replicates)
            is_own_bound = limit.bound == 1 and others.get(requirement.strategy or "") is values
            verdicts.append(verdict._replace(close=False) if is_own_bound else verdict)
        excess = np.array([verdict.excess for verdict in verdicts]).reshape(len(verdicts), losses.shape[1])
        missed = [verdict.missed for verdict in verdicts if verdict.missed]
        undefined = [o.metric.name for o in self.objectives if np.isnan(judged[o.metric.name][0])]
        clearly_fails = bool(undefined) or any(verdict.missed and not verdict.close for verdict in verdicts)
        too_close = any(verdict.close for verdict in verdicts) and not clearly_fails
        return Evaluation(replicates, judged, losses, excess, missed, undefined, too_close)


class _Verdict(NamedTuple):
    excess: np.ndarray
    missed: Miss | None
    close: bool


def _verdict(requirement: Requirement, values: np.ndarray, bounds: np.ndarray, replicates: int) -> _Verdict:
    with np.errstate(invalid="ignore"):
        gaps = np.where(values == bounds, 0, values - bounds)
        excess = requirement.sign * gaps / np.where(np.isfinite(bounds) & (bounds != 0), abs(bounds), 1)[:, :1]
    excess = np.nan_to_num(excess, nan=LARGEST_MISS).clip(-LARGEST_MISS, LARGEST_MISS)
    limits = [replace(requirement.limit, bound=bound) for bound in bounds[:, 0]]
    met = [limit.met_by(value) for limit, value in zip(limits, values[:, 0], strict=True)]
    close = [
        limit.too_close(value, standard_error(gap, replicates), replicates)
        or (requirement.strategy is not None and limit.is_on_probability and value == limit.bound)  # a tie of samples
        for limit, value, gap in zip(limits, values[:, 0], gaps, strict=True)
    ]
    worst = np.lexsort((excess[:, 0], np.logical_not(met)))[-1]
    missed = None if all(met) else Miss(values[worst, 0], limits[worst])
    return _Verdict(excess.max(axis=0), missed, any(close) and all(np.logical_or(met, close)))


def front(losses: np.ndarray) -> np.ndarray:
    """The rows that no other beats, best first in the first column. Of rows that tie, only the earliest."""
    order = np.lexsort(losses.T[::-1])
    last = losses[order, -1]
    return order[np.append(True, last[1:] < np.minimum.accumulate(last)[:-1])] if len(order) else order
