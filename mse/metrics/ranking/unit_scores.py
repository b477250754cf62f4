"""Metrics as scores from 0 to 1, of which more is better."""

import numpy as np


def share_of_highest(values: np.ndarray) -> np.ndarray:
    """By (operating model, strategy): each value over the highest under that model, if that is above 0."""
    highest = np.fmax.reduce(values, axis=1, keepdims=True)
    return values / np.where(highest > 0, highest, 1)


def chance_of_avoiding(risk: np.ndarray) -> np.ndarray:
    return 1 - risk
