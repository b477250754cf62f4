"""The F that takes an observed catch, from which the estimate of that F starts."""

from mse.assessment.objective.predictions import predict_aggregate
from mse.population.compiled import Record, inner, kernel
from mse.population.dynamics import step_from
from mse.population.harvest import set_directed_f
from mse.population.roots import f_finder


@f_finder
@inner
def _f_taking(f: float, series: Record, curves: Record, year: Record, catch: float) -> float:
    set_directed_f(year, f)
    step_from(curves, year, 0)
    return predict_aggregate(series, curves, year, 0.0) / catch - 1.0


@kernel
def f_for_series(series: Record, curves: Record, year: Record, catch: float, max_f: float) -> float:
    """With the year's `f_per_directed` saying which F is meant."""
    return min(_f_taking(max_f, series, curves, year, catch), max_f)
