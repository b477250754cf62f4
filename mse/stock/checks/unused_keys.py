"""Keys of the general stock.toml that its other keys leave without effect."""

from collections.abc import Iterator

from mse.stock.settings.curves import Curve
from mse.stock.settings.gears import Fleet, Series
from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.values import Estimate

Case = tuple[object, str, str]  # whether it applies, the reason, and the keys
ONE_SEX = "in a stock without females"


def unused(settings: GeneralSettings) -> Iterator[tuple[str, str]]:
    """Each such key, with the reason."""
    for table, node, is_estimated in settings.nodes():
        for applies, reason, keys in _cases(settings, table, node, is_estimated):
            yield from ((f"{table}.{key}".lstrip("."), reason) for key in keys.split() if applies)


def _cases(settings: GeneralSettings, table: str, node: object, is_estimated: bool) -> list[Case]:
    if node is settings:
        return _biology(settings) + _reference(settings)
    if isinstance(node, Estimate):
        return [(node.prior_sd is None, "without a prior", "prior_scale term")]
    if isinstance(node, Curve):
        is_free = is_estimated and not all(value.fixed for value in node.at_size)
        return [
            (node.shape == "flat", "on a curve that has no form", "free_bins"),
            (not is_free, "unless the curve has an at_size that is estimated", "smoothness"),
            (not node.smoothness, "while the curve's smoothness is 0", "smoothing smooths_ends term"),
        ]
    if isinstance(node, Fleet):
        caught = {s.sex for s in settings.series.values() if (f"fleets.{s.fleet}", s.measures) == (table, "catch")}
        return [
            ("female" not in caught, "without a series of the fleet's catch of females", "female_ratio_weight"),
            (not isinstance(node.female_ratio, Estimate), "unless female_ratio is a number", "female_ratio_weight"),
            (len(settings.sexes) == 1, ONE_SEX, "female_ratio female_ratio_weight"),
            (not node.f_weight, "while f_weight is 0", "f_target"),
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
