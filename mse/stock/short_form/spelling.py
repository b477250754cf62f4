"""The checks run on a stock's expansion. This lets them speak of the keys that its author wrote."""

import re
from collections.abc import Callable, Iterator

from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.keys import dotted, is_under
from mse.stock.settings.values import Estimate
from mse.stock.short_form.keys.weights import PENALTIES, POT_PENALTIES
from mse.stock.short_form.settings import StockSettings

SEX = r"\.(?:fe)?male"
RENAMED = {
    **{re.escape(key): f"weights.{short}" for short, key in PENALTIES.items()},
    **{re.escape(f"fleets.pot.{key}"): f"weights.{short}" for short, key in POT_PENALTIES.items()},
    r"weight\.(immature\..*)": r"weight_kg.\1",
    r"weight\.(.*)": r"weight_kg.mature.\1",
    rf"natural_mortality\.\w+{SEX}\.blocks\.\d+": "natural_mortality.events.years",
    rf"natural_mortality\.\w+{SEX}\.(yearly\..*)": r"natural_mortality.\1",
    rf"maturation({SEX})\.smoothness": r"maturation.smoothness\1",
    rf"maturation{SEX}\.by_year": "maturation.by_year",
    r"fleets\.pot\.selectivity\.size50": "fishery.pot_male.size50",
    r"fleets\.(\w+)\.handling_mortality": r"fishery.\1_handling_mortality",
    r"fleets\.pot\.retention\.size50": "fishery.retention.size50",
    rf"surveys\.survey\.(selectivity{SEX}\.eras|q{SEX}\.blocks\.[\d-]+)": "survey.eras",
    rf"surveys\.survey\.q{SEX}\.yearly\.(.*)": r"survey.yearly_q.\1",
    r"series\.[^.]*\.fitted_from": "fishery.discards_from",
    r"series\.[^.]*\.above_mm": "large_male_mm",
}
ANY_RENAMED = re.compile("|".join(RENAMED))


def spelling(short: StockSettings, general: GeneralSettings) -> Callable[[str], str]:
    """A parameter of the expansion is named by its short key, and other keys go by the table above."""
    names = {key: node.name for key, node, _ in general.nodes() if isinstance(node, Estimate) and node.name}
    own = list(dotted(short.general_keys))

    def spelt(key: str) -> str:
        table, _, last = key.rpartition(".")
        if any(is_under(re.sub(SEX, "", given), re.sub(SEX, "", key)) for given in own):
            return key
        if ANY_RENAMED.fullmatch(key) and (key not in names or "[" in names[key]):
            return next(match.expand(new) for old, new in RENAMED.items() if (match := re.fullmatch(old, key)))
        return names.get(key) or (f"{names[table]}.{last}" if table in names else key)

    return spelt


def dropped_keys(settings: StockSettings) -> Iterator[tuple[str, str]]:
    """Each key that has no counterpart in this stock's expansion, with the reason."""
    growth, events = settings.growth, settings.natural_mortality.events
    cases = [
        (growth.form == "linear", "while growth.form is 'linear'", "growth.breakpoint growth.slope_above"),
        (growth.form != "smooth", "unless growth.form is 'smooth'", "growth.join_width"),
        (
            settings.recruitment.sizes,
            "beside recruitment.sizes",
            "recruitment.size_shape recruitment.size_scale recruitment.size_bins",
        ),
        (not events.estimate, "unless the events are estimated", "natural_mortality.events.sd"),
        (
            not events.years,
            "without natural_mortality.events.years",
            "natural_mortality.events.multiplier natural_mortality.events.sd natural_mortality.events.estimate",
        ),
        (not settings.experiments.availability, "without experiments.availability", "experiments.estimate"),
    ]
    for applies, reason, keys in cases:
        yield from ((key, reason) for key in keys.split() if applies)
    for key, curve in settings.size_curves().items():
        is_estimated = (
            settings.survey.estimate_selectivity if key.startswith("survey") else settings.experiments.estimate
        )
        if not (curve.at_size and is_estimated):
            for name in ("prior_mean", "prior_sd", "smoothness", "smoothing"):
                yield f"{key}.{name}", "unless the curve's values at size are estimated"
        elif not curve.smoothness:
            yield f"{key}.smoothing", "while the curve's smoothness is 0"
