"""Fit the four areas' recruitment shares and movement to the survey's males by area and size."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w
import xarray as xr
from scipy.optimize import least_squares
from scipy.special import softmax

import mse

AREAS = ("north_middle", "north_outer", "south_middle", "south_outer")
NORTH_MIDDLE, NORTH_OUTER, SOUTH_MIDDLE, SOUTH_OUTER = AREAS
# As in the chapter, crab go south and west before the fishery, and back after it.
ROUTES = {
    "before_fishery": {NORTH_MIDDLE: AREAS[1:], NORTH_OUTER: (SOUTH_OUTER,), SOUTH_MIDDLE: (SOUTH_OUTER,)},
    "after_fishery": {SOUTH_OUTER: AREAS[:3], NORTH_OUTER: (NORTH_MIDDLE,), SOUTH_MIDDLE: (NORTH_MIDDLE,)},
}
FREE_PARAMETERS = len(AREAS) - 1 + sum(2 + sum(map(len, routes.values())) for routes in ROUTES.values())
LEAST_COVERAGE = 0.9  # of every area's stations, for a year to be fitted
# Each parameter is on a scale where a few units span its sensible range, with a weak normal prior about 0.
PRIOR_SD = 2.0
MIDDLE_MM, MM_PER_UNIT, SLOPE_PER_UNIT = 80.0, 15.0, 0.05
STARTS = 6
AS_GOOD = 0.05  # a fit is as good as the best if its sum of squares is within this fraction

HEADER = """\
# Four areas of the eastern Bering Sea shelf, split at 58.5 N and at 100 m, for the truth of the chapter 5 study.
# Recruitment and movement are our own estimates from the NOAA AFSC survey; the spread of fishing is an assumption.
# `mse reproduce chapter5 --data DIR` writes this file beside its paper, which says how well they are known.
"""


def read_shares(folder: Path, last_year: int) -> xr.DataArray:
    """Each area's share of the males of each size, in the years when the survey covered all four."""
    key: dict[str, Any] = {"year": int, "area": AREAS}
    coverage = mse.read_table(folder / "survey_coverage.csv", key | {"stations_sampled": int, "stations_in_area": int})
    columns: dict[str, Any] = key | {"sex": ("female", "male"), "size_mm": float, "numbers_millions": float}
    males = mse.read_table(folder / "survey_numbers_by_area.csv", columns).query("sex == 'male'").merge(coverage)
    covered = males["stations_sampled"] / males["stations_in_area"]
    males["numbers"] = males["numbers_millions"] / covered  # a station that was missed counts as its area's mean
    males = males[(covered.groupby(males["year"]).transform("min") >= LEAST_COVERAGE) & (males["year"] <= last_year)]
    if males["year"].nunique() < 2:
        raise mse.InputError(f"{folder}: fewer than two years through {last_year} have all four areas surveyed.")
    numbers = males.set_index(["year", "area", "size_mm"])["numbers"].to_xarray().fillna(0).sel(area=list(AREAS))
    return numbers / numbers.sum("area")


def predicted_shares(stock: mse.ConditionedStock, areas: dict[str, Any]) -> xr.DataArray:
    numbers = mse.numbers_by_area(stock, areas)
    males = numbers.to_numpy()[:, :, mse.MALE].sum(axis=(2, 3))
    axes = {name: numbers[name].to_numpy() for name in ("year", "area", "size_mm")}
    return xr.DataArray(males / males.sum(axis=1, keepdims=True), axes, list(axes))


def areas_of(x: np.ndarray, fishing: dict[str, float]) -> dict[str, Any]:
    """The `areas` table of a vector of unbounded parameters."""
    values = iter(x.tolist())

    def shares(others: int) -> list[float]:
        return softmax([0, *(next(values) for _ in range(others))]).tolist()

    areas: dict[str, Any] = {"recruitment": dict(zip(AREAS, shares(len(AREAS) - 1), strict=True)), "fishing": fishing}
    for when, routes in ROUTES.items():
        areas[when] = {
            "size50": max(MIDDLE_MM + MM_PER_UNIT * next(values), 1),
            "slope": SLOPE_PER_UNIT * next(values),
            "rates": {origin: dict(zip(to, shares(len(to))[1:], strict=True)) for origin, to in routes.items()},
        }
    return areas


def as_series(areas: dict[str, Any]) -> pd.Series:
    """The estimated values, by their dotted keys."""
    return pd.json_normalize({key: value for key, value in areas.items() if key != "fishing"}).iloc[0]


@dataclass(frozen=True)
class MovementFit:
    """Least squares on the square roots of shares, whose sampling variance depends little on the share."""

    stock: mse.ConditionedStock
    observed: xr.DataArray
    fishing: dict[str, float]
    starts: int = STARTS

    def residuals(self, x: np.ndarray) -> np.ndarray:
        """[year, area and size]; 0 for a size of which the survey caught none."""
        predicted = predicted_shares(self.stock, areas_of(x, self.fishing)).to_numpy()
        predicted = predicted[self.observed["year"].to_numpy() - self.stock.first_year]
        return np.nan_to_num(np.sqrt(predicted) - np.sqrt(self.observed.to_numpy())).reshape(len(predicted), -1)

    @cached_property
    def _scale(self) -> float:
        """The sd of one observation about its size's mean over years. A year's sizes stray together, so they count
        as one observation for each area.
        """
        roots = self.observed**0.5
        return float((roots - roots.mean("year")).std()) * np.sqrt(self.observed.sizes["size_mm"])

    @cached_property
    def solutions(self) -> list[Any]:
        """From the priors' centre and from random starts; the best first."""
        starts = np.random.default_rng(0).normal(size=(self.starts, FREE_PARAMETERS))
        starts[0] = 0

        def weighted(x: np.ndarray) -> np.ndarray:
            return np.concatenate([self.residuals(x).ravel() / self._scale, x / PRIOR_SD])

        fits = (least_squares(weighted, start, diff_step=1e-5, ftol=1e-7, max_nfev=100) for start in starts + 1e-2)
        return sorted(fits, key=lambda solution: solution.cost)

    @property
    def areas(self) -> dict[str, Any]:
        return areas_of(self.solutions[0].x, self.fishing)

    def misfit(self, x: np.ndarray | None = None) -> float:
        return float((self.residuals(self.solutions[0].x if x is None else x) ** 2).sum())

    @property
    def explained(self) -> float:
        """The share of the variation among sizes and years that the model explains."""
        roots = self.observed**0.5
        return 1 - self.misfit() / float(((roots - roots.mean(["year", "size_mm"])) ** 2).sum())

    @property
    def as_good(self) -> list[np.ndarray]:
        return [fit.x for fit in self.solutions if self.misfit(fit.x) <= (1 + AS_GOOD) * self.misfit()]

    @cached_property
    def covariance(self) -> np.ndarray:
        """Laplace's approximation at the best fit."""
        jacobian = self.solutions[0].jac
        return np.linalg.inv(jacobian.T @ jacobian)

    @property
    def determined(self) -> float:
        """The number of combinations of parameters that the data settle, rather than the priors."""
        return FREE_PARAMETERS - float(np.trace(self.covariance)) / PRIOR_SD**2

    def intervals(self, draws: int = 1000) -> pd.DataFrame:
        """The central 90% of each value under that approximation."""
        sample = np.random.default_rng(0).multivariate_normal(self.solutions[0].x, self.covariance, draws)
        return pd.DataFrame([as_series(areas_of(x, self.fishing)) for x in sample]).quantile([0.05, 0.95]).T


def rounded(areas: dict[str, Any]) -> dict[str, Any]:
    """To three decimals, with recruitment shares that still sum to 1."""

    def to_three(table: Any) -> Any:
        return {key: to_three(value) for key, value in table.items()} if isinstance(table, dict) else round(table, 3)

    areas = to_three(areas)
    areas["recruitment"][NORTH_MIDDLE] = round(1 - sum(areas["recruitment"][area] for area in AREAS[1:]), 3)
    return areas


def write_areas(areas: dict[str, Any], folder: Path) -> None:
    text = HEADER + "\n" + tomli_w.dumps(areas)
    (folder / "areas.toml").write_text(text, encoding="utf-8", newline="\n")
