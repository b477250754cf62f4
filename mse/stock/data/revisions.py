"""Whether a series has been revised since a stock was fitted. A whole series' digest reveals none of its values."""

import hashlib
import json
from collections.abc import Mapping

import numpy as np

from mse.stock.bundled import bundled
from mse.stock.data.series import SeriesData
from mse.stock.structure import Structure

DIGITS = 6  # so that the last bits of a sum cannot pass for a revision


def series_digests(structure: Structure, data: SeriesData, last_year: int, last_survey: int) -> dict[str, str]:
    """Of each observed series, through the fishery of `last_year` and the survey of `last_survey`."""
    digests = {}
    for series in (series for series in structure.named.values() if series.is_sampled):
        values = (data.sizes if series.keys.measures == "sizes" else data.amounts)[:, series.column]
        is_seen = ~np.isnan(values.reshape(len(values), -1)).all(axis=1)
        is_seen &= data.year <= (last_year if series.delay else last_survey)
        if is_seen.any():
            text = " ".join(f"{value:.{DIGITS}g}" for value in (*data.year[is_seen], *values[is_seen].ravel()))
            digests[series.name] = hashlib.sha256(text.encode()).hexdigest()[:16]
    return digests


def bundled_digests(stock_digest: str) -> dict[str, str]:
    """Those of a bundled stock whose file holds none. They lie beside it, under its own digest."""
    for path in bundled("stocks/*.digests.json").values():
        if found := json.loads(path.read_text(encoding="utf-8")).get(stock_digest):
            return found
    return {}


def revised(fitted: Mapping[str, str], now: Mapping[str, str]) -> list[str]:
    """The series that both have, with other values or other years."""
    return [name for name in fitted if now.get(name, fitted[name]) != fitted[name]]
