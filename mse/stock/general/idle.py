"""Keys of the general stock.toml that its other keys leave without effect."""

from collections.abc import Iterator

from mse.stock.general.curves import Curve
from mse.stock.general.gears import Fleet, Series
from mse.stock.general.settings import GeneralSettings
from mse.stock.general.values import Estimate

Case = tuple[object, str, str]  # whether it applies, the reason, and the keys
ONE_SEX = "in a stock without females"


def unused(settings: GeneralSettings) -> Iterator[tuple[str, str]]:
    """Each such key, with the reason."""
    for table, node, _ in settings.nodes():
        for applies, reason, keys in _cases(settings, node):
            yield from ((f"{table}.{key}".lstrip("."), reason) for key in keys.split() if applies)


def _cases(settings: GeneralSettings, node: object) -> list[Case]:
    if node is settings:
        return _biology(settings) + _reference(settings)
    if isinstance(node, Estimate):
        return [(node.prior_sd is None, "without a prior", "prior_scale term")]
    if isinstance(node, Curve):
        return [
            (len(node.at_size) < 2, "unless the curve has an at_size", "smoothness"),
            (not node.smoothness, "while the curve's smoothness is 0", "smoothing smooths_ends term"),
        ]
    if isinstance(node, Fleet):
        return [
            (not isinstance(node.female_ratio, Estimate), "unless female_ratio is a number", "female_ratio_weight"),
            (len(settings.sexes) == 1, ONE_SEX, "female_ratio female_ratio_weight"),
            (not node.f_weight, "while f_weight is 0", "f_target"),
        ]
    if isinstance(node, Series):
        return [
            (node.measures in ("sizes", "effort"), f"for a series of {node.measures}", "unit"),
            (node.measures == "effort", "for a series of effort", "part likelihood first_year_weight fitted_from"),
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
        (not recruitment.index, "without recruitment.index", _within("recruitment", "index_sd index_weight")),
        (recruitment.by_sex, "with recruitment.by_sex", _within("recruitment", "male_share sex_ratio_sd")),
        (not recruitment.by_sex, "without recruitment.by_sex", "recruitment.sex_ratio_weight"),
        (len(settings.sexes) == 1, ONE_SEX, _within("recruitment", sex_keys)),
        (settings.initial.start != "free", "unless initial.start is 'free'", "initial.level_sd"),
    ]


def _reference(settings: GeneralSettings) -> list[Case]:
    return [
        (settings.reference.tier == 3, "in Tier 3", "reference.gamma reference.biomass_years"),
        (settings.reference.tier == 4, "in Tier 4", "reference.spawning_ratio"),
        (not settings.maturation, "without a terminal moult", "reference.maturation_years"),
    ]
