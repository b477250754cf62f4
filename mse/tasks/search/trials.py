"""The trials of one family: each is run on a few replicates, and on the rest unless it is hopeless."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from mse.errors import InputError, RunError
from mse.metrics.performance.trajectories import Trajectories
from mse.metrics.ranking.goals import Evaluation, Goals, Values, front
from mse.metrics.uncertainty.resampling import standard_error
from mse.reports.text.limits import misses_in_words
from mse.reports.text.search import COMPLETE, FAILED, STOPPED, settings_text
from mse.runner.batches import Batches
from mse.runner.plan import make_plan
from mse.runner.results import Gathering
from mse.scenario.loading import Scenario
from mse.tasks.search.families import Family
from mse.tasks.search.proposals import Proposer, TrialScore

FEWEST_EARLY_REPLICATES = 8
EARLY_SHARE = 0.25
# A trial is clearly behind another if it trails by this many paired standard errors, and by this fraction besides.
CLEAR_ERRORS = 3
CLEAR_FRACTION = 0.03

log = logging.getLogger("mse")


@dataclass(frozen=True)
class Trial:
    """`early` is its evaluation on the first few replicates, and `final` on all. A failed trial has neither."""

    family: Family
    number: int
    values: dict[str, float]
    early: Evaluation | None = None
    final: Evaluation | None = None
    note: str = ""
    fits_failed: int = 0

    @property
    def label(self) -> str:
        return f"{self.family.label}-trial-{self.number}"

    @property
    def table(self) -> dict[str, Any]:
        return self.family.table | self.values

    @property
    def status(self) -> str:
        return COMPLETE if self.final else STOPPED if self.early else FAILED

    @property
    def passes(self) -> bool:
        return self.final is not None and self.final.passes


def on_front(trials: Sequence[Trial]) -> list[Trial]:
    passing = [(trial, trial.final.losses[:, 0]) for trial in trials if trial.final and trial.passes]
    return [passing[k][0] for k in front(np.array([losses for _, losses in passing]))] if passing else []


def count_fits(trajectories: Trajectories, strategy: str) -> int:
    """The number that failed. Raises RunError if all did under some model: the metrics are then the fallback's."""
    at = trajectories.strategies.index(strategy)
    fits, failed = (trajectories.arrays[flag][:, at].sum(axis=(1, 2)) for flag in ("assessed", "fit_failed"))
    for model, made, lost in zip(trajectories.operating_models, fits, failed, strict=True):
        if made and made == lost:
            raise RunError(f"Every assessment fit failed under '{model}'.")
    return int(failed.sum())


@dataclass
class Trials:
    """`scenario` holds only the reference set. Every trial has its seed, and so meets the same futures."""

    scenario: Scenario
    goals: Goals
    runs: Batches
    last: int | None
    _yardsticks: dict[int, dict[str, Values]] = field(default_factory=dict)
    _has_scored: bool = False

    def __post_init__(self) -> None:
        self._yardsticks = {stop: {} for stop in self.stages}
        for label in self.goals.yardsticks:
            one = replace(self.scenario, strategies=tuple(s for s in self.scenario.strategies if s.label == label))
            gathering = Gathering(make_plan(one, warn=False))
            for error in self.runs.simulate(one, gathering, range(one.replicates)).values():
                raise error
            trajectories = Trajectories(gathering.dataset(), self.last)
            count_fits(trajectories, label)
            for stop in self.stages:
                self._yardsticks[stop][label] = self.goals.values(trajectories, label, stop)

    @property
    def stages(self) -> list[int]:
        """The numbers of replicates after which a trial is judged."""
        replicates = self.scenario.replicates
        early = max(FEWEST_EARLY_REPLICATES, int(EARLY_SHARE * replicates))
        return [early, replicates] if 2 * early <= replicates else [replicates]

    def search(self, family: Family, count: int) -> Iterator[Trial]:
        proposer = Proposer(len(family.ranges), len(self.goals.objectives), self.scenario.seed, family.as_written())
        done: list[Trial] = []
        for number in range(1, count + 1):
            values = family.values(proposer.ask())
            if same := next((trial for trial in done if trial.values == values), None):
                trial = replace(same, number=number)
            else:
                trial = self._run(Trial(family, number, values), done)
            proposer.tell(family.point(values), _score(trial, done))
            done.append(trial)
            yield trial

    def _run(self, trial: Trial, earlier: Sequence[Trial]) -> Trial:
        try:
            one = self.scenario.with_strategies({trial.label: trial.table})
            gathering = Gathering(make_plan(one, warn=False))
        except (InputError, RunError) as error:
            return _failed(trial, error)
        for start, stop in zip([0, *self.stages], self.stages, strict=False):
            for failure in self.runs.simulate(one, gathering, range(start, stop)).values():
                return _failed(trial, failure)
            trial = self._scored(trial, gathering.dataset(), stop)
            if trial.early is None or trial.final:
                break
            if reason := hopeless(trial.early, earlier):
                return replace(trial, note=reason)
        return trial

    def _scored(self, trial: Trial, result: xr.Dataset, replicates: int) -> Trial:
        trajectories = Trajectories(result, self.last)
        try:
            fits_failed = count_fits(trajectories, trial.label)
            values = self.goals.values(trajectories, trial.label, replicates)
        except (InputError, RunError) as error:
            if isinstance(error, InputError) and not self._has_scored:  # the metric is at fault, and not the trial
                raise
            return _failed(trial, error)
        self._has_scored = True
        evaluation = self.goals.evaluate(values, self._yardsticks[replicates], replicates)
        trial = replace(trial, early=trial.early or evaluation, fits_failed=fits_failed)
        is_final = replicates == self.scenario.replicates
        return replace(trial, final=evaluation, note=misses_in_words(evaluation)) if is_final else trial


def _failed(trial: Trial, error: Exception) -> Trial:
    first_line = str(error).splitlines()[0]
    log.warning(f"Trial {trial.number} of '{trial.family.label}' ({settings_text(trial.values)}) failed. {first_line}")
    return Trial(trial.family, trial.number, trial.values, note=" ".join(str(error).split()))


def hopeless(early: Evaluation, earlier: Sequence[Trial]) -> str:
    """Why more replicates are not worth running, if they are not.

    The first replicates may be lucky or unlucky for every trial alike. So a trial is judged only against how complete
    trials did on those same replicates.
    """
    complete = [(trial, trial.early, trial.final) for trial in earlier if trial.early and trial.final]
    if not complete:
        return ""
    nearest = min(final.miss for _, _, final in complete)
    nearest_early = np.array([other.excess for _, other, final in complete if final.miss == nearest])
    for excess, others in zip(early.excess, nearest_early.swapaxes(0, 1), strict=True):
        allowed = others[others[:, 0].argmax()] if others[:, 0].max() > 0 else np.zeros_like(excess)
        if _is_clear(excess - allowed, 1, early.replicates):
            return f"Clearly beyond a limit: {misses_in_words(early)}"
    for rival in on_front(earlier):
        assert rival.early is not None
        with np.errstate(invalid="ignore"):  # two infinite values have no difference
            pairs = zip(early.losses - rival.early.losses, rival.early.losses[:, 0], strict=True)
        if all(_is_clear(behind, abs(size), early.replicates) for behind, size in pairs):
            return f"Clearly beaten by trial {rival.number}"
    return ""


def _is_clear(behind: np.ndarray, size: float, replicates: int) -> bool:
    return bool(behind[0] > CLEAR_ERRORS * standard_error(behind, replicates) + CLEAR_FRACTION * size)


def _score(trial: Trial, earlier: Sequence[Trial]) -> TrialScore | None:
    """A stopped trial's values are moved by as much as the later replicates moved those of its nearest neighbour."""
    if trial.final:
        return TrialScore(trial.final.losses[:, 0], trial.final.excess[:, 0], trial.final.miss)
    if trial.early is None:
        return None
    point = trial.family.point
    neighbour = min(
        (t for t in earlier if t.final), key=lambda t: np.linalg.norm(point(t.values) - point(trial.values))
    )
    assert neighbour.early and neighbour.final
    with np.errstate(invalid="ignore"):
        shift = neighbour.final.losses[:, 0] - neighbour.early.losses[:, 0]
    losses = trial.early.losses[:, 0] + np.where(np.isfinite(shift), shift, 0)
    excess = trial.early.excess[:, 0] + neighbour.final.excess[:, 0] - neighbour.early.excess[:, 0]
    return TrialScore(losses, excess, float(excess.max(initial=0)))
