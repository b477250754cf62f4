"""Equilibrium yield, MMB and large males per recruit, against the directed F."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from mse.assessment.model.model import Model
from mse.assessment.model.parameters import EarlierEstimates
from mse.assessment.posterior.conditioning import condition
from mse.assessment.reference.typical_year import productivity_of
from mse.errors import InputError
from mse.files.atomic import check_writable, make_folder
from mse.population.compiled import Record
from mse.population.harvest import MAX_F
from mse.population.history import history_layout, summarise
from mse.population.productivity import Productivity
from mse.population.records import ADULTS, MALES
from mse.reports.export.yield_curve import FILES, write_yield_curve
from mse.stock.bundled import bundled_stocks
from mse.stock.conditioned import ConditionedStock, open_stock

# Twenty to a factor of ten, because F35 is near 0.4 for a king crab and near 40 for snow crab.
GRID = (0.0, *(float(f"{f:.3g}") for f in np.geomspace(0.01, MAX_F, 81)))


def yield_curve(
    stock: str | Path | ConditionedStock,
    *,
    data: str | Path | None = None,
    currency: str | float | None = None,
    out: str | Path | None = None,
    force: bool = False,
    insist: bool = False,
) -> pd.DataFrame:
    """One row for each directed F, at the stock's best fit. `reference_point` names the rows that are one.

    Amounts are in kg per male recruit, and ratios are to a stock that no fleet fishes. `stock` is a conditioned stock,
    or a folder or settings to fit first, to the tables in `data` if that is given. `currency` is "mature" or a size,
    in place of the stock's. `out` is a folder for the table and its figure. `insist` is as in `assess`.
    """
    if out is not None:
        make_folder(folder := Path(out).expanduser())
        for name in FILES:
            check_writable(folder / name, force)
    fitted = _fitted(stock, data, insist)
    currency = _checked(currency, fitted)
    model = Model(fitted, known=EarlierEstimates(fitted.estimates), estimate=False)
    productivity, _, recruitment = productivity_of(model, currency)
    points = _reference_points(productivity)
    unfished = productivity.apart()
    unfished.typical.f_always = 0
    virgin, rates = _settled(unfished, 0), sorted({*GRID, *filter(math.isfinite, points.values())})
    rows = [_settled(productivity, f) for f in rates]
    table = pd.DataFrame(
        {
            "f": rates,
            "yield_per_recruit": [row.catch for row in rows],
            "mmb_ratio": [row.mmb / virgin.mmb for row in rows],
            "large_males_ratio": [row.large_males / (virgin.large_males or math.nan) for row in rows],
            "deaths_per_recruit": [row.total_catch for row in rows],
            "mmb_per_recruit": [row.mmb for row in rows],
            "large_males_per_recruit": [row.large_males for row in rows],
            "reference_point": [", ".join(name for name, at in points.items() if at == f) for f in rates],
        }
    )
    at_target = _settled(productivity, productivity.target_f)
    table.attrs = {
        "stock": fitted.name,
        "currency": currency,
        "large_male_mm": fitted.settings.large_male_mm,
        "spawning_ratio": productivity.proxy.spawning_ratio,
        "mean_recruitment": recruitment,
        "points": points,
        "size_mm": list(fitted.settings.size_mm),
        "mmb_at_size": [(row.mating_males * productivity.curves.currency).tolist() for row in (virgin, at_target)],
    }
    if out is not None:
        write_yield_curve(table, folder)
    return table


def _fitted(stock: str | Path | ConditionedStock, data: str | Path | None, insist: bool) -> ConditionedStock:
    if not isinstance(stock, ConditionedStock) and Path(stock).suffix != ".nc":
        is_ready = data is None and str(stock) in bundled_stocks()
        return open_stock(stock) if is_ready else condition(stock, data=data, insist=insist)
    if data is not None:
        raise InputError("That stock is fitted already, so --data has no use. Give its folder or settings to refit it.")
    return open_stock(stock)


def _checked(currency: str | float | None, stock: ConditionedStock) -> str | float:
    given, largest = stock.settings.reference.currency if currency is None else currency, stock.settings.size_mm[-1]
    size = pd.to_numeric(given, errors="coerce")
    if given != "mature" and not 0 < size <= largest:
        raise InputError(f"--currency is '{given}'. Give 'mature', or a size of at most {largest:g} mm, the last bin.")
    return given if given == "mature" else float(size)


def _settled(productivity: Productivity, f: float) -> Record:
    row = history_layout(len(productivity.curves.size)).new()
    summarise(productivity.curves, productivity.year_at(f), row)
    return row


def _reference_points(productivity: Productivity) -> dict[str, float]:
    """Each one's F, the stock's own target first. It is infinite if it lies beyond the highest F."""
    ratio = productivity.proxy.spawning_ratio
    points = {"FMSY of Tier 4": productivity.target_f} if productivity.proxy.tier4 else {}
    points[f"F{100 * ratio:g}"] = productivity.f_at(ratio)
    return points | {"M": float(productivity.typical.natural_mortality[MALES, ADULTS]), "Fmax": _f_max(productivity)}


def _f_max(productivity: Productivity) -> float:
    best = int(np.argmax([productivity.at(f).catch for f in GRID]))
    if best == len(GRID) - 1:
        return math.inf
    return float(
        minimize_scalar(lambda f: -productivity.at(f).catch, bounds=(GRID[max(best - 1, 0)], GRID[best + 1])).x
    )
