"""Tell the kernels what each series observes."""

import numpy as np

from mse.assessment.model.curves import Pool
from mse.assessment.model.initial import SHELLS
from mse.assessment.model.parameters import Parameters
from mse.assessment.model.tables import Tables
from mse.assessment.model.values import NeededData, Values
from mse.assessment.objective.likelihood import AGGREGATE_LIKELIHOODS, SIZE_LIKELIHOODS, Likelihood
from mse.errors import InputError, nearest_choice
from mse.population.compiled import Record
from mse.population.records import BIOMASS, DISCARDED, NUMBERS, RETAINED
from mse.population.sizes import share_above
from mse.stock.settings.parameter import MATURITIES
from mse.stock.structure import Observed, Structure

PARTS = {"total": (1, 0), "retained": (0, 1), "discarded": (1, -1)}  # of all crab caught, and of those kept


def likelihood_of(structure: Structure, series: Observed) -> Likelihood:
    return (AGGREGATE_LIKELIHOODS | SIZE_LIKELIHOODS)[likelihood_name(structure, series)]


def likelihood_name(structure: Structure, series: Observed) -> str:
    is_sizes = series.keys.measures == "sizes"
    name = series.keys.likelihood or (structure.settings.fitting.size_likelihood if is_sizes else "lognormal")
    if name not in (known := SIZE_LIKELIHOODS if is_sizes else AGGREGATE_LIKELIHOODS):
        place = f"{structure.settings.name}: series.{series.name}.likelihood"
        raise InputError(
            f"{place}: '{name}' is not one for a series of {series.keys.measures}. {nearest_choice(name, known)}"
        )
    return name


def describe_series(structure: Structure, series: Observed, record: Record) -> None:
    """All but its parameters."""
    settings, keys, size = structure.settings, series.keys, np.array(structure.settings.size_mm)
    is_sizes, sexes = keys.measures == "sizes", _sexes(structure, series)
    record.is_catch, record.gear, record.stage = keys.measures in ("catch", "effort"), series.gear, series.stage
    record.first_sex, record.stop_sex, record.is_fitted = (
        sexes.start,
        sexes.stop,
        bool(series.weight) or not series.stands_for,
    )
    record.likelihood = list(SIZE_LIKELIHOODS if is_sizes else AGGREGATE_LIKELIHOODS).index(
        likelihood_name(structure, series)
    )
    record.in_biomass, record.q = keys.unit == "biomass" and not is_sizes, 1
    record.all_caught, record.when_kept = PARTS[keys.part]
    record.share = share_above(size, keys.above_mm) if keys.above_mm else 1
    maturities = MATURITIES.index(keys.maturity) if keys.maturity and settings.maturation else slice(None)
    record.classes[maturities, SHELLS.index(keys.shell) if keys.shell else slice(None)] = 1
    if keys.maturity and not settings.maturation and settings.maturity:
        mature = np.array(settings.maturity.of(settings.sexes))
        record.share *= mature if keys.maturity == "mature" else 1 - mature
    if keys.measures == "catch":
        parts = [(structure.named[name], weight) for name, weight in keys.made_of.items()] or [(series, 1)]
        record.counted = sum(weight * _counted(structure, part) for part, weight in parts)
    if is_sizes:
        fitting = settings.fitting
        record.of_catch = keys.fleet in settings.fleets if keys.of_catch is None else keys.of_catch
        record.last_bin = settings.size_mm.index(keys.largest_mm) if keys.largest_mm else len(size) - 1
        group = next(group for group in structure.compositions if series in group)
        record.composition_start, record.composition_stop = group[0].column, group[-1].column + 1
        record.constant = fitting.size_constant
        record.observed_constant = fitting.size_constant * (fitting.size_constant_added_to == "both")
    record.is_plain = keys.part == "total" and (record.share == 1).all() and not (record.of_catch or keys.availability)


def _sexes(structure: Structure, series: Observed) -> slice:
    if series.keys.sex is None:
        return slice(0, len(structure.sexes))
    return slice(sex := structure.sexes.index(series.keys.sex), sex + 1)


def _counted(structure: Structure, series: Observed) -> np.ndarray:
    """Where F measures deaths, the discards that were caught are more than those that the model kills."""
    keys, fleet = series.keys, structure.settings.fleets[series.keys.fleet]
    counted = np.zeros((len(structure.sexes), 2, 2))
    fates = counted[_sexes(structure, series), BIOMASS if keys.unit == "biomass" else NUMBERS]
    fates[:, RETAINED] = keys.part != "discarded"
    fates[:, DISCARDED] = (keys.part != "retained") / (fleet.handling_mortality if fleet.f_measures == "deaths" else 1)
    return counted


def own_data(series: Observed) -> str:
    """What a series' own parameters wait for, as a gear's wait for the gear's name."""
    return f"series {series.name}"


def declare_series(
    structure: Structure, series: Observed, tables: Tables, parameters: Parameters, values: Values, pool: Pool
) -> None:
    """Its q, its availability and its likelihood's own parameters, each held until the series has data."""
    keys, first_year = series.keys, structure.settings.first_year
    table = "size_series" if keys.measures == "sizes" else "aggregate_series"
    for field in ("q", *likelihood_of(structure, series).parameters):
        if (setting := getattr(keys, field)) and not series.stands_for:
            parameter = values.usual(setting, NeededData(own_data(series), first_year))
            parameters.fill(parameter, tables.slot(table, series.column, field))
    if keys.availability:
        record = getattr(tables.record, table)[series.column]
        for sex in range(record.first_sex, record.stop_sex):
            setting = getattr(keys.availability, structure.sexes[sex])
            curve = pool.curve(setting, first_year, own_data(series), times=pool.fixed(record.share[sex].tolist()))
            tables.link(curve, tables.slot(table, series.column, "share", sex, 0))
            record.share_varies |= tables.record.pool[curve].varies
