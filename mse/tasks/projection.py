"""Short projections at multiples of the F35 rule: an ordinary run, with perfect knowledge and resampled recruitment."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mse.population.harvest import MAX_F
from mse.runner.run import run
from mse.simulation.management.view import View
from mse.simulation.truth.state import State
from mse.stock.conditioned import ConditionedStock

YEARS = 10
QUANTILES = {"low": 0.05, "median": 0.5, "high": 0.95}


def _resampled(state: State, start: int, stop: int) -> float:
    return float(state.random.choice(state.stock.recruitment[start:stop]))


def _multiple_of_rule(view: View, multiple: float) -> float:
    stock = view.assessment
    return stock.control_rule(multiple * min(stock.f35, MAX_F), stock.b35).catch if multiple else 0.0


def project(
    stock: ConditionedStock, window: slice, multiples: Sequence[float], replicates: int, seed: int, jobs: int | None
) -> pd.DataFrame:
    """The median and 90% interval of each quantity and year. Recruits are drawn from the positions in `window`."""
    multiples = sorted(set(multiples), reverse=True)
    rules = {
        str(k): {"rule": _multiple_of_rule, "multiple": m, "assessment": "perfect"} for k, m in enumerate(multiples)
    }
    recruitment = {"model": _resampled, "start": window.start, "stop": window.stop}
    scenario = {"stock": stock, "operating_models": {"resampled": recruitment}, "strategies": rules}
    result = run(scenario, replicates=replicates, years=YEARS, seed=seed, jobs=jobs, progress=False)
    result = result.isel(operating_model=0).assign(mmb_over_b35=lambda runs: runs["mmb"] / runs["b35"])
    tables = []
    for k, multiple in enumerate(multiples):
        for quantity in ("mmb", "mmb_over_b35", "catch", "total_catch", "fishing_mortality"):
            values = result[quantity].sel(strategy=str(k)).values
            columns = {name: np.quantile(values, level, axis=0) for name, level in QUANTILES.items()}
            labels = {"multiple": float(multiple), "quantity": quantity, "year": result["year"].values}
            tables.append(pd.DataFrame(labels | columns))
    return pd.concat(tables, ignore_index=True)
