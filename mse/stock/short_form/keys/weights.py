"""The short form's `weights`. A general stock weighs its series by their terms, and keeps each penalty in its table."""

import math
from collections.abc import Iterator
from typing import Any

from mse.files.settings import validated
from mse.stock.short_form.keys.changes import Changes
from mse.stock.short_form.settings import Weights
from mse.stock.structure import Observed, Structure

PENALTIES = {
    "growth": "growth.moult_weight",
    "recruitment": "recruitment.sd",
    "recruitment_differences": "recruitment.differences",
    "recruitment_index": "recruitment.index_weight",
    "sex_ratio": "recruitment.sex_ratio_weight",
}
POT_PENALTIES = {
    "directed_f": "f_weight",
    "directed_f_target": "f_target",
    "directed_f_deviations": "f_deviations.male",
    "female_f_deviations": "f_deviations.female",
}
SURVEYED = {"survey_index": "survey_biomass", "survey_sizes": "survey_sizes", "cpue": "cpue"}


def weight_changes(changes: dict[str, Any], structure: Structure, where: str) -> Changes:
    """Takes out of `changes` the weights that have one meaning, and that are not the stock's own terms."""
    terms = {series.term for series in structure.named.values()}
    for short, keys in _meanings(structure) if any(key.startswith("weights.") for key in changes) else ():
        if keys and f"weights.{short}" in changes and short not in terms:
            weight = changes.pop(f"weights.{short}")
            if short == "recruitment":
                weight = math.sqrt(0.5 / validated(Weights, {short: weight}, f"{where}.weights").recruitment)
            yield from ((key, weight) for key in keys)


def _meanings(structure: Structure) -> Iterator[tuple[str, list[str]]]:
    yield from ((short, [key]) for short, key in PENALTIES.items())
    if len(structure.directed) == 1:
        pot = structure.gears[structure.main_fleet]
        yield from ((short, [f"fleets.{pot}.{key}"]) for short, key in POT_PENALTIES.items())
    yield "trawl_f_deviations", [f"fleets.{structure.gears[k]}.f_deviations" for k in structure.bycatch]
    if (large := structure.aggregates[structure.standard["survey_large_males"][0]]).is_sampled:
        yield "large_males", [f"weights.{large.term}"]
    own = [series for series in structure.named.values() if not series.stands_for]
    yield "first_survey_sizes", [f"series.{s.name}.first_year_weight" for s in own if s.source == "survey_sizes"]
    kinds = [(_short_weight(series, structure), series.term) for series in own]
    for short in dict.fromkeys(kind for kind, _ in kinds if kind):
        terms = {term for kind, term in kinds if kind == short}
        if not any(term in terms and kind != short for kind, term in kinds):
            yield short, [f"weights.{term}" for term in sorted(terms)]


def _short_weight(series: Observed, structure: Structure) -> str | None:
    """The weight that the short form gives to such a series, if it has one."""
    if series.source in SURVEYED:
        return SURVEYED[series.source]
    keys = series.keys
    sex = keys.sex or ("male" if len(structure.sexes) == 1 else None)
    crab = "trawl" if series.gear in structure.bycatch else "retained" if keys.part == "retained" else sex
    return f"{crab}_{keys.measures}" if crab and keys.measures != "effort" else None
