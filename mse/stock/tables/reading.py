"""Read a general stock's tables."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mse.stock.data.series import SeriesData
from mse.stock.tables.biology import read_moults, read_tags, read_weights
from mse.stock.tables.columns import MOULTS, TAGS, WEIGHTS
from mse.stock.tables.cross_checks import check_magnitudes, warn_of_samples_without_catch
from mse.stock.tables.series import fill_aggregates, fill_sizes
from mse.stock.tables.source import GeneralSource


def add_weights(source: GeneralSource, path: Path) -> list[pd.DataFrame]:
    """If the data lack weights, they may lie beside the settings. Returns the use of the table if they do."""
    settings, holder = source.settings, source
    if settings.weight:
        if (table := source.peek(WEIGHTS)) is not None:
            usual = table[table["year"].isna() & (table["maturity"] != "immature") & (table["sex"] != "female")]
            given = np.interp(usual["size_mm"], settings.size_mm, settings.weight.kg.male)
            source.overridden(WEIGHTS, "weight", usual[~np.isclose(usual["weight_kg"], given, rtol=1e-3)])
        return []
    if not source.has(WEIGHTS) and (beside := GeneralSource(path.parent, settings)).has(WEIGHTS):
        holder = beside
    source.settings = settings.changed({"weight": read_weights(holder)}, str(path))
    used = holder.years_used()
    return [] if holder is source else [used[used["table"] == WEIGHTS].assign(note="from beside the settings")]


def series_data_of(source: GeneralSource) -> SeriesData:
    settings, structure = source.settings, source.structure
    counts = len(settings.size_mm), structure.own_aggregates, len(structure.sizes)
    data = SeriesData.blank(settings.first_year, settings.last_year + 1, *counts)
    fill_aggregates(source, data)
    fill_sizes(source, data)
    data = replace(data, moults=read_moults(source), tags=read_tags(source))
    check_magnitudes(source)
    warn_of_samples_without_catch(source, data)
    for name, key in ((MOULTS, "moult_weight"), (TAGS, "tag_weight")):
        if not settings.growth.estimate:
            source.not_fitted(name, "growth.estimate is false")
        elif not getattr(settings.growth, key):
            source.not_fitted(name, f"growth.{key} is 0")
    return data
