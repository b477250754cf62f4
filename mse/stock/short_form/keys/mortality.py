"""The short form's natural mortality: its four classes of crab, its events and its yearly multipliers."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from mse.errors import InputError
from mse.files.settings import validated
from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.keys import is_under, taken
from mse.stock.settings.values import Block, Value
from mse.stock.short_form.biology import MortalityEvents, YearlyMortality
from mse.stock.short_form.keys.changes import Changes, GeneralStock

EVENTS, YEARLY, ESTIMATE = (f"natural_mortality.{key}" for key in ("events", "yearly", "estimate"))
TABLES = {"immature": "immature", "mature": "rate"}


class Rate(NamedTuple):
    crab: str  # such as "mature male"
    key: str
    setting: Value


def mortality_changes(changes: dict[str, Any], stock: GeneralStock, where: str, in_truth: bool) -> Changes:
    """Takes its keys out of `changes`. They have a meaning only if immature crab have an M of their own."""
    settings = stock.settings
    if not settings.natural_mortality.immature or settings.natural_mortality.above_mm:
        return
    rates = list(_rates(settings))
    yield from _held_apart(changes, stock, rates)
    if any(f"{YEARLY}.{key}" in changes for key in ("classes", "shared", "log_limit")):
        yield from _yearly(taken(changes, YEARLY), rates, f"{where}.{YEARLY}")
    for key in (key for key in (EVENTS, f"{EVENTS}.years") if changes.get(key, "") in (None, "none")):
        del changes[key]
        changes[f"{EVENTS}.years"] = {}
    blocks = [(span, block) for rate in rates for span, block in rate.setting.blocks.items()]
    if all(span.isdigit() and block.multiplies for span, block in blocks) and (given := taken(changes, EVENTS)):
        yield from _events(given, rates, f"{where}.{EVENTS}")
        if not in_truth:
            yield from _estimated(given, rates, changes.pop(ESTIMATE, False), f"{where}.{EVENTS}")


def _rates(settings: GeneralSettings) -> Iterator[Rate]:
    for maturity, table in TABLES.items():
        for sex in settings.sexes:
            setting = getattr(getattr(settings.natural_mortality, table), sex)
            yield Rate(f"{maturity} {sex}", f"natural_mortality.{table}.{sex}", setting)


def _held_apart(changes: dict[str, Any], stock: GeneralStock, rates: list[Rate]) -> Changes:
    """In the short form no M follows another, so a multiple of a changed mature M is held at its best fit."""

    def is_given(rate: Rate, *tables: str) -> bool:
        sex = rate.crab.split()[1]
        ends = ("", ".value", f".{sex}", f".{sex}.value")
        return any(f"natural_mortality.{table}{end}" in changes for table in tables for end in ends)

    changed = {
        rate.setting.name or rate.key: rate
        for rate in rates
        if rate.crab.startswith("mature") and is_given(rate, "mature") and not rate.setting.times
    }
    for rate in rates:
        maturity, base = rate.crab.split()[0], changed.get(rate.setting.times or "")
        if base and not is_given(rate, maturity, TABLES[maturity]):
            yield rate.key, stock.fitted(rate.key, rate.setting) * stock.fitted(base.key, base.setting)


def _check_classes(classes: tuple[str, ...], rates: list[Rate], where: str) -> None:
    for crab in sorted(set(classes) - {rate.crab for rate in rates}):
        raise InputError(f"{where}: '{crab}' would change nothing, because the stock has no females.")


def _yearly(given: dict[str, Any], rates: list[Rate], where: str) -> Changes:
    yearly = validated(YearlyMortality, given, where)
    _check_classes(yearly.classes if "classes" in given else (), rates, where)
    keys = yearly.model_dump(include={"first_year", "sd", "smoothness"}, exclude_defaults=True)
    keys |= {"lower": math.exp(-yearly.log_limit), "upper": math.exp(yearly.log_limit)}
    keys |= {"name": f"{YEARLY}.all"} if yearly.shared else {}
    for rate in (rate for rate in rates if rate.crab in yearly.classes):
        yield from ((f"{rate.key}.yearly.{key}", value) for key, value in keys.items())


def _is_event(block: Block | None) -> bool:
    """GMACS switches a block off by holding it at 1."""
    return block is not None and not (block.fixed and block.value == 1)


def _settings_of(given: dict[str, Any], rates: list[Rate], where: str) -> MortalityEvents:
    """The stock's events as the short form has them, with the changes."""
    years: dict[str, Any] = {}
    for rate in rates if "years" not in given else ():
        for year in (year for year, block in rate.setting.blocks.items() if _is_event(block)):
            years.setdefault(year, []).append(rate.crab)
    others = {key: value for key, value in given.items() if value not in (None, "none") or is_under(key, "years")}
    years |= {year: () if classes in (None, "none") else classes for year, classes in taken(others, "years").items()}
    events = validated(MortalityEvents, {"years": years} | others, where)
    _check_classes(tuple(crab for classes in events.years.values() for crab in classes), rates, where)
    return events


def _blocks(events: MortalityEvents, rate: Rate) -> Iterator[tuple[str, Block | None]]:
    """The key of each event of these crab, and the block that is already there."""
    for year in (str(year) for year, classes in events.years.items() if rate.crab in classes):
        yield f"{rate.key}.blocks.{year}", rate.setting.blocks.get(year)


def _events(given: dict[str, Any], rates: list[Rate], where: str) -> Changes:
    """An event that stays keeps its estimate, unless a multiplier is given."""
    events = _settings_of(given, rates, where)
    for rate in rates:
        for year, old in rate.setting.blocks.items():
            if _is_event(old) and rate.crab not in events.years.get(int(year), ()):
                yield f"{rate.key}.blocks.{year}", "none"
        for key, block in _blocks(events, rate):
            if "multiplier" in given or not _is_event(block):
                yield from ((f"{key}.value", events.multiplier), (f"{key}.multiplies", True))
            if events.sd:
                yield from ((f"{key}.prior_mean", 1), (f"{key}.prior_sd", events.sd), (f"{key}.prior_scale", "log"))


def _estimated(given: dict[str, Any], rates: list[Rate], estimates_base: Any, where: str) -> Changes:
    """The general form has one switch for M and its blocks, so each is held or freed by its own `fixed`."""
    events = _settings_of(given, rates, where)
    is_size_unknown = any(is_under(key, "years") for key in given) and "multiplier" not in given
    estimate = events.estimate if "estimate" in given else is_size_unknown
    if estimates_base or estimate:
        yield ESTIMATE, estimates_base or estimate
    for rate in rates:
        yield from ((f"{key}.fixed", not estimate) for key, _ in _blocks(events, rate))
        if estimate and not estimates_base:
            yield f"{rate.key}.fixed", True
