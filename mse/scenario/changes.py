"""Changes to one side of a simulation test: the keys of stock.toml in `truth` and in `assumptions`."""

import re
from collections.abc import Mapping
from typing import Any

from mse.assessment.fishing import f_name
from mse.assessment.model import Model
from mse.errors import InputError
from mse.scenario.cases import PastF
from mse.stock.conditioned import ConditionedStock
from mse.stock.described import AnySettings
from mse.stock.general.structure import Structure
from mse.stock.parameter import SEXES
from mse.stock.settings import StockSettings, dotted

# These shaped the observations when they were read, so a scenario cannot change them.
SETTLED_KEYS = {
    "first_year": "",
    "last_year": "",
    "size_mm": "",
    "sexes": "",
    "shells": "",
    "main_index": "",
    "large_male_mm": "",
    "survey.last_year": "",
    "survey.compositions": "",
    "survey.sample_size": "Use weights.survey_sizes, or the operating model's survey_sample_size_multiplier. ",
    "fishery.f_measures": "",
}
# Parts of a key that say how a model is fitted. The truth is never fitted, so they would change nothing there.
FITTING_WORDS = {
    *("weights", "fitting", "estimate", "estimate_q", "estimate_selectivity", "fixed", "lower", "upper"),
    *("prior_mean", "prior_sd", "smoothness", "smoothing", "sd", "index", "index_sd", "sex_ratio_sd", "by_sex"),
    *("first_differences", "second_differences", "level_sd", "small_mature_bins"),
    *("catch_errors", "male_catch", "discards_from", "by_shell", "yearly", "yearly_q"),
}
HANDLING = ("fishery.pot_handling_mortality", "fishery.trawl_handling_mortality")
ONE_SEX = re.compile(r"\.(fe)?male\b.*")


def checked_changes(changes: Mapping[str, Any], where: str) -> dict[str, Any]:
    """As dotted keys. A change for one sex ends the sharing of that parameter, even if the two values are equal."""
    flat = dotted(changes)
    for key in flat.keys() & SETTLED_KEYS.keys():
        raise InputError(
            f"{where}: {key} is settled when a stock is conditioned. {SETTLED_KEYS[key]}"
            "To change it, edit stock.toml and condition the stock again."
        )
    return flat | {ONE_SEX.sub(".shared", key): False for key in flat if ONE_SEX.search(key)}


def true_settings(stock: ConditionedStock, changes: Mapping[str, Any], where: str) -> AnySettings:
    if not changes:
        return stock.settings
    settings = stock.settings.changed(changes, where)
    for key, value in changes.items():
        parts = key.split(".")
        if FITTING_WORDS.intersection(parts) and not (value == "none" and parts[-1].startswith("yearly")):
            raise InputError(
                f"{where}: {key} says how a model is fitted, and the truth is not fitted. Put it in a strategy's "
                "assumptions. For a truth that varies from year to year, use effects."
            )
        if key in HANDLING and isinstance(settings, StockSettings) and settings.fishery.f_measures == "deaths":
            raise InputError(
                f"{where}: {key} would change no true death, because this stock's F measures deaths. Put it in a "
                "strategy's assumptions, or use a stock with fishery.f_measures = 'capture'."
            )
        if any(part.isdigit() and int(part) > stock.last_year + 1 for part in parts):
            raise InputError(f"{where}: {key} lies after the history. Use an effect to change the future.")
    return settings


def refuse_mere_starts(assumed: Model, stock: ConditionedStock, changes: Mapping[str, Any], where: str) -> None:
    """A new value for a parameter that is still estimated would look like a wrong assumption, and not be one."""
    if any(key.rpartition(".")[2].startswith("estimate") for key in changes):
        return
    free = {ONE_SEX.sub("", name) for name in stock.estimated}
    for key in changes:
        parameter = key.removesuffix(".value")
        names = [name for name in assumed.parameters.free_names if f"{name}.".startswith(f"{parameter}.")]
        explained = any(other.startswith(f"{parameter}.") and other != key for other in changes)
        if names and ONE_SEX.sub("", names[0]) in free and not explained:
            raise InputError(
                f"{where}: {parameter} is estimated, so {changes[key]} would only be its starting value. Write "
                f"{{ value = {changes[key]}, fixed = true }} to assume it, or fixed = false to start from it."
            )


def with_past_f(parameters: Mapping[str, float], change: PastF | None, structure: Structure) -> Mapping[str, float]:
    """The same parameters, with the F of the chosen fleets and years multiplied."""
    if change is None:
        return parameters
    settings, stems = structure.settings, set()
    for name, fleet in settings.fleets.items():
        kinds = {"male": "directed", "female": "female"} if fleet.retention else dict.fromkeys(SEXES, "trawl")
        stems |= {f_name(name, fleet, sex) for sex, kind in kinds.items() if kind in change.fleets}
    years = range(change.first_year or settings.first_year, (change.last_year or settings.last_year) + 1)
    names = [f"f.{stem}[{year}]" for stem in stems for year in years]
    return {**parameters, **{name: parameters[name] * change.multiplier for name in names if name in parameters}}
