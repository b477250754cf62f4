"""The F that takes an observed catch, from which the estimate of that F starts."""

from mse.assessment.objective.predictions import predict_aggregate
from mse.population.compiled import Record, inner, kernel
from mse.population.dynamics import step_from
from mse.population.harvest import set_directed_f
from mse.population.records import FEMALE, MALES
from mse.population.roots import f_finder


@f_finder
@inner
def _f_taking(f: float, series: Record, curves: Record, year: Record, catch: float) -> float:
    set_directed_f(year, f)
    step_from(curves, year, 0)
    return predict_aggregate(series, curves, year, 0.0) / catch - 1.0


@kernel
def f_for_series(model: Record, y: int, column: int, shares: tuple[float, float], catch: float, max_f: float) -> float:
    """In the year at position `y`, with its other Fs as they stand. Females and males have these shares of that F."""
    model.years[model.trial_year] = model.years[y]
    series, year = model.aggregate_series[column], model.years[model.trial_year]
    year.f_always[:] = year.f
    year.f_per_directed[series.gear, FEMALE], year.f_per_directed[series.gear, MALES] = shares
    return min(_f_taking(max_f, series, model.periods[year.period], year, catch), max_f)
