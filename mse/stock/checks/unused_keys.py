"""Keys of stock.toml that its other keys leave without effect."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate

from mse.stock.settings.curves import Curve
from mse.stock.settings.gears import Fleet, Series
from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.keys import SEX, by_sex_table
from mse.stock.settings.values import Estimate
from mse.stock.stock import Stock

Case = tuple[object, str, str]  # whether it applies, the reason, and the keys
ONE_SEX = "in a stock without females"
HELD = "on a parameter that is held fixed. Estimate it, or remove its bounds and prior"
KEY = re.compile(r"\w+(\.\w+)+")


def unused_keys(stock: Stock, given: Mapping[str, object]) -> Iterator[str]:
    """A sentence for each reason why some of the `given` dotted keys change nothing."""
    unused = _reasons(stock)
    by_reason: dict[str, list[str]] = {}
    for key, value in given.items():
        if value is None or value == "none":
            continue
        if not key.endswith(".shared"):
            reason = _reason_for(key.removeprefix("general_keys."), unused, stock.settings.sexes)
        else:
            table = by_sex_table(key, stock.settings)
            reason = "while the sexes have different values" if value is True and table and not table[1].shared else ""
        if reason:
            by_reason.setdefault(reason, []).append(key)
    for reason, keys in by_reason.items():
        yield f"{', '.join(keys)} {'has' if len(keys) == 1 else 'have'} no effect {reason}."


def _reasons(stock: Stock) -> dict[str, str]:
    """By each key that has no effect, as the general form spells it and as the stock's author would."""
    settings, reasons = stock.structure.settings, {}
    for table, node, is_estimated in settings.nodes():
        for applies, reason, keys in _cases(settings, table, node, is_estimated):
            for key in (f"{table}.{key}".lstrip(".") for key in keys.split() if applies):
                reasons[key] = reason
                reasons[stock.spelt(key)] = KEY.sub(lambda named: stock.spelt(named[0]), reason)
    return reasons | dict(stock.form.dropped_keys(stock.settings))


def _reason_for(key: str, unused: Mapping[str, str], sexes: Sequence[str]) -> str:
    """A key that names no sex stands for both, and a table that the sexes share is listed once, under no sex."""

    def within(meant: str) -> str:
        tables = accumulate(meant.split("."), lambda table, part: f"{table}.{part}")
        return next((unused[table] for table in tables if table in unused), "")

    table, _, last = key.rpartition(".")
    for meanings in (
        [key],
        [f"{table}.{sex}.{last}" for sex in sexes],
        [f"{key}.{sex}" for sex in sexes],
        [SEX.sub("", key, count=1)],
    ):
        if all(reasons := [within(meant) for meant in meanings]):
            return reasons[0]
    return ""


def _cases(settings: GeneralSettings, table: str, node: object, is_estimated: bool) -> list[Case]:
    if node is settings:
        return _biology(settings) + _reference(settings) + _weights(settings)
    if isinstance(node, Estimate):
        return [
            (node.prior_sd is None, "without a prior", "prior_scale term"),
            (node.fixed or not is_estimated, HELD, "lower upper prior_mean prior_sd"),
        ]
    if isinstance(node, Curve):
        is_free = is_estimated and not all(value.fixed for value in node.at_size)
        return [
            (node.shape == "flat", "on a curve that has no form", "free_bins"),
            (not is_free, "unless the curve's values at size are estimated", "smoothness"),
            (not node.smoothness, "while the curve's smoothness is 0", "smoothing smooths_ends term"),
        ]
    if isinstance(node, Fleet):
        caught = {s.sex for s in settings.series.values() if (f"fleets.{s.fleet}", s.measures) == (table, "catch")}
        return [
            ("female" not in caught, "without a series of the fleet's catch of females", "female_ratio_weight"),
            (not isinstance(node.female_ratio, Estimate), "unless female_ratio is a number", "female_ratio_weight"),
            (len(settings.sexes) == 1, ONE_SEX, "female_ratio female_ratio_weight"),
            (not node.f_weight, f"while {table}.f_weight is 0", "f_target"),
        ]
    if isinstance(node, Series):
        return [
            (node.measures in ("sizes", "effort"), f"for a series of {node.measures}", "unit"),
            (node.measures == "effort", "for a series of effort", "part likelihood first_year_weight fitted_from"),
            (node.fleet in settings.fleets, "for a fleet", "experiment"),
            (not (node.q or node.extra_cv or node.availability), "without a q, extra_cv or availability", "estimate"),
        ]
    return []


def _within(table: str, keys: str) -> str:
    return " ".join(f"{table}.{key}" for key in keys.split())


def _biology(settings: GeneralSettings) -> list[Case]:
    growth, recruitment = settings.growth, settings.recruitment
    sex_keys = "by_sex male_share sex_ratio_sd sex_ratio_weight total_ratio_weight"
    return [
        (growth.moult_errors == "gamma", "with growth.moult_errors = 'gamma'", "growth.sd_mm"),
        (
            not growth.estimate,
            "unless growth.estimate is true",
            _within("growth", "moult_errors sd_mm moult_weight tag_weight"),
        ),
        (growth.matrix, "beside growth.matrix", _within("growth", "spread max_bins largest_mm")),
        (
            all(curve.estimate is not None for curve in recruitment.sizes.of(settings.sexes)),
            "while recruitment.sizes is a plain list, or has its own estimate",
            "recruitment.estimate",
        ),
        (not recruitment.index, "without recruitment.index", _within("recruitment", "index_sd index_weight")),
        (recruitment.by_sex, "with recruitment.by_sex", _within("recruitment", "male_share sex_ratio_sd")),
        (not recruitment.by_sex, "without recruitment.by_sex", "recruitment.sex_ratio_weight"),
        (
            not (recruitment.by_sex or recruitment.sex_ratio_sd),
            "without recruitment.by_sex or sex_ratio_sd",
            "recruitment.total_ratio_weight",
        ),
        (len(settings.sexes) == 1, ONE_SEX, _within("recruitment", sex_keys)),
        (settings.initial.start != "free", "unless initial.start is 'free'", "initial.level_sd"),
    ]


def _reference(settings: GeneralSettings) -> list[Case]:
    return [
        (settings.reference.tier == 3, "in Tier 3", "reference.gamma reference.biomass_years"),
        (settings.reference.tier == 4, "in Tier 4", "reference.spawning_ratio"),
        (not settings.maturation, "without a terminal moult", "reference.maturation_years"),
    ]


def _weights(settings: GeneralSettings) -> list[Case]:
    terms = {settings.term_of(name) for name, series in settings.series.items() if series.weight}
    has_survey = settings.series[settings.main_index].fleet in settings.surveys
    return [
        (not has_survey and "large_males" not in terms, "without a survey", "weights.large_males"),
        ("experiment_biomass" not in terms, "without side-by-side experiments", "weights.experiment_biomass"),
        ("experiment_sizes" not in terms, "without side-by-side experiments", "weights.experiment_sizes"),
    ]
