"""Medians of every resample at once. A value counts as often as the replicate that owns it was drawn, and NaN never.

`counts` is by (replicate, resample), and is weighted for a mixture of operating models. Medians are most of the cost of
a summary, so neither function keeps a running count of every value in every resample.
"""

import math

import numpy as np


def _middle_ranks(total: np.ndarray) -> np.ndarray:
    """The running counts at which the lower and the upper middle value are reached. One half is a tie."""
    return np.multiply.outer([0.5 - 1e-10, 0.5 + 1e-10], total)


def median_of_all(values: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """By resample, of values by (replicate, year). It finds the right block of the sorted values, then the value."""
    flat = values.ravel()
    replicates, resamples = counts.shape
    order = np.argsort(flat)[: np.count_nonzero(~np.isnan(flat))]
    if not len(order):
        return np.full(resamples, np.nan)
    owners = order // values.shape[1]
    size = math.isqrt(len(order) // 4) + 1
    every = np.arange(resamples)
    blocks = math.ceil(len(order) / size)
    held = np.bincount((np.arange(len(order)) // size + 1) * replicates + owners, minlength=(blocks + 1) * replicates)
    before = np.cumsum(held.reshape(-1, replicates).astype(float) @ counts, axis=0)
    middles = []
    for rank in _middle_ranks(before[-1]):
        block = (before[1:-1] < rank).sum(axis=0)
        inside = owners.take(block[:, None] * size + np.arange(size), mode="clip")
        running = np.cumsum(counts.take(inside * resamples + every[:, None]), axis=1)
        short = running < (rank - before[block, every])[:, None]
        middles.append(flat[order.take(block * size + short.sum(axis=1), mode="clip")])
    return np.where(before[-1] > 0, (middles[0] + middles[1]) / 2, np.nan)


def median_of_each_year(values: np.ndarray, counts: np.ndarray, is_weighted: bool) -> np.ndarray:
    """By (year, resample). Resamples' medians lie near the run's own, so it walks outwards until it has passed all."""
    replicates, years = values.shape
    order = np.argsort(values.T, axis=1)
    ordered = np.take_along_axis(values.T, order, axis=1)
    known = ~np.isnan(values.T)
    middle = known.sum(axis=1, keepdims=True) // 2
    is_below = np.empty_like(known)
    np.put_along_axis(is_below, order, np.arange(replicates) < middle, axis=1)
    total, below = np.split(np.vstack([known, is_below]).astype(float) @ counts, 2)
    ranks = _middle_ranks(total)
    ranks[0][total == 0] = 1  # such a year has no median: the walk need not find it, and its places mean nothing
    # The walk is several times faster in the narrowest whole numbers that can hold a count.
    narrow = np.min_scalar_type(replicates + 1)
    kind = float if is_weighted else narrow
    ranks = ranks if is_weighted else np.ceil(ranks).astype(narrow)
    # NaN, and the places beyond either end, belong to a replicate that is never drawn.
    drawn = np.vstack([counts, np.zeros(counts.shape[1])]).astype(kind)
    owners = np.full((years, 3 * replicates + 1), replicates)
    owners[:, replicates : 2 * replicates] = np.where(np.isnan(ordered), replicates, order)
    upwards = np.take_along_axis(owners, replicates + middle + np.arange(replicates + 1), axis=1).T
    downwards = np.take_along_axis(owners, replicates + middle - 1 - np.arange(replicates), axis=1).T

    places = np.broadcast_to(middle, ranks.shape).astype(narrow, order="C")
    running = below.astype(kind)
    for owner in upwards:
        running += drawn[owner]
        if not (short := running < ranks)[1].any():
            break
        places += short.view(np.uint8)
    running = below.astype(kind)
    for owner in downwards:
        if not (reached := running >= ranks)[0].any():
            break
        places -= reached.view(np.uint8)
        running -= drawn[owner]
    lower, upper = ordered.take(places + replicates * np.arange(years)[:, None], mode="clip")
    return np.where(total > 0, (lower + upper) / 2, np.nan)
