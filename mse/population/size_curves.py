"""Curves at size, for selectivity, retention, moulting, maturation and the sizes of recruits.

To add a form, write one function here under `@form`. It returns the curve, and its derivative in each parameter.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from mse.population.compiled import AtSize, Layout, Record, Table, exp, inline, inner, layout, one_of, total
from mse.population.gamma import gamma_shares

CurveAndDerivatives = tuple[AtSize, AtSize, AtSize, AtSize]
# What a parameter measures, which sets its default bounds.
SIZE, WIDTH, SLOPE, SHARE = "mm", "mm, a width", "per mm", "a fraction"
JOIN_SLOPE = 5.0  # per mm, of the logistic that joins the halves of a normal curve, as in GMACS
LN_19, LN_999 = math.log(19.0), math.log(999.0)


class Form(NamedTuple):
    function: Any
    parameters: dict[str, str]  # at most three, with what each measures
    meaning: str


FORMS: dict[str, Form] = {}


def form(name: str, **parameters: str) -> Callable[[Callable[..., CurveAndDerivatives]], None]:
    def register(function: Callable[..., CurveAndDerivatives]) -> None:
        FORMS[name] = Form(inner(function), parameters, function.__doc__ or "")

    return register


@inline
def _logistic(x: AtSize, x_by_first: AtSize, x_by_second: AtSize) -> CurveAndDerivatives:
    """1 / (1 + exp(-x)), given the derivatives of x in two parameters."""
    curve = 1.0 / (1.0 + exp(-x))
    by_x = curve * (1.0 - curve)
    return curve, by_x * x_by_first, by_x * x_by_second, 0.0 * curve


@form("flat")
def _flat(size: AtSize, _: AtSize) -> CurveAndDerivatives:
    """1 at every size, so that `at_size` alone gives the curve."""
    return 0.0 * size + 1.0, 0.0 * size, 0.0 * size, 0.0 * size


@form("logistic", size50=SIZE, slope=SLOPE)
def _with_slope(size: AtSize, p: AtSize) -> CurveAndDerivatives:
    """1 / (1 + exp(-slope (size - size50)))."""
    return _logistic(p[1] * (size - p[0]), -p[1], size - p[0])


@form("logistic-width", size50=SIZE, width=WIDTH)
def _with_width(size: AtSize, p: AtSize) -> CurveAndDerivatives:
    """The logistic, with a slope of 1 / width."""
    x = (size - p[0]) / p[1]
    return _logistic(x, -1.0 / p[1], -x / p[1])


@form("logistic-95", size50=SIZE, size95=SIZE)
def _with_size95(size: AtSize, p: AtSize) -> CurveAndDerivatives:
    """The logistic that reaches 0.95 at size95."""
    gap = p[1] - p[0]
    x = LN_19 * (size - p[0]) / gap
    return _logistic(x, (x - LN_19) / gap, -x / gap)


@form("logistic-last-bin", slope=SLOPE)
def _to_last_bin(size: AtSize, p: AtSize) -> CurveAndDerivatives:
    """The logistic that reaches 0.999 in the last bin."""
    return _logistic(p[0] * (size - size[-1]) + LN_999, size - size[-1], 0.0)


@form("falling-logistic", size50=SIZE, slope=SLOPE)
def _falling(size: AtSize, p: AtSize) -> CurveAndDerivatives:
    """1 / (1 + exp(slope (size - size50)))."""
    return _logistic(p[1] * (p[0] - size), p[1], p[0] - size)


@form("falling-logistic-cv", size50=SIZE, cv=SHARE)
def _falling_with_cv(size: AtSize, p: AtSize) -> CurveAndDerivatives:
    """The falling logistic, with a slope of 1 / (size50 cv)."""
    x = (1.0 - size / p[0]) / p[1]
    return _logistic(x, size / (p[0] * p[0] * p[1]), -x / p[1])


@inner
def _half_normal(beyond: AtSize, width: float) -> tuple[AtSize, AtSize, AtSize]:
    """A bell where `beyond` is positive, joined smoothly to 1 elsewhere; and its derivatives in both arguments."""
    join, z = 1.0 / (1.0 + exp(-JOIN_SLOPE * beyond)), beyond / width
    bell = exp(-0.5 * z * z)
    by_beyond = JOIN_SLOPE * join * (1.0 - join) * (bell - 1.0) - join * bell * z / width
    return join * bell + 1.0 - join, by_beyond, join * bell * z * z / width


@form("rising-normal", peak=SIZE, width=WIDTH)
def _rising_normal(size: AtSize, p: AtSize) -> CurveAndDerivatives:
    """Half a normal curve up to the peak, and then 1."""
    curve, by_peak, by_width = _half_normal(p[0] - size, p[1])
    return curve, by_peak, by_width, 0.0 * size


@form("double-normal", peak=SIZE, width=WIDTH, width_above=WIDTH)
def _double_normal(size: AtSize, p: AtSize) -> CurveAndDerivatives:
    """A dome: half a normal curve on each side of the peak."""
    rise, rise_by_peak, by_width = _half_normal(p[0] - size, p[1])
    fall, fall_by_size, by_width_above = _half_normal(size - p[0], p[2])
    return rise * fall, rise_by_peak * fall - rise * fall_by_size, by_width * fall, rise * by_width_above


@form("gamma", mean=SIZE, scale=WIDTH)
def _gamma(size: AtSize, p: AtSize) -> CurveAndDerivatives:
    """A gamma distribution of size over the bins, summing to 1. For the sizes of recruits."""
    centre = min(max(p[0], size[0]), size[-1])
    share, by_mean, by_scale = gamma_shares(1.0 * size, 0.0 * size + 1.0, size[1] - size[0], p[0], p[1], centre)
    return share, by_mean, by_scale, 0.0 * size


_shape = one_of([form.function for form in FORMS.values()])


@cache
def curve_layout(bins: int) -> Layout:
    """height x at_size x the form, where at_size x the form may first be rescaled; all times another curve."""
    return layout(
        form=int,
        times=int,  # an earlier curve of the pool, or -1
        varies=int,  # flag: it has an estimated parameter
        height=float,
        parameters=(3,),
        size=(bins,),
        at_size=(bins,),
        has_form=(bins,),  # 0 in bins where at_size stands alone
        rescaled_by=(bins,),  # weights of the sum that is made 1; all 0 for no rescaling
        value=(bins,),
    )


@inline
def _unscaled(curve: Record, shape: AtSize) -> tuple[AtSize, float]:
    """The form where it applies, and the divisor."""
    shape = 1.0 - curve.has_form + curve.has_form * shape
    return shape, total(curve.at_size * shape * curve.rescaled_by) if total(curve.rescaled_by) else 1.0


@inner
def set_curve(pool: Table, k: int) -> None:
    """value = height x at_size x form / divisor, times another curve if it has one."""
    curve = pool[k]
    shape, divisor = _unscaled(curve, _shape(curve.form, curve.size, curve.parameters)[0])
    curve.value[:] = curve.height * curve.at_size * shape / divisor
    if curve.times >= 0:
        curve.value[:] = curve.value * pool[curve.times].value


@inner
def set_curve_reverse(pool: Table, k: int, d_pool: Table) -> None:
    curve, d_curve = pool[k], d_pool[k]
    shape, by_first, by_second, by_third = _shape(curve.form, curve.size, curve.parameters)
    shape, divisor = _unscaled(curve, shape)
    scaled = curve.at_size * shape / divisor
    if curve.times >= 0:
        d_pool[curve.times].value[:] += d_curve.value * curve.height * scaled
        d_curve.value[:] = d_curve.value * pool[curve.times].value
    d_height = total(d_curve.value * scaled)
    d_product = (d_curve.value - d_height * curve.rescaled_by) * curve.height / divisor
    d_shape = d_product * curve.at_size * curve.has_form
    d_curve.height += d_height
    d_curve.at_size[:] += d_product * shape
    d_curve.parameters[0] += total(d_shape * by_first)
    d_curve.parameters[1] += total(d_shape * by_second)
    d_curve.parameters[2] += total(d_shape * by_third)
    d_curve.value[:] = 0.0
