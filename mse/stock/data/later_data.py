"""A folder of data that may end later, or earlier, than the stock that was fitted to an older copy of it."""

from pathlib import Path
from typing import TypeVar

from mse.errors import InputError, warn
from mse.stock.conditioned import ConditionedStock
from mse.stock.data.cut import settings_at
from mse.stock.data.revisions import revised, series_digests
from mse.stock.data.series import SeriesData
from mse.stock.described import AnyObservations, AnySettings
from mse.stock.folder import read_observations
from mse.stock.settings.general import GeneralSettings
from mse.stock.short_form.series import series_data
from mse.stock.short_form.settings import StockSettings
from mse.stock.short_form.tables.biology import MATURATION, read_maturation
from mse.stock.short_form.tables.source import Source
from mse.stock.short_form.tables.surveys_alone import lacking_for_a_fit, read_surveys
from mse.stock.structure import Structure
from mse.stock.tables import columns
from mse.stock.tables.source import GeneralSource

MOST_NAMED = 4
Form = TypeVar("Form", StockSettings, GeneralSettings)


def read_indices(folder: Path, stock: ConditionedStock) -> SeriesData:
    """The stock's indices alone, in all of the folder's years."""
    settings, structure = stock.settings, stock.structure
    if isinstance(settings, StockSettings):
        own, seen, _ = read_surveys(folder, settings)
        seen.catch[:] = seen.survey_sizes[:] = float("nan")
        return series_data(own, seen, structure)
    source = GeneralSource(folder, settings)
    last = max(int(source.read(columns.INDEX)["year"].max()), settings.last_year + 1)
    source.settings = settings.model_copy(update={"last_year": last})
    data = SeriesData.blank(settings.first_year, last, 1, len(structure.amounts), len(structure.sizes))
    for series, rows in source.series_rows("index"):
        data.amounts[rows["year"] - settings.first_year, series.column] = rows["observed"]
    return data


def read_whole(folder: Path, settings: AnySettings) -> tuple[AnySettings, AnyObservations]:
    """All that a fit needs, through the folder's last year of catch, with the settings moved to that year."""
    if not isinstance(settings, StockSettings):
        last_year = int(GeneralSource(folder, settings).read(columns.CATCH)["year"].max())
        settings = _ending(settings, last_year, folder)
        return settings, read_observations(folder, settings)
    if lacking := lacking_for_a_fit(folder, settings):
        raise InputError(
            f"{folder} has no {', '.join(lacking)}, which a fit needs. To test a finished run against new surveys "
            "alone, use `mse check`."
        )
    source, own_last = Source(folder, settings), settings.last_year
    source.warn_of_misnamed_tables()
    last_year = int(source.read("catch.csv")["year"].max())
    if last_year != own_last:
        settings = source.settings = _ending(settings, last_year, folder).changed({"survey.last_year": None})
    if last_year > own_last and settings.maturation.by_year and source.has(MATURATION):
        newer = {year: curves for year, curves in read_maturation(source).items() if int(year) > own_last}
        settings = settings.changed({"maturation.by_year": newer} if newer else {})
    return settings, read_observations(folder, settings)


def _ending(settings: Form, last_year: int, folder: Path) -> Form:
    if last_year >= settings.last_year:
        return settings.changed({"last_year": last_year})
    if last_year < settings.first_year + 2:
        raise InputError(
            f"{folder}: the catches end in {last_year}, but {settings.name} starts in {settings.first_year}."
        )
    warn(f"{folder}: the catches end in {last_year}, before those of {settings.name}, so later surveys are left out.")
    return settings_at(settings, last_year + 1)  # type: ignore[return-value]


def warn_of_revisions(stock: ConditionedStock, structure: Structure, data: SeriesData, where: Path) -> list[str]:
    """Returns the names of the series that differ from those to which the stock was fitted."""
    if not stock.series_digests:
        warn(f"{stock.name} has no record of its data, so whether {where} revises them is unknown. Condition it again.")
    now = series_digests(structure, data, stock.last_year, stock.first_future_survey - 1)
    if names := revised(stock.series_digests, now):
        listed = ", ".join(names[:MOST_NAMED]) + (f" and {len(names) - MOST_NAMED} more" * (len(names) > MOST_NAMED))
        warn(
            f"{where}: the data have been revised since {stock.name} was fitted ({listed}): some past value differs, "
            "is rounded otherwise, or is missing. A miss may come from the revision."
        )
    return names
