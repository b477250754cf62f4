"""Settings for the shortcut assessment, estimated from the errors that the full assessment made in a run."""

import numpy as np
import pandas as pd
import xarray as xr

from mse.errors import InputError
from mse.metrics.performance.summary import add_true_tier, yardstick_attributes, year_span
from mse.metrics.performance.trajectories import Trajectories
from mse.metrics.uncertainty.resampling import Replicates, standard_error, where_defined
from mse.scenario.stored import stored_keys

MOST_AUTOCORRELATION = 0.999  # the shortcut needs less than 1, and an error that never changes gives exactly 1


def estimate_shortcut(result: xr.Dataset, *, last: int | None = None) -> pd.DataFrame:
    """One row for each operating model and strategy with estimates: the keys of a `shortcut` table, each with an `_se`.

    Only full fits that converged count. Strategies with a `data_lag` and years without a survey are left out, because
    the shortcut adds the error of old data itself. Errors in B35 are NaN between two tiers.
    """
    trajectories, rows = Trajectories(result, last), []
    settings = stored_keys(result.attrs).get("strategies", {})
    for operating_model in trajectories.operating_models:
        for strategy in trajectories.strategies:
            runs = trajectories.of(operating_model, strategy).during(trajectories.window)
            errors = _log_errors(runs)
            lag = settings.get(strategy, {}).get("data_lag")
            if (any(lag.values()) if isinstance(lag, dict) else lag) or np.isfinite(errors[""]).any(axis=0).sum() < 2:
                continue
            row: dict[str, object] = {"operating_model": operating_model, "strategy": strategy}
            for prefix, error in errors.items():
                for name, values in _autoregression(runs, error).items():
                    row |= {prefix + name: values[0], f"{prefix}{name}_se": standard_error(values, len(error))}
            rows.append(row)
    if not rows:
        raise InputError(
            "This result has no assessment errors to learn from. Run a strategy that uses the assessment, with "
            'assessment = "full" and no data_lag, for at least two decisions.'
        )
    table = pd.DataFrame(rows)
    add_true_tier(table, [trajectories.tier_of(name) for name in table["operating_model"]])
    table.attrs |= yardstick_attributes(trajectories)
    table.attrs["window"] = year_span(trajectories.window[0], trajectories.window[-1])
    return table


def _log_errors(runs: Replicates) -> dict[str, np.ndarray]:
    """The shortcut's error is in abundance before the fishery, so the catch is put back into MMB at mating."""
    with np.errstate(divide="ignore", invalid="ignore"):
        errors = {
            "": np.log((runs.scored("mmb_est") + runs["catch"]) / (runs["mmb"] + runs["catch"])),
            "b35_": np.log(runs.scored("b35_est") / runs["b35"]),
        }
    fitted = (runs.variables.get("assessed", 1) == 1) & (runs["fit_failed"] == 0)
    fitted &= ~np.isnan(runs.variables.get("survey_mmb", 0))
    return {name: where_defined(error, np.isfinite(error) & fitted) for name, error in errors.items()}


def _autoregression(runs: Replicates, error: np.ndarray) -> dict[str, np.ndarray]:
    """Moments about the mean of all replicates, so that a replicate's lasting error counts as autocorrelation."""
    gaps = np.diff(np.flatnonzero(np.isfinite(error).any(axis=0)))
    gap = int(gaps.min()) if len(gaps) else 1  # the years between decisions
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = runs.mean(error)
        variance = np.maximum(runs.mean(error**2) - mean**2, 0)
        correlation = 1 - runs.mean((error[:, gap:] - error[:, :-gap]) ** 2) / (2 * variance)
        correlation = np.where(variance <= 1e-20, 0, correlation)
    yearly = correlation if gap == 1 else np.maximum(correlation, 0) ** (1 / gap)
    return {
        "sigma": np.sqrt(variance),
        "autocorrelation": yearly.clip(-MOST_AUTOCORRELATION, MOST_AUTOCORRELATION),
        "bias": np.expm1(mean),
    }
