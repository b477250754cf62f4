"""The table of metrics, with Monte Carlo standard errors and paired differences from a baseline."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from mse.errors import InputError
from mse.metrics.performance.definitions import HEADLINE, METRICS, Metric, twin_of
from mse.metrics.performance.pooling import pooled_if
from mse.metrics.performance.trajectories import PAST_SERIES, Trajectories, as_list, check_names
from mse.metrics.performance.user_metrics import MetricChoice, find_metric, one_of_each
from mse.metrics.ranking.assumptions import with_ranking
from mse.metrics.ranking.comparability import assessments_used
from mse.metrics.uncertainty.resampling import RESAMPLES, margin, standard_error

COUNTS = ("operating_model", "strategy", "replicates", "first_year", "last_year", "fits", "fits_failed")
OWN_OFL = "p_over_own_ofl"
TRUE_TIER = "true_tier"


@dataclass
class Scores:
    """Metrics of a result and of its resamples, each worked out once."""

    trajectories: Trajectories
    metrics: Sequence[Metric]
    _known: dict[tuple[str, str, bytes], dict[str, np.ndarray]] = field(default_factory=dict)

    def of(self, operating_model: str, strategy: str, replicates: np.ndarray) -> dict[str, np.ndarray]:
        key = (operating_model, strategy, replicates.tobytes())
        if not replicates.any():
            return {metric.name: np.full(RESAMPLES + 1, np.nan) for metric in self.metrics}
        if key not in self._known:
            whole = self.trajectories.of(operating_model, strategy, replicates)
            if any("b35" in metric.needs for metric in self.metrics) and (whole["b35"] <= 0).any():
                raise InputError(
                    f"The true B35 is 0 under '{operating_model}', so any stock would score as healthy. "
                    "Run its scenario again to see why, or ask only for metrics that need no B35."
                )
            window = whole.during(self.trajectories.window)
            with np.errstate(divide="ignore", invalid="ignore"):  # an empty denominator gives NaN
                self._known[key] = {
                    m.name: m.compute(window if self.trajectories.follows_window(m) else whole)
                    * self.trajectories.scale_of(m)
                    for m in self.metrics
                }
        return self._known[key]

    def grid(self, metric: str, replicates: np.ndarray, models: Sequence[str]) -> np.ndarray:
        """One metric by (operating model, strategy, resample)."""
        strategies = self.trajectories.strategies
        return np.array([[self.of(model, name, replicates)[metric] for name in strategies] for model in models])


def choose_metrics(
    trajectories: Trajectories, metrics: Sequence[MetricChoice] | None, extra: Sequence[MetricChoice] = ()
) -> list[Metric]:
    """The metrics asked for, or else every built-in one that the result has the variables for; then the extra ones."""
    held = {*trajectories.arrays, *trajectories.past}
    if metrics is None:
        metrics = [metric for metric in METRICS.values() if held.issuperset(metric.needs)]
    found = list(dict.fromkeys(map(find_metric, dict.fromkeys([*as_list(metrics), *as_list(extra)]))))
    users = [metric.name for metric in found if metric.is_users]
    chosen = one_of_each(found)
    for metric in chosen:
        if missing := set(metric.needs) - held:
            raise InputError(
                f"The metric '{metric.name}' needs {', '.join(sorted(missing))}, which this result lacks."
                + (" Make it again with `mse run FILE.nc --out NEW.nc`." if missing <= set(PAST_SERIES) else "")
            )
        if users.count(metric.name) > 1 or metric.name in COUNTS:
            raise InputError(f"The name '{metric.name}' is used twice in the summary. Rename the metric's function.")
    return chosen


def with_twins(trajectories: Trajectories, metrics: Sequence[Metric]) -> list[Metric]:
    """Where the true B35 moves, status is given against today's too."""
    twins = filter(None, map(twin_of, metrics)) if trajectories.has_two_targets() else ()
    return one_of_each([*metrics, *twins])


def add_true_tier(table: pd.DataFrame, tiers: Sequence[int | None]) -> None:
    """Add the tier that each row is scored against, which is blank for a row that covers both."""
    if TRUE_TIER not in table:  # a user's metric may have that name
        table[TRUE_TIER] = [np.nan if tier is None else tier for tier in tiers]


def summary_table(
    result: xr.Dataset,
    models: Trajectories,
    *,
    baseline: str | None = None,
    metrics: Sequence[MetricChoice] | None = None,
    extra_metrics: Sequence[MetricChoice] = (),
    pooled: bool = False,
) -> pd.DataFrame:
    """The numbers of `mse.summarize`, over the window and in the units of `models`."""
    trajectories = pooled_if(pooled, models)
    if baseline is not None:
        check_names("strategy", [baseline], trajectories.strategies)
    asked = with_twins(trajectories, choose_metrics(trajectories, metrics or (), extra_metrics))
    scores = Scores(trajectories, choose_metrics(trajectories, None, asked) if metrics is None else asked)
    rows = [
        _row(scores, operating_model, strategy)
        | ({} if baseline is None else _differences(scores, operating_model, strategy, baseline))
        for operating_model in trajectories.operating_models
        for strategy in trajectories.strategies
    ]
    summary = pd.DataFrame(rows)
    add_true_tier(summary, [trajectories.tier_of(name) for name in summary["operating_model"]])
    headline = _headline(summary, scores.metrics) if metrics is None else []
    main = one_of_each([*with_twins(trajectories, headline), *asked])
    if models.robustness and not pooled:
        summary.insert(
            2, "set", ["reference" if row["operating_model"] in models.weights else "robustness" for row in rows]
        )
    if models.units_name is not None:
        summary["units"] = models.units_name
    summary.attrs = {
        **yardstick_attributes(trajectories),
        "pooled": pooled,
        "weights": models.weights,
        "robustness": models.robustness,
        "baseline": baseline,
        "unlike_currencies": sorted(trajectories.mismatched_currencies),
        "unlike_tiers": sorted(trajectories.mismatched_tiers),
        "assessments": assessments_used(result, models),
        "main": [metric.name for metric in main],
        "asked": [metric.name for metric in asked],
        "against_today": [twin.name for twin in map(twin_of, main) if twin in main],
        "planned_replicates": len(summary) * trajectories.dataset.sizes["replicate"],
        "metrics": {metric.name: _definition(metric, trajectories) for metric in scores.metrics},
    }
    if pooled:  # pooling must not hide a model under which every fit failed
        summary.attrs["members"] = [_counts(models, m, name) for m in models.weights for name in models.strategies]
        return summary
    return summary if metrics is not None else with_ranking(summary, result, models)


def _headline(summary: pd.DataFrame, held: Sequence[Metric]) -> list[Metric]:
    names = list(HEADLINE)
    if OWN_OFL in summary and summary[OWN_OFL].notna().any():
        names.insert(names.index("p_overfishing") + 1, OWN_OFL)
    return [METRICS[name] for name in names if METRICS[name] in held]


def yardstick_attributes(trajectories: Trajectories) -> dict[str, object]:
    """What a table is scored against. `targets` has those of each operating model that its rows can name."""
    members = [member for name in trajectories.operating_models for member in trajectories.members_of(name)]
    return {
        "tier": trajectories.tier_of(),
        "targets": {name: trajectories.targets_of(name) for name in trajectories.operating_models},
        "b35_moves": {name: trajectories.b35_moves[name] for name in members if name in trajectories.b35_moves},
    }


def _definition(metric: Metric, trajectories: Trajectories) -> dict[str, str]:
    years = trajectories.years_of(metric)
    return {
        "label": trajectories.label_of(metric),
        "defined_by": "user" if metric.is_users else "crab-mse",
        "description": trajectories.worded(metric.description),
        "window": year_span(years[0], years[-1]),
        "denominator": metric.denominator,
    }


def year_span(first: int, last: int) -> str:
    return f"{first}" if first == last else f"{first}-{last}"


def _counts(trajectories: Trajectories, operating_model: str, strategy: str) -> dict[str, object]:
    finished = trajectories.finished(operating_model, strategy)
    runs = trajectories.of(operating_model, strategy)
    replicates = int(finished.sum())
    fits = [int(np.nansum(runs.variables.get(flag, 0))) for flag in ("assessed", "fit_failed")]
    window = trajectories.window
    counts = (operating_model, strategy, replicates, int(window[0]), int(window[-1]), max(fits), fits[1])
    return dict(zip(COUNTS, counts, strict=True))


def _row(scores: Scores, operating_model: str, strategy: str) -> dict[str, object]:
    finished = scores.trajectories.finished(operating_model, strategy)
    row = _counts(scores.trajectories, operating_model, strategy)
    replicates = int(finished.sum())
    for name, values in scores.of(operating_model, strategy, finished).items():
        row |= {name: values[0], f"{name}_se": standard_error(values, replicates)}
    return row


def _differences(scores: Scores, operating_model: str, strategy: str, baseline: str) -> dict[str, float]:
    """Differences over the replicates that both have, resampled together so that shared luck cancels."""
    both = scores.trajectories.finished(operating_model, strategy) & scores.trajectories.finished(
        operating_model, baseline
    )
    reference = scores.of(operating_model, baseline, both)
    row = {}
    for name, values in scores.of(operating_model, strategy, both).items():
        with np.errstate(invalid="ignore"):  # two infinite values have no difference
            difference = values - reference[name]
        error = standard_error(difference, both.sum())
        half_width = margin(error, both.sum())
        row[f"{name}_diff"] = difference[0]
        row[f"{name}_diff_se"] = error
        row[f"{name}_diff_low"] = difference[0] - half_width
        row[f"{name}_diff_high"] = difference[0] + half_width
    return row
