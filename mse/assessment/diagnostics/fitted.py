"""Observations beside their predictions, as of the model's last evaluation."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.assessment.model.model import Model
from mse.assessment.model.series import likelihood_name
from mse.assessment.model.weighting import in_years
from mse.assessment.objective.growth_data import GAMMA, LOGNORMAL
from mse.stock.structure import Observed, Structure
from mse.stock.tables.columns import OWN_SCALE
from mse.stock.tables.labels import column_of


class Composition(NamedTuple):
    """Proportions [crab, size] that sum to 1 together."""

    term: str  # its key in [weights]
    year: int
    crab: list[str]
    observed: np.ndarray
    predicted: np.ndarray
    sample_size: float  # before that weight
    weighted_sample_size: float


def _label(series: Observed) -> str:
    """The experiments of all years are shown together."""
    return series.name.removesuffix(f", {series.keys.experiment}")


def compositions(model: Model) -> Iterator[Composition]:
    """Every size composition that is fitted."""
    structure, rows = model.structure, model.tables.record.sizes
    weight, observed, predicted = (
        in_years(f, len(structure.sizes)) for f in (rows.weight * rows.sample_size, rows.observed, rows.predicted)
    )
    for y in range(model.length):
        for group in structure.compositions:
            if fitted := [series for series in group if weight[y, series.column] > 0]:
                first, columns = fitted[0], [series.column for series in fitted]
                sampled = structure.named[next(iter(first.keys.made_of), first.name)]
                yield Composition(
                    first.term,
                    int(model.data.year[y]),
                    [_label(series) for series in fitted],
                    observed[y, columns],
                    predicted[y, columns] / predicted[y, columns].sum(),
                    model.data.sample_size[y, sampled.column] * first.keys.weight,
                    weight[y, first.column],
                )


def size_fits(model: Model) -> pd.DataFrame:
    """`residual` is Pearson's, at the sample size times the term's weight."""
    rows = []
    for term, year, crab, observed, predicted, _, count in compositions(model):
        padded = predicted + max(model.settings.fitting.size_constant, 1e-4)  # or one stray crab would dwarf the rest
        residual = (observed - predicted) * np.sqrt(count / (padded * np.maximum(1 - predicted, 1e-6)))
        rows += [
            (term, crab[k], year, model.settings.size_mm[i], observed[k, i], predicted[k, i], count, residual[k, i])
            for k, i in np.ndindex(observed.shape)
        ]
    columns = ["source", "crab", "year", "size_mm", "observed", "predicted", "weighted_sample_size", "residual"]
    return pd.DataFrame(rows, columns=columns)


def _unit(structure: Structure, series: Observed) -> str:
    if column_of(structure.settings, series) == OWN_SCALE:
        return "crab per pot lift" if series.keys.ideal_gear else "index"
    return "kt" if series.keys.unit == "biomass" else "millions"


def aggregate_fits(model: Model) -> pd.DataFrame:
    """Indices and catches. `low` and `high` are the 95% interval that an observation's weight implies."""
    structure, record, rows = model.structure, model.tables.record, []
    for position in np.flatnonzero(record.aggregates.weight).tolist():
        y, column = divmod(position, len(structure.aggregates))
        series, row = structure.aggregates[column], record.aggregates[position]
        likelihood, extra = (
            likelihood_name(structure, series),
            math.log1p(record.aggregate_series.extra_cv[column] ** 2),
        )
        sd = math.sqrt((row.variance + extra if likelihood == "lognormal" else 0.5) / row.weight)
        span = np.array([-1.96, 1.96]) * sd
        if likelihood == "squares":
            interval, residual = np.maximum(row.observed + span, 0), row.observed - row.predicted
        else:
            interval, residual = row.observed * np.exp(span), math.log(row.observed / max(row.predicted, 1e-100))
        year = structure.settings.first_year + y
        values = row.observed, *interval, row.predicted, residual / sd
        kind = "experiment" if series.keys.experiment else series.keys.measures
        rows.append((_label(series), _unit(structure, series), year, *values, kind))
    columns = ["source", "unit", "year", "observed", "low", "high", "predicted", "residual", "kind"]
    table = pd.DataFrame(rows, columns=columns)
    return table.sort_values(["source", "year"], ignore_index=True)


def growth_fits(model: Model) -> pd.DataFrame:
    """Moult increments (mm), if growth is estimated."""
    tables = []
    for sex, moults in model.samples.moults.items() if model.samples else ():
        seen, mean = moults.increment, np.maximum(moults.predicted, 1e-100)
        sd = np.where(moults.likelihood == GAMMA, np.sqrt(mean * model.growths[sex][0].scale), moults.sd)
        residual = np.where(
            moults.likelihood == LOGNORMAL, np.log(np.maximum(seen, 1e-100) / mean), seen - moults.predicted
        )
        columns = {"sex": sex, "premoult_mm": moults.premoult, "observed": seen, "predicted": moults.predicted}
        tables.append(pd.DataFrame(columns | {"residual": residual * np.sqrt(moults.weight) / sd}))
    return pd.concat(tables, ignore_index=True)


def tag_fits(model: Model) -> pd.DataFrame:
    """Recaptured crab by size, for each sex, size at release and time at liberty."""
    assert model.samples is not None
    settings = model.settings
    rows = [
        (settings.sexes[tags.sex], settings.size_mm[tags.released_bin], int(tags.years), size, seen, expected)
        for tags in model.samples.tags
        for size, seen, expected in zip(settings.size_mm, tags.counts, tags.predicted * tags.counts.sum(), strict=True)
    ]
    labels = ["sex", "released_mm", "years_at_liberty", "recaptured_mm"]
    table = pd.DataFrame(rows, columns=[*labels, "observed", "predicted"]).groupby(labels).sum()
    return (table / settings.growth.tag_weight).reset_index()


def growth_tables(model: Model) -> dict[str, pd.DataFrame]:
    """Those of the moults and the tags that were fitted."""
    samples, tables = model.samples, {}
    if samples and samples.moults:
        tables["fitted_growth"] = growth_fits(model)
    if samples and len(samples.tags) and model.settings.growth.tag_weight:
        tables["fitted_tags"] = tag_fits(model)
    return tables
