"""The true stock in areas. Everything else sees only its pooled records."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from mse.assessment.model import Model
from mse.assessment.objective.records import FEMALE_SIZES, MALE_SIZES, RETAINED_SIZES, TRAWL_SIZES
from mse.assessment.parameters import Known
from mse.files.result_variables import Variable
from mse.files.settings import validated
from mse.population.compiled import Record, copy_of
from mse.population.dynamics import fish
from mse.population.harvest import MAX_F
from mse.population.history import HISTORY, summarise
from mse.population.records import FEMALE, MALE, RETAINED
from mse.population.status import Outcome, StockStatus
from mse.scenario.areas import Areas, areas_table
from mse.scenario.cases import OperatingModelOptions
from mse.simulation.recorder import Recorder
from mse.simulation.truth.movement import (
    POT,
    TRAWLS,
    Shelf,
    advance_areas,
    fish_areas,
    fish_areas_for,
    open_fishery,
    pool,
)
from mse.simulation.truth.stock import Truth
from mse.stock.conditioned import ConditionedStock, open_stock
from mse.stock.parameter import MATURITIES, SEXES

SETTLING_YEARS = 40  # under the first year's rates, to find where that year's crab are
BY_AREA = {
    "mmb": ("mmb", "kt", "mature male biomass at mating"),
    "catch": ("catch", "kt", "retained catch"),
    "fishing_mortality": ("f", "1/year", "fully selected directed F"),
}


def _shelf(areas: Areas, size_mm: np.ndarray, year: np.dtype) -> Shelf:
    names = areas.names
    recruitment = np.array([areas.recruitment[name] for name in names], float)
    effort = np.array([areas.fishing[name] if areas.fishing else 1 for name in names], float)
    before, after = (movement.transfers(names, size_mm) for movement in areas.movements.values())
    surveyed, fished = np.zeros((2, len(names)), year)
    return Shelf(recruitment / recruitment.sum(), effort / effort.max(), before, after, surveyed, fished)


class StatusInAreas(StockStatus):
    """F and the reference points are those of the stock as one, but each retained catch is taken from the areas."""

    def __init__(self, as_one: StockStatus, shelf: Shelf) -> None:
        vars(self).update(vars(as_one))
        self._shelf = shelf._replace(surveyed=shelf.surveyed.copy(), fished=np.empty_like(shelf.fished))

    def fished_at(self, f: float) -> Outcome:
        as_one, shelf = super().fished_at(f), self._shelf
        open_fishery(self._now, shelf)
        fish_areas_for(self._curves, shelf, as_one.catch, MAX_F)
        areas = np.empty(len(shelf.fished), HISTORY)
        summarise(self._curves, shelf.fished, self._currency, areas)
        return Outcome(as_one.f, *(float(areas[name].sum()) for name in ("mmb", "catch", "total_catch")))


class SpatialTruth(Truth):
    """Replays the past through the areas, with the same first numbers, recruits and retained catches."""

    def __init__(self, past: Model, options: OperatingModelOptions, final_year: int) -> None:
        super().__init__(past, options, final_year)
        assert options.areas is not None
        self.names, count = options.areas.names, len(self.years)
        self.shelf = _shelf(options.areas, self.curves["size"], self.years.dtype)
        self.numbers = np.empty((count, *self.shelf.surveyed["numbers"].shape))  # [year, area, ...] at the survey
        self.by_area = np.zeros((count, len(self.names)), HISTORY)
        self._skew = np.empty((count, 2, 2, len(self.currency)))
        self._spread_first_year()
        for y in range(self.position):
            self._take(y, self.years["catch"][y, RETAINED], MAX_F)
            self._step(y)
        fish(self.curves, self.now)
        summarise(self.curves, self.years[: self.position + 1], self.currency, self.history)
        self.landed = self.history["catch"][: self.position].tolist()

    def in_place(self, status: StockStatus) -> StockStatus:
        return StatusInAreas(status, self.shelf)

    def _spread_first_year(self) -> None:
        shelf, year = self.shelf, copy_of(self.years[0])
        f, year["recruits"] = float(year["f"][MALE]), 1
        for _ in range(SETTLING_YEARS):
            open_fishery(year, shelf)
            fish_areas(self.curves, shelf, f / shelf.effort.mean())
            advance_areas(self.curves, shelf, year)
        settled = shelf.surveyed["numbers"] + 1e-100 * shelf.recruitment.reshape(-1, 1, 1, 1, 1)  # for empty classes
        self.numbers[0] = shelf.surveyed["numbers"] = self.years["numbers"][0] * (settled / settled.sum(axis=0))

    def _take(self, y: int, retained: float, max_f: float) -> bool:
        open_fishery(self.years[y], self.shelf)
        taken = fish_areas_for(self.curves, self.shelf, retained, max_f)
        pool(self.curves, self.shelf, self.years[y], self._skew[y])
        summarise(self.curves, self.shelf.fished, self.currency, self.by_area[y])
        return taken

    def _step(self, y: int) -> None:
        advance_areas(self.curves, self.shelf, self.years[y + 1])
        self.numbers[y + 1] = self.shelf.surveyed["numbers"]

    def predict_catches(self, y: int, out: Record) -> None:
        super().predict_catches(y, out)
        sizes, skew = out["sizes"], self._skew[y]
        sizes[[RETAINED_SIZES, MALE_SIZES, FEMALE_SIZES]] *= skew[POT, [MALE, MALE, FEMALE]]
        sizes[TRAWL_SIZES:] *= skew[TRAWLS]

    def log(self, recorder: Recorder, past_years: int) -> None:
        super().log(recorder, past_years)
        for area, history in zip(self.names, self.by_area.T, strict=True):
            for name, (field, units, meaning) in BY_AREA.items():
                label, series = f"area_{area.replace('-', '_')}_{name}", history[field]
                recorder.add(label, Variable("year", units, f"{area}: {meaning}"), series[past_years:])
                recorder.add(f"{label}_history", Variable("history_year", units, f"{area}: past {meaning}"), series)


@lru_cache(maxsize=1)
def _best_fit(stock: ConditionedStock) -> Model:
    model = Model(stock.settings, stock.observations)
    model.project(Known(stock.estimates))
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
    return xr.DataArray(truth.numbers, coordinates, list(axes), "numbers", {"units": "millions"})
