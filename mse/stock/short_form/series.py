"""The short form's tables, as series of the general form.

Their order is fixed, because it decides which random numbers each series meets in a simulation.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mse.population.records import FEMALE, MALE
from mse.stock.data.series import SeriesData
from mse.stock.settings.experiments import experiment_series
from mse.stock.settings.parameter import SEXES
from mse.stock.short_form.observations import CATCH_COMPOSITIONS, SURVEY_CLASSES, Observations
from mse.stock.short_form.settings import StockSettings
from mse.stock.structure import Structure

Keys = dict[str, Any]
POT, TRAWL, SURVEY = "pot", "trawl", "survey"
RETAINED, MALE_DISCARD, FEMALE_DISCARD, TRAWL_BYCATCH = range(4)  # the columns of Observations.catch
CATCH_NAMES = ("retained catch", "male discards", "female discards", "trawl bycatch")


class Place(NamedTuple):
    """Where a series lies in the short form's arrays: those of its values and their precision, each with an index."""

    values: tuple[str, tuple]
    precision: tuple[str, tuple] | None


Row = tuple[str, Keys, Place | None]


def _catches(short: StockSettings) -> Iterator[Row]:
    fishery, pot = short.fishery, short.fishery.pot_handling_mortality
    likelihood = {"log": "log-squares", "cv": "lognormal", "dead-weight": "squares"}[fishery.catch_errors]
    males = {"fleet": POT, "sex": "male", "fitted_from": fishery.discards_from, "only_with": CATCH_NAMES[RETAINED]}
    kinds: list[tuple[Keys, str, float]] = [
        ({"fleet": POT, "sex": "male", "part": "retained"}, "retained_catch", 1),
        (males | {"part": "discarded"}, "male_catch", pot),
        ({"fleet": POT, "sex": "female", "part": "discarded"}, "female_catch", pot),
        ({"fleet": TRAWL, "part": "discarded"}, "trawl_catch", fishery.trawl_handling_mortality),
    ]
    for kind, (keys, term, dying) in enumerate(kinds):
        is_fitted = kind != MALE_DISCARD or fishery.male_catch == "discard"
        keys |= {"measures": "catch", "likelihood": likelihood, "term": term}
        keys["weight"] = is_fitted * (dying**2 if likelihood == "squares" else 1)
        yield CATCH_NAMES[kind], keys, Place(("catch", (..., kind)), ("catch_cv", (..., kind)))
    keys = males | {"measures": "catch", "likelihood": likelihood, "term": "male_catch"}
    keys |= {"made_of": {CATCH_NAMES[RETAINED]: 1, CATCH_NAMES[MALE_DISCARD]: pot}}
    yield "male deaths in the pot fishery", keys | {"weight": int(fishery.male_catch == "total")}, None


def _indices(short: StockSettings) -> Iterator[Row]:
    large = {"measures": "index", "sex": "male", "unit": "numbers", "above_mm": short.large_male_mm}
    large |= {"likelihood": "log-squares"}
    place = Place(("large_males", (...,)), ("survey_cv", (..., MALE)))
    yield "survey large males", large | {"fleet": SURVEY, "term": "large_males"}, place
    cpue = {"fleet": POT, "stage": "before the fishery", "ideal_gear": True, "term": "cpue"}
    yield "fishery CPUE", large | cpue | {"q": {"value": 1, "name": "cpue_catchability"}}, Place(("cpue", (...,)), None)
    for sex, label in enumerate(SEXES):
        keys = {"fleet": SURVEY, "measures": "index", "sex": label, "maturity": "mature", "term": "survey_biomass"}
        yield f"survey mature {label}s", keys, Place(("survey_biomass", (..., sex)), ("survey_cv", (..., sex)))


def _sizes(short: StockSettings) -> Iterator[Row]:
    joint, by_shell = short.survey.compositions == "joint", short.survey.by_shell
    for sex, label in enumerate(SEXES):
        survey = {"fleet": SURVEY, "measures": "sizes", "sex": label, "term": "survey_sizes"}
        survey |= {"first_year_weight": short.weights.first_survey_sizes}
        for k, (crab, shell) in enumerate(zip(SURVEY_CLASSES, (None, "new", "old"), strict=True)):
            maturity = crab.split()[0]
            keys = survey | {"maturity": maturity, "composition": "survey" if joint else f"survey {maturity} {label}"}
            place = Place(("survey_sizes", (..., sex, k, slice(None))), ("survey_sample_size", (..., sex, min(k, 1))))
            yield f"{crab} {label}", keys | {"shell": shell, "weight": int(by_shell or not k)}, place
        shells = {f"{crab} {label}": 1 for crab in SURVEY_CLASSES[1:]}
        yield f"mature {label}", keys | {"made_of": shells, "weight": int(not by_shell)}, None
    trawl = {"fleet": TRAWL, "term": "trawl_sizes", "composition": "trawl" if joint else None}
    fisheries: list[Keys] = [
        {"fleet": POT, "sex": "male", "part": "retained", "term": "retained_sizes"},
        {"fleet": POT, "sex": "male", "term": "male_sizes"},
        {"fleet": POT, "sex": "female", "term": "female_sizes"},
        *(trawl | {"sex": label} for label in SEXES),
    ]
    for k, (name, keys) in enumerate(zip(CATCH_COMPOSITIONS, fisheries, strict=True)):
        place = Place(("catch_sizes", (..., k, slice(None))), ("catch_sample_size", (..., k)))
        yield name, keys | {"measures": "sizes", "of_catch": short.fishery.sizes == "caught"}, place


def _experiment(short: StockSettings, year: int, k: int, availability: Keys | None) -> Iterator[Row]:
    for name, keys in experiment_series(year, SURVEY, SEXES):
        gear, sex = int(not keys["ideal_gear"]), SEXES.index(keys["sex"])
        place = Place(("experiment_biomass", (k, gear, sex)), ("experiment_cv", (k, gear, sex)))
        if keys["measures"] == "sizes":
            place = Place(("experiment_sizes", (k, gear, sex)), ("experiment_sample_size", (k, gear)))
        keys |= {"availability": availability, "weight": int(bool(availability))}
        yield name, keys | {"estimate": short.experiments.estimate}, place


def series_rows(short: StockSettings, seen: Observations, availability: list[Keys | None]) -> list[Row]:
    rows = [*_catches(short), *_indices(short), *_sizes(short)]
    for k, year in enumerate(seen.experiment_year.astype(int).tolist()):
        rows += _experiment(short, year, k, availability[k] if availability else None)
    return [row for row in rows if row[1].get("sex", "male") in short.sexes]


def series_tables(short: StockSettings, seen: Observations, availability: list[Keys | None]) -> tuple[Keys, Keys]:
    """The general form's `series` and `weights`."""
    series: Keys = {name: {"future_interval": 1, **keys} for name, keys, _ in series_rows(short, seen, availability)}
    return series, {keys["term"]: getattr(short.weights, keys["term"]) for keys in series.values()}


def _cells(short: StockSettings, seen: Observations, structure: Structure, data: SeriesData) -> Iterator[tuple]:
    """Pairs of an array and an index: the same numbers in the short form, and in the general one."""
    for name, keys, place in series_rows(short, seen, []):
        general = (data.sizes, data.sample_size) if keys["measures"] == "sizes" else (data.amounts, data.cv)
        years = keys["experiment"] - short.first_year if "experiment" in keys else slice(len(seen.year))
        for cell, array in zip(place or (), general, strict=False):
            if cell and (isinstance(years, slice) or years < len(data.year)):
                yield (getattr(seen, cell[0]), cell[1]), (array, (years, structure.named[name].column))


def series_data(short: StockSettings, seen: Observations, structure: Structure) -> SeriesData:
    counts = len(structure.aggregates), len(structure.sizes)
    data = SeriesData.blank(short.first_year, seen.year[-1], len(short.size_mm), *counts)
    for (source, cell), (target, place) in _cells(short, seen, structure, data):
        target[place] = source[cell]
    for kind in (FEMALE_DISCARD, TRAWL_BYCATCH):
        if series := structure.named.get(CATCH_NAMES[kind]):
            unknown = np.isnan(seen.catch[:, kind]) & ~np.isnan(seen.catch[:, RETAINED])
            data.unobserved[: len(unknown), series.column] = unknown
    for series in structure.sizes:
        if series.keys.experiment:
            smallest = seen.experiment_smallest[seen.experiment_year == series.keys.experiment]
            data.sizes[:, series.column] *= np.array(short.size_mm) >= smallest
    moults = np.column_stack([seen.moult_sex, seen.premoult, seen.postmoult, seen.moult_cv])
    return replace(data, moults=moults[(seen.moult_sex != FEMALE) | (len(short.sexes) == 2)])


def short_observations(
    short: StockSettings, like: Observations, structure: Structure, data: SeriesData
) -> Observations:
    """`data` in the short form, with what the general one does not hold taken from `like`."""
    seen = like.extended(0)
    for (target, cell), (source, place) in _cells(short, seen, structure, data):
        if target is not seen.survey_cv or structure.aggregates[place[1]].term != "large_males":
            target[cell] = source[place]
    sex, premoult, postmoult, cv = data.moults.T
    return replace(seen, moult_sex=sex, premoult=premoult, postmoult=postmoult, moult_cv=cv)
