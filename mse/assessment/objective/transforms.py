"""From the optimiser's unbounded vector to parameter values, and the penalties and priors on those values.

Every estimate is lower + (upper - lower) / (1 + exp(-x)). For one that lies far below its upper bound, such as a
recruitment, x is simply its log plus a constant. Other parameters may be sums, products or ratios of two earlier ones.
"""

import numpy as np

from mse.population.compiled import Record, Rows, exp, inline, inner, kernel, layout, log

NATURAL, LOG, LOGIT = 0, 1, 2  # the scales on which a penalty can see a parameter
SUM, PRODUCT, RATIO = 0, 1, 2

SCALES = layout(on=(3,))
# a x left + b x right, or a x left x right, or a x left / right
FORMULA = layout(result=int, operation=int, left=int, right=int, a=float, b=float)
LINK = layout(parameter=int, slot=int)
PENALTY = layout(start=int, stop=int, weight=float, target=float, residual=float)  # weight x (entries - target)^2
ENTRY = layout(parameter=int, scale=int, coefficient=float)

# One value for each element of x. `lower_barrier` is 0 for a parameter whose prior is flat in its log, and otherwise 1.
BY_ESTIMATE = {"parameter": int} | dict.fromkeys(("lower", "span", "lower_barrier", "share", "value", "log"), float)
ROWS = {
    "scales": SCALES,
    "d_scales": SCALES,
    "formulas": FORMULA,
    "links": LINK,
    "penalties": PENALTY,
    "entries": ENTRY,
}
TABLES = layout(
    **dict.fromkeys(("parameter_count", "formula_count", "link_count", "penalty_count"), int),
    **{name: Rows(kind) for name, kind in (BY_ESTIMATE | ROWS | {"values": float, "d_values": float}).items()},
)


@inline
def _log_of(value: float) -> float:
    return log(abs(value) + 1e-300)


@inner
def _transform(x: np.ndarray, tables: Record) -> float:
    """value = lower + span s, with s = 1 / (1 + exp(-x)). Returns minus the log Jacobian, -ln s - ln(1 - s).

    A parameter that is flat in its log has only the second term.
    """
    lower, span, has_floor = tables.lower, tables.span, tables.lower_barrier
    shares, values, logs, barrier = tables.share, tables.value, tables.log, 0.0
    for k in range(len(x)):
        odds_against = exp(-x[k])
        share = 1.0 / (1.0 + odds_against)
        value = lower[k] + span[k] * share
        shares[k], values[k], logs[k] = share, value, _log_of(value)
        barrier += (1.0 + has_floor[k]) * log(1.0 + odds_against) + x[k]
    for k in range(len(x)):
        scales = tables.scales[tables.parameter[k]].on
        scales[NATURAL], scales[LOG], scales[LOGIT] = values[k], logs[k], x[k]
    return barrier


@kernel
def combine(operation: int, a: float, left: float, b: float, right: float) -> float:
    if operation == SUM:
        return a * left + b * right
    return a * left * right if operation == PRODUCT else a * left / right


@kernel
def unpack(x: np.ndarray, tables: Record, barrier: float) -> float:
    """Set the values, and return the penalties plus `barrier` times minus the transforms' log Jacobian.

    Each penalty is weight x (sum of coefficient x parameter - target)^2.
    """
    objective, scales = barrier * _transform(x, tables), tables.scales
    for k in range(tables.formula_count):
        f = tables.formulas[k]
        value = combine(f.operation, f.a, scales[f.left].on[NATURAL], f.b, scales[f.right].on[NATURAL])
        scales[f.result].on[NATURAL], scales[f.result].on[LOG] = value, _log_of(value)
    links, values, entries = tables.links, tables.values, tables.entries
    for k in range(tables.link_count):
        values[links[k].slot] = scales[links[k].parameter].on[NATURAL]
    for k in range(tables.penalty_count):
        penalty = tables.penalties[k]
        residual = -penalty.target
        for e in range(penalty.start, penalty.stop):
            residual += entries[e].coefficient * scales[entries[e].parameter].on[entries[e].scale]
        penalty.residual = residual
        objective += penalty.weight * residual * residual
    return objective


@inline
def _d_value(tables: Record, parameter: int) -> float:
    d = tables.d_scales[parameter].on
    return d[NATURAL] + (d[LOG] / tables.scales[parameter].on[NATURAL] if d[LOG] else 0.0)


@kernel
def unpack_reverse(tables: Record, barrier: float, gradient: np.ndarray) -> None:
    scales, d_scales, entries, links = tables.scales, tables.d_scales, tables.entries, tables.links
    for k in range(tables.parameter_count):
        d_scales[k].on[:] = 0.0
    for k in range(tables.penalty_count):
        penalty = tables.penalties[k]
        d_residual = 2.0 * penalty.weight * penalty.residual
        for e in range(penalty.start, penalty.stop):
            d_scales[entries[e].parameter].on[entries[e].scale] += d_residual * entries[e].coefficient
    d_values = tables.d_values
    for k in range(tables.link_count):
        d_scales[links[k].parameter].on[NATURAL] += d_values[links[k].slot]
        d_values[links[k].slot] = 0.0
    for k in range(tables.formula_count - 1, -1, -1):
        f = tables.formulas[k]
        left, right, d_result = scales[f.left].on[NATURAL], scales[f.right].on[NATURAL], _d_value(tables, f.result)
        if f.operation == SUM:
            by_left, by_right = f.a, f.b
        elif f.operation == PRODUCT:
            by_left, by_right = f.a * right, f.a * left
        else:
            by_left, by_right = f.a / right, -f.a * left / (right * right)
        d_scales[f.left].on[NATURAL] += d_result * by_left
        d_scales[f.right].on[NATURAL] += d_result * by_right
    for k in range(len(gradient)):
        parameter, share = tables.parameter[k], tables.share[k]
        d_barrier = barrier * (share - tables.lower_barrier[k] * (1.0 - share))
        d_x = _d_value(tables, parameter) * tables.span[k] * share * (1.0 - share)
        gradient[k] = d_x + d_scales[parameter].on[LOGIT] + d_barrier
