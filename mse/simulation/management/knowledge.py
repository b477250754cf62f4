"""What the manager has been told by a given year. Every delay of the data is applied here or in the assessment."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from mse.assessment.model.weighting import Lags
from mse.stock.data.history import earlier_eras, with_earlier_eras
from mse.stock.data.series import SeriesData
from mse.stock.structure import Observed, Structure


class Knowledge:
    """`observations(with_sizes)` gives all that has been observed, some of which may not be known yet.

    `notes` say how each standard index that rests on the stock's fit is worked out.
    """

    def __init__(
        self, structure: Structure, observations: Callable[[bool], SeriesData], lags: Lags, notes: Mapping[str, str]
    ) -> None:
        self.structure, self.observations, self.lags, self.notes = structure, observations, lags, notes
        self.eras = earlier_eras(structure, observations(False), structure.main)
        self.first_year, advice_year = structure.settings.first_year, structure.settings.last_year + 1
        # By position. Those of the past are taken to be what was landed.
        self.tacs: list[float] = self.retained(observations(False))[: advice_year - self.first_year].tolist()

    def index(self, role: str) -> tuple[np.ndarray, np.ndarray]:
        """A standard index and its CV, by year."""
        seen, column = self.observations(False), self.structure.standard[role][0]
        return (
            with_earlier_eras(self.structure, seen, role)
            if self.eras
            else (seen.amounts[:, column], seen.cv[:, column])
        )

    def retained(self, data: SeriesData) -> np.ndarray:
        return np.nansum(data.amounts[:, self.structure.standard["retained"]], axis=1)

    def years_known(self, series: Observed, year: int) -> int:
        """How many years of a series, from the first, are known in `year`."""
        return max(year + 1 - self.first_year - self.lags.delay(series), 0)

    def years_of_catch(self, year: int) -> int:
        """The same for the catches."""
        return max(year - self.first_year - self.lags.catch, 0)

    def assume_late_catches(self, data: SeriesData, year: int, assumed: SeriesData | None) -> SeriesData:
        """In place of catches that are not in yet, the last known ones, with the directed fleets' scaled to the TAC.

        `assumed` is last year's result, which is brought up to date.
        """
        assumed = assumed or replace(data, amounts=data.amounts.copy())
        assumed.amounts[:] = data.amounts
        structure, known = self.structure, max(self.years_of_catch(year), 1)
        retained = self.retained(data)[:known]
        last_open = np.flatnonzero(retained > 0)[-1:]  # empty if the fishery has never been open
        for y in range(known, year - self.first_year):
            for series in (series for series in structure.aggregates if series.source == "catch"):
                if np.isnan(data.amounts[y, series.column]):  # the design says that it will never be known
                    continue
                usual = data.amounts[known - 1, series.column]
                if series.gear in structure.directed:
                    per_kt_retained = (data.amounts[last_open, series.column] / retained[last_open]).sum()
                    usual = per_kt_retained * self.tacs[y]
                assumed.amounts[y, series.column] = usual
        return assumed
