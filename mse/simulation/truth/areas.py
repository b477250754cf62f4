"""The true stock in areas. Everything else sees only its pooled records."""

from collections.abc import Mapping
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy.optimize import brentq

from mse.assessment.model.model import Model
from mse.assessment.model.parameters import EarlierEstimates
from mse.assessment.model.weighting import in_years
from mse.files.result_variables import Variable
from mse.files.settings import validated
from mse.population.classes import every_class
from mse.population.compiled import Record, Table
from mse.population.harvest import MAX_F, fish_for
from mse.population.history import history_layout, summarise
from mse.population.records import ADULTS, BIOMASS, MALES, RETAINED
from mse.population.status import Outcome, StockStatus
from mse.scenario.areas import Areas, areas_table
from mse.scenario.cases import OperatingModelOptions
from mse.simulation.recorder import Recorder
from mse.simulation.truth.movement import finish_year, fish_areas, fish_areas_for, move, transfer_layout
from mse.simulation.truth.stock import Truth
from mse.stock.conditioned import ConditionedStock, open_stock
from mse.stock.settings.parameter import MATURITIES, SEXES

SETTLING_YEARS = 40  # under the first year's rates, to find where that year's crab are
BY_AREA = {
    "mmb": ("mmb", "kt", "mature male biomass at mating"),
    "catch": ("catch", "kt", "retained catch"),
    "fishing_mortality": ("f", "1/year", "fully selected directed F"),
}


class SpatialYear:
    """The areas' records of one year."""

    def __init__(self, areas: Areas, curves: Record, year: Record) -> None:
        names, self._size = areas.names, curves.size
        recruitment = np.array([areas.recruitment[name] for name in names], float)
        effort = np.array([areas.fishing[name] if areas.fishing else 1 for name in names], float)
        self.recruitment, self.effort = recruitment / recruitment.sum(), effort / effort.max()
        self._before, self._after = (
            self._transfers(way.transfers(names, self._size)) for way in areas.movements.values()
        )
        self.areas, self._spare = year.layout.table(len(names)), year.layout.table(len(names))

    def _transfers(self, shares: np.ndarray) -> Table:
        table = transfer_layout(len(self._size)).table(len(shares) ** 2)
        table.origin, table.destination = np.transpose(list(product(range(len(shares)), repeat=2)))
        table.share = shares.reshape(len(table), -1)
        return table

    def open_fishery(self, curves: Record, pooled: Record, numbers: np.ndarray) -> None:
        """Give each area the year's rates, its share of the recruits, and the crab that are there for the fishery.

        The pooled record's F is that of the stock as one. The directed F on males is still to be found.
        """
        areas, directed = self.areas, curves.is_directed[:, None] > 0
        areas[:] = pooled
        on_males = np.zeros_like(pooled.f)
        on_males[:, MALES] = pooled.f[:, MALES] * curves.is_directed
        effort = self.effort[:, None, None]
        areas.f_always = (pooled.f - on_males) * np.where(directed, effort / self.effort.mean(), 1)
        areas.f_when_open, areas.f_per_directed = 0, effort * on_males / (on_males.sum() or 1)
        areas.recruits *= self.recruitment[:, None]
        self._spare.numbers[:, 0] = numbers
        move(self._before, self._spare, 0, areas)

    def next_numbers(self, curves: Record) -> np.ndarray:
        """Move the crab that escaped the fisheries, and finish the year."""
        stage = int(curves.fishing_stage.max()) + 1
        self._spare.numbers[:, stage] = self.areas.numbers[:, stage]
        move(self._after, self._spare, stage, self.areas)
        finish_year(curves, self.areas, stage)
        return self.areas.numbers[:, -1]

    def summaries(self, curves: Record) -> Table:
        rows = history_layout(len(self._size)).table(len(self.areas))
        for area, row in zip(self.areas, rows, strict=True):
            summarise(curves, area, row)
        return rows


class StatusInAreas(StockStatus):
    """F and the reference points are those of the stock as one, but each retained catch is taken from the areas."""

    def __init__(self, as_one: StockStatus, spatial: SpatialYear, numbers: np.ndarray) -> None:
        vars(self).update(vars(as_one))
        self._spatial, self._by_area = spatial, numbers.copy()

    def fished_at(self, f: float) -> Outcome:
        as_one, spatial = super().fished_at(f), self._spatial
        spatial.open_fishery(self._curves, self._now, self._by_area)
        fish_areas_for(self._curves, spatial.areas, as_one.catch, MAX_F)
        areas = spatial.summaries(self._curves)
        return Outcome(as_one.f, *(float(getattr(areas, name).sum()) for name in ("mmb", "catch", "total_catch")))

    def killing(self, total_catch: float) -> Outcome:
        def excess(x: float) -> float:
            return self.fished_at(x / (1 - x)).total_catch - total_catch

        hardest = MAX_F / (1 + MAX_F)
        x = 0.0 if excess(0) >= 0 else hardest if excess(hardest) <= 0 else brentq(excess, 0, hardest, xtol=1e-14)
        return self.fished_at(x / (1 - x))


class SpatialTruth(Truth):
    """Replays the past through the areas, with the same first numbers, recruits and retained catches."""

    def __init__(self, past: Model, options: OperatingModelOptions, final_year: int) -> None:
        super().__init__(past, options, final_year)
        assert options.areas is not None
        self.names, count = options.areas.names, len(self.years)
        self._spatial, self._trial_spatial = (SpatialYear(options.areas, self.curves, self.now) for _ in range(2))
        self.numbers = np.empty((count, len(self.names), *self.structure.shape.crab))  # at the survey
        self.by_area = {field: np.zeros((count, len(self.names))) for field, _, _ in BY_AREA.values()}
        # [year, fleet, sex, size]: the catch in the areas over that of the stock as one, on any scale.
        self._size_bias = np.ones((count, *self.curves.selectivity[: self.structure.shape.fleets].shape))
        self._spread_first_year()
        for y in range(self.position):
            year = self.years[y]
            on_males = year.f[:, MALES] * self.curves.is_directed
            year.f_always, year.f_per_directed[:, MALES] = year.f, on_males / (on_males.sum() or 1)
            year.f_always[:, MALES] -= on_males
            self._take(y, self.landed[y], MAX_F)
            summarise(self.past_curves[y], year, self.history[y])
            self._carry_over(y)
        self.summarise()
        self.landed = self.history.catch[: self.position].tolist()

    def in_place(self, status: StockStatus) -> StockStatus:
        return StatusInAreas(status, self._trial_spatial, self.numbers[self.position])

    def _spread_first_year(self) -> None:
        spatial, year, curves = self._spatial, self.years[0].copy(), self.past_curves[0]
        f, year.recruits, numbers = self.history.f[0], 1, np.zeros_like(self.numbers[0])
        for _ in range(SETTLING_YEARS):
            spatial.open_fishery(curves, year, numbers)
            fish_areas(curves, spatial.areas, f / spatial.effort.mean())
            numbers = spatial.next_numbers(curves).copy()
        settled = numbers + 1e-100 * spatial.recruitment.reshape(-1, 1, 1, 1, 1)  # for empty classes
        self.numbers[0] = year.numbers[0] * (settled / settled.sum(axis=0))

    def _take(self, y: int, retained: float, max_f: float) -> bool:
        """The pooled F is the one that would take the same retained catch from the stock as one."""
        curves, pooled, areas = self.curves_at(y), self.years[y], self._spatial.areas
        aim = float(retained)
        for _ in range(2):  # if the catch falls short, so may the bycatch that goes with it
            fish_for(curves, pooled, aim, False, MAX_F)
            self._spatial.open_fishery(curves, pooled, self.numbers[y])
            if taken := fish_areas_for(curves, areas, float(retained), float(max_f)):
                break
            aim = float(areas.catch[..., BIOMASS, RETAINED].sum())
        self._pool(y, curves, pooled)
        return taken

    def _pool(self, y: int, curves: Record, pooled: Record) -> None:
        """Sum the areas into the pooled year, and find how they bias the sizes that each fleet catches."""
        areas, stages = self._spatial.areas, curves.fishing_stage.astype(int)
        effort = np.where(curves.is_directed > 0, self._spatial.effort[:, None], 1)
        exposed = areas.numbers[:, stages].sum(axis=(3, 4)) * areas.exposure[:, :, :, ADULTS][:, stages]
        as_one = pooled.numbers[stages].sum(axis=(2, 3)) * pooled.exposure[stages, :, ADULTS]
        caught = (exposed * effort[..., None, None]).sum(axis=0)
        self._size_bias[y] = np.divide(caught, as_one, np.zeros_like(caught), where=as_one > 0)
        pooled.catch, pooled.numbers[1:] = areas.catch.sum(axis=0), areas.numbers[:, 1:].sum(axis=0)
        summaries = self._spatial.summaries(curves)
        for field, values in self.by_area.items():
            values[y] = getattr(summaries, field)

    def _carry_over(self, y: int) -> None:
        self.numbers[y + 1] = self._spatial.next_numbers(self.curves_at(y))
        self.years.numbers[y + 1, 0] = self.numbers[y + 1].sum(axis=0)

    def predict(self, y: int, tables: Record) -> None:
        super().predict(y, tables)
        sizes = in_years(tables.sizes.predicted, len(self.structure.sizes))
        for series in self.structure.sizes:
            if series.gear < self.structure.shape.fleets:
                sex = self.structure.sexes.index(series.keys.sex or "male")
                sizes[y, series.column] *= self._size_bias[y, series.gear, sex]

    def log(self, recorder: Recorder, past_years: int) -> None:
        super().log(recorder, past_years)
        for a, area in enumerate(self.names):
            for name, (field, units, meaning) in BY_AREA.items():
                label, series = f"area_{area.replace('-', '_')}_{name}", self.by_area[field][:, a]
                recorder.add(label, Variable("year", units, f"{area}: {meaning}"), series[past_years:])
                recorder.add(f"{label}_history", Variable("history_year", units, f"{area}: past {meaning}"), series)


@lru_cache(maxsize=1)
def _best_fit(stock: ConditionedStock) -> Model:
    model = Model(stock)
    model.project(EarlierEstimates(stock.estimates))
    return model


def numbers_by_area(stock: str | Path | ConditionedStock, areas: str | Path | Mapping[str, Any]) -> xr.DataArray:
    """A stock's best-fit past, replayed through `areas` (given as in a scenario): millions of crab at each survey."""
    stock = open_stock(stock)
    layout = validated(Areas, areas_table(areas, Path()), "areas")
    layout.check_bins(len(stock.settings.size_mm), "areas")
    truth = SpatialTruth(_best_fit(stock), OperatingModelOptions(areas=layout), stock.last_year)
    axes = {"year": range(stock.first_year, truth.year + 1), "area": layout.names, "sex": SEXES}
    axes |= {"maturity": MATURITIES, "shell": ("new", "old"), "size_mm": stock.settings.size_mm}
    coordinates = {axis: np.array(labels) for axis, labels in axes.items()}
    numbers = np.array([[every_class(truth.curves, crab) for crab in year] for year in truth.numbers])
    return xr.DataArray(numbers, coordinates, list(axes), "numbers", {"units": "millions"})
