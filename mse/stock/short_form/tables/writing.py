"""A short stock's weights, maturation and observations as tables."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from mse.stock.settings.experiments import GEARS
from mse.stock.settings.parameter import MATURITIES, SEXES
from mse.stock.short_form.observations import Observations
from mse.stock.short_form.settings import StockSettings
from mse.stock.short_form.tables.columns import CATCH_ROWS, TABLES, composition_rows
from mse.stock.short_form.tables.fishery import handling_mortalities

Rows = list[tuple[Any, ...]]


def short_tables(settings: StockSettings, observations: Observations) -> dict[str, pd.DataFrame]:
    """Each table that has any rows, by its file's name."""
    rows = _biology(settings, observations) | _survey(settings, observations) | _fishery(settings, observations)
    rows |= _experiments(settings, observations)
    tables = {}
    for name, table in rows.items():
        if table:
            columns = TABLES[name].key | TABLES[name].values
            frame = pd.DataFrame(table, columns=list(columns))
            tables[name] = frame.drop(columns=[c for c in columns if columns[c].optional and frame[c].isna().all()])
    return tables


def _at_size(settings: StockSettings, labels: Sequence[Any], values: Any, *extra: float) -> Iterator[tuple[Any, ...]]:
    if not np.isnan(values).any():
        yield from ((*labels, size, value, *extra) for size, value in zip(settings.size_mm, values, strict=True))


def _by_year(observations: Observations, values: np.ndarray, *extra: float) -> Rows:
    return [(year, value, *extra) for year, value in zip(observations.year, values, strict=True) if not np.isnan(value)]


def _biology(settings: StockSettings, observations: Observations) -> dict[str, Rows]:
    weights: Rows = []
    maturation: Rows = []
    bins = len(settings.size_mm)
    for sex, (maturity, by_sex) in product(SEXES, settings.weight_kg or ()):
        weights += _at_size(settings, (sex, maturity), getattr(by_sex, sex))
    for (year, by_sex), sex in product(sorted(settings.maturation.by_year.items()), SEXES):
        maturation += _at_size(settings, (year, sex), (*getattr(by_sex, sex), *[1] * bins)[:bins])
    sexes = [SEXES[int(sex)] for sex in observations.moult_sex]
    moults = list(zip(sexes, observations.premoult, observations.postmoult, observations.moult_cv, strict=True))
    return {"weight_at_size.csv": weights, "terminal_molt_probability.csv": maturation, "growth.csv": moults}


def _survey(settings: StockSettings, observations: Observations) -> dict[str, Rows]:
    has_shells = settings.survey.by_shell or np.nansum(observations.survey_sizes[:, :, 2]) > 0
    classes = [("immature", "all"), ("mature", "all")]
    if has_shells:
        classes = [("immature", "new"), ("mature", "new"), ("mature", "old")]
    are_numbers = np.nansum(observations.survey_sizes, axis=(1, 2, 3)).max() > len(SEXES) * len(MATURITIES) + 0.1
    index, samples = [], []
    sizes: Rows = []
    for (t, year), (s, sex) in product(enumerate(observations.year), enumerate(SEXES)):
        if not np.isnan(observations.survey_biomass[t]).all():
            index.append((year, sex, observations.survey_biomass[t, s], observations.survey_cv[t, s]))
        sample = dict(zip(MATURITIES, observations.survey_sample_size[t, s], strict=True))
        samples += [(year, sex, maturity, n) for maturity, n in sample.items() if are_numbers and not np.isnan(n)]
        for (maturity, shell), values in zip(classes, observations.survey_sizes[t, s], strict=False):
            sizes += _at_size(settings, (year, sex, maturity, shell), values, *[sample[maturity]] * (not are_numbers))
    return {
        "survey_index.csv": index,
        "survey_numbers_at_size.csv" if are_numbers else "survey_size_compositions.csv": sizes,
        "survey_sample_sizes.csv": samples if settings.survey.sample_size is None else [],
        "survey_large_males.csv": [(year, np.nan, n) for year, n in _by_year(observations, observations.large_males)],
    }


def _fishery(settings: StockSettings, observations: Observations) -> dict[str, Rows]:
    catches = []
    sizes: Rows = []
    for t, year in enumerate(range(settings.first_year, settings.last_year + 1)):
        for k, (kind, dying) in enumerate(zip(CATCH_ROWS, handling_mortalities(settings), strict=True)):
            amount = observations.catch[t, k]
            catches.append((year, *kind, amount, observations.catch_cv[t, k], dying, amount * dying))
        for k, kind in enumerate(composition_rows(settings.fishery.f_measures)):
            sizes += _at_size(
                settings, (year, *kind), observations.catch_sizes[t, k], observations.catch_sample_size[t, k]
            )
    timing = _by_year(observations, observations.fishery_time, np.nan)
    return {
        "catch.csv": catches,
        "catch_size_compositions.csv": sizes,
        "fishery_timing.csv": timing if settings.fishery.timing is None else [],
        "fishery_cpue.csv": _by_year(observations, observations.cpue),
    }


def _experiments(settings: StockSettings, seen: Observations) -> dict[str, Rows]:
    index = []
    sizes: Rows = []
    for (e, year), (g, gear), (s, sex) in product(enumerate(seen.experiment_year), enumerate(GEARS), enumerate(SEXES)):
        design = (seen.experiment_cv[e, g, s], seen.experiment_sample_size[e, g], seen.experiment_smallest[e])
        index.append((int(year), gear, sex, seen.experiment_biomass[e, g, s], *design))
        sizes += _at_size(settings, (int(year), gear, sex, "all"), seen.experiment_sizes[e, g, s])
    return {"bsfrf_index.csv": index, "bsfrf_numbers_at_size.csv": sizes}
