"""A stock as it stood at an earlier survey. Nothing dated later remains, in its observations or its settings."""

from typing import Any

import numpy as np

from mse.stock.settings.values import years_of
from mse.stock.stock import AnySettings, Stock, form_of

Keys = dict[str, Any]
# Tables by year, in either form of the settings.
DATED = ("by_year", "eras", "handling_by_year", "fixed_f", "index", "years", "availability")
OF_A_SURVEY = ("survey", "surveys", "experiments")


def cut_at(stock: Stock, year: int) -> Stock:
    """All that was known when the TAC of `year` was set: that year's survey, and the fishery of the year before."""
    early = Stock(settings_at(stock.settings, year), stock.observations.until(year))
    data = early.data.extended()
    amounts = [series.column for series in early.structure.aggregates if series.delay]
    sizes = [series.column for series in early.structure.sizes if series.delay]
    data.amounts[-1, amounts] = data.cv[-1, amounts] = data.sizes[-1, sizes] = data.sample_size[-1, sizes] = np.nan
    data.timing[-1, amounts] = data.unobserved[-1, amounts] = 0
    return Stock(early.settings, early.observations_of(data))


def undated_inputs(stock: Stock) -> list[str]:
    """What no cut can remove, in words."""
    structure, data = stock.structure, stock.data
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
    tables = [(name, table) for name, table in keys.items() if name != "general_keys"]
    for name, table in [*tables, *keys.get("general_keys", {}).items()]:
        _forget(table, year if name in OF_A_SURVEY else year - 1, is_passing=name == "natural_mortality")
    keys["last_year"] = year - 1
    for window in (table for table in keys["reference"].values() if isinstance(table, dict)):
        _move_back(window, settings, year - 1)
    form_of(settings).average_maturation(keys)
    return settings.rebuilt(keys, f"{settings.name}, cut at {year}")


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
