"""From a result to the trajectories of one strategy under one operating model, and to a tidy table of them all."""

import json
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from mse.errors import InputError, nearest_choice
from mse.files.result_variables import REPLACEABLE, is_ours
from mse.metrics.performance import yardsticks
from mse.metrics.performance.currencies import IN_A_CURRENCY, mismatched_currencies
from mse.metrics.performance.definitions import Metric
from mse.metrics.performance.units import find_units, named_for_tier
from mse.metrics.performance.window import Years, window_of
from mse.metrics.performance.window import check_window as check_window
from mse.metrics.uncertainty.resampling import Replicates

DIMENSIONS = ("operating_model", "strategy", "replicate", "year")
PAST_SERIES = ("large_males_history",)  # those that a metric reads


class Trajectories:
    """A result's yearly variables as arrays in kt, with the window of years and the units of its metrics."""

    def __init__(
        self, result: xr.Dataset, last: int | None = None, years: Years | None = None, units: str | None = None
    ) -> None:
        if not isinstance(result, xr.Dataset) or "mmb" not in result:
            raise InputError("Expected a result: the dataset from mse.run(...) or mse.open_result(FILE).")
        yearly = result[[name for name in result.data_vars if set(result[name].dims) == set(result["mmb"].dims)]]
        yearly = yearly.expand_dims([name for name in DIMENSIONS if name not in yearly.dims]).transpose(*DIMENSIONS)
        self.operating_models = [str(name) for name in yearly["operating_model"].values]
        self.strategies = [str(name) for name in yearly["strategy"].values]
        self.years = yearly["year"].values
        if not len(self.years):
            raise InputError("This result has no projected years to summarise.")
        self.window = window_of(self.years, last, years)
        self.is_window_chosen = last is not None or years is not None
        self.units = find_units(units)
        self.targets = yardsticks.true_targets(result.attrs, self.operating_models)
        self.units_name = units  # None unless the user named them
        self.arrays = {str(name): yearly[name].values for name in yearly.data_vars}
        self.dataset = yearly
        self.mismatched_currencies = mismatched_currencies(result.attrs)
        self.past = {name: _by_case(result[name]) for name in PAST_SERIES if name in result}
        self.weights = _reference_weights(result, self.operating_models)
        self.robustness = [name for name in self.operating_models if name not in self.weights]
        self._replaced = {name for name in REPLACEABLE if name in result and not is_ours(result[name].attrs)}
        ours = {name: values for name, values in self.arrays.items() if name not in self._replaced}
        derived = yardsticks.derived_ofls(ours, result.attrs, self.strategies)
        self._ours = derived | ours
        self._derived = {name: values for name, values in derived.items() if name not in self.arrays}
        self._attributes = result.attrs

    @cached_property
    def b35_moves(self) -> dict[str, list[float] | None]:
        return yardsticks.b35_moves(self._ours, list(self.targets))

    @cached_property
    def mismatched_tiers(self) -> dict[tuple[str, str], set[str]]:
        return yardsticks.estimates_of_another_kind(self._ours, self._attributes, self.targets, self.strategies)

    def unscored(self, operating_model: str, strategy: str) -> frozenset[str]:
        """The variables of one case that are not what a built-in metric would take them for."""
        case = operating_model, strategy
        in_another_currency = IN_A_CURRENCY if case in self.mismatched_currencies else ()
        return frozenset(self._replaced.union(in_another_currency, self.mismatched_tiers.get(case, ())))

    def members_of(self, operating_model: str) -> list[str]:
        """The result's operating models that lie behind one of these."""
        return [operating_model]

    def targets_of(self, operating_model: str | None = None) -> list[yardsticks.Target]:
        """By default, of every operating model."""
        names = self.operating_models if operating_model is None else [operating_model]
        return [self.targets[member] for name in names for member in self.members_of(name)]

    def tier_of(self, operating_model: str | None = None) -> int | None:
        return yardsticks.common_tier(self.targets_of(operating_model))

    def has_two_targets(self, operating_model: str | None = None) -> bool:
        """Whether the true B35 moves away from today's, and today's is known. By default, under any model."""
        names = self.operating_models if operating_model is None else [operating_model]
        return any(self.b35_moves.get(member) for name in names for member in self.members_of(name))

    def follows_window(self, metric: Metric) -> bool:
        return not metric.whole_run or (metric.unless_chosen and self.is_window_chosen)

    def years_of(self, metric: Metric) -> np.ndarray:
        return self.window if self.follows_window(metric) else self.years[self.years <= (metric.last_year or np.inf)]

    def label_of(self, metric: Metric) -> str:
        """For a reader, who would take a metric's years for the window's unless it names them."""
        years = self.years_of(metric)
        label = self.worded(metric.label)
        if metric.last_year or len(years) == len(self.window):
            return label
        return f"{label} over {years[0]}-{years[-1]}"

    def scale_of(self, metric: Metric) -> float:
        """What turns a metric's value into these units."""
        return self.units.per_kt if metric.is_weight else 1

    def worded(self, label: str, operating_model: str | None = None) -> str:
        """A built-in label, in these units and with the truth's names for its reference points."""
        return named_for_tier(label, self.tier_of(operating_model)).replace("(kt)", f"({self.units.label})")

    def reference_set(self) -> list[str]:
        """The operating models that are pooled, and held to limits."""
        if not self.weights:
            raise InputError(
                'Every operating model of this result has set = "robustness", so none is pooled or held to limits.'
            )
        return list(self.weights)

    def position(self, operating_model: str, strategy: str) -> tuple[int, int]:
        check_names("operating model", [operating_model], self.operating_models)
        check_names("strategy", [strategy], self.strategies)
        return self.operating_models.index(operating_model), self.strategies.index(strategy)

    def finished(self, operating_model: str, strategy: str) -> np.ndarray:
        """Which replicates were simulated. An unfinished run holds NaN for the others."""
        return ~np.isnan(self.arrays["mmb"][self.position(operating_model, strategy)]).any(axis=1)

    def finished_everywhere(self) -> np.ndarray:
        return ~np.isnan(self.arrays["mmb"]).any(axis=(0, 1, 3))

    def operating_model(self, name: str | None) -> str:
        """The one named, or else the first."""
        return self.operating_models[0] if name is None else name

    def of(self, operating_model: str, strategy: str, replicates: np.ndarray | None = None) -> Replicates:
        """All years of the chosen replicates; by default, of the finished ones."""
        at = self.position(operating_model, strategy)
        chosen = self.finished(operating_model, strategy) if replicates is None else replicates
        rows = slice(None) if chosen.all() else chosen  # a slice copies nothing, so callers must not write to these
        arrays = self.arrays | self._derived
        variables = {name: values[at][rows].astype(float, copy=False) for name, values in arrays.items()}
        if (operating_model, strategy) in self.mismatched_currencies:
            for name in variables.keys() & IN_A_CURRENCY:
                variables[name] = np.full_like(variables[name], np.nan)
        past = {name: values[at][chosen] for name, values in self.past.items()}
        return Replicates(variables, self.years, past, unscored=self.unscored(operating_model, strategy))


def _by_case(series: xr.DataArray) -> np.ndarray:
    case = DIMENSIONS[:-1]
    return series.expand_dims([name for name in case if name not in series.dims]).transpose(*case, ...).values


def _reference_weights(result: xr.Dataset, operating_models: Sequence[str]) -> dict[str, float]:
    """Weights that sum to 1. In a result that records none, every model is a reference model of the same weight."""
    try:
        stored = json.loads(result.attrs.get("reference_weights", "null"))
        given = dict.fromkeys(operating_models, 1) if stored is None else stored
        weights = {name: float(given[name]) for name in operating_models if name in given}
    except (TypeError, ValueError):
        raise InputError("This result's reference_weights are unreadable. Restore the file, or run it again.") from None
    return {name: weight / sum(weights.values()) for name, weight in weights.items()}


def as_list(choices: object) -> list:
    """A lone name or function stands for a list of one."""
    return [choices] if isinstance(choices, str) or callable(choices) else list(choices)  # type: ignore[call-overload]


def check_names(kind: str, names: Sequence[str], choices: Sequence[str]) -> None:
    for name in names:
        if name not in choices:
            raise InputError(f"This result has no {kind} '{name}'. {nearest_choice(name, choices)}")


def tidy_trajectories(result: xr.Dataset, variables: Sequence[str] | None = None) -> pd.DataFrame:
    """One row for each operating model, strategy, finished replicate and year, and one column for each variable."""
    trajectories = Trajectories(result)
    names = list(dict.fromkeys(as_list(variables or trajectories.arrays)))
    check_names("yearly variable", names, list(trajectories.arrays))
    table = trajectories.dataset[list(dict.fromkeys([*names, "mmb"]))].to_dataframe(dim_order=DIMENSIONS)
    return table.loc[table["mmb"].notna(), names].reset_index()
