"""The short form's `survey` and `experiments`, as a general stock's surveys."""

import re
from typing import Any

from mse.errors import InputError
from mse.files.settings import validated
from mse.stock.settings.curves import GearCurve
from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.keys import add_change, dotted, is_under, set_keys, taken
from mse.stock.settings.parameter import SEXES
from mse.stock.short_form.expansion import sexed_value, size_curve
from mse.stock.short_form.gears import SizeCurve, YearlyCatchability
from mse.stock.short_form.keys.changes import Changes, GeneralStock, logistic_changes, of_each_sex, split_sex
from mse.stock.short_form.keys.tables import are_eras, era_of, is_by_shell

LISTS = ("at_size", "prior_mean", "prior_sd")


def survey_changes(changes: dict[str, Any], stock: GeneralStock, where: str) -> Changes:
    """Takes out of `changes` the keys that have one meaning."""
    settings = stock.settings
    tows = [name for name, series in settings.series.items() if series.experiment]
    if tows and "experiments.estimate" in changes:
        estimate = changes.pop("experiments.estimate")
        yield from ((f"series.{name}.estimate", estimate) for name in tows)
    if settings.surveys and changes.get("survey.by_shell") == is_by_shell(stock.structure):
        del changes["survey.by_shell"]
    if any(key.startswith("survey.eras.") for key in changes):
        yield from _eras(changes, stock, where)
    if settings.surveys and "survey.estimate_selectivity" in changes:
        estimate = changes.pop("survey.estimate_selectivity")
        yield from ((f"surveys.{name}.selectivity.estimate", estimate) for name in settings.surveys)
    if settings.surveys and isinstance(changes.get("survey.estimate_q"), bool):
        key = "estimate" if changes.pop("survey.estimate_q") else "q.fixed"  # a q that is marked fixed stays so
        yield from ((f"surveys.{name}.{key}", True) for name in settings.surveys)
    if any(key.startswith("survey.yearly_q.") for key in changes) and are_eras(years := stock.survey_years):
        yield from _yearly_q(taken(changes, "survey.yearly_q"), years, settings, f"{where}.survey.yearly_q")


def _eras(changes: dict[str, Any], stock: GeneralStock, where: str) -> Changes:
    years = stock.survey_years
    starts = [span.start for span in years.values()]
    for name, span in years.items():
        if starts.count(span.start) == 1:
            yield from _another_form(changes, f"survey.eras.{span.start}", name, stock, where)
            yield from _era(changes, f"survey.eras.{span.start}", name, stock, where)
    new = {key.split(".")[2] for key in changes if re.match(r"survey\.eras\.\d+\.(size50|at_size)", key)}
    later = sorted(int(year) for year in new if are_eras(years) and starts[0] < int(year) and int(year) not in starts)
    for year, following in zip(later, [*later[1:], None], strict=False):
        name = [name for name, span in years.items() if span.start < year][-1]
        yield from _new_era(changes, year, f"{year}-{following - 1 if following else ''}", name, stock, where)


def _curve_keys(stock: GeneralStock, era: str, curve: SizeCurve, own: str, sex: str) -> Changes:
    """A curve of the short form, under the general key `own`."""
    keys = size_curve(stock.settings.size_mm, SEXES.index(sex), era, curve, estimate=True)
    yield from ((f"{own}.{key}", value) for key, value in dotted(keys).items() if value is not None)


def _another_form(changes: dict[str, Any], era: str, name: str, stock: GeneralStock, where: str) -> Changes:
    """A parameter that the survey's form of curve lacks. The whole curve is written anew."""
    usual = era_of(stock, name)
    lacking = [key for key in ("size50", "slope", "at_size") if usual and key not in usual]
    lacking += ["slope"] * (stock.settings.surveys[name].selectivity.male.shape == "logistic-95")
    if usual and any(is_under(key, f"{era}.{other}") for key in changes for other in lacking):
        keys = validated(SizeCurve, usual, where).model_dump(mode="json", exclude_none=True)
        own = [key for key in changes if is_under(key, era) and not is_under(key, f"{era}.q")]
        set_keys(keys, {key.removeprefix(f"{era}."): changes.pop(key) for key in own})
        curve = validated(SizeCurve, keys, f"{where}.{era}")
        for sex in SEXES:
            yield f"surveys.{name}.selectivity.{sex}", "none"
            yield from _curve_keys(stock, era, curve, f"surveys.{name}.selectivity.{sex}", sex)


def _new_era(changes: dict[str, Any], year: int, span: str, name: str, stock: GeneralStock, where: str) -> Changes:
    """The survey of that time has another curve and q from `year` on."""
    era, keys = f"survey.eras.{year}", dict[str, Any]()
    for key, value in taken(changes, era).items():
        add_change(keys, key, value)
    curve = validated(SizeCurve, keys, f"{where}.{era}")
    for sex in SEXES:
        yield from _curve_keys(stock, era, curve, f"surveys.{name}.selectivity.{sex}.eras.{year}", sex)
        q = sexed_value(f"{era}.q", curve.q, SEXES.index(sex), estimate=True, upper=1)
        yield from ((f"surveys.{name}.q.{sex}.blocks.{span}.{key}", value) for key, value in q.items())


def _era(changes: dict[str, Any], era: str, name: str, stock: GeneralStock, where: str) -> Changes:
    settings, lists = stock.settings, {}
    survey, own = settings.surveys[name], f"surveys.{name}"
    is_plain_q = not any(q.blocks or q.times for q in survey.q.of(settings.sexes))
    is_plain_q &= not any(series.q for series in settings.series.values() if series.fleet == name)
    is_free = all(
        curve.shape == "flat" and curve.at_size and not curve.eras for curve in survey.selectivity.of(settings.sexes)
    )
    for key, value in taken(changes, era).items():
        parameter, sex, rest = split_sex(key)
        curves = of_each_sex(f"{own}.selectivity", survey.selectivity, settings.sexes, sex)
        if parameter == "q" and is_plain_q:
            yield f"{own}.{key}", value
        elif parameter in ("size50", "slope") and (meant := logistic_changes(curves, parameter, rest, value)):
            yield from meant
        elif key in ("smoothness", "smoothing") and is_free:
            yield f"{own}.selectivity.{key}", value
        elif (key in LISTS or (parameter == "at_size" and not rest)) and is_free:
            lists[key] = value
        else:
            changes[f"{era}.{key}"] = value
    sexes = [sex for sex in SEXES if f"at_size.{sex}" in lists]
    for sex in sexes if len(sexes) == len(lists) else SEXES[-len(settings.sexes) :] if sexes else [None]:
        for key, curve in of_each_sex(f"{own}.selectivity", survey.selectivity, settings.sexes, sex) if lists else ():
            given = {kind: lists[kind] for kind in LISTS if kind in lists}
            given |= {"at_size": lists[f"at_size.{sex}"]} if sex in sexes else {}
            yield f"{key}.at_size", _free_curve(given, key, curve, stock, f"{where}.{era}")


def _free_curve(given: dict[str, Any], key: str, curve: GearCurve, stock: GeneralStock, where: str) -> list[dict]:
    """The general form holds each bin's value beside its bounds and prior, and what is not given stays."""
    bins = list(zip(stock.settings.size_mm, curve.at_size, strict=False))
    values = [stock.fitted(f"{key}.at_size[{size:g}]", setting) for size, setting in bins]
    validated(SizeCurve, {"at_size": [1], "prior_mean": [1], "prior_sd": [1]} | given, where)
    for kind in (kind for kind, listed in given.items() if len(listed) != len(bins)):
        raise InputError(f"{where}: {kind} has {len(given[kind])} values, but there are {len(bins)} size bins.")
    tables = []
    for k, (value, (_, setting)) in enumerate(zip(given.get("at_size", values), bins, strict=True)):
        table = setting.model_dump(mode="json", exclude_defaults=True) | {"value": value}
        table |= {kind: given[kind][k] for kind in LISTS[1:] if kind in given and not setting.fixed}
        tables.append(table | ({"fixed": True} if value in (0, 1) else {}))
    return tables


def _yearly_q(given: dict[str, Any], years: dict[str, range], settings: GeneralSettings, where: str) -> Changes:
    """One series for each sex, which runs on from each survey into the next."""
    by_sex = taken(given, "smoothness")
    yearly = validated(YearlyCatchability, given | ({"smoothness": by_sex} if by_sex else {}), where)
    stops = [*(span.start for span in years.values()), None][1:]
    for (name, span), stop in zip(years.items(), stops, strict=True):
        keys: dict[str, Any] = {"first_year": max(yearly.first_year, span.start), "multiplies": False}
        keys |= {"lower": yearly.lower, "upper": 1} | ({"last_year": stop - 1} if stop else {})
        for sex in settings.sexes if stop is None or yearly.first_year < stop else ():
            own = keys | {"smoothness": getattr(yearly.smoothness, sex), "name": f"survey.yearly_q.{sex}"}
            yield from ((f"surveys.{name}.q.{sex}.yearly.{key}", value) for key, value in own.items())
