"""Either form of a stock, as the one form that the model runs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mse.errors import InputError
from mse.files.settings import validated
from mse.stock.data.series import SeriesData
from mse.stock.settings.general import GeneralSettings
from mse.stock.short_form.expansion import expanded
from mse.stock.short_form.observations import Observations
from mse.stock.short_form.series import series_data, short_observations
from mse.stock.short_form.settings import StockSettings
from mse.stock.structure import Structure

AnySettings = StockSettings | GeneralSettings
AnyObservations = Observations | SeriesData


def settings_from(keys: Mapping[str, Any], where: str) -> AnySettings:
    """The general form is the one with stages, fleets or series."""
    if keys.keys() & {"stages", "fleets", "series"}:
        return validated(GeneralSettings, keys, where)
    return validated(StockSettings, keys, where)


def structure_of(settings: AnySettings | Structure, observations: AnyObservations) -> Structure:
    if isinstance(settings, StockSettings):
        assert isinstance(observations, Observations)
        return Structure(expanded(settings, observations))
    if isinstance(settings, GeneralSettings) and settings.weight is None:
        raise InputError(f"{settings.name}: there are no weights at size. Add weight_at_size.csv.")
    return settings if isinstance(settings, Structure) else Structure(settings)


def described(
    settings: AnySettings | Structure, observations: AnyObservations, final_year: int = 0
) -> tuple[Structure, SeriesData]:
    """The data have a column for each of the structure's series, and reach at least `final_year`."""
    structure = structure_of(settings, observations)
    if isinstance(observations, Observations):
        assert isinstance(settings, StockSettings)
        return structure, series_data(settings, observations, structure, final_year)
    is_whole = observations.amounts.shape[1] == len(structure.amounts) and final_year <= observations.year[-1]
    return structure, observations if is_whole else observations.extended(final_year, len(structure.amounts))


def in_own_form(
    settings: AnySettings, like: AnyObservations, structure: Structure, data: SeriesData
) -> AnyObservations:
    """The reverse of `described`, for data with the same years and design as `like`."""
    if isinstance(settings, StockSettings) and isinstance(like, Observations):
        return short_observations(settings, like, structure, data)
    own = {name: getattr(data, name)[:, : structure.own_amounts] for name in ("amounts", "cv", "timing", "unobserved")}
    return replace(data, **own)
