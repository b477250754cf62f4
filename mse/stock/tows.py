"""Side-by-side tows that a strategy adds to any stock with a survey."""

from collections.abc import Mapping, Sequence
from typing import Any

from mse.errors import InputError
from mse.files.settings import validated
from mse.stock.data.history import survey_years
from mse.stock.settings.experiments import experiment_series
from mse.stock.settings.keys import set_keys
from mse.stock.settings.parameter import SEXES
from mse.stock.short_form.expansion import availability_curve
from mse.stock.short_form.gears import Experiments, SizeCurve
from mse.stock.stock import Stock

AVAILABILITY = 0.5  # the share of every size in an experiment's area; the assessment has to estimate it


def with_tows(stock: Stock, years: Sequence[int], assumed: Mapping[str, Any] | None = None, where: str = "") -> Stock:
    """With the series of an experiment in each of these years, as yet unobserved.

    Each has one unknown availability, so that only the ratio of its two gears informs q. `assumed` are changes to
    that, as keys under `experiments`.
    """
    settings, changes = stock.structure.settings, {}
    experiments = _experiments(stock, years, assumed or {}, where)
    for year in years:
        key, curve = f"experiments.availability.{year}", experiments.availability[year]
        if not isinstance(curve, SizeCurve):
            raise InputError(f"{where}: {key}: simulated tows have no empirical availability. Give a curve.")
        by_sex = {
            s: availability_curve(settings.size_mm, k, key, curve, experiments.estimate) for k, s in enumerate(SEXES)
        }
        survey = _survey_of(stock, year)
        for name, keys in experiment_series(year, survey, settings.sexes):
            keys |= {"availability": by_sex} | _own_catchability(stock, keys)
            changes[f"series.{name}"] = keys
    return Stock.general(stock.structure, stock.data).changed(changes, where)


def _experiments(stock: Stock, years: Sequence[int], assumed: Mapping[str, Any], where: str) -> Experiments:
    curve = {"q": AVAILABILITY, "at_size": [1.0] * len(stock.settings.size_mm)}
    estimate = all(series.keys.estimate for series in stock.structure.aggregates if series.keys.experiment)
    usual = Experiments.model_validate({"availability": dict.fromkeys(years, curve), "estimate": estimate})
    keys = {"experiments": usual.model_dump(mode="json", exclude_none=True)}
    set_keys(keys, assumed)
    return validated(Experiments, keys["experiments"], f"{where}.experiments")


def _survey_of(stock: Stock, year: int) -> str:
    """The main survey, unless another was at work that year and it was not yet."""
    spans, main = survey_years(stock.structure, stock.data), stock.structure.main.keys.fleet
    if main in spans and year >= spans[main].start:
        return main
    begun = [name for name, span in spans.items() if span.start <= year]
    return next((name for name in begun if year in spans[name]), begun[-1] if begun else next(iter(spans)))


def _own_catchability(stock: Stock, tow: Mapping[str, Any]) -> dict[str, Any]:
    """Where q belongs to a survey's index and not to its gear, the gear's tows must inform that q."""
    for series in stock.structure.aggregates if tow["measures"] == "index" and not tow["ideal_gear"] else ():
        keys = series.keys
        if keys.q and series.is_sampled and keys.fleet == tow["fleet"] and keys.sex in (None, tow["sex"]):
            return {"q": keys.q.model_dump(exclude_none=True) | {"name": keys.q.name or f"series.{series.name}.q"}}
    return {}
