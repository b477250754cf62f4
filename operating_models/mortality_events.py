"""Years of mass mortality, like those of the marine heatwave of 2018-19."""

import warnings
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from mse import FEMALE, IMMATURE, MALE, MATURE, InputWarning, State, YearlySeries, checked_by
from operating_models.drift import report_mortality

CrabClass = Literal["immature female", "mature female", "immature male", "mature male"]
Multiplier = Annotated[float, Field(ge=0, le=100)]
CELLS = {
    "immature female": (FEMALE, IMMATURE),
    "mature female": (FEMALE, MATURE),
    "immature male": (MALE, IMMATURE),
    "mature male": (MALE, MATURE),
}
SEA_CELSIUS = (-5, 25)  # with room for an anomaly
ONCE_ON_RECORD = 0.025  # one collapse in about forty years of surveys
WARM = 4.0  # degrees C


def _acts_on_the_stock(settings: Any, multiplier: float | dict[CrabClass, float] = 1) -> None:
    if isinstance(multiplier, dict) and "female" not in settings.sexes and all("female" in name for name in multiplier):
        raise ValueError(f"multiplier names only females, and the stock {settings.name} has none.")


@checked_by(_acts_on_the_stock)
class MortalityEvents:
    """M is multiplied in named years, at random, or in warm years. The reference points ignore such events.

    Any of the three can start an event. One that starts during another prolongs it, and does not deepen it.
    """

    def __init__(
        self,
        years: Annotated[tuple[int, ...], Field(description="Calendar years in which an event starts.")] = (),
        probability: Annotated[
            float | None,
            Field(
                ge=0,
                le=1,
                description=f"Yearly chance that one starts. Default: 0 with years or temperature, "
                f"otherwise {ONCE_ON_RECORD}, an assumption.",
            ),
        ] = None,
        temperature: Annotated[
            YearlySeries | None, Field(description="CSV file of temperatures that covers the projected years.")
        ] = None,
        column: Annotated[str | None, Field(description="The column of that file, if it has several.")] = None,
        threshold: Annotated[
            float, Field(description="Temperature above which an event starts (degrees C). An assumption.")
        ] = WARM,
        multiplier: Annotated[
            Multiplier | dict[CrabClass, Multiplier],
            Field(description='Multiplier of M, or a table by class such as { "mature male" = 3 }. An assumption.'),
        ] = 4.0,
        duration: Annotated[int, Field(ge=1, description="Years that an event lasts.")] = 1,
    ) -> None:
        if column is not None and temperature is None:
            raise ValueError("column names a column of the temperature file, so give temperature too.")
        if probability is None:
            probability = 0.0 if years or temperature else ONCE_ON_RECORD
        self.years, self.probability, self.duration = years, probability, duration
        self.temperature, self.column, self.threshold = temperature, column, threshold
        self.multipliers = np.ones((2, 2))
        for name, value in (multiplier if isinstance(multiplier, dict) else dict.fromkeys(CELLS, multiplier)).items():
            self.multipliers[CELLS[name]] = value
        self.years_left = 0

    def check(self, years: range) -> None:
        if self.temperature:
            self._check_degrees(years, self.temperature.values(years, self.column))
        elif self.threshold != WARM:
            warnings.warn("mortality-events: threshold has no effect without temperature.", InputWarning, stacklevel=1)
        if self.years and min(self.years) < years[0]:
            raise ValueError(f"years are calendar years of the projection, from {years[0]} on, not {min(self.years)}.")
        if late := [year for year in self.years if year > years[-1]]:
            message = f"The mortality event of {min(late)} comes after the run's last year, {years[-1]}."
            warnings.warn(message, InputWarning, stacklevel=1)

    def _check_degrees(self, years: range, values: np.ndarray) -> None:
        """A threshold that no sea has shows that the series is another index, which may have any values."""
        low, high = SEA_CELSIUS
        if low <= self.threshold <= high and (odd := np.flatnonzero((values < low) | (values > high))).size:
            worst = odd[np.abs(values[odd]).argmax()]
            message = (
                f"temperature is {values[worst]:g} in {years[worst]}, but the threshold is {self.threshold:g} degrees "
                "C. Check its unit, and replace any code for a missing value."
            )
            if abs(values[worst]) > 3 * high:
                raise ValueError(message)
            warnings.warn(message, InputWarning, stacklevel=1)

    def __call__(self, state: State) -> None:
        warm = self.temperature and self.temperature.values([state.year], self.column)[0] > self.threshold
        if warm or state.year in self.years or state.random.random() < self.probability:
            self.years_left = self.duration
        if self.years_left:
            self.years_left -= 1
            state.processes.natural_mortality *= self.multipliers
        report_mortality(state)
