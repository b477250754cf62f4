"""The digest by which a result knows its stock. It must stay the same for a saved stock in every later version.

So the keys and arrays of the first release are listed here, in their order, and **these lists never change**. A key or
an array that is added later needs no entry: it counts only in a stock that uses it.
"""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
from pydantic import BaseModel

FIRST_KEYS = {
    "StockSettings": "name description source first_year last_year size_mm large_male_mm weight_kg natural_mortality "
    "growth maturation recruitment initial fishery survey experiments weights fitting reference",
    "WeightAtSize": "immature mature",
    "BySex": "female male shared",
    "NaturalMortality": "immature mature estimate yearly events",
    "Positive": "value fixed lower upper prior_mean prior_sd",
    "YearlyMortality": "classes shared first_year smoothness sd log_limit",
    "MortalityEvents": "years estimate multiplier sd",
    "Growth": "intercept slope scale form breakpoint slope_above join_width transition max_bins moult_probability "
    "estimate sd_mm",
    "Parameter": "value fixed lower upper prior_mean prior_sd",
    "Maturation": "probability estimate smoothness by_year",
    "Recruitment": "by_sex sex_ratio_sd size_shape size_scale size_bins sizes index index_sd",
    "InitialNumbers": "classes bins first_differences second_differences level_sd small_mature_bins",
    "Fishery": "pot_male pot_female retention trawl estimate f_measures pot_handling_mortality "
    "trawl_handling_mortality timing catch_errors male_catch sizes discards_from",
    "Logistic": "size50 slope scale_to_one",
    "Survey": "eras estimate_q estimate_selectivity yearly_q compositions by_shell sample_size last_year",
    "SizeCurve": "q size50 slope at_size prior_mean prior_sd smoothness smoothing",
    "YearlyCatchability": "first_year smoothness lower",
    "Experiments": "availability estimate",
    "Weights": "survey_biomass large_males cpue retained_catch male_catch female_catch trawl_catch survey_sizes "
    "first_survey_sizes retained_sizes male_sizes female_sizes trawl_sizes experiment_biomass "
    "experiment_sizes growth recruitment recruitment_differences recruitment_index sex_ratio directed_f "
    "directed_f_target directed_f_deviations female_f_deviations trawl_f_deviations",
    "Fitting": "size_likelihood size_constant size_constant_added_to reweighting max_evaluations",
    "Reference": "currency spawning_ratio alpha beta recruitment_years bycatch_years bycatch_mean mortality_years "
    "maturation_years",
    "Window": "first last recent skip_last",
}
FIRST_ARRAYS = (
    "year fishery_time survey_biomass survey_cv survey_sizes survey_sample_size large_males catch catch_cv "
    "catch_sizes catch_sample_size cpue moult_sex premoult postmoult moult_cv experiment_year experiment_biomass "
    "experiment_cv experiment_sizes experiment_sample_size experiment_smallest experiment_share"
)


def stock_digest(
    settings: BaseModel, fit: Sequence[Any], arrays: Sequence[np.ndarray], seen: Any, first: Sequence[str]
) -> str:
    """`fit` is any further content that JSON can hold, and `arrays` any further numbers. The arrays of
    `seen` that are named in `first` count even if they are blank.
    """
    added = sorted(f.name for f in fields(seen) if f.name not in first and not np.isnan(getattr(seen, f.name)).all())
    text = json.dumps([_counted(settings, settings.model_dump(mode="json")), *fit, *added])
    arrays = [*arrays, *(getattr(seen, name) for name in (*first, *added))]
    numbers = b"".join(np.nan_to_num(np.asarray(array, float), nan=-1.0).tobytes() for array in arrays)
    return hashlib.sha256(text.encode() + numbers).hexdigest()


def _counted(value: Any, dumped: Any) -> Any:
    """`dumped`, the JSON form of `value`, without the added keys that have their defaults."""
    if isinstance(value, BaseModel):
        kind = type(value)
        first = FIRST_KEYS.get(kind.__name__.partition("[")[0], "").split()
        added = sorted(
            key
            for key, field in kind.model_fields.items()
            if key not in first
            and key in dumped
            and getattr(value, key) != field.get_default(call_default_factory=True)
        )
        return {key: _counted(getattr(value, key), dumped[key]) for key in first + added}
    if isinstance(value, Mapping):
        return {key: _counted(item, dumped[key]) for key, item in zip(dumped, value.values(), strict=True)}
    if isinstance(value, tuple | list):
        return [_counted(*pair) for pair in zip(value, dumped, strict=True)]
    return dumped
