"""From the keys that a scenario gives to those of a general stock."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from mse.errors import InputError
from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.keys import for_each_sex, is_under, settled
from mse.stock.settings.parameter import MATURITIES, SEXES, BySex
from mse.stock.settings.values import Value
from mse.stock.short_form.keys.changes import Changes, GeneralStock, split_sex
from mse.stock.short_form.keys.fishery import fishery_changes
from mse.stock.short_form.keys.mortality import mortality_changes
from mse.stock.short_form.keys.survey import survey_changes
from mse.stock.short_form.keys.weights import weight_changes
from mse.stock.short_form.settings import Weights, is_short
from mse.stock.structure import Structure

SHORT_FORM_ONLY = ("fishery", "survey", "experiments", "weight_kg", "natural_mortality.events")
SPREADS = {"integrated": "gamma-size", "midpoints": "gamma-midpoints"}


# These shaped the observations when they were read, so a scenario cannot change them.
SETTLED = {
    "survey.last_year": "",
    "survey.compositions": "",
    "survey.sample_size": "Use weights.survey_sizes, or the operating model's survey_sample_size_multiplier. ",
    "fishery.f_measures": "",
}


def refuse_settled(changes: Mapping[str, Any], where: str) -> None:
    for key in (key for key in changes if key in SETTLED):
        raise settled(key, where, SETTLED[key])


def in_general_form_if_short(changes: dict[str, Any], settings: GeneralSettings, where: str) -> dict[str, Any]:
    """Changes that are all of the general form stay just as they are."""
    terms = set(map(settings.term_of, settings.series))
    weights = {f"weights.{name}" for name in Weights.model_fields.keys() - terms}
    if not any(is_short(key) or key in weights for key in changes):
        return changes
    if changes.get("survey.last_year", "") in (None, "none"):  # a general stock uses every survey anyway
        changes = {key: value for key, value in changes.items() if key != "survey.last_year"}
    return in_general_form(changes, GeneralStock(Structure(settings), {}), where, in_truth=False)


def in_general_form(changes: Mapping[str, Any], stock: GeneralStock, where: str, in_truth: bool) -> dict[str, Any]:
    """A key of the short form is taken where it has one clear meaning."""
    refuse_settled(changes, where)
    settings = stock.settings
    left, meanings = _one_class(changes, settings, where), dict(_meanings(stock.structure))
    converted = [
        *mortality_changes(left, stock, where, in_truth),
        *fishery_changes(left, stock),
        *survey_changes(left, stock, where),
        *weight_changes(left, stock.structure, where),
        *_biology_changes(left, settings),
        *_recruit_sizes_held(left, stock),
    ]
    translated: dict[str, Any] = {}
    for key, value in [*converted, *left.items()]:
        short = next((short for short in meanings if is_under(key, short)), None)
        if short is None and any(is_under(key, table) for table in SHORT_FORM_ONLY):
            surveys = (f"{name} (from {years.start})" for name, years in settings._surveyed.items())
            raise InputError(
                f"{where}: {key} is a key of the short form of stock.toml, and {value!r} has no one meaning there for "
                f"{settings.name}. Use that stock's own keys: its fleets are {', '.join(settings.fleets)}, and its "
                f"surveys {', '.join(surveys) or 'none'}. See docs/upgrading.md."
            )
        meant = key if short is None else meanings[short] + key.removeprefix(short)
        for own in for_each_sex(meant, settings):
            if translated.setdefault(own, value) != value:
                raise InputError(f"{where}: {key} and another key both set {own}. Keep one of them.")
    return translated


def _one_class(changes: Mapping[str, Any], settings: GeneralSettings, where: str) -> dict[str, Any]:
    """Without a terminal moult, what is said of mature crab holds for all. With one, it must not pass for all."""
    changes = dict(changes)
    for key in list(changes):
        if match := re.match(r"(natural_mortality|weight_kg)\.(im)?mature\b(.*)", key):
            table, is_immature, rest = match.groups()
            twin = f"{table}.{'mature' if is_immature else 'immature'}{rest}"
            own = settings.natural_mortality if table == "natural_mortality" else settings.weight
            if is_immature and not settings.maturation and changes.get(twin) == changes[key]:
                del changes[key]
            elif table == "weight_kg" and settings.maturation and settings.weight and not settings.weight.immature:
                for sex in SEXES:  # immature crab keep the weights that are not given
                    if not changes.keys() & {"weight_kg.immature", f"weight_kg.immature.{sex}"}:
                        changes[f"weight_kg.immature.{sex}"] = list(getattr(settings.weight.kg, sex))
            elif not is_immature and settings.maturation and own and not own.immature and twin not in changes:
                raise InputError(f"{where}: {key}: immature crab share this value in {settings.name}. Give {twin} too.")
    return changes


def _meanings(structure: Structure) -> Iterator[tuple[str, str]]:
    """The keys that only have another name."""
    settings = structure.settings
    yield "natural_mortality.mature", "natural_mortality.rate"
    yield "natural_mortality.yearly", "natural_mortality.rate.yearly"
    yield "weight_kg.mature", "weight.kg"
    yield "weight_kg.immature", "weight.immature"
    if not settings.moult or _is_plain_list(settings.moult):
        yield "growth.moult_probability", "moult"
    if settings.maturation and _is_plain_list(settings.maturation):
        yield from ((f"maturation.probability.{sex}", f"maturation.{sex}.at_size") for sex in SEXES)
        yield "maturation.probability", "maturation.at_size"
    for role, fleets in (("pot", structure.directed), ("trawl", structure.bycatch)):
        if len(fleets) == 1:
            yield f"fishery.{role}_handling_mortality", f"fleets.{structure.gears[fleets[0]]}.handling_mortality"


def _is_plain_list(curves: BySex) -> bool:
    return all(curve.shape == "flat" and not curve.eras for curve in (curves.female, curves.male))


def _biology_changes(changes: dict[str, Any], settings: GeneralSettings) -> Changes:
    """Takes out of `changes` the keys whose values, or whose places for the sex, differ in the general form."""
    if str(changes.get("growth.transition")) in SPREADS:
        yield "growth.spread", SPREADS[changes.pop("growth.transition")]
    classes = settings.initial.classes
    for key, value in list(changes.items()):
        if match := re.fullmatch(r"maturation\.(by_year\.\d+|smoothness)\.(female|male)", key):
            yield f"maturation.{match[2]}.{match[1]}", changes.pop(key)
        elif re.fullmatch(r"initial\.(first|second)_differences(\.(fe)?male)?", key):
            kind, sex, _ = split_sex(key.removeprefix("initial."))
            own = {label: first.maturity for label, first in classes.items() if sex in (None, first.sex)}
            if own and all(own.values()) and isinstance(value, list | tuple) and len(value) == len(MATURITIES):
                by_maturity = dict(zip(MATURITIES, changes.pop(key), strict=True))
                yield from ((f"initial.classes.{label}.{kind}", by_maturity[str(m)]) for label, m in own.items())


def _recruit_sizes_held(changes: Mapping[str, Any], stock: GeneralStock) -> Changes:
    """A list for males replaces the parameters of which those of females may be multiples."""
    if not isinstance(changes.get("recruitment.sizes.male"), list | tuple):
        return
    values = {key: node for key, node, _ in stock.settings.nodes() if isinstance(node, Value)}
    males = {
        v.name or key: stock.fitted(key, v) for key, v in values.items() if is_under(key, "recruitment.sizes.male")
    }
    for key, value in values.items():
        is_given = any(is_under(key, given) or is_under(given, key) for given in changes)
        if value.times in males and not is_given:
            yield key, stock.fitted(key, value) * males[value.times]
