"""The misfit of data on growth: measured moults, and tagged crab that were caught again."""

import math
from functools import cache

from mse.population.compiled import AtSize, Layout, Record, Table, inner, kernel, layout, log, total
from mse.population.gamma import digamma
from mse.population.growth import mean_postmoult, mean_postmoult_reverse

MOULT_LIKELIHOODS = ("normal", "lognormal", "gamma")  # of the increment
NORMAL, LOGNORMAL, GAMMA = range(len(MOULT_LIKELIHOODS))
MOULT = layout(likelihood=int, premoult=float, increment=float, weight=float, sd=float, predicted=float, misfit=float)
MOST_YEARS_AT_LIBERTY = 12
TAG_CONSTANT = 1e-5  # added to predicted proportions, as in GMACS


@cache
def tags_layout(bins: int) -> Layout:
    """Crab of one sex and size at release, caught by one gear in one period, after the same number of years."""
    return layout(
        sex=int,
        released_bin=int,
        years=int,
        gear=int,
        period=int,
        misfit=float,
        counts=(bins,),  # by size at recapture, times their weight
        predicted=(bins,),  # proportions
        work=(bins,),
        at_liberty=(MOST_YEARS_AT_LIBERTY + 1, bins),
    )


@inner
def _moult_misfit(moult: Record, scale: float) -> tuple[float, float, float]:
    """-ln of the observed increment's density, and its derivatives in the mean increment and the scale.

    The density is normal or lognormal about the mean, or gamma with shape mean / scale.
    """
    mean, seen = max(moult.predicted, 1e-100), moult.increment
    if moult.likelihood == GAMMA:
        shape, log_ratio = mean / scale, math.log(seen / scale)
        by_shape = digamma(shape) - log_ratio
        misfit = math.lgamma(shape) - shape * log_ratio + seen / scale + math.log(seen)
        return misfit, by_shape / scale, (shape * (1.0 - by_shape) - seen / scale) / scale
    if moult.likelihood == LOGNORMAL:
        z = math.log(mean / seen) / moult.sd
        return 0.5 * z * z, z / (moult.sd * mean) if moult.predicted > 0.0 else 0.0, 0.0
    z = (moult.predicted - seen) / moult.sd
    return 0.5 * z * z, z / moult.sd, 0.0


@kernel
def moults_misfit(growth: Record, moults: Table, d_growth: Record, with_derivatives: bool) -> float:
    misfit = 0.0
    for k in range(len(moults)):
        moult = moults[k]
        moult.predicted = mean_postmoult(growth, moult.premoult) - moult.premoult
        own, by_mean, by_scale = _moult_misfit(moult, growth.scale)
        moult.misfit = moult.weight * own
        misfit += moult.misfit
        if with_derivatives:
            mean_postmoult_reverse(growth, moult.premoult, d_growth, moult.weight * by_mean)
            d_growth.scale += moult.weight * by_scale
    return misfit


@inner
def _grow_tagged(curves: Record, tags: Record) -> None:
    """n(t + 1) = (n(t) moult) G + n(t) (1 - moult), from one crab in the bin of release."""
    moult, crab = curves.moult[tags.sex], tags.at_liberty
    crab[0] = 0.0
    crab[0, tags.released_bin] = 1.0
    for year in range(tags.years):
        tags.work[:] = crab[year] * moult
        crab[year + 1] = tags.work @ curves.growth[tags.sex] + crab[year] * (1.0 - moult)


@inner
def _grow_tagged_reverse(curves: Record, tags: Record, d_curves: Record, d_crab: AtSize) -> None:
    sex = tags.sex
    tags.work[:] = d_crab
    for year in range(tags.years - 1, -1, -1):
        for i in range(tags.released_bin, len(curves.size)):
            d_curves.growth[sex, i] += tags.at_liberty[year, i] * curves.moult[sex, i] * tags.work
        gain = tags.work @ curves.growth_back[sex] - tags.work
        d_curves.moult[sex] += gain * tags.at_liberty[year]
        tags.work[:] += gain * curves.moult[sex]


@kernel
def tags_misfit(periods: Table, releases: Table, d_periods: Table, with_derivatives: bool) -> float:
    """Multinomial in the size at recapture. Crab grow as in the first year, and are caught by that year's gear."""
    misfit = 0.0
    for k in range(len(releases)):
        tags = releases[k]
        _grow_tagged(periods[0], tags)
        crab, selected = tags.at_liberty[tags.years], periods[tags.period].selectivity[tags.gear, tags.sex]
        caught = total(crab * selected) + 1e-100
        share = crab * selected / caught
        tags.predicted[:] = share
        tags.misfit = -total(tags.counts * log(share + TAG_CONSTANT))
        misfit += tags.misfit
        if with_derivatives:
            d_share = -tags.counts / (share + TAG_CONSTANT)
            d_caught = (d_share - total(d_share * share)) / caught
            d_periods[tags.period].selectivity[tags.gear, tags.sex] += d_caught * crab
            _grow_tagged_reverse(periods[0], tags, d_periods[0], d_caught * selected)
    return misfit
