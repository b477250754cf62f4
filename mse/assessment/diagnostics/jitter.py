"""Refit from scattered starts, to see whether the optimum is the only one."""

import numpy as np
import pandas as pd
from scipy.special import expit

from mse.assessment.diagnostics.parallel import in_parallel
from mse.assessment.fitting.fit import Fit, fit
from mse.assessment.model.model import Model
from mse.stock.stock import Stock

LOG_SD = 0.5  # of recruitments, Fs and initial numbers, and the most for any element of x
CV = 0.1  # of the other parameters
OFF_BOUND = 3.0  # a parameter at a bound starts from this logit, 5% of its range inside
SAME_OBJECTIVE, SAME_OFL = 0.01, 0.01  # absolute, and relative


def scattered_start(best: Fit, seed: int, index: int) -> np.ndarray:
    free = best.model.parameters.bounds
    x = np.where(best.at_bound, np.clip(best.x, -OFF_BOUND, OFF_BOUND), best.x)
    share = expit(x)
    value, by_x = free["lower"] + free["span"] * share, free["span"] * share * (1 - share)
    sd = np.where(free["lower_barrier"] > 0, np.minimum(CV * abs(value) / by_x, LOG_SD), LOG_SD)
    return x + sd * np.random.default_rng([seed, index]).standard_normal(len(x))


def jitter(best: Fit, count: int, seed: int, jobs: int | None) -> pd.DataFrame:
    """One row for each start. `optimum` numbers the groups that converged, from the lowest objective up."""
    stock = best.model.stock
    starts = [(stock, scattered_start(best, seed, index)) for index in range(count)]
    fits = pd.DataFrame(in_parallel(_refit, starts, jobs))
    fits.insert(0, "start", range(1, count + 1))
    return fits.assign(optimum=number_optima(fits))


def _refit(stock: Stock, x: np.ndarray) -> dict:
    result = fit(Model(stock), x)
    status = result.model.status()
    estimates = {"mmb": status.mmb[-1], "b35": status.b35, "f35": status.f35, "ofl": status.ofl}
    return {"converged": result.converged, "objective": result.objective, **estimates}


def number_optima(fits: pd.DataFrame) -> pd.Series:
    ranked = fits[fits["converged"]].sort_values("objective")
    found: list[tuple[float, float]] = []
    numbers = []
    for objective, ofl in zip(ranked["objective"], ranked["ofl"], strict=True):
        same = [objective - lowest <= SAME_OBJECTIVE and abs(ofl - its) <= SAME_OFL * its for lowest, its in found]
        if not any(same):
            found.append((objective, ofl))
        numbers.append([*same, True].index(True) + 1)
    return pd.Series(numbers, ranked.index, "Int64").reindex(fits.index)


def optima(fits: pd.DataFrame) -> pd.DataFrame:
    """One row for each optimum, with the number of starts that reached it."""
    groups = fits.groupby("optimum")
    table = groups[["objective", "mmb", "b35", "f35", "ofl"]].median()
    table.insert(0, "starts", groups.size())
    return table.reset_index()
