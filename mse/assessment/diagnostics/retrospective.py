"""Refit without the newest years, to see whether estimates are revised in one direction as data arrive."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.assessment.diagnostics.jitter import SAME_OBJECTIVE
from mse.assessment.diagnostics.parallel import in_parallel
from mse.assessment.fitting.fit import Fit, fit
from mse.assessment.model.model import Model
from mse.assessment.model.weighting import Lags
from mse.errors import InputError
from mse.stock.data.history import index_years, made_in
from mse.stock.stock import Stock

FEWEST_SURVEYS = 5  # in the shortest peel


class _PeelEstimates(NamedTuple):
    mmb: np.ndarray
    survey_mmb: np.ndarray  # through the last survey seen
    estimates: dict


def check_peels(model: Model, peels: int) -> None:
    data = model.data
    surveys = index_years(model.structure, data)
    most = int(surveys[-1] - surveys[FEWEST_SURVEYS - 1]) if len(surveys) > FEWEST_SURVEYS else 0
    if peels > most:
        raise InputError(
            f"--retro is {peels}, but {model.settings.name} allows {most}: a peel needs {FEWEST_SURVEYS} surveys."
        )
    kept = slice(len(data.year) - 1 - peels)
    if (data.unobserved[kept].any(axis=0) & ~(data.amounts[kept] > 0).any(axis=0)).any():
        raise InputError(f"--retro is {peels}, which leaves no observed bycatch to give the unobserved years their F.")


def retrospective(best: Fit, peels: int, jobs: int | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One row for each peel, and the MMB series of each. Peel 0 is the full fit.

    `relative_error` is that of the peel's last MMB at mating, and `survey_error` that of the MMB which it predicts for
    its last survey. A yearly q or M can keep the second small while the first is large.
    """
    stock = best.model.stock
    full_x = dict(zip(best.model.parameters.free_names, best.x, strict=True))
    fits = in_parallel(_peel, [(stock, peel, full_x) for peel in range(1, peels + 1)], jobs)
    best.model.objective(best.x)
    full, rows, series = _estimates_of(best), [], []
    has_survey = best.model.structure.main.is_survey
    for peel, (mmb, survey_mmb, estimates) in enumerate([full, *fits]):
        years = stock.first_year + np.arange(len(mmb))
        errors = {
            "relative_error": mmb[-1] / full.mmb[len(mmb) - 1] - 1,
            "survey_error": survey_mmb[-1] / full.survey_mmb[len(survey_mmb) - 1] - 1 if has_survey else np.nan,
        }
        rows.append({"peel": peel, "year": years[-1], "mmb": mmb[-1], **errors, **estimates})
        series.append(pd.DataFrame({"peel": peel, "year": years, "mmb": mmb}))
    return pd.DataFrame(rows), pd.concat(series, ignore_index=True)


def mohns_rho(peels: pd.DataFrame, error: str = "relative_error") -> float:
    """The mean error against the full fit, over the peels that converged."""
    errors = peels[error][(peels["peel"] > 0) & peels["converged"]]
    return float(errors.mean()) if len(errors) else math.nan


def _peel(stock: Stock, peel: int, full_x: dict[str, float]) -> _PeelEstimates:
    """The better of two fits. A cold start can stop at a poorer optimum, and so invent a pattern; a start from the full
    fit can stay near it, and so hide one.

    If the full data lack the final year's survey, so does each peel: it loses one survey for each year of catch.
    """
    structure, data = stock.structure, stock.data
    surveys = [made_in(data, series) for series in structure.named.values() if series.is_survey and not series.delay]
    lag = int(np.argmax(np.flip(np.any(surveys, axis=0)))) if surveys else 0
    peeled = partial(Model, stock, year=stock.last_year + 1 - peel, lags=Lags(lag, lag))
    cold, model = fit(peeled()), peeled()
    starts = zip(model.parameters.free_names, model.parameters.x, strict=True)
    warm = fit(model, np.array([full_x.get(name, start) for name, start in starts]))
    is_better = warm.converged and (not cold.converged or warm.objective < cold.objective - SAME_OBJECTIVE)
    return _estimates_of(warm if is_better else cold)


def _estimates_of(result: Fit) -> _PeelEstimates:
    status = result.model.status()
    estimates = {"b35": status.b35, "f35": status.f35, "ofl": status.ofl, "converged": result.converged}
    return _PeelEstimates(status.mmb, status.survey_mmb[: result.model.recruitments_seen + 1], estimates)
