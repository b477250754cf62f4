"""A general stock's fleets, surveys and weights, as the tables of the short form."""

from itertools import pairwise
from typing import Any

from mse.errors import InputError
from mse.files.settings import validated
from mse.population.size_curves import LN_19
from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.parameter import SEXES, Parameter
from mse.stock.settings.values import Estimate
from mse.stock.short_form.biology import WeightAtSize
from mse.stock.short_form.gears import Fishery, Survey
from mse.stock.short_form.keys.changes import GeneralStock, of_each_sex
from mse.stock.structure import Structure

Keys = dict[str, Any]
SPREAD_KEYS = {"logistic": "slope", "logistic-width": "width", "logistic-95": "size95"}
LIKELIHOODS = {"cv": "lognormal", "log": "log-squares", "dead-weight": "squares"}
CATCH_ERRORS = {likelihood: errors for errors, likelihood in LIKELIHOODS.items()}


def short_table(settings: GeneralSettings, name: str) -> Fishery | Survey | WeightAtSize | None:
    """Raises AttributeError, with the reason, for a stock that the short form cannot describe."""
    if name == "weight_kg":
        weight = settings.weight
        return WeightAtSize(immature=weight.immature or weight.kg, mature=weight.kg) if weight else None
    stock = GeneralStock(Structure(settings), {})
    try:
        return survey_of(stock) if name == "survey" else fishery_of(stock)
    except InputError as error:
        own = "surveys" if name == "survey" else "fleets"
        raise AttributeError(f"{error} Read settings.{own} in place of settings.{name}.") from None


def _parameter(stock: GeneralStock, key: str, setting: Estimate) -> Keys:
    keys = setting.model_dump(include=set(Parameter.model_fields), exclude_none=True)
    return keys | {"value": stock.fitted(key, setting)}


def logistic_of(stock: GeneralStock, key: str, curve: Any) -> Keys:
    """Its size50 and slope; empty if it is no logistic, or changes over the years."""
    spread = SPREAD_KEYS.get(curve.shape)
    if not spread or curve.eras or curve.times or curve.size50.blocks or getattr(curve, spread).blocks:
        return {}
    slope = _parameter(stock, f"{key}.{spread}", getattr(curve, spread))
    if spread == "width":
        inverse = {"value": "value", "lower": "upper", "upper": "lower"}
        slope = {inverse[name]: 1 / slope[name] for name in inverse if slope.get(name)} | {"fixed": slope["fixed"]}
    size50 = _parameter(stock, f"{key}.size50", curve.size50)
    if spread == "size95":
        slope = {"value": LN_19 / (slope["value"] - size50["value"]), "fixed": slope["fixed"]}
    return {"size50": size50, "slope": slope}


def fleet_curves(structure: Structure) -> dict[str, list[tuple[str, Any]]]:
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


def fishery_of(stock: GeneralStock) -> Fishery:
    structure, settings, curves = stock.structure, stock.settings, fleet_curves(stock.structure)
    keys: Keys = {short: logistic_of(stock, *own[-1]) for short, own in curves.items()}
    if len(keys) < len(("pot_male", "pot_female", "retention", "trawl")) or not all(keys.values()):
        raise InputError(
            f"{settings.name} has more than a pot fishery and trawl bycatch, or curves that are no logistic."
        )
    for short, own in curves.items():
        keys[short]["scale_to_one"] = own[-1][1].one_at_mm is not None
    pot, trawl = (settings.fleets[structure.gears[k]] for k in (structure.main_fleet, *structure.bycatch))
    keys |= {"estimate": pot.estimate, "f_measures": pot.f_measures}
    keys |= {"pot_handling_mortality": pot.handling_mortality, "trawl_handling_mortality": trawl.handling_mortality}
    stages = list(settings.stages.values())[: structure.stages.index(pot.stage) + 1]
    keys["timing"] = None if any(stage.by_year for stage in stages) else sum(stage.mortality_share for stage in stages)
    catches = [series.keys for series in structure.named.values() if series.source == "catch" and series.weight]
    keys["catch_errors"] = CATCH_ERRORS[catches[0].likelihood or "lognormal"]
    keys["male_catch"] = "total" if any(series.made_of for series in catches) else "discard"
    keys["discards_from"] = next((series.fitted_from for series in catches if series.fitted_from), None)
    sizes = [series.keys for series in structure.sizes if series.source == "fishery_sizes"]
    keys["sizes"] = "exposed" if any(series.of_catch is False for series in sizes) else "caught"
    return validated(Fishery, keys, settings.name)


def are_eras(years: dict[str, range]) -> bool:
    """Whether these surveys follow each other in time."""
    return bool(years) and all(earlier.stop <= later.start for earlier, later in pairwise(years.values()))


def is_by_shell(structure: Structure) -> bool:
    return any(series.is_survey and series.weight and series.keys.shell for series in structure.sizes)


def era_of(stock: GeneralStock, name: str) -> Keys:
    """A survey's curve and q, as the keys of an era; empty if they are more than an era can hold."""
    survey, own = stock.settings.surveys[name], f"surveys.{name}"
    by_sex = {}
    for sex in SEXES:
        curve, q = getattr(survey.selectivity, sex), getattr(survey.q, sex)
        key = f"{own}.selectivity" if survey.selectivity.shared else f"{own}.selectivity.{sex}"
        keys = logistic_of(stock, key, curve)
        if curve.shape == "flat" and curve.at_size and not (curve.eras or curve.times):
            bins = zip(stock.settings.size_mm, curve.at_size, strict=False)
            keys = {"at_size": [stock.fitted(f"{key}.at_size[{size:g}]", value) for size, value in bins]}
        if not keys or q.blocks or q.times:
            return {}
        by_sex[sex] = keys | {"q": _parameter(stock, f"{own}.q" if survey.q.shared else f"{own}.q.{sex}", q)}
    if by_sex["female"].keys() != by_sex["male"].keys():
        return {}
    era: Keys = {key: {sex: by_sex[sex][key] for sex in SEXES} for key in by_sex["male"]}
    males = survey.selectivity.male
    if males.at_size and all(value.prior_sd for value in males.at_size):
        era |= {prior: [getattr(value, prior) for value in males.at_size] for prior in ("prior_mean", "prior_sd")}
    return era | {"smoothness": males.smoothness, "smoothing": males.smoothing}


def survey_of(stock: GeneralStock) -> Survey:
    settings, years = stock.settings, stock.survey_years
    eras = {span.start: era_of(stock, name) for name, span in years.items()}
    if not (are_eras(years) and all(eras.values())):
        raise InputError(f"{settings.name} has no surveys that follow each other in time, each with one curve and q.")
    eras[settings.first_year] = eras.pop(min(eras))
    surveys = settings.surveys.values()
    is_joint = any(
        len({(s.keys.sex, s.keys.maturity) for s in group}) > 1
        for group in stock.structure.compositions
        if group[0].is_survey
    )
    keys = {
        "eras": dict(sorted(eras.items())),
        "estimate_q": any(survey.estimate and not survey.q.male.fixed for survey in surveys),
        "estimate_selectivity": any(
            survey.estimate and survey.selectivity.male.estimate is not False for survey in surveys
        ),
        "compositions": "joint" if is_joint else "separate",
        "by_shell": is_by_shell(stock.structure),
    }
    return validated(Survey, keys, settings.name)
