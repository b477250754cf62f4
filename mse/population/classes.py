"""The model's arrays on the axes that plug-ins see: both sexes, both maturities and both shells, for any stock."""

import numpy as np

from mse.population.compiled import Record


def both_sexes(values: np.ndarray) -> np.ndarray:
    """A copy, with zeros for females if the stock has none."""
    return values.copy() if len(values) == 2 else np.concatenate([np.zeros_like(values), values])


def both_maturities(values: np.ndarray) -> np.ndarray:
    """A rate or a weight, [sex, maturity, ...]. Without a terminal moult, the two maturities have the same."""
    return both_sexes(values if values.shape[1] == 2 else np.repeat(values, 2, axis=1))


def every_class(curves: Record, numbers: np.ndarray) -> np.ndarray:
    """Without a terminal moult, crab are split by the share that is mature. Without shells, all are new shell."""
    if numbers.shape[1] == 1:
        mature = curves.mature[:, None, None, :]
        numbers = np.concatenate([numbers * (1 - mature), numbers * mature], axis=1)
    if numbers.shape[2] == 1:
        numbers = np.concatenate([numbers, np.zeros_like(numbers)], axis=2)
    return both_sexes(numbers)
