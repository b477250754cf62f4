"""The usual curve of maturation, from the years in which it was measured."""

from collections.abc import Iterable

import numpy as np

SAME_CURVE = 1e-3


def mean_curve(usual: list[float], by_year: dict[str, list[float]], bins: int) -> tuple[list[float], list[str]]:
    """The mean of the measured years' curves, and the years in which the usual curve only stands in."""

    def whole(curve: Iterable[float]) -> np.ndarray:
        return np.array([*curve, *[1.0] * bins][:bins])

    stand_ins = [when for when, curve in by_year.items() if abs(whole(curve) - whole(usual)).max() < SAME_CURVE]
    measured = [whole(curve) for when, curve in by_year.items() if when not in stand_ins]
    return (np.mean(measured, axis=0).tolist(), stand_ins) if measured else (usual, [])
