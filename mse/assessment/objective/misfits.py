"""One year's misfit over all series, and its derivatives."""

from mse.assessment.objective.likelihood import MULTINOMIAL, TINY, aggregate_misfit, size_misfit
from mse.assessment.objective.predictions import (
    predict_aggregate,
    predict_aggregate_reverse,
    predict_sizes,
    predict_sizes_reverse,
)
from mse.population.compiled import AtSize, Record, for_each, inline, inner, sum_over, total


@inline
def _fit_aggregate(k: int, model: Record, curves: Record, year: Record, y: int) -> float:
    series, row = model.aggregate_series[k], model.aggregates[y * len(model.aggregate_series) + k]
    if not (series.is_fitted and row.weight):
        return 0.0
    row.predicted = predict_aggregate(series, curves, year, row.timing if series.is_timed else 0.0)
    row.misfit, row.d_predicted, row.d_extra_cv = aggregate_misfit(series.likelihood, series, row)
    return row.misfit


@inline
def _fit_aggregate_reverse(k: int, model: Record, curves: Record, year: Record, y: int, d_all: tuple) -> None:
    series, row = model.aggregate_series[k], model.aggregates[y * len(model.aggregate_series) + k]
    if series.is_fitted and row.weight:
        d_series, (d_curves, d_year, d) = model.d_aggregate_series[k], d_all
        d_series.extra_cv += row.d_extra_cv
        timing = row.timing if series.is_timed else 0.0
        predict_aggregate_reverse(series, curves, year, timing, row, (d_series, d_curves, d_year, d))


@inline
def misfit_by_bin(series: Record, row: Record, share: AtSize) -> tuple[AtSize, AtSize]:
    return size_misfit(MULTINOMIAL if row.is_simulated else series.likelihood, series, row, share)


@inline
def _predict_composition(k: int, model: Record, curves: Record, year: Record, y: int) -> None:
    """A series' predicted numbers C, and their part in the total of its composition."""
    series, row = model.size_series[k], model.sizes[y * len(model.size_series) + k]
    whole = model.size_fits[series.composition_start]
    crab = 0.0 if k == series.composition_start else 1.0 * whole.sums[0]
    if row.weight:
        predicted = predict_sizes(series, curves, year)
        model.size_fits[k].predicted[:], crab = predicted, crab + predicted
    if k + 1 < series.composition_stop:
        whole.sums[0] = crab
    elif row.cells:
        whole.per_crab = 1.0 / (total(crab) + TINY)


@inline
def _fit_composition(k: int, model: Record, y: int) -> float:
    """A series' misfit at the shares p = C / sum(C). The composition's last series returns that of them all."""
    series, start = model.size_series[k], y * len(model.size_series)
    row, whole = model.sizes[start + k], model.size_fits[series.composition_start]
    if not row.cells:
        return 0.0
    misfit = 0.0 if k == series.composition_start else 1.0 * whole.sums[0]
    pull = 0.0 if k == series.composition_start else 1.0 * whole.sums[1]
    if row.weight:
        share = model.size_fits[k].predicted * whole.per_crab
        if model.skips_size_misfit:
            d_share = misfit_by_bin(series, row, share)[1]
        else:
            by_bin, d_share = misfit_by_bin(series, row, share)
            misfit = misfit + by_bin
        model.size_fits[k].d_share[:], pull = d_share, pull + d_share * share
    if k + 1 < series.composition_stop:
        whole.sums[0], whole.sums[1] = misfit, pull
        return 0.0
    first_row = model.sizes[start + series.composition_start]
    whole.pull, first_row.misfit = total(pull), total(misfit) - first_row.least_misfit
    return first_row.misfit


@inline
def _fit_composition_reverse(k: int, model: Record, curves: Record, year: Record, y: int, d_all: tuple) -> None:
    """dL/dC = (dL/dp - sum(p dL/dp)) / sum(C)."""
    series = model.size_series[k]
    if model.sizes[y * len(model.size_series) + k].weight:
        whole, (d_curves, d_year, d) = model.size_fits[series.composition_start], d_all
        d_predicted = (model.size_fits[k].d_share - whole.pull) * whole.per_crab
        predict_sizes_reverse(series, curves, year, d_predicted, (model.d_size_series[k], d_curves, d_year, d))


@inner
def fit_year(model: Record, curves: Record, year: Record, y: int) -> float:
    """The misfit of every series that was observed in the year at position `y`."""
    for_each(model.size_series, _predict_composition, model, curves, year, y)
    aggregates = sum_over(model.aggregate_series, _fit_aggregate, model, curves, year, y)
    return aggregates + sum_over(model.size_series, _fit_composition, model, y)


@inner
def fit_year_reverse(
    model: Record, curves: Record, year: Record, y: int, d_curves: Record, d_year: Record, d: Record
) -> None:
    """Straight after `fit_year`."""
    for_each(model.aggregate_series, _fit_aggregate_reverse, model, curves, year, y, (d_curves, d_year, d))
    for_each(model.size_series, _fit_composition_reverse, model, curves, year, y, (d_curves, d_year, d))
