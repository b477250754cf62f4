"""A folder that has a general stock's indices, but perhaps not all that a fit needs. It may run past its end."""

import numpy as np

from mse.stock.data.history import made_in
from mse.stock.data.series import SeriesData
from mse.stock.form import Surveys
from mse.stock.tables.columns import CATCH, INDEX
from mse.stock.tables.cross_checks import check_magnitudes
from mse.stock.tables.series import fill_sizes, fill_table, require_main_index
from mse.stock.tables.source import GeneralSource


def read_surveys(source: GeneralSource, to_check: bool) -> Surveys:
    """Only index.csv is needed. Sizes are read for the years that have them."""
    settings, structure = source.settings, source.structure
    last = max(int(source.read(INDEX)["year"].max()), settings.last_year + 1)
    source.settings = settings.model_copy(update={"last_year": last})
    data = SeriesData.blank(
        settings.first_year, last + 1, len(settings.size_mm), len(structure.aggregates), len(structure.sizes)
    )
    if to_check:
        for series, rows in source.series_rows("index"):
            data.amounts[rows["year"] - settings.first_year, series.column] = rows["observed"]
        check_magnitudes(source)
        return Surveys(data, last, source.years_used())
    source.warn_of_misnamed_tables()
    source.needs_every_series = False
    fill_table(source, data, "index")
    require_main_index(source, data)
    fill_sizes(source, data)
    year = int(data.year[made_in(data, structure.main)][-1]) + structure.main.delay
    if source.has(CATCH):
        fill_table(source, data, "catch")
        source.note(CATCH, "only the last retained catch is used, as the previous TAC")
    check_magnitudes(source)
    for series in (series for series in structure.aggregates if series.source == "catch"):
        data.amounts[(data.year != year - 1) | (series.keys.part != "retained"), series.column] = np.nan
    return Surveys(data, year, source.years_used())
