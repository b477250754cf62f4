"""Two stocks in the general form that use nearly every key between them, for test_every_setting.py."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
from king_crab import king_folder
from schema_walk import walk
from toy import bundled

from mse.simulation.single_year import simulated_observations
from mse.stock.folder import read_folder
from mse.stock.settings.keys import dotted
from mse.stock.stock import Stock

PRIOR = {"prior_mean": 0.25, "prior_sd": 0.1}
KING = dotted(
    {
        "natural_mortality": {
            "estimate": True,
            "above_mm": {"160": {"value": 0.3}},
            "rate": PRIOR
            | {"blocks": {"2000-2002": {"value": 0.3} | PRIOR}, "yearly": {"sd": 0.2, "first_year": 2020}},
        },
        "growth": {"estimate": True, "form": "smooth", "slope_above": 0.95, "breakpoint": 140, "join_width": 5},
        "growth.largest_mm": 175,
        "recruitment.largest_mm": 115,
        "weight.by_year.2001": [0.7, 0.9, 1.2, 1.5, 1.9, 2.4, 3, 3.6, 4.4],
        "recruitment": {"mean": {"value": 2}, "index": {"2000": 0.3}, "sizes": {"at_size": [0.6, 0.3, 0.1]}},
        "initial": {"total": {"value": 8}, "classes": {"all": {"bins": 8}}},
        "fleets.pot": {
            "f_weight": 1,
            "f_names": "pots",
            "selectivity": {"at_size": [0.5, 0.7, 0.8, 0.9, 1], "smoothness": 1, "height": {"value": 0.9}},
            "selectivity.eras.2010": {"size50": 115, "slope": 0.1},
        },
        "series.cpue": {"extra_cv": {"value": 0.1}, "availability": {"height": 0.8}},
        "reference": {"tier": 4, "selectivity_years.first": 2005, "mortality_years.first": 1999},
    }
)
SNOW = {
    "fleets.trawl.female_ratio.value": 0.8,
    "reference.maturation_years.first": 1990,
    "maturation.by_year.2001": [0.5],
} | {  # and males get parameters of their own
    f"{key}.name": key
    for key in ("natural_mortality.immature.male", "surveys.survey.selectivity.male.size50", "surveys.survey.q.male")
}
# The king crab has one sex, no terminal moult and no survey, and is in Tier 4. These keys need the snow crab.
OF_SNOW = re.compile(
    r"surveys|maturation|(natural_mortality|weight)\.immature|recruitment\.(by_sex|male_share|sex_|total_)|sexes|shells"
    r"|reference\.(spawning|maturation)|fleets\.\*\.female_ratio|main_index|initial\.classes\.\*\.(sex|maturity|shell)"
    r"|series\.\*\.(sex|shell|composition)"
)
ONLY_FOR = {"pot_sizes": ("largest_mm", "of_catch"), "discards": ("only_with", "made_of", "likelihood")}


@cache
def stock_and_data(is_king):
    if is_king:
        read = read_folder(king_folder()).stock
        settings, data = read.settings, read.observations
        samples = {"moults": np.array([[1, 100, 115, np.nan]]), "tags": np.array([[1.0, 1, 3, 1, 0, 2000, 5]])}
        return settings.changed(KING), replace(data, **samples)
    short = Stock(bundled().settings, simulated_observations(bundled(), 1))
    structure, data = short.structure, short.data
    return structure.settings.changed(SNOW), Stock.general(structure, data).observations_of(data)


def is_repeat(pattern):
    """One class serves every parameter, and one every curve, so each is walked whole in one place."""
    if ".female." in f"{pattern}." or pattern.endswith(".shared"):
        return True
    of_parameter = r"\.(fixed|lower|upper|prior_\w+|phase|blocks|yearly)\b|(?<!\*)(?<!\.male)\.(name|term|times)$"
    if re.search(of_parameter, pattern) or re.search(
        r"^(growth|natural_m|surveys.*\.q).*\.(name|term|times)$", pattern
    ):
        return not pattern.startswith("natural_mortality.rate.male.")
    if re.search(r"selectivity\.male\.(?!size50|slope|height)\w+\.value", pattern):  # parameters of the other forms
        return True
    elsewhere = r"(moult|fleets\.\*\.retention|surveys\.\*\.selectivity|fleets\.\*\.selectivity\.male\.eras\.\*)"
    if match := re.match(rf"{elsewhere}(\.male)?\.(.*)", pattern):
        return match[3] != "size50.value"
    if match := re.match(r"(maturation|recruitment\.sizes|series\.\*\.availability)\.male\.(.*)", pattern):
        return match[2] != {"m": "smoothness", "r": "free_bins", "s": "height.value"}[pattern[0]]
    return False


def walk_general(settings):
    is_king = len(settings.sexes) == 1
    chosen = {"fleets": ["pot"], "series": ["cpue", *ONLY_FOR]} if is_king else {"series": ["mature new shell male"]}
    steps = [(key.replace("160.0", "160"), *rest) for key, *rest in walk(settings) if key.split(".")[0] not in chosen]
    for table, name in [(key, name) for key in chosen for name in chosen[key]]:
        for step in walk(getattr(settings, table)[name], f"{table}.{name}.", f"{table}.*."):
            owner = next((owner for owner, keys in ONLY_FOR.items() if step[1].split(".")[2] in keys), "cpue")
            steps += [step] * (not is_king or name in ("pot", owner))
    return [step for step in steps if not is_repeat(step[1]) and bool(OF_SNOW.match(step[1])) != is_king]
