"""The reference set as one operating model: the weighted mixture of its models' futures."""

from collections.abc import Mapping, Sequence

import numpy as np

from mse.metrics.performance.currencies import IN_A_CURRENCY
from mse.metrics.performance.trajectories import Trajectories, check_names
from mse.metrics.uncertainty.resampling import Replicates

POOLED = "pooled"


class Pooled(Trajectories):
    """Trajectories whose only operating model is `POOLED`. A replicate counts once every reference model has it."""

    def __init__(self, models: Trajectories) -> None:
        vars(self).update(vars(models))
        self.models = models
        self.members = models.reference_set()
        self.operating_models = [POOLED]

    def reference_set(self) -> list[str]:
        return [POOLED]

    def members_of(self, operating_model: str) -> list[str]:
        return self.members

    def finished(self, operating_model: str, strategy: str) -> np.ndarray:
        check_names("operating model", [operating_model], self.operating_models)
        return np.all([self.models.finished(member, strategy) for member in self.members], axis=0)

    def of(self, operating_model: str, strategy: str, replicates: np.ndarray | None = None) -> Replicates:
        chosen = self.finished(operating_model, strategy) if replicates is None else replicates
        parts = [self.models.of(member, strategy, chosen) for member in self.members]
        variables = _stacked([part.variables for part in parts])
        past = _stacked([part.past for part in parts])
        # An estimate that one model cannot score must not pass for that of the whole set.
        if any((member, strategy) in self.mismatched_currencies for member in self.members):
            for name in variables.keys() & IN_A_CURRENCY:
                variables[name][:] = np.nan
        unscored = frozenset().union(*(part.unscored for part in parts))
        return Replicates(variables, self.years, past, tuple(self.weights.values()), unscored)


def pooled_if(pooled: bool, trajectories: Trajectories) -> Trajectories:
    return Pooled(trajectories) if pooled else trajectories


def _stacked(parts: Sequence[Mapping[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.vstack([part[name] for part in parts]) for name in parts[0]}
