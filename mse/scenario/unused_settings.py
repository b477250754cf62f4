"""Settings that never reached a decision. Only running a rule shows what it reads."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from mse.files.settings import Settings
from mse.scenario.cases import OperatingModel, Strategy
from mse.scenario.loading import Scenario
from mse.stock.data.history import made_in
from mse.stock.settings.keys import dotted

# What a strategy can use: a fit, the truth with or without the survey's dates, and what a view holds.
FIT, TRUTH, SURVEY_DATES = "fit", "truth", "survey dates"
INDEX = {"survey_biomass", "survey_cv", "large_males"}
SURVEY = {*INDEX, "survey_sizes"}
DATA = {*SURVEY, "catch", "catch_sizes", "cpue"}

# For each key, the uses through which it can change a TAC.
SAMPLING_KEYS = {
    **dict.fromkeys(["survey_cv", "survey_cv_change"], INDEX | {FIT}),
    **dict.fromkeys(["survey_sample_size", "survey_sample_size_multiplier"], frozenset({FIT, "survey_sizes"})),
    **dict.fromkeys(["survey_interval", "skipped_surveys"], SURVEY | {FIT, SURVEY_DATES, "survey_years"}),
    **dict.fromkeys(["observation_error", "unbiased_in", "recent_years", "past"], DATA | {FIT}),
    "survey_change_known": {FIT, "survey_cv"},
    "catch_sample_size": {FIT, "catch_sizes"},
    "catch_cv": {FIT, "catch"},
    "cpue_cv": {"cpue"},
}
STRATEGY_KEYS = {
    "currency": {FIT, TRUTH, "currency"},
    "foresight": {FIT, TRUTH},
    "growth_from_moults": {FIT},
    "side_by_side": {FIT},
    "refit_tolerance": {FIT},
}
LAGS = {
    "data_lag": SURVEY | {FIT, TRUTH, "survey_years"},
    "data_lag.index": INDEX | {FIT, TRUTH, "survey_years", "survey_sizes", "cpue"},
    "data_lag.sizes": {FIT, "survey_sizes", "catch_sizes"},
    "data_lag.catch": {FIT, "catch", "catch_sizes", "cpue", "year"},
}
SEEN_WITHOUT_A_FIT = {
    "natural_mortality.mature": "natural_mortality",
    "natural_mortality.immature": "natural_mortality",
    "natural_mortality.rate": "natural_mortality",
    "weight_kg": "weight",
    "weight.": "weight",
    "reference.currency": "currency",
}
ALWAYS_IN_THE_RESULT = ("survey_cv", "survey_cv_change", "survey_interval", "skipped_surveys", "observation_error")


def warnings_after(scenario: Scenario, result: xr.Dataset, read: Mapping[str, np.ndarray]) -> Iterator[str]:
    """`read` says by [operating model, strategy] whether the rule read each part of its view."""
    assessed = result["b35_est"].notnull().any(["replicate", "year"]).to_numpy()
    uses = [
        [
            {name for name in read if read[name][m, s]} | (_assessing(scenario, strategy) if assessed[m, s] else set())
            for s, strategy in enumerate(scenario.strategies)
        ]
        for m in range(len(scenario.operating_models))
    ]
    for model, by_strategy in zip(scenario.operating_models, uses, strict=True):
        yield from _sampling(model, list(zip(scenario.strategies, by_strategy, strict=True)))
        yield from _weights(scenario, model, set().union(*by_strategy))
    for s, strategy in enumerate(scenario.strategies):
        yield from _strategy(strategy, set().union(*(by_strategy[s] for by_strategy in uses)))
        if strategy.options.minimum_tac and not result["tac"].isel(strategy=s).any():
            yield (
                f"strategies.{strategy.label}: the fishery never opened. "
                f"Its minimum_tac is {strategy.options.minimum_tac:g} kt, that is, thousands of tonnes."
            )


def _assessing(scenario: Scenario, strategy: Strategy) -> set[str]:
    options = strategy.options
    if options.assessment != "full":
        return {TRUTH} if options.foresees else {TRUTH, SURVEY_DATES}
    stock, assumed = scenario.stock, dotted(options.assumptions)
    cpue = [
        series for series in stock.structure.aggregates if series.source == "cpue" and made_in(stock.data, series).any()
    ]
    return {FIT, "cpue"} if any(assumed.get(f"weights.{series.term}", series.weight) for series in cpue) else {FIT}


def _is_set(options: Settings, key: str) -> bool:
    return getattr(options, key) != type(options).model_fields[key].default


def _sampling(model: OperatingModel, cases: list[tuple[Strategy, set[str]]]) -> Iterator[str]:
    missed: dict[str, list[str]] = {}
    for key in (key for key in SAMPLING_KEYS if _is_set(model.options, key)):
        unreached = [(strategy, uses) for strategy, uses in cases if uses.isdisjoint(SAMPLING_KEYS[key])]
        if on_truth := [f"'{strategy.label}'" for strategy, uses in unreached if TRUTH in uses]:
            reason = f"on {', '.join(on_truth)}, whose assessment starts from the truth and not from those data"
        elif len(unreached) == len(cases) and key not in ALWAYS_IN_THE_RESULT:
            reason = "on any strategy, because none used those data"
        else:
            continue
        missed.setdefault(reason, []).append(key)
    for reason, keys in missed.items():
        yield f"operating_models.{model.label}: {' and '.join(keys)} had no effect {reason}."


def _weights(scenario: Scenario, model: OperatingModel, uses: set[str]) -> Iterator[str]:
    """Weights that were tuned elsewhere and typed in cannot be told from a choice, so they are not simulated."""
    stock, model_options = scenario.stock, model.options
    weight, is_tuned = (
        stock.structure.settings.weights.get("survey_sizes", 1),
        "survey_sizes" in stock.sampling.get("reweighted", ()),
    )
    is_chosen = model_options.survey_sample_size or model_options.survey_sample_size_multiplier != 1
    if uses & {FIT, "survey_sizes"} and weight and not (0.5 <= weight <= 2 or is_tuned or is_chosen):
        yield (
            f"operating_models.{model.label}: the stock weighs its survey sizes by {weight:.3g}, but they are "
            "simulated at their stated sample size. Condition the stock with fitting.reweighting to simulate "
            "them at the tuned size, or set survey_sample_size."
        )


def _strategy(strategy: Strategy, uses: set[str]) -> Iterator[str]:
    options = strategy.options
    keys = [key for key, needed in STRATEGY_KEYS.items() if _is_set(options, key) and uses.isdisjoint(needed)]
    lags = dotted(options.model_dump(include={"data_lag"}))
    keys += [key for key, lag in lags.items() if lag and uses.isdisjoint(LAGS[key])]
    if lags.get("data_lag.index") and TRUTH in uses and "data_lag.catch" in keys:  # it carries the stock forward
        keys.remove("data_lag.catch")
    if options.assessment == "shortcut" and _is_set(options, "shortcut") and TRUTH not in uses:
        keys.append("shortcut")
    seen = tuple(key for key, use in SEEN_WITHOUT_A_FIT.items() if use in uses)
    if FIT not in uses and any(not key.startswith(seen) for key in dotted(options.assumptions)):
        keys.append("assumptions")
    if keys:
        unread = "those data" if all(key.startswith("data_lag.") for key in keys) else "the assessment"
        yield (
            f"strategies.{strategy.label}: the rule '{strategy.rule.name}' never read {unread}, "
            f"so {' and '.join(keys)} had no effect."
        )
