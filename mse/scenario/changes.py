"""Changes to one side of a simulation test: the keys of stock.toml in `truth` and in `assumptions`."""

import re
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from typing import Any

from mse.assessment.model.fishing import f_name
from mse.assessment.model.model import Model
from mse.assessment.model.parameterisation import parameterisation_of
from mse.errors import InputError, nearest_choice
from mse.scenario.cases import PastF, StrategyOptions
from mse.stock.conditioned import ConditionedStock
from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.keys import by_sex_table, dotted, is_under, settled
from mse.stock.settings.parameter import SEXES
from mse.stock.stock import Stock
from mse.stock.structure import Structure

# These shaped the observations when they were read, so a scenario cannot change them. * stands for a name.
SETTLED_KEYS = (
    *("first_year", "last_year", "size_mm", "sexes", "shells", "main_index", "large_male_mm"),
    *(f"series.*.{key}" for key in ("fleet", "measures", "unit", "part", "sex", "maturity", "shell", "above_mm")),
    *(f"series.*.{key}" for key in ("largest_mm", "stage", "composition", "made_of.*", "experiment")),
    *("fleets.*.f_measures", "fleets.*.f_names*", "*.name"),
)
# Parts of a key that say how a model is fitted. The truth is never fitted, so they would change nothing there.
FITTING_WORDS = {
    *("weights", "fitting", "estimate", "estimate_q", "estimate_selectivity", "fixed", "lower", "upper"),
    *("prior_mean", "prior_sd", "smoothness", "smoothing", "sd", "index", "index_sd", "sex_ratio_sd", "by_sex"),
    *("first_differences", "second_differences", "level_sd", "small_mature_bins"),
    *("catch_errors", "male_catch", "discards_from", "by_shell", "yearly", "yearly_q"),
    *("phase", "prior_scale", "term", "smooths_ends", "squared_logs", "small_bins", "moult_weight", "tag_weight"),
    *("autocorrelation", "offset", "first_offset", "differences", "sex_ratio_weight", "total_ratio_weight"),
    *("index_weight", "female_ratio_weight", "f_deviations", "f_weight", "f_target"),
    *("first_year_weight", "likelihood", "fitted_from", "only_with"),
}
FITTING_KEYS = ("series.*.weight", "recruitment.mean*", "recruitment.*_year")
NAMED_TABLES = ("stages", "fleets", "surveys", "series")
ONE_SEX = re.compile(r"\.(fe)?male\b.*")


def checked_changes(
    changes: Mapping[str, Any], where: str, stock: ConditionedStock, in_truth: bool = False
) -> dict[str, Any]:
    """As dotted keys of its settings. A change for one sex ends the sharing of a parameter, even with equal values."""
    given, general = dotted(changes), stock.structure.settings
    if not given:
        return {}
    _refuse_new_names(given, general, where)
    for key in (key for key, value in given.items() if _is_settled(key, value, general)):
        raise settled(key, where)
    for key, value in given.items() if in_truth else ():
        if _is_about_fitting(key, general) and not (value == "none" and key.rpartition(".")[2].startswith("yearly")):
            raise InputError(
                f"{where}: {key} says how a model is fitted, and the truth is not fitted. Put it in a strategy's "
                "assumptions. For a truth that varies from year to year, use effects."
            )
    own = stock.form.own_keys(stock.structure, given, stock.estimates, where, in_truth)
    for key in own if "female" not in general.sexes else ():
        if any("female" in word.split("_") for word in _words(key, general)):
            raise InputError(f"{where}: {key} would change nothing, because {general.name} has no females.")
    tables = filter(None, (by_sex_table(key, stock.settings) for key in own))
    return own | {f"{table}.shared": False for table, _, rest in tables if rest.split(".")[0] in SEXES}


def assumed_changes(
    stock: ConditionedStock, options: StrategyOptions, where: str
) -> tuple[dict[str, Any], dict[str, Any]]:
    """A strategy's assumptions about the stock, checked, and apart from those about the strategy's own tows."""
    given, of_tows = dotted(options.assumptions), {}
    simulated = set(options.side_by_side.years if options.side_by_side else ())
    real = {series.keys.experiment for series in stock.structure.aggregates} - {None}
    for key in list(given):
        if key == "experiments.estimate" and simulated:
            of_tows[key] = given[key] if real else given.pop(key)
        elif match := re.match(r"experiments\.availability\.(\d+)", key):
            if int(match[1]) in simulated:
                of_tows[key] = given.pop(key)
            elif int(match[1]) not in real:
                raise InputError(
                    f"{where}: {key}: there is no experiment in {match[1]}. Add one with side_by_side.years."
                )
    return checked_changes(given, where, stock), of_tows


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
        (any(fnmatchcase(key, pattern) for pattern in SETTLED_KEYS) and not key.endswith(".yearly.name"))
        or (table in NAMED_TABLES and not inner and is_removed)
        or (table == "maturation" and (not settings.maturation or (not name and is_removed)))
        or (
            (table, inner) == ("fleets", "retention")
            and (not settings.fleets[name].retention or (key.count(".") == 2 and is_removed))
        )
    )


def _words(key: str, settings: GeneralSettings) -> list[str]:
    """A key's parts, without a name that the stock's author chose, such as that of a fleet of 'fixed' gear."""
    table, *rest = key.split(".")
    is_term = table == "weights" and any(rest == [settings.term_of(name)] for name in settings.series)
    return [table, *rest[table in NAMED_TABLES or is_term :]]


def _is_about_fitting(key: str, settings: GeneralSettings) -> bool:
    return any(fnmatchcase(key, pattern) for pattern in FITTING_KEYS) or bool(FITTING_WORDS & {*_words(key, settings)})


def true_stock_of(stock: ConditionedStock, changes: Mapping[str, Any], where: str) -> Stock:
    if not changes:
        return stock
    changed = stock.changed(changes, where)
    settings = changed.structure.settings
    for key in changes:
        for name, fleet in settings.fleets.items():
            if fleet.f_measures == "deaths" and key in (own := f"fleets.{name}.handling_mortality", stock.spelt(own)):
                raise InputError(
                    f"{where}: {key} would change no true death, because this fleet's F measures deaths. Put it in a "
                    "strategy's assumptions, or use a stock with f_measures = 'capture'."
                )
        starts = (word.partition("-")[0] for word in _words(key, settings))
        if any(start.isdigit() and int(start) > stock.last_year + 1 for start in starts):
            raise InputError(f"{where}: {key} lies after the history. Use an effect to change the future.")
    return changed


def refuse_mere_starts(assumed: Model, stock: ConditionedStock, changes: Mapping[str, Any], where: str) -> None:
    """A new value for a parameter that is still estimated would look like a wrong assumption, and not be one."""
    for key in (key for key in changes if key.endswith(".future_interval")):
        raise InputError(f"{where}: {key} says what will be observed. Put it in an operating model's truth.")
    if any(key.rpartition(".")[2].startswith("estimate") for key in changes):
        return
    free = {ONE_SEX.sub("", name) for name in stock.estimated}
    keys = parameterisation_of(assumed.structure).keys
    for key in changes:
        parameter = key.removesuffix(".value")
        names = [
            n for n in assumed.parameters.free_names if is_under(n, parameter) or is_under(keys.get(n, n), parameter)
        ]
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
