"""A stock as it stood at an earlier survey. Nothing dated later remains, in its observations or its settings."""

from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any

import numpy as np

from mse.files.settings import validated
from mse.stock.data.series import TAG_COLUMNS, SeriesData
from mse.stock.described import AnyObservations, AnySettings, described, structure_of
from mse.stock.settings.parameter import SEXES
from mse.stock.settings.values import years_of
from mse.stock.short_form.observations import Observations
from mse.stock.short_form.settings import StockSettings
from mse.stock.structure import Structure

Keys = dict[str, Any]
# Tables by year, in either form of the settings.
DATED = ("by_year", "eras", "handling_by_year", "fixed_f", "index", "years", "availability")
OF_A_SURVEY = ("survey", "surveys", "experiments")
AFTER_THE_SURVEY = ("catch", "catch_cv", "catch_sizes", "catch_sample_size", "cpue")
SAME_CURVE = 1e-3


def cut_at(settings: AnySettings, observations: AnyObservations, year: int) -> tuple[AnySettings, AnyObservations]:
    """All that was known when the TAC of `year` was set: that year's survey, and the fishery of the year before."""
    if isinstance(observations, Observations):
        return settings_at(settings, year), _short_at(observations, year)
    return settings_at(settings, year), _series_at(structure_of(settings, observations), observations, year)


def undated_inputs(settings: AnySettings, observations: AnyObservations) -> list[str]:
    """What no cut can remove, in words."""
    structure, data = described(settings, observations)
    general = structure.settings
    inputs = {
        "the model's structure, weights, priors and starting values": True,
        "weights at size": True,
        "measured moults": len(data.moults) and general.growth.estimate,
        "which past years have their own M": any(rate.blocks for _, _, rate in structure.mortality_classes),
    }
    return [name for name, is_used in inputs.items() if is_used]


def settings_at(settings: AnySettings, year: int) -> AnySettings:
    keys = settings.model_dump(mode="json", exclude_none=True)
    for name, table in keys.items():
        _forget(table, year if name in OF_A_SURVEY else year - 1, is_passing=name == "natural_mortality")
    keys["last_year"] = year - 1
    for window in (table for table in keys["reference"].values() if isinstance(table, dict)):
        _move_back(window, settings, year - 1)
    maturation = keys.get("maturation", {})
    for sex in SEXES if maturation else ():
        if not isinstance(settings, StockSettings):
            _average_general_maturation(maturation[sex])
        elif not maturation["estimate"]:
            by_year = {when: curves[sex] for when, curves in maturation["by_year"].items()}
            mean, stand_ins = _mean_curve(maturation["probability"][sex], by_year, len(settings.size_mm))
            maturation["probability"][sex] = mean
            for when in stand_ins:
                maturation["by_year"][when][sex] = mean
    return validated(type(settings), keys, f"{settings.name}, cut at {year}")


def _forget(table: Any, last: int, is_passing: bool) -> None:
    """Remove, at any depth, whatever is dated after `last`."""
    if isinstance(table, dict):
        for key, inner in list(table.items()):
            if key == "last_year":
                table[key] = min(inner, last)
            elif not isinstance(inner, dict):
                continue
            elif key in DATED and all(name.isdigit() for name in inner):
                table[key] = {when: value for when, value in inner.items() if int(when) <= last}
            elif key == "blocks":
                begun = [span for span in inner if years_of(span).start <= last]
                table[key] = {_ended(span, last, is_passing): inner[span] for span in begun}
            elif key in ("yearly", "yearly_q") and inner.get("first_year", last) > last:
                del table[key]
    for inner in table.values() if isinstance(table, dict) else table if isinstance(table, list) else ():
        _forget(inner, last, is_passing)


def _ended(span: str, last: int, is_passing: bool) -> str:
    """Nobody knew when a running block would end. One of M is taken to be over, and any other to go on."""
    years = years_of(span)
    if span.endswith("-") or years[-1] <= last:
        return span
    return f"{years.start}-{last}" if is_passing else f"{years.start}-"


def _move_back(window: Keys, settings: AnySettings, last: int) -> None:
    """A window that reaches past `last` ends there instead, and keeps its length if the history allows."""
    excess = max(window.get("last", settings.last_year) - last, 0)
    if "first" in window:
        window["first"] = max(window["first"] - excess, settings.first_year)
    if "last" in window:
        window["last"] -= excess


def _mean_curve(usual: list[float], by_year: dict[str, list[float]], bins: int) -> tuple[list[float], list[str]]:
    """The mean of the measured years' curves, and the years in which the usual curve only stands in."""

    def whole(curve: Iterable[float]) -> np.ndarray:
        return np.array([*curve, *[1.0] * bins][:bins])

    stand_ins = [when for when, curve in by_year.items() if abs(whole(curve) - whole(usual)).max() < SAME_CURVE]
    measured = [whole(curve) for when, curve in by_year.items() if when not in stand_ins]
    return (np.mean(measured, axis=0).tolist(), stand_ins) if measured else (usual, [])


def _average_general_maturation(curve: Keys) -> None:
    values = curve["at_size"]
    if curve["by_year"] and values and (not curve.get("estimate") or all(value["fixed"] for value in values)):
        mean, stand_ins = _mean_curve([value["value"] for value in values], curve["by_year"], len(values))
        curve["at_size"] = [value | {"value": share} for value, share in zip(values, mean, strict=True)]
        curve["by_year"] |= dict.fromkeys(stand_ins, mean)


def _short_at(seen: Observations, year: int) -> Observations:
    kept = {"year": seen.year <= year, "experiment": seen.experiment_year <= year}
    arrays = {f.name: getattr(seen, f.name)[kept.get(f.metadata["axes"][0], ...)].copy() for f in fields(seen)}
    for name in AFTER_THE_SURVEY:
        arrays[name][-1] = np.nan
    arrays["fishery_time"][-1] = arrays["fishery_time"][-2]
    return replace(seen, **arrays)


def _series_at(structure: Structure, seen: SeriesData, year: int) -> SeriesData:
    kept = {"year": seen.year <= year, "tag": ~(seen.tags[:, TAG_COLUMNS.index("year")] >= year)}
    arrays = {f.name: getattr(seen, f.name)[kept.get(f.metadata["axes"][0], ...)].copy() for f in fields(seen)}
    cut = replace(seen, **arrays)
    amounts = [series.column for series in structure.amounts[: seen.amounts.shape[1]] if series.delay]
    sizes = [series.column for series in structure.sizes if series.delay]
    cut.amounts[-1, amounts] = cut.cv[-1, amounts] = cut.sizes[-1, sizes] = cut.sample_size[-1, sizes] = np.nan
    cut.timing[-1, amounts] = cut.unobserved[-1, amounts] = 0
    return cut
