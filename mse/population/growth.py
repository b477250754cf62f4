"""Mean growth and the size-transition matrix, with their reverses."""

import math
from functools import cache

from mse.population.compiled import Layout, Record, inner, kernel, layout, total, where
from mse.population.gamma import gamma_below, gamma_shares

ROOT_TWO, ROOT_TWO_PI = math.sqrt(2.0), math.sqrt(2.0 * math.pi)
# How new sizes scatter about their mean. The first two are cut at the last bin and rescaled; the others pile up in it.
SPREADS = ("gamma-midpoints", "gamma-size", "gamma-increment", "normal")
GAMMA_MIDPOINTS, GAMMA_SIZE, GAMMA_INCREMENT, NORMAL = range(len(SPREADS))


@cache
def growth_layout(bins: int) -> Layout:
    return layout(
        spread=int,
        max_bins=int,  # the most that one moult can cross
        last_bin=int,  # no crab grows beyond it
        # The mean new size is a line, which may bend once,
        intercept=float,
        slope=float,
        slope_above=float,  # equal to `slope` if it does not
        breakpoint=float,
        join_width=float,  # 0 for a sharp join
        # or, if `small_mm` is above 0, a power of size through two points,
        small_mm=float,
        small_after=float,
        large_mm=float,
        large_after=float,
        increments=(bins,),  # plus this
        scale=float,  # of the gamma distribution, or the sd of the normal one (mm)
        size=(bins,),
        matrix=(bins, bins),  # [from, to]
        by_mean=(bins, bins),  # its derivatives in the row's mean, and in the scale
        by_scale=(bins, bins),
    )


@inner
def _past_breakpoint(growth: Record, size: float) -> float:
    if growth.join_width > 0.0:
        return 0.5 * math.erfc((growth.breakpoint - size) / growth.join_width / ROOT_TWO)
    return 1.0 if size > growth.breakpoint else 0.0


@inner
def _share_of_way(growth: Record, size: float) -> float:
    """From the power law's small size to its large one, in logs."""
    return math.log(size / growth.small_mm) / math.log(growth.large_mm / growth.small_mm)


@kernel
def mean_postmoult(growth: Record, size: float) -> float:
    """intercept + slope L + (slope_above - slope) (L - breakpoint) P, or a power of L through two points.

    P is the normal distribution function of (L - breakpoint) / join_width, which is Cadigan's smooth join.
    """
    if growth.small_mm > 0.0:
        return growth.small_after * (growth.large_after / growth.small_after) ** _share_of_way(growth, size)
    bend = (growth.slope_above - growth.slope) * (size - growth.breakpoint)
    return growth.intercept + growth.slope * size + bend * _past_breakpoint(growth, size)


@inner
def mean_postmoult_reverse(growth: Record, size: float, d_growth: Record, d_mean: float) -> None:
    if growth.small_mm > 0.0:
        d_log, share = d_mean * mean_postmoult(growth, size), _share_of_way(growth, size)
        d_growth.small_after += d_log * (1.0 - share) / growth.small_after
        d_growth.large_after += d_log * share / growth.large_after
        return
    past, beyond = _past_breakpoint(growth, size), size - growth.breakpoint
    change = growth.slope_above - growth.slope
    d_growth.intercept += d_mean
    d_growth.slope += d_mean * (size - beyond * past)
    d_growth.slope_above += d_mean * beyond * past
    d_growth.breakpoint -= d_mean * change * past
    if growth.join_width > 0.0:
        z = beyond / growth.join_width
        d_z = d_mean * change * beyond * math.exp(-0.5 * z * z) / ROOT_TWO_PI
        d_growth.breakpoint -= d_z / growth.join_width
        d_growth.join_width -= d_z * z / growth.join_width


@inner
def _top(growth: Record, i: int) -> int:
    """The last bin that a crab from bin i can reach."""
    return max(i, min(i + growth.max_bins, growth.last_bin))


@kernel
def set_rescaled_matrix(growth: Record) -> None:
    """G(i, j) is a gamma's share of bin j, with shape mean(i) / scale, rescaled to sum to 1 over the bins in reach.

    The gamma variable is the new size, over each bin, or its distance from the old bin's edge, at midpoints.
    """
    size, width = growth.size, growth.size[1] - growth.size[0]
    over_bins = growth.spread == GAMMA_SIZE
    for i in range(len(size)):
        mean, largest = mean_postmoult(growth, size[i]) + growth.increments[i], size[_top(growth, i)]
        origin = 0.0 if over_bins else size[i] - width / 2
        is_reached = where(size > size[i] - width / 2, 1.0, 0.0) * where(size < largest + width / 2, 1.0, 0.0)
        centre = min(max(mean, size[i]), largest) - origin
        x = where(is_reached > 0.0, size - origin, centre)
        row = gamma_shares(x, is_reached, width * over_bins, mean - origin, growth.scale, centre)
        growth.matrix[i], growth.by_mean[i], growth.by_scale[i] = row


@inner
def _normal_below(x: float, mean: float, sd: float) -> tuple[float, float, float]:
    z = (x - mean) / sd
    density = math.exp(-0.5 * z * z) / (ROOT_TWO_PI * sd)
    return 0.5 * math.erfc(-z / ROOT_TWO), -density, -density * z


@kernel
def set_piled_matrix(growth: Record) -> None:
    """G(i, j) = P(increment < top of bin j - L(i)) - P(increment < its bottom - L(i)).

    The increment is gamma or normal, and both tails pile up in the end bins.
    """
    size, half = growth.size, (growth.size[1] - growth.size[0]) / 2
    for i in range(len(size)):
        increment, top = mean_postmoult(growth, size[i]) + growth.increments[i] - size[i], _top(growth, i)
        below = 0.0, 0.0, 0.0
        for j in range(i, top + 1):
            if j == top:
                through = 1.0, 0.0, 0.0
            elif growth.spread == NORMAL:
                through = _normal_below(size[j] + half - size[i], increment, growth.scale)
            else:
                through = gamma_below(size[j] + half - size[i], increment, growth.scale)
            growth.matrix[i, j] = max(through[0] - below[0], 0.0)
            growth.by_mean[i, j], growth.by_scale[i, j] = through[1] - below[1], through[2] - below[2]
            below = through


def set_matrix(growth: Record) -> None:
    (set_rescaled_matrix if growth.spread <= GAMMA_SIZE else set_piled_matrix)(growth)


@kernel
def set_matrix_reverse(growth: Record, d_growth: Record) -> None:
    for i in range(len(growth.size)):
        d_mean = total(d_growth.matrix[i] * growth.by_mean[i])
        d_growth.increments[i] += d_mean
        mean_postmoult_reverse(growth, growth.size[i], d_growth, d_mean)
        d_growth.scale += total(d_growth.matrix[i] * growth.by_scale[i])
        d_growth.matrix[i] = 0.0
