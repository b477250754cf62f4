"""The measured moults and the tagged crab of a model that estimates growth."""

from collections import defaultdict

import numpy as np

from mse.assessment.model.periods import Growths
from mse.assessment.objective.growth_data import (
    GAMMA,
    LOGNORMAL,
    MOST_YEARS_AT_LIBERTY,
    MOULT,
    NORMAL,
    moults_misfit,
    tags_layout,
    tags_misfit,
)
from mse.errors import InputError
from mse.population.compiled import Record, Table
from mse.stock.data.series import SeriesData
from mse.stock.settings.parameter import SEXES
from mse.stock.structure import Structure


class GrowthSamples:
    """Made once the model has reached its last year of data. Tags that were found later are left out."""

    def __init__(self, structure: Structure, data: SeriesData, tables: Record, growths: Growths) -> None:
        self._tables, self._growths = tables, growths
        by_sex = {sex: data.moults[data.moults[:, 0] == SEXES.index(sex)] for sex in structure.sexes}
        self.moults = {sex: _moults(structure, rows) for sex, rows in by_sex.items() if len(rows)}
        self.tags = _tags(structure, data.tags, tables)

    def misfit(self, with_derivatives: bool) -> float:
        """After the forward pass, and before the reverse one."""
        total = 0.0
        for sex, moults in self.moults.items():
            growth, d_growth = self._growths[sex]
            total += moults_misfit(growth, moults, d_growth, with_derivatives)
        if len(self.tags):
            total += tags_misfit(self._tables.periods, self.tags, self._tables.d_periods, with_derivatives)
        return total


def _moults(structure: Structure, rows: np.ndarray) -> Table:
    growth, moults = structure.settings.growth, MOULT.table(len(rows))
    if growth.form in ("increments", "matrix"):
        raise InputError(f"{structure.settings.name}: measured moults need a growth.form that is a line or a power.")
    _, moults.premoult, postmoult, cv = rows.T
    moults.increment, moults.weight = postmoult - moults.premoult, growth.moult_weight
    moults.likelihood = GAMMA if growth.moult_errors == "gamma" else np.where(cv > 0, LOGNORMAL, NORMAL)
    moults.sd = np.where(cv > 0, cv, growth.sd_mm)
    return moults


def _tags(structure: Structure, rows: np.ndarray, tables: Record) -> Table:
    settings = structure.settings
    counts: dict[tuple, np.ndarray] = defaultdict(lambda: np.zeros(structure.shape.bins))
    for *numbers, count in rows.tolist():
        sex, released, recaptured, years, gear, year = map(int, numbers)
        if not 1 <= years <= MOST_YEARS_AT_LIBERTY:
            raise InputError(
                f"{settings.name}: a tagged crab must be at liberty for 1 to {MOST_YEARS_AT_LIBERTY} years."
            )
        # The kernels check no index.
        is_in_bins = min(released, recaptured) >= 0 and max(released, recaptured) < structure.shape.bins
        if not (is_in_bins and 0 <= gear < len(structure.gears) and year >= settings.first_year):
            raise InputError(f"{settings.name}: a tagged crab of {year} has a size, gear or year that the stock lacks.")
        if year - settings.first_year < tables.length:
            period = int(tables.years.period[year - settings.first_year])
            key = structure.sexes.index(SEXES[sex]), released, years, gear, period
            counts[key][recaptured] += count * settings.growth.tag_weight
    releases = tags_layout(structure.shape.bins).table(len(counts))
    for tags, (key, found) in zip(releases, counts.items(), strict=True):
        (tags.sex, tags.released_bin, tags.years, tags.gear, tags.period), tags.counts = key, found
    return releases
