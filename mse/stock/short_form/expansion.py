"""The short form of stock.toml, written out in the general form. Each parameter keeps the short form's name."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mse.errors import InputError
from mse.files.settings import validated
from mse.population.records import IMMATURE, MATURE
from mse.population.sizes import recruit_sizes
from mse.stock.settings.general import OPTIONAL_TERMS, GeneralSettings
from mse.stock.settings.keys import SEX, by_sex_table, dotted, is_under
from mse.stock.settings.parameter import MATURITIES, SEXES, BySex, Parameter
from mse.stock.settings.values import Estimate, years_of
from mse.stock.short_form.gears import Logistic, SizeCurve
from mse.stock.short_form.observations import Observations
from mse.stock.short_form.series import POT, SURVEY, TRAWL, series_tables
from mse.stock.short_form.settings import StockSettings

Keys = dict[str, Any]
BEFORE, FISHERY, AFTER = "before the fishery", "fishery", "after the fishery"


def expanded(short: StockSettings, seen: Observations, where: str) -> GeneralSettings:
    """The observations give the fishery's timing, and the side-by-side experiments."""
    if short.weight_kg is None:
        raise InputError(f"{short.name}: there are no weights at size. Add weight_at_size.csv.")
    availability = [_availability(short, seen, k) for k in range(len(seen.experiment_year))]
    series, weights = series_tables(short, seen, availability)
    moult = short.growth.moult_probability
    keys = short.model_dump(include={"name", "first_year", "last_year", "size_mm", "large_male_mm", "sexes"}) | {
        "shells": True,
        "stages": _stages(short, seen),
        "mating_stage": AFTER,
        "moult_stage": AFTER,
        "recruitment_stage": AFTER,
        "weight": {"kg": short.weight_kg.mature.model_dump(), "immature": short.weight_kg.immature.model_dump()},
        "maturation": _by_sex(_maturation, short),
        "moult": moult and moult.model_dump(),
        "natural_mortality": {
            "rate": _by_sex(_mortality, short, MATURE),
            "immature": _by_sex(_mortality, short, IMMATURE),
            "estimate": True,  # each parameter says whether it is fixed
        },
        "growth": _growth(short),
        "recruitment": _recruitment(short),
        "initial": _initial(short),
        "fleets": _fleets(short),
        "surveys": {SURVEY: {"selectivity": _by_sex(_survey_curve, short), "q": _by_sex(_survey_q, short)}},
        "series": series,
        "main_index": "survey mature males",
        "weights": weights | {term: weight for term in OPTIONAL_TERMS if (weight := getattr(short.weights, term)) != 1},
        "fitting": short.fitting,
        "reference": short.reference.model_dump(),
    }
    general = validated(GeneralSettings, keys, where)
    return _with_general_keys(general, dotted(short.general_keys), where) if short.general_keys else general


def _with_general_keys(general: GeneralSettings, changes: Keys, where: str) -> GeneralSettings:
    changed = general.with_keys(dict(_names_apart(general, changes)) | changes, where)
    for name in (name for name in general.series if name not in changed.series):
        raise InputError(f"{where}: series.{name} cannot be removed, since the tables hold it. Give it a weight of 0.")
    return changed


def _names_apart(general: GeneralSettings, changes: Keys) -> Iterator[tuple[str, str]]:
    """The sexes share a parameter by its name. A change for one sex alone ends that."""
    names = {key: node.name for key, node, _ in general.nodes() if isinstance(node, Estimate) and node.name}
    uses = Counter(SEX.sub("", key) + name for key, name in names.items())
    shared = {
        SEX.sub("", key): name
        for key, name in names.items()
        if "[" not in key and (uses[SEX.sub("", key) + name] > 1 or not SEX.search(key))
    }
    for key, value in changes.items():
        table, _, rest = by_sex_table(key, general) or ("", None, "")
        sex, _, inner = rest.partition(".")
        if sex in SEXES and any(changes.get(f"{table}.{one}.{inner}".rstrip(".")) != value for one in SEXES):
            reached = f"{table}.{inner}".rstrip(".")
            for own in (own for own in shared if is_under(own, reached) or is_under(reached, own)):
                yield from ((f"{table}.{one}{own.removeprefix(table)}.name", f"{shared[own]}.{one}") for one in SEXES)


def sexed(key: str, setting: BySex, sex: int) -> str:
    return key if setting.shared else f"{key}.{SEXES[sex]}"


def _by_sex(keys_of: Any, short: StockSettings, *arguments: Any) -> Keys:
    return {label: keys_of(short, sex, *arguments) for sex, label in enumerate(SEXES)}


def _value(name: str, parameter: Parameter, estimate: bool, upper: float | None = None) -> Keys:
    keys = parameter.model_dump(exclude_none=True)
    return {"upper": upper} | keys | {"name": name, "fixed": parameter.fixed or not estimate}


def sexed_value(key: str, setting: BySex, sex: int, estimate: bool, upper: float | None = None) -> Keys:
    return _value(sexed(key, setting, sex), setting[sex], estimate, upper)


def _at_size(size_mm: Sequence[float], name: str, values: Sequence[float], estimate: bool) -> list[Keys]:
    named = zip(size_mm, values, strict=False)
    return [{"value": value, "name": f"{name}[{size:g}]", "fixed": not estimate} for size, value in named]


def _stages(short: StockSettings, seen: Observations) -> Keys:
    """The fishery is a pulse, and mating follows it at once. The future has the last year's timing."""
    timing = seen.fishery_time if short.fishery.timing is None else np.full(len(seen.year), short.fishery.timing)
    return {
        name: {"mortality_share": shares[-1], "by_year": dict(zip(seen.year.tolist(), shares, strict=True))}
        for name, shares in ((BEFORE, timing.tolist()), (FISHERY, [0] * len(timing)), (AFTER, (1 - timing).tolist()))
    }


def _mortality(short: StockSettings, sex: int, maturity: int) -> Keys:
    mortality, crab = short.natural_mortality, f"{MATURITIES[maturity]} {SEXES[sex]}"
    key, events, yearly = f"natural_mortality.{MATURITIES[maturity]}", mortality.events, mortality.yearly
    keys = sexed_value(key, getattr(mortality, MATURITIES[maturity]), sex, mortality.estimate)
    event = {"value": events.multiplier, "fixed": not events.estimate, "multiplies": True, "term": "mortality_events"}
    if events.sd:
        event |= {"prior_mean": 1, "prior_sd": events.sd, "prior_scale": "log"}
    keys["blocks"] = {
        str(year): event | {"name": f"natural_mortality.events.multiplier[{year}, {crab}]"}
        for year, classes in events.years.items()
        if crab in classes
    }
    if yearly and crab in yearly.classes:
        keys["yearly"] = yearly.model_dump(include={"first_year", "sd", "smoothness"}) | {
            "lower": math.exp(-yearly.log_limit),
            "upper": math.exp(yearly.log_limit),
            "name": f"natural_mortality.yearly.{'all' if yearly.shared else crab.replace(' ', '_')}",
            "term": "yearly_m",
        }
    return keys


def _maturation(short: StockSettings, sex: int) -> Keys:
    maturation = short.maturation
    name = sexed("maturation.probability", maturation.probability, sex)
    return {
        "at_size": _at_size(short.size_mm, name, maturation.probability[sex], maturation.estimate),
        "estimate": True,
        "smoothness": maturation.smoothness[sex],
        "term": "maturation_smoothness",
        "by_year": {year: curves[sex] for year, curves in maturation.by_year.items()},
    }


def _growth(short: StockSettings) -> Keys:
    growth = short.growth
    keys = growth.model_dump(include={"form", "max_bins", "estimate", "sd_mm"})
    for key in ("intercept", "slope", "scale", *(("slope_above", "breakpoint") if growth.form != "linear" else ())):
        setting = getattr(growth, key)
        keys[key] = {
            label: sexed_value(f"growth.{key}", setting, sex, key != "scale") for sex, label in enumerate(SEXES)
        }
    if growth.form == "smooth":
        keys["join_width"] = _value("growth.join_width", growth.join_width, True)
    spread = "gamma-size" if growth.transition == "integrated" else "gamma-midpoints"
    return keys | {"spread": spread, "moult_weight": short.weights.growth}


def _recruitment(short: StockSettings) -> Keys:
    recruitment, weights = short.recruitment, short.weights
    density = recruit_sizes(short.size_mm, recruitment.size_shape, recruitment.size_scale, recruitment.size_bins)
    return recruitment.model_dump(include={"by_sex", "sex_ratio_sd", "index", "index_sd"}) | {
        "sizes": recruitment.sizes.model_dump() if recruitment.sizes else density.tolist(),
        "sd": math.sqrt(0.5 / weights.recruitment),
        "differences": weights.recruitment_differences,
        "sex_ratio_weight": weights.sex_ratio,
        "index_weight": weights.recruitment_index,
    }


def _initial(short: StockSettings) -> Keys:
    """The second curve is old-shell mature crab. The first is immature crab, or all new-shell crab."""
    initial, classes = short.initial, {}
    labels = ("new_shell", "old_shell") if initial.classes == "shell" else MATURITIES
    for sex in map(SEXES.index, short.sexes):
        for curve, label in enumerate(labels):
            classes[f"{label} {SEXES[sex]}"] = {
                "name": f"initial.{label}.{SEXES[sex]}",
                "sex": SEXES[sex],
                "maturity": None if label == "new_shell" else MATURITIES[curve],
                "shell": ("new", "old")[curve],
                "bins": initial.bins and initial.bins[sex],
                "first_differences": initial.first_differences[sex][curve],
                "second_differences": initial.second_differences[sex][curve],
                "small_bins": initial.small_mature_bins * sex * curve,
            }
    return {"classes": classes, "level_sd": initial.level_sd}


def _fleets(short: StockSettings) -> Keys:
    fishery, weights = short.fishery, short.weights

    def curve(key: str) -> Keys:
        setting: Logistic = getattr(fishery, key)
        keys = {name: _value(f"fishery.{key}.{name}", getattr(setting, name), True) for name in ("size50", "slope")}
        return keys | {"one_at_mm": short.size_mm[-1] if setting.scale_to_one else None}

    both = {"stage": FISHERY, "estimate": fishery.estimate, "f_measures": fishery.f_measures}
    pot = {
        "selectivity": {"female": curve("pot_female"), "male": curve("pot_male")},
        "retention": {"female": 0, "male": curve("retention")},
        "handling_mortality": fishery.pot_handling_mortality,
        "female_ratio": "own",
        "f_deviations": {"female": weights.female_f_deviations, "male": weights.directed_f_deviations},
        "f_weight": weights.directed_f,
        "f_target": weights.directed_f_target,
        "f_names": {"female": "female_fleet", "male": "directed_fleet"},
    }
    trawl = {"selectivity": curve("trawl"), "handling_mortality": fishery.trawl_handling_mortality}
    trawl |= {"f_deviations": weights.trawl_f_deviations, "f_names": "trawl_fleet"}
    return {POT: both | pot, TRAWL: both | trawl}


def size_curve(
    size_mm: Sequence[float], sex: int, key: str, curve: SizeCurve, estimate: bool, smallest: float = 0
) -> Keys:
    """Without its q. It is 0 in bins below `smallest`."""
    keys: Keys = {"smoothing": curve.smoothing, "term": f"{key.split('.')[0]}_curve_smoothness"}
    if curve.size50 and curve.slope:
        keys["size50"] = sexed_value(f"{key}.size50", curve.size50, sex, estimate, upper=size_mm[-1])
        keys["slope"] = sexed_value(f"{key}.slope", curve.slope, sex, estimate)
    if curve.at_size or smallest:
        name = sexed(f"{key}.at_size", curve.at_size, sex) if curve.at_size else f"{key}.at_size"
        values = np.multiply(curve.at_size[sex] if curve.at_size else 1, np.array(size_mm) >= smallest)
        keys |= {"at_size": _at_size(size_mm, name, values.tolist(), estimate), "smoothness": curve.smoothness}
        for value, mean, sd in zip(keys["at_size"], curve.prior_mean or (), curve.prior_sd or (), strict=False):
            value |= {"prior_mean": mean, "prior_sd": sd, "term": f"{key.split('.')[0]}_curve_priors"}
    return keys


def _survey_curve(short: StockSettings, sex: int) -> Keys:
    survey = short.survey
    eras = {
        year: size_curve(short.size_mm, sex, f"survey.eras.{year}", era, survey.estimate_selectivity)
        for year, era in sorted(survey.eras.items())
    }
    return eras.pop(min(eras)) | {"eras": eras}


def _survey_q(short: StockSettings, sex: int) -> Keys:
    survey, starts = short.survey, sorted(short.survey.eras)
    first, *later = (
        sexed_value(f"survey.eras.{year}.q", survey.eras[year].q, sex, survey.estimate_q, upper=1) for year in starts
    )
    spans = [f"{start}-{stop and stop - 1}" for start, stop in zip(starts[1:], [*starts[2:], ""], strict=False)]  # type: ignore[operator]
    first["blocks"] = {span: q for span, q in zip(spans, later, strict=True) if years_of(span).stop > short.first_year}
    if yearly := survey.yearly_q:
        first["yearly"] = {"first_year": yearly.first_year, "smoothness": yearly.smoothness[sex], "multiplies": False}
        first["yearly"] |= {
            "lower": yearly.lower,
            "upper": 1,
            "name": f"survey.yearly_q.{SEXES[sex]}",
            "term": "yearly_q",
        }
    return first


def availability_curve(
    size_mm: Sequence[float], sex: int, key: str, curve: SizeCurve, estimate: bool, smallest: float = 0
) -> Keys:
    height = sexed_value(f"{key}.q", curve.q, sex, estimate)
    return size_curve(size_mm, sex, key, curve, estimate, smallest) | {"height": height}


def _availability(short: StockSettings, seen: Observations, experiment: int) -> Keys | None:
    """None for an experiment that the settings leave out."""
    year, smallest = int(seen.experiment_year[experiment]), seen.experiment_smallest[experiment]
    key, setting = f"experiments.availability.{year}", short.experiments.availability.get(year)
    estimate, curves = short.experiments.estimate, {}
    for sex, label in enumerate(SEXES if setting else ()):
        if isinstance(setting, SizeCurve):
            curves[label] = availability_curve(short.size_mm, sex, key, setting, estimate, smallest)
        else:
            shares = np.nan_to_num(seen.experiment_share[experiment, sex]) * (np.array(short.size_mm) >= smallest)
            curves[label] = {"at_size": _at_size(short.size_mm, f"{key}.empirical.{label}", shares.tolist(), False)}
    return curves or None
