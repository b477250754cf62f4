"""How far an assessment's estimates lie from the truth: by year, and as statistics of one case."""

import numpy as np
import xarray as xr

from mse.metrics.performance.definitions import estimation_error, overfished, relative_error
from mse.metrics.performance.trajectories import DIMENSIONS, Trajectories
from mse.metrics.uncertainty.resampling import Replicates, where_defined

REFERENCE_POINTS = {"b35": "B35", "f35": "F35", "fofl": "FOFL"}
HISTORIES = {"mmb_history": "MMB", "recruitment_history": "Recruitment", "fishing_mortality_history": "F"}
INTERVAL = {"low": 0.05, "high": 0.95}


def relative_errors(result: xr.Dataset) -> xr.Dataset:
    """(estimate - truth) / truth for every variable of a result that has an estimate, under the truth's name.

    It is NaN between two currencies or two tiers, and between an OFL from the survey and the truth's.
    """
    trajectories = Trajectories(result)
    unscored = [[trajectories.unscored(m, s) for s in trajectories.strategies] for m in trajectories.operating_models]
    case = DIMENSIONS[:2]
    errors = xr.Dataset()
    for name in result.data_vars:
        if f"{name}_est" in result:
            is_scored = xr.DataArray([[f"{name}_est" not in names for names in row] for row in unscored], dims=case)
            is_scored = is_scored.squeeze([axis for axis in case if axis not in result.dims])
            errors[name] = xr.apply_ufunc(relative_error, result[f"{name}_est"].where(is_scored), result[name])
            errors[name].attrs = {"units": "1", "long_name": f"Relative error of estimated {name}"}
    return errors


def runs_with_history(
    result: xr.Dataset, trajectories: Trajectories, case: tuple[str, str], chosen: np.ndarray
) -> Replicates:
    """One case's window of years, its past series, and the B35 of its first assessment."""
    whole = trajectories.of(*case, chosen)
    arrays = dict(whole.during(trajectories.window).variables)
    first = np.argmax(~np.isnan(whole["b35_est"]), axis=1)[:, None]
    for suffix in ("", "_est"):
        arrays[f"first_b35{suffix}"] = np.take_along_axis(whole.scored(f"b35{suffix}"), first, axis=1)
        for name in HISTORIES:
            series = result[name + suffix].broadcast_like(result["mmb"].isel(year=0, drop=True))
            series = series.sel(operating_model=case[0], strategy=case[1]).transpose("replicate", "history_year")
            arrays[name + suffix] = series.to_numpy()[chosen]
    return Replicates(arrays, trajectories.window, unscored=whole.unscored)


def ofl_error(runs: Replicates) -> np.ndarray:
    return estimation_error(runs, "ofl")


def error_statistics(runs: Replicates) -> dict[str, np.ndarray]:
    """Each for the run and its resamples. Medians are over replicates and years together."""
    error = ofl_error(runs)
    statistics = {
        "ofl_error": runs.median(error),
        "ofl_median_absolute_error": runs.median(abs(error)),
        "ofl_mean_absolute_error": runs.mean(abs(error)),
    }
    statistics |= {f"ofl_error_{end}": _quantile(runs, error, share) for end, share in INTERVAL.items()}
    for name in (*REFERENCE_POINTS, *HISTORIES):
        statistics[f"{name}_error"] = runs.median(estimation_error(runs, name))
    true = overfished(runs["mmb_history"], runs["first_b35"])
    perceived = overfished(runs["mmb_history_est"], runs["first_b35_est"])
    estimated = runs["mmb_history_est"] >= 0
    judged = estimated & ~np.isnan(runs["first_b35_est"])
    for name, is_so, years in (
        ("p_overfished_history", true, estimated),
        ("p_false_overfished_history", perceived & ~true, judged),
        ("p_false_healthy_history", true & ~perceived, judged),
    ):
        statistics[name] = runs.mean(where_defined(is_so, years))
    return statistics


def _quantile(runs: Replicates, values: np.ndarray, share: float) -> np.ndarray:
    """The first value at which each resample's running count reaches that share of its total."""
    flat = values.ravel()
    order = np.argsort(flat)[: np.count_nonzero(~np.isnan(flat))]
    if not len(order):
        return np.full(runs.counts.shape[1], np.nan)
    owners = order // values.shape[1]
    running = (np.cumsum(counts[owners]) for counts in runs.counts.T)
    return np.array([flat[order[np.searchsorted(count, share * count[-1])]] for count in running])
