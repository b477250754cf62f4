"""A folder of data that may end later, or earlier, than the stock that was fitted to an older copy of it."""

from pathlib import Path

from mse.errors import InputError, warn
from mse.stock.conditioned import ConditionedStock
from mse.stock.data.cut import settings_at
from mse.stock.data.revisions import revised, series_digests
from mse.stock.data.series import SeriesData
from mse.stock.stock import AnySettings, Stock, form_of
from mse.stock.structure import Structure

MOST_NAMED = 4


def read_whole(folder: Path, settings: AnySettings) -> Stock:
    """All that a fit needs, through the folder's last year of catch, with the settings moved to that year."""
    form, own_last = form_of(settings), settings.last_year
    if lacking := form.lacking_for_a_fit(folder, settings):
        raise InputError(
            f"{folder} has no {', '.join(lacking)}, which a fit needs. To test a finished run against new surveys "
            "alone, use `mse check`."
        )
    last_year = int(form.source(folder, settings).read("catch.csv")["year"].max())
    if last_year != own_last:
        settings = _ending(settings, last_year, folder).changed({"survey.last_year": None})
    if last_year > own_last:
        settings = form.with_later_biology(folder, settings, own_last)
    return Stock(*form.read(folder, settings)[:2])


def _ending(settings: AnySettings, last_year: int, folder: Path) -> AnySettings:
    if last_year >= settings.last_year:
        return settings.changed({"last_year": last_year})
    if last_year < settings.first_year + 2:
        raise InputError(
            f"{folder}: the catches end in {last_year}, but {settings.name} starts in {settings.first_year}."
        )
    warn(f"{folder}: the catches end in {last_year}, before those of {settings.name}, so later surveys are left out.")
    return settings_at(settings, last_year + 1)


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
