"""The short form's `fishery` and `survey`, as a general stock's fleets and surveys."""

from typing import Any

from mse.errors import InputError
from mse.files.settings import validated
from mse.stock.conditioned import ConditionedStock
from mse.stock.data.history import made_in
from mse.stock.settings.curves import GearCurve
from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.parameter import SEXES
from mse.stock.short_form.gears import SizeCurve, YearlyCatchability
from mse.stock.short_form.keys.changes import Changes, fitted, of_each_sex, split_sex, taken
from mse.stock.structure import Structure

LIKELIHOODS = {"cv": "lognormal", "log": "log-squares"}
OF_CATCH = {"caught": True, "exposed": False}
INVERSE = {"": "", "value": ".value", "lower": ".upper", "upper": ".lower"}  # from a slope's keys to a width's
LISTS = ("at_size", "prior_mean", "prior_sd")


def gear_changes(changes: dict[str, Any], stock: ConditionedStock, where: str, in_truth: bool) -> Changes:
    """Takes out of `changes` the keys that have one meaning."""
    for key, value in list(changes.items()):
        table, _, rest = key.partition(".")
        if table == "fishery" and (meant := list(_fishery(rest, value, stock.structure))):
            del changes[key]
            yield from meant
    if any(key.startswith("survey.") for key in changes):
        yield from _survey(changes, stock, where, in_truth)


def _logistic(curves: list[tuple[str, GearCurve]], parameter: str, rest: str, value: Any) -> list[tuple[str, Any]]:
    """A change to size50 or slope. Empty unless every curve has it in all years, or it might miss the present."""
    meant = []
    for key, curve in curves:
        name = "width" if (parameter, curve.shape) == ("slope", "logistic-width") else parameter
        if not (setting := getattr(curve, name)) or curve.eras or setting.blocks:
            return []
        if name == parameter or rest == "fixed":
            meant.append((f"{key}.{name}.{rest}".rstrip("."), value))
        elif rest in INVERSE and type(value) in (int, float) and value > 0:
            meant.append((f"{key}.width{INVERSE[rest]}", 1 / value))
        else:
            return []
    return meant


def _fleet_curves(structure: Structure) -> dict[str, list[tuple[str, GearCurve]]]:
    settings, curves = structure.settings, {}
    if len(structure.directed) == 1:
        name = structure.gears[structure.main_fleet]
        for short, kind, sex in (
            ("pot_male", "selectivity", "male"),
            ("pot_female", "selectivity", "female"),
            ("retention", "retention", "male"),
        ):
            curves[short] = [(f"fleets.{name}.{kind}.{sex}", getattr(getattr(settings.fleets[name], kind), sex))]
    if len(structure.bycatch) == 1:
        name = structure.gears[structure.bycatch[0]]
        curves["trawl"] = of_each_sex(f"fleets.{name}.selectivity", settings.fleets[name].selectivity, settings.sexes)
    return curves


def _fishery(key: str, value: Any, structure: Structure) -> Changes:
    settings, (short, _, inner) = structure.settings, key.partition(".")
    series = {f"series.{name}": keys for name, keys in settings.series.items() if keys.fleet in settings.fleets}
    if curves := _fleet_curves(structure).get(short):
        parameter, _, rest = inner.partition(".")
        if parameter in ("size50", "slope"):
            yield from _logistic(curves, parameter, rest, value)
        elif inner == "scale_to_one" and isinstance(value, bool) and not any(curve.eras for _, curve in curves):
            yield from ((f"{own}.one_at_mm", settings.size_mm[-1] if value else "none") for own, _ in curves)
    elif key == "estimate":
        yield from ((f"fleets.{name}.estimate", value) for name in settings.fleets)
    elif key == "catch_errors" and str(value) in LIKELIHOODS:
        yield from ((f"{own}.likelihood", LIKELIHOODS[value]) for own, s in series.items() if s.measures == "catch")
    elif key == "sizes" and str(value) in OF_CATCH:
        yield from ((f"{own}.of_catch", OF_CATCH[value]) for own, s in series.items() if s.measures == "sizes")
    elif key == "discards_from":
        for own, s in series.items():
            if (s.measures, s.part, s.sex) == ("catch", "discarded", "male") and settings.fleets[s.fleet].retention:
                yield f"{own}.fitted_from", value


def survey_years(stock: ConditionedStock) -> dict[str, range]:
    """From the first to the last year of each survey's indices, in order of their starts."""
    years: dict[str, list[int]] = {}
    for series in stock.structure.amounts:
        if series.is_survey and series.is_sampled:
            years.setdefault(series.keys.fleet, []).extend(map(int, stock.data.year[made_in(stock.data, series)]))
    spans = {name: range(min(made), max(made) + 1) for name, made in years.items() if made}
    return dict(sorted(spans.items(), key=lambda span: span[1].start))


def _survey(changes: dict[str, Any], stock: ConditionedStock, where: str, in_truth: bool) -> Changes:
    settings, years = stock.structure.settings, survey_years(stock)
    starts = [span.start for span in years.values()]
    for name, span in years.items():
        if starts.count(span.start) == 1:
            yield from _era(changes, f"survey.eras.{span.start}", name, stock, where, in_truth)
    if settings.surveys and "survey.estimate_selectivity" in changes:
        estimate = changes.pop("survey.estimate_selectivity")
        yield from ((f"surveys.{name}.selectivity.estimate", estimate) for name in settings.surveys)
    if settings.surveys and isinstance(changes.get("survey.estimate_q"), bool):
        key = "estimate" if changes.pop("survey.estimate_q") else "q.fixed"  # a q that is marked fixed stays so
        yield from ((f"surveys.{name}.{key}", True) for name in settings.surveys)
    are_eras = years and all(span.stop <= start for span, start in zip(years.values(), starts[1:], strict=False))
    if are_eras and (given := taken(changes, "survey.yearly_q")):
        yield from _yearly_q(given, years, settings, f"{where}.survey.yearly_q")


def _era(changes: dict[str, Any], era: str, name: str, stock: ConditionedStock, where: str, in_truth: bool) -> Changes:
    settings, lists = stock.structure.settings, {}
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
        elif parameter in ("size50", "slope") and (meant := _logistic(curves, parameter, rest, value)):
            yield from meant
        elif key in ("smoothness", "smoothing") and is_free:
            yield f"{own}.selectivity.{key}", value
        elif (key in LISTS or (parameter == "at_size" and not rest)) and is_free:
            if in_truth and parameter != "at_size":
                raise InputError(f"{where}: {era}.{key} says how a model is fitted, and the truth is not fitted.")
            lists[key] = value
        else:
            changes[f"{era}.{key}"] = value
    sexes = [sex for sex in SEXES if f"at_size.{sex}" in lists]
    for sex in sexes if len(sexes) == len(lists) else SEXES[-len(settings.sexes) :] if sexes else [None]:
        for key, curve in of_each_sex(f"{own}.selectivity", survey.selectivity, settings.sexes, sex) if lists else ():
            given = {kind: lists[kind] for kind in LISTS if kind in lists}
            given |= {"at_size": lists[f"at_size.{sex}"]} if sex in sexes else {}
            yield f"{key}.at_size", _free_curve(given, key, curve, stock, f"{where}.{era}")


def _free_curve(given: dict[str, Any], key: str, curve: GearCurve, stock: ConditionedStock, where: str) -> list[dict]:
    """The general form holds each bin's value beside its bounds and prior, and what is not given stays."""
    bins = list(zip(stock.settings.size_mm, curve.at_size, strict=False))
    values = [fitted(stock, f"{key}.at_size[{size:g}]", setting) for size, setting in bins]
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
