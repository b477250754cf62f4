"""Passing, year-to-year noise in natural mortality, catchability and the terminal moult, for each sex."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from mse import FEMALE, MALE, State, StockKeys, checked_by, needs
from operating_models.drift import report_mortality

Sd = Annotated[float, Field(ge=0, le=3)]
SdBySex = Annotated[
    Sd | dict[Literal["female", "male"], Sd],
    Field(description="Sd of the yearly deviation, or a table such as { female = 0.3, male = 0.2 }."),
]
Autocorrelation = Annotated[float, Field(gt=-1, lt=1, description="Correlation of one year's deviation with the next.")]
SexCorrelation = Annotated[float, Field(ge=-1, le=1, description="Correlation between the two sexes' deviations.")]


def normals_by_sex(state: State, autocorrelation: float, sex_correlation: float) -> np.ndarray:
    """This year's standard normal deviations, [sex]: a stationary first-order autoregression from the first year."""
    male, other = state.random.standard_normal(2).tolist()
    normals = np.array([sex_correlation * male + math.sqrt(1 - sex_correlation**2) * other, male])
    if autocorrelation:
        if (last := state.memory.get("normals by sex")) is not None:
            normals = autocorrelation * last + math.sqrt(1 - autocorrelation**2) * normals
        state.memory["normals by sex"] = normals
    return normals


def _acts_on_the_stock(settings: StockKeys, sd: float | dict[str, float] = 1) -> None:
    if isinstance(sd, dict) and sd.get("female") and not sd.get("male") and "female" not in settings.sexes:
        raise ValueError(f"sd is above 0 only for females, and the stock {settings.name} has none.")


@checked_by(_acts_on_the_stock)
class Noise:
    def __init__(
        self, sd: SdBySex = 0.2, autocorrelation: Autocorrelation = 0.0, sex_correlation: SexCorrelation = 0.0
    ) -> None:
        if isinstance(sd, dict) and len(sd) < 2:
            raise ValueError("sd needs both female and male. Give 0 for a sex without noise.")
        self.sd = np.array([sd["female"], sd["male"]] if isinstance(sd, dict) else [sd, sd])
        self.autocorrelation, self.sex_correlation = autocorrelation, sex_correlation

    def deviations(self, state: State) -> np.ndarray:
        return self.sd * normals_by_sex(state, self.autocorrelation, self.sex_correlation)


class MortalityNoise(Noise):
    """Each sex's M has a yearly lognormal multiplier with a mean of 1. The reference points ignore it."""

    def __call__(self, state: State) -> None:
        state.processes.natural_mortality *= np.exp(self.deviations(state) - self.sd**2 / 2)[:, None]
        report_mortality(state)


class CatchabilityNoise(Noise):
    """The survey's catchability of each sex has a yearly lognormal multiplier with a median of 1."""

    def __call__(self, state: State) -> None:
        state.processes.catchability *= np.exp(self.deviations(state))
        state.report("catchability", state.processes.catchability[MALE], "1", "True survey catchability of males")


@needs("a terminal moult")
class MaturationNoise(Noise):
    """Each sex's log odds of a terminal moult have one yearly deviation at all sizes. Reference points ignore it."""

    def __call__(self, state: State) -> None:
        terminal, odds = state.processes.maturation, np.exp(self.deviations(state))
        for sex in (sex for sex in (FEMALE, MALE) if self.sd[sex]):
            terminal[sex] = odds[sex] * terminal[sex] / (odds[sex] * terminal[sex] + (1 - terminal[sex]))
