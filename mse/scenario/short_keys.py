"""Keys of a scenario's `truth` and `assumptions`, as a stock in the general form spells them."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from mse.errors import InputError
from mse.stock.general.settings import GeneralSettings
from mse.stock.general.structure import Structure
from mse.stock.general.values import Value
from mse.stock.parameter import SEXES, BySex

SHORT_FORM_ONLY = ("fishery", "survey", "experiments", "weight_kg", "natural_mortality.events")
# The short form's weights, with the source and the part of the series that each weighs.
WEIGHED = {
    "survey_biomass": ("survey_index", "total"),
    "survey_sizes": ("survey_sizes", "total"),
    "cpue": ("cpue", None),
    "retained_catch": ("catch", "retained"),
    "retained_sizes": ("fishery_sizes", "retained"),
}


def in_general_form(changes: Mapping[str, Any], settings: GeneralSettings, where: str) -> dict[str, Any]:
    """A key of the short form is taken where it has one clear meaning."""
    meanings = dict(_meanings(settings))
    translated: dict[str, Any] = {}
    for key, value in _one_class(changes, settings, where).items():
        short = next((short for short in meanings if _is_under(key, short)), None)
        if short is None and any(_is_under(key, table) for table in SHORT_FORM_ONLY):
            raise InputError(
                f"{where}: {key} is a key of the short form of stock.toml, and has no one meaning for {settings.name}. "
                f"Use that stock's own keys: its fleets are {', '.join(settings.fleets)}, and its surveys "
                f"{', '.join(settings.surveys) or 'none'}. See docs/general-keys.md."
            )
        keys = [key] if short is None else [meant + key.removeprefix(short) for meant in meanings[short]]
        for own in (own for meant in keys for own in _by_sex(meant, settings)):
            if translated.setdefault(own, value) != value:
                raise InputError(f"{where}: {key} and another key both set {own}. Keep one of them.")
    return translated


def multiples_that_follow(settings: GeneralSettings, changes: Mapping[str, Any]) -> Iterator[str]:
    """A sentence for each parameter that the changes reach as a multiple of another, which may come as a surprise."""
    values = {key: node for key, node, _ in settings.nodes() if isinstance(node, Value)}
    changed = {key for key in values if any(_is_under(key, given.removesuffix(".value")) for given in changes)}
    names = {values[key].name or key: key for key in changed}
    for key, value in values.items():
        if value.times in names and key not in changed:
            yield f"{key} is a multiple of {names[value.times]}, and changes with it. To hold it, give its value too."
        elif value.times and key in changed:
            yield f'{key} is {value.value:g} times {value.times}. If that is the value itself, add times = "none".'


def _is_under(key: str, table: str) -> bool:
    return f"{key}.".startswith(f"{table}.")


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
            elif not is_immature and settings.maturation and own and not own.immature and twin not in changes:
                raise InputError(f"{where}: {key}: immature crab share this value in {settings.name}. Give {twin} too.")
    return changes


def _meanings(settings: GeneralSettings) -> Iterator[tuple[str, list[str]]]:
    yield "natural_mortality.mature", ["natural_mortality.rate"]
    yield "natural_mortality.yearly", ["natural_mortality.rate.yearly"]
    yield "weight_kg.mature", ["weight.kg"]
    yield "weight_kg.immature", ["weight.immature"]
    if not settings.moult or _is_plain_list(settings.moult):
        yield "growth.moult_probability", ["moult"]
    if settings.maturation and _is_plain_list(settings.maturation):
        yield from ((f"maturation.probability.{sex}", [f"maturation.{sex}.at_size"]) for sex in SEXES)
        yield "maturation.probability", ["maturation.at_size"]
    structure = Structure(settings)
    for role, fleets in (("pot", structure.directed), ("trawl", structure.bycatch)):
        if len(fleets) == 1:
            yield from _fleet_meanings(settings, role, structure.gears[fleets[0]])
    own = [series for series in (*structure.amounts, *structure.sizes) if not series.stands_for]
    for short, (source, part) in WEIGHED.items():
        terms = {series.term for series in own if series.source == source and part in (None, series.keys.part)}
        is_shared = any(series.term in terms and series.source != source for series in own)
        if terms and not is_shared and short not in (series.term for series in own):
            yield f"weights.{short}", [f"weights.{term}" for term in sorted(terms)]


def _is_plain_list(curves: BySex) -> bool:
    return all(curve.shape == "flat" and not curve.eras for curve in (curves.female, curves.male))


def _fleet_meanings(settings: GeneralSettings, role: str, name: str) -> Iterator[tuple[str, list[str]]]:
    fleet = settings.fleets[name]
    yield f"fishery.{role}_handling_mortality", [f"fleets.{name}.handling_mortality"]
    curves = {"trawl": ("selectivity", None)}
    if role == "pot":
        curves = {"pot_male": ("selectivity", "male"), "pot_female": ("selectivity", "female")}  # type: ignore[dict-item]
        curves["retention"] = ("retention", "male")  # type: ignore[assignment]
    for short, (kind, sex) in curves.items():
        curve = getattr(getattr(fleet, kind), sex or "male")
        for parameter in ("size50", "slope"):
            value = getattr(curve, parameter)
            if value and not (curve.eras or value.blocks):  # or the change might never reach the present
                key = ".".join(filter(None, ("fleets", name, kind, sex, parameter)))
                yield f"fishery.{short}.{parameter}", [key]


def by_sex_table(key: str, settings: GeneralSettings) -> tuple[str, BySex, str] | None:
    """The key of the table by sex through which `key` passes, that table, and the rest of `key`."""
    node: Any = settings
    parts = key.split(".")
    for depth, part in enumerate(parts, start=1):
        node = {str(k): v for k, v in node.items()}.get(part) if isinstance(node, dict) else getattr(node, part, None)
        if isinstance(node, BySex):
            return ".".join(parts[:depth]), node, ".".join(parts[depth:])
    return None


def _by_sex(key: str, settings: GeneralSettings) -> list[str]:
    """Where the sexes have parameters of their own, a key that names neither means both."""
    table, by_sex, rest = by_sex_table(key, settings) or ("", None, "")
    if by_sex is None or by_sex.shared or not rest or rest.split(".")[0] in BySex.model_fields:
        return [key]
    return [f"{table}.{sex}.{rest}" for sex in settings.sexes]
