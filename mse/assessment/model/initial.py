"""Declare the numbers of the first year."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import reduce
from itertools import product

import numpy as np

from mse.assessment.model.parameterisation import NUMBERS
from mse.assessment.model.parameters import Parameters
from mse.assessment.model.tables import Tables
from mse.assessment.model.values import Values
from mse.assessment.objective.transforms import NATURAL
from mse.errors import InputError
from mse.population.records import ADULTS, IMMATURE
from mse.stock.settings.biology import FirstClass
from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.parameter import MATURITIES

SHELLS = ("new", "old")


def first_classes(settings: GeneralSettings) -> dict[str, FirstClass]:
    """By default one for each sex and maturity, or without a terminal moult, for each sex and shell."""
    if settings.initial.classes or settings.initial.start != "free":
        return settings.initial.classes
    shells = SHELLS[: 1 + settings.shells]
    kinds = [(None, shell) for shell in shells]
    states = [("immature", "new"), ("mature", shells[-1])] if settings.maturation else kinds
    return {
        f"{maturity or shell} {sex}": FirstClass(sex=sex, maturity=maturity, shell=shell)  # type: ignore[arg-type]
        for sex, (maturity, shell) in product(settings.sexes, states)
    }


def declare_initial(
    settings: GeneralSettings,
    tables: Tables,
    parameters: Parameters,
    values: Values,
    start: Callable[[], np.ndarray],
    mean_recruitment: Callable[[int], int],
) -> None:
    """`start` gives millions by [sex, maturity, shell, size], for the classes that have no numbers of their own."""
    cells: dict[tuple[int, ...], list[int]] = defaultdict(list)
    classes = first_classes(settings)
    by_maturity = all(first.maturity for first in classes.values())
    for label, first in classes.items():
        sex, shell = settings.sexes.index(first.sex), SHELLS.index(first.shell)
        if first.numbers:
            series = [values.usual(number) for number in first.numbers]
        else:
            names = [f"{first.name or f'initial.{label}'}[{size:g}]" for size in settings.size_mm[: first.bins]]
            numbers = np.ones(len(names))
            if not all(name in parameters.known for name in names):
                crab = start()[sex][MATURITIES.index(first.maturity)] if by_maturity else start()[sex][:, shell]
                numbers = np.maximum(crab.sum(axis=0), 1e-3 * parameters.value(mean_recruitment(sex)))
            series = [parameters.declare(*named, NUMBERS) for named in zip(names, numbers.tolist(), strict=False)]
        _penalise(parameters, first, series, settings.initial.level_sd, mean_recruitment(sex))
        for i, parameter in enumerate(series):
            for maturity, part in _by_maturity(settings, parameters, values, first, i, parameter):
                cells[sex, maturity, shell, i].append(part)
    numbers_in = {cell: reduce(parameters.sum, parts) for cell, parts in cells.items()}
    if settings.initial.total:
        scale = parameters.ratio(values.usual(settings.initial.total), reduce(parameters.sum, numbers_in.values()))
        numbers_in = {cell: parameters.product(relative, scale) for cell, relative in numbers_in.items()}
    for cell, parameter in numbers_in.items():
        parameters.fill(parameter, tables.slot("years", 0, "numbers", 0, *cell))


def _penalise(parameters: Parameters, first: FirstClass, series: list[int], level_sd: float | None, mean: int) -> None:
    parameters.smooth("initial_smoothness", first.first_differences, series, order=1)
    parameters.smooth("initial_smoothness", first.second_differences, series, order=2)
    if level_sd and not first.numbers:  # or a class that the data do not need would sink towards zero for ever
        level = [*series, mean], [1 / len(series)] * len(series) + [-1]
        parameters.penalise("initial_level", 0.5 / level_sd**2, *level, target=-math.log(len(series)))
    for i, parameter in enumerate(series):
        parameters.penalise("initial_logs", first.squared_logs, [parameter], [1])
        parameters.penalise("initial_small_mature_males", i < first.small_bins, [parameter], [1], NATURAL)


def _by_maturity(
    settings: GeneralSettings, parameters: Parameters, values: Values, first: FirstClass, i: int, number: int
) -> list[tuple[int, int]]:
    if not settings.maturation:
        return [(0, number)]
    if first.maturity:
        return [(MATURITIES.index(first.maturity), number)]
    curve = getattr(settings.maturation, first.sex)
    if curve.shape != "flat" or curve.height or curve.one_at_mm:
        raise InputError(
            f"{settings.name}: initial.classes: give each its maturity, unless maturation is a plain list."
        )
    mature = parameters.product(number, values.usual(curve.at_size[i])) if i < len(curve.at_size) else number
    return [(IMMATURE, parameters.sum(number, mature, 1.0, -1.0)), (ADULTS % 2, mature)]
