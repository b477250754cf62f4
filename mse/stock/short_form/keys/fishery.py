"""The short form's `fishery`, as a general stock's fleets."""

from typing import Any

from mse.stock.settings.general import GeneralSettings
from mse.stock.settings.keys import is_under, taken
from mse.stock.short_form.keys.changes import Changes, GeneralStock, logistic_changes
from mse.stock.short_form.keys.tables import LIKELIHOODS, SPREAD_KEYS, fleet_curves, logistic_of
from mse.stock.structure import Structure

OF_CATCH = {"caught": True, "exposed": False}
TOTAL_MALES = "male deaths in the pot fishery"


def fishery_changes(changes: dict[str, Any], stock: GeneralStock) -> Changes:
    """Takes out of `changes` the keys that have one meaning."""
    yield from _with_slopes(changes, stock)
    yield from _catch_fit(changes, stock.structure)
    for key, value in list(changes.items()):
        table, _, rest = key.partition(".")
        if table == "fishery" and (meant := list(_fishery(rest, value, stock.structure))):
            del changes[key]
            yield from meant


def _with_slopes(changes: dict[str, Any], stock: GeneralStock) -> Changes:
    """A curve is given a slope in place of its size95, or of a width where the slope is to have a prior."""
    for short, curves in fleet_curves(stock.structure).items():
        slope, shapes = f"fishery.{short}.slope", {curve.shape for _, curve in curves}
        has_prior = changes.keys() & {f"{slope}.prior_mean", f"{slope}.prior_sd"}
        is_needed = shapes == {"logistic-95"} or (shapes == {"logistic-width"} and has_prior)
        if (
            is_needed
            and any(is_under(key, slope) for key in changes)
            and all(logistic_of(stock, *one) for one in curves)
        ):
            given = taken(changes, slope) | ({"value": changes.pop(slope)} if slope in changes else {})
            for key, curve in curves:
                yield from ((f"{key}.form", "logistic"), (f"{key}.{SPREAD_KEYS[curve.shape]}", "none"))
                keys = logistic_of(stock, key, curve)["slope"] | given
                yield from ((f"{key}.slope.{name}", value) for name, value in keys.items())


def _catch_fit(changes: dict[str, Any], structure: Structure) -> Changes:
    """`catch_errors`, and `male_catch`, which fits retained catch plus dead discards in place of the discards."""
    settings, errors = structure.settings, str(changes.get("fishery.catch_errors"))
    catches = [series for fleet in range(len(settings.fleets)) for series in structure.catches_of(fleet)]
    males = [
        s
        for s in structure.catches_of(structure.main_fleet)
        if (s.keys.sex or "male", s.keys.unit) == ("male", "biomass")
    ]
    retained, discards = (
        [series for series in males if series.keys.part == part] for part in ("retained", "discarded")
    )
    keys: dict[str, Any] = {}
    if errors in LIKELIHOODS and (
        errors != "dead-weight" or all(s.keys.unit == "biomass" and s.keys.part != "total" for s in catches)
    ):
        del changes["fishery.catch_errors"]
        for series in catches:
            keys[f"series.{series.name}.likelihood"] = LIKELIHOODS[errors]
            if errors == "dead-weight" and series.keys.part == "discarded":
                dying = settings.fleets[series.keys.fleet].handling_mortality
                keys[f"series.{series.name}.weight"] = series.keys.weight * dying**2
    if len(retained) == len(discards) == 1 and changes.get("fishery.male_catch") in ("discard", "total"):
        discarded, dying = discards[0], settings.fleets[discards[0].keys.fleet].handling_mortality
        if changes.pop("fishery.male_catch") == "total":
            total = discarded.keys.model_dump(
                include={"fleet", "measures", "sex", "weight", "fitted_from"}, exclude_none=True
            )
            total |= {"term": discarded.term, "likelihood": LIKELIHOODS.get(errors, discarded.keys.likelihood)}
            total |= {"fitted_from": changes.get("fishery.discards_from", discarded.keys.fitted_from)}
            total |= {f"made_of.{retained[0].name}": 1, f"made_of.{discarded.name}": dying}
            keys |= {f"series.{TOTAL_MALES}.{key}": value for key, value in total.items() if value is not None}
            keys[f"series.{discarded.name}.weight"] = 0
    yield from keys.items()


def _timing(timing: Any, settings: GeneralSettings) -> Changes:
    """The fishery becomes a pulse. That share of M comes before it, and the rest from mating on."""
    stages, fished = list(settings.stages), {fleet.stage for fleet in settings.fleets.values()}
    mating, moult = stages.index(settings.mating_stage), stages.index(settings.moult_stage)
    if len(fished) == 1 and 0 < stages.index(min(fished)) < mating <= moult and type(timing) in (int, float):
        shares = {stages[0]: timing, settings.mating_stage: 1 - timing}
        for stage in stages:
            yield f"stages.{stage}.mortality_share", shares.get(stage, 0)
            yield f"stages.{stage}.by_year", {}


def _fishery(key: str, value: Any, structure: Structure) -> Changes:
    settings, (short, _, inner) = structure.settings, key.partition(".")
    series = {f"series.{name}": keys for name, keys in settings.series.items() if keys.fleet in settings.fleets}
    if curves := fleet_curves(structure).get(short):
        parameter, _, rest = inner.partition(".")
        if parameter in ("size50", "slope"):
            yield from logistic_changes(curves, parameter, rest, value)
        elif inner == "scale_to_one" and isinstance(value, bool) and not any(curve.eras for _, curve in curves):
            yield from ((f"{own}.one_at_mm", settings.size_mm[-1] if value else "none") for own, _ in curves)
    elif key == "estimate":
        yield from ((f"fleets.{name}.estimate", value) for name in settings.fleets)
    elif key == "timing":
        yield from _timing(value, settings)
    elif key == "sizes" and str(value) in OF_CATCH:
        yield from ((f"{own}.of_catch", OF_CATCH[value]) for own, s in series.items() if s.measures == "sizes")
    elif key == "discards_from":
        for own, s in series.items():
            if (s.measures, s.part, s.sex) == ("catch", "discarded", "male") and settings.fleets[s.fleet].retention:
                yield f"{own}.fitted_from", value
