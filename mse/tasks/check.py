"""Did the newest surveys fall inside what a finished run simulated?"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from mse.errors import InputError, warn
from mse.files.result_variables import MAIN_INDEX, SURVEY_SERIES
from mse.metrics.performance.trajectories import Trajectories
from mse.metrics.skill.forecast_scores import POINTS
from mse.runner.results import open_result
from mse.scenario.stored import stored_keys
from mse.stock.checks.insisting import insisting
from mse.stock.conditioned import ConditionedStock, bundled_name, open_stock
from mse.stock.data.history import checked_series
from mse.stock.data.later_data import warn_of_revisions

FEWEST_REPLICATES = 20
COLUMNS = ["operating_model", "strategy", "series", "year", "observed", *POINTS, "outside", "share_below"]
COLUMNS += ["replicates", "set", "new"]


def check(
    result: str | os.PathLike | xr.Dataset,
    *,
    data: str | Path,
    stock: str | Path | ConditionedStock | None = None,
    insist: bool = False,
) -> pd.DataFrame:
    """One row for each operating model, strategy, series and year that both the run and the folder `data` have.

    `low` and `high` are the 5% and 95% points of the simulated observation, and `share_below` is the share of
    replicates below the real one. `new` is false for a survey to which the stock was fitted, which tests nothing.
    `stock` is the run's own, which is needed only if the result no longer leads to it. `insist` is as in `assess`.
    """
    is_file = not isinstance(result, xr.Dataset)
    dataset = result if isinstance(result, xr.Dataset) else open_result(Path(result))
    where = str(result) if is_file else "the result"
    runs, folder = Trajectories(dataset), Path(data).expanduser()
    fitted = _stock_of(dataset, stock, where, Path(where).expanduser().parent if is_file else Path.cwd())
    with insisting(insist):
        seen = fitted.form.read_surveys(folder, fitted.settings, fitted.structure, to_check=True).data
    observed = {
        name if name in SURVEY_SERIES else MAIN_INDEX: pd.Series(seen.amounts[:, series.column], seen.year).dropna()
        for name, series in checked_series(fitted.structure, seen).items()
    }
    last = max((values.index[-1] for values in observed.values()), default=None)
    if last is None or last < runs.years[0]:
        raise InputError(
            f"{folder}: the surveys end in {last}, before {where} begins in {runs.years[0]}. Give a folder with newer "
            "surveys, or use `mse hindcast` to test the operating models on past ones."
        )
    if last > runs.years[-1]:
        warn(f"{where} ends in {runs.years[-1]}, so the surveys after that year are not checked.")
    if lacking := [name for name in observed if name not in runs.arrays]:
        warn(f"{where} does not hold {' or '.join(lacking)}. Run its scenario again to check every series.")
    if unseen := [
        name for name in checked_series(fitted.structure, fitted.data) if name in SURVEY_SERIES and name not in observed
    ]:
        warn(f"{folder} has no {' or '.join(unseen)}, which cannot be checked.")
    revised = warn_of_revisions(fitted, fitted.structure, seen, folder)
    first_new = fitted.last_year + 1 if fitted.structure.main.delay else fitted.first_future_survey
    rows = [
        row
        for model in runs.operating_models
        for strategy in runs.strategies
        for name in observed
        if name not in lacking
        for row in _rows(runs, model, strategy, name, observed[name], first_new)
    ]
    table = pd.DataFrame(rows, columns=COLUMNS).astype({"outside": bool, "new": bool})
    if (table["replicates"] < FEWEST_REPLICATES).any():
        warn(f"Fewer than {FEWEST_REPLICATES} replicates cannot give the 5% and 95% points. Intervals are too narrow.")
    table.attrs = {"revised": revised, "last_survey": int(last), "complete": bool(dataset.attrs.get("complete", 1))}
    return table


def _rows(runs: Trajectories, model: str, strategy: str, name: str, observed: pd.Series, first_new: int) -> list[list]:
    simulated, rows = runs.arrays[name][runs.position(model, strategy)][runs.finished(model, strategy)], []
    for year, values in zip(runs.years.tolist(), simulated.T, strict=True):
        if year not in observed.index:
            continue
        if not len(values) or np.isnan(values).any():
            warn(f"The run has no simulated survey of {year} under '{model}', so that year is not checked there.")
        elif year >= first_new or np.ptp(values) > 0:  # otherwise the run only repeated the real survey
            real, (low, median, high) = observed[year], np.quantile(values, list(POINTS.values()))
            kind = "reference" if model in runs.weights else "robustness"
            verdict = not low <= real <= high, (values < real).mean(), len(values), kind, year >= first_new
            rows.append([model, strategy, name, year, real, low, median, high, *verdict])
    return rows


def _stock_of(
    dataset: xr.Dataset, given: str | Path | ConditionedStock | None, where: str, beside: Path
) -> ConditionedStock:
    """It says how to read the tables, and which surveys were already known. No code of the run is loaded."""
    digest, faults = str(dataset.attrs.get("stock_digest")), []
    named = bundled_name(str(stored_keys(dataset.attrs).get("stock")), digest)
    for folder in (None,) if given else (Path(str(dataset.attrs.get("scenario_folder", beside))), beside):
        try:
            stock = open_stock(given or named, folder)
        except InputError as error:
            faults.append(str(error))
            continue
        if stock.digest == digest:
            return stock
        faults.append(f"The stock '{given or named}' is not the one that it was run on.")
    raise InputError(
        f"{where} cannot be checked without its stock. {faults[0]} Give the run's own with --stock FILE.nc."
    )
