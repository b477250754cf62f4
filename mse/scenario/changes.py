"""Changes to one side of a simulation test: the keys of stock.toml in `truth` and in `assumptions`."""

import re
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from typing import Any

from mse.assessment.model.fishing import f_name
from mse.assessment.model.model import Model
from mse.assessment.model.parameterisation import blueprint_of
from mse.errors import InputError, nearest_choice
from mse.scenario.cases import PastF
from mse.stock.conditioned import ConditionedStock
from mse.stock.described import AnySettings
from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.parameter import SEXES
from mse.stock.short_form.keys.changes import by_sex_table
from mse.stock.short_form.keys.translation import in_general_form
from mse.stock.short_form.settings import StockSettings, dotted
from mse.stock.structure import Structure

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
# The same for the general form, in which * stands for a name.
SETTLED_GENERAL = (
    *(f"series.*.{key}" for key in ("fleet", "measures", "unit", "part", "sex", "maturity", "shell", "above_mm")),
    *(f"series.*.{key}" for key in ("largest_mm", "stage", "composition", "made_of.*", "experiment")),
    *("fleets.*.f_measures", "fleets.*.f_names*", "*.name"),
)
GENERAL_FITTING_WORDS = {
    *("phase", "prior_scale", "term", "smooths_ends", "squared_logs", "small_bins", "moult_weight", "tag_weight"),
    *("autocorrelation", "offset", "first_offset", "differences", "sex_ratio_weight", "total_ratio_weight"),
    *("index_weight", "female_ratio_weight", "f_deviations", "f_weight", "f_target"),
    *("first_year_weight", "likelihood", "fitted_from", "only_with"),
}
GENERAL_FITTING_KEYS = ("series.*.weight", "recruitment.mean*", "recruitment.*_year")
NAMED_TABLES = ("stages", "fleets", "surveys", "series")
HANDLING = ("fishery.pot_handling_mortality", "fishery.trawl_handling_mortality")
ONE_SEX = re.compile(r"\.(fe)?male\b.*")


def checked_changes(
    changes: Mapping[str, Any], where: str, stock: ConditionedStock, in_truth: bool = False
) -> dict[str, Any]:
    """As dotted keys of its settings. A change for one sex ends the sharing of a parameter, even with equal values."""
    flat, settings = dotted(changes), stock.settings
    if isinstance(settings, GeneralSettings):
        flat = in_general_form(flat, stock, where, in_truth)
        _refuse_new_names(flat, settings, where)
    for key, value in flat.items():
        if key in SETTLED_KEYS or (isinstance(settings, GeneralSettings) and _is_settled(key, value, settings)):
            raise InputError(
                f"{where}: {key} is settled when a stock is conditioned. {SETTLED_KEYS.get(key, '')}"
                "To change it, edit stock.toml and condition the stock again."
            )
        if "female" not in settings.sexes and any("female" in word.split("_") for word in _words(key, settings)):
            raise InputError(f"{where}: {key} would change nothing, because {settings.name} has no females.")
    if isinstance(settings, StockSettings):
        return flat | {ONE_SEX.sub(".shared", key): False for key in flat if ONE_SEX.search(key)}
    tables = filter(None, (by_sex_table(key, settings) for key in flat))
    return flat | {f"{table}.shared": False for table, _, rest in tables if rest.split(".")[0] in SEXES}


def _refuse_new_names(keys: Iterable[str], settings: GeneralSettings, where: str) -> None:
    for key in keys:
        table, name, *_ = *key.split("."), ""
        if table in NAMED_TABLES and name not in (names := getattr(settings, table)):
            cause = f"{settings.name} has no '{name}' among its {table}, and a scenario cannot add one."
            raise InputError(f"{where}: {key}: {cause} {nearest_choice(name, names)}".strip())


def _is_settled(key: str, value: Any, settings: GeneralSettings) -> bool:
    """What the observations mean, and the model's dimensions."""
    table, name, inner, *_ = *key.split("."), "", ""
    is_removed = value is None or value == "none"
    return (
        (any(fnmatchcase(key, pattern) for pattern in SETTLED_GENERAL) and not key.endswith(".yearly.name"))
        or (table in NAMED_TABLES and not inner and is_removed)
        or (table == "maturation" and (not settings.maturation or (not name and is_removed)))
        or (
            (table, inner) == ("fleets", "retention")
            and (not settings.fleets[name].retention or (key.count(".") == 2 and is_removed))
        )
    )


def _words(key: str, settings: AnySettings) -> list[str]:
    """A key's parts, without a name that the stock's author chose, such as that of a fleet of 'fixed' gear."""
    table, *rest = key.split(".")
    is_named = isinstance(settings, GeneralSettings) and table in (*NAMED_TABLES, "weights")
    return [table, *rest[is_named:]]


def _is_about_fitting(key: str, settings: AnySettings) -> bool:
    words = set(_words(key, settings))
    if isinstance(settings, StockSettings):
        return bool(words & FITTING_WORDS)
    is_listed = any(fnmatchcase(key, pattern) for pattern in GENERAL_FITTING_KEYS)
    return is_listed or bool(words & (FITTING_WORDS | GENERAL_FITTING_WORDS))


def true_settings(stock: ConditionedStock, changes: Mapping[str, Any], where: str) -> AnySettings:
    if not changes:
        return stock.settings
    settings = stock.settings.changed(changes, where)
    for key, value in changes.items():
        parts = key.split(".")
        if _is_about_fitting(key, settings) and not (value == "none" and parts[-1].startswith("yearly")):
            raise InputError(
                f"{where}: {key} says how a model is fitted, and the truth is not fitted. Put it in a strategy's "
                "assumptions. For a truth that varies from year to year, use effects."
            )
        if key in HANDLING and isinstance(settings, StockSettings) and settings.fishery.f_measures == "deaths":
            raise InputError(
                f"{where}: {key} would change no true death, because this stock's F measures deaths. Put it in a "
                "strategy's assumptions, or use a stock with fishery.f_measures = 'capture'."
            )
        if (
            isinstance(settings, GeneralSettings)
            and fnmatchcase(key, "fleets.*.handling_mortality")
            and settings.fleets[parts[1]].f_measures == "deaths"
        ):
            raise InputError(
                f"{where}: {key} would change no true death, because this fleet's F measures deaths. Put it in a "
                "strategy's assumptions."
            )
        starts = (word.partition("-")[0] for word in _words(key, settings))
        if any(start.isdigit() and int(start) > stock.last_year + 1 for start in starts):
            raise InputError(f"{where}: {key} lies after the history. Use an effect to change the future.")
    return settings


def refuse_mere_starts(assumed: Model, stock: ConditionedStock, changes: Mapping[str, Any], where: str) -> None:
    """A new value for a parameter that is still estimated would look like a wrong assumption, and not be one."""
    for key in (key for key in changes if key.endswith(".future_interval")):
        raise InputError(f"{where}: {key} says what will be observed. Put it in an operating model's truth.")
    if any(key.rpartition(".")[2].startswith("estimate") for key in changes):
        return
    free = {ONE_SEX.sub("", name) for name in stock.estimated}
    keys = blueprint_of(assumed.structure).keys if isinstance(stock.settings, GeneralSettings) else {}
    for key in changes:
        parameter = key.removesuffix(".value")
        names = [n for n in assumed.parameters.free_names if f"{keys.get(n, n)}.".startswith(f"{parameter}.")]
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
