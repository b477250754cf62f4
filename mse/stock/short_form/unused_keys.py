"""Keys of stock.toml that the other keys leave without effect."""

import re
from collections.abc import Iterator, Mapping

from pydantic import BaseModel

from mse.stock.checks.unused_keys import unused
from mse.stock.described import AnySettings
from mse.stock.settings.parameter import SEXES, BySex, Parameter
from mse.stock.short_form.settings import StockSettings, dotted

ESTIMATION = ("lower", "upper", "prior_mean", "prior_sd")
SEX = re.compile(r"\.(fe)?male\b")


def idle_keys(settings: AnySettings, given: Mapping[str, object]) -> Iterator[str]:
    """A sentence for each reason why some of the `given` dotted keys change nothing."""
    idle, by_reason = dict(_not_estimated(settings)), dict[str, list[str]]()
    idle = dict(_unused(settings) if isinstance(settings, StockSettings) else unused(settings)) | idle
    for key, value in given.items():
        if value is None or value == "none":
            continue
        if key.endswith(".shared") and value is True and not dotted(settings.model_dump()).get(key):
            by_reason.setdefault("while the sexes have different values", []).append(key)
        # A key that names no sex stands for both, and is idle only if it is for both.
        table, _, last = key.rpartition(".")
        for meanings in ([key], [f"{table}.{sex}.{last}" for sex in SEXES], [_as_shared(settings, key)]):
            reasons = [next((idle[k] for k in idle if f"{meant}.".startswith(f"{k}.")), None) for meant in meanings]
            if all(reasons) and not key.endswith(".shared"):
                by_reason.setdefault(str(reasons[0]), []).append(key)
                break
    for reason, keys in by_reason.items():
        yield f"{', '.join(keys)} {'has' if len(keys) == 1 else 'have'} no effect {reason}."


def _as_shared(settings: AnySettings, key: str) -> str:
    """The general form lists a table that the sexes share once, under no sex."""
    return key if isinstance(settings, StockSettings) else SEX.sub("", key, count=1)


def _unused(settings: StockSettings) -> Iterator[tuple[str, str]]:
    growth, recruitment, events = settings.growth, settings.recruitment, settings.natural_mortality.events
    cases = [
        (growth.form == "linear", "while growth.form is 'linear'", "growth.breakpoint growth.slope_above"),
        (growth.form != "smooth", "unless growth.form is 'smooth'", "growth.join_width"),
        (not growth.estimate, "unless growth.estimate is true", "growth.sd_mm weights.growth"),
        (not settings.maturation.estimate, "unless maturation.estimate is true", "maturation.smoothness"),
        (
            recruitment.sizes,
            "beside recruitment.sizes",
            "recruitment.size_shape recruitment.size_scale recruitment.size_bins",
        ),
        (recruitment.by_sex, "with recruitment.by_sex; use weights.sex_ratio", "recruitment.sex_ratio_sd"),
        (not recruitment.by_sex, "without recruitment.by_sex", "weights.sex_ratio"),
        (not recruitment.index, "without recruitment.index", "recruitment.index_sd weights.recruitment_index"),
        (not events.estimate, "unless the events are estimated", "natural_mortality.events.sd"),
        (
            not events.years,
            "without natural_mortality.events.years",
            "natural_mortality.events.multiplier natural_mortality.events.sd natural_mortality.events.estimate",
        ),
        (not settings.weights.directed_f, "while weights.directed_f is 0", "weights.directed_f_target"),
        (
            not settings.experiments.availability,
            "without experiments.availability",
            "experiments.estimate weights.experiment_biomass weights.experiment_sizes",
        ),
    ]
    for applies, reason, keys in cases:
        yield from ((key, reason) for key in keys.split() if applies)
    for key, curve in settings.size_curves().items():
        if not (curve.at_size and _is_estimated(settings, key)):
            for name in ("prior_mean", "prior_sd", "smoothness", "smoothing"):
                yield f"{key}.{name}", "unless the curve has an at_size that is estimated"
        elif not curve.smoothness:
            yield f"{key}.smoothing", "while the curve's smoothness is 0"


def _not_estimated(settings: AnySettings) -> Iterator[tuple[str, str]]:
    if isinstance(settings, StockSettings):
        found = [(key, it, _is_estimated(settings, SEX.sub("", key))) for key, it in _parameters(settings, "")]
    else:
        found = [node for node in settings.nodes() if isinstance(node[1], Parameter)]
    for key, parameter, is_estimated in found:
        if parameter.fixed or not is_estimated:
            for name in ESTIMATION:
                yield f"{key}.{name}", "on a parameter that is held fixed. Estimate it, or remove its bounds and prior"


def _is_estimated(settings: StockSettings, key: str) -> bool:
    block = key.partition(".")[0]
    if block == "survey":
        return settings.survey.estimate_q if key.endswith(".q") else settings.survey.estimate_selectivity
    return getattr(settings, block).estimate and key != "growth.scale"


def _parameters(node: object, key: str) -> Iterator[tuple[str, Parameter]]:
    if isinstance(node, Parameter):
        yield key, node
    elif isinstance(node, BaseModel | dict) and (not isinstance(node, BySex) or isinstance(node.male, Parameter)):
        for name, inner in dict(node).items():
            yield from _parameters(inner, f"{key}.{name}".lstrip("."))
