"""The rows of a GMACS data file as the observations of a stock."""

from collections.abc import Iterator

import numpy as np

from mse.errors import InputError
from mse.gmacs.data import Data, Row
from mse.gmacs.fleets import Fleets
from mse.gmacs.frame import BIOMASS, COMPONENTS, MATURITIES, SEXES
from mse.gmacs.notes import Notes
from mse.gmacs.stream import unsupported
from mse.stock import parameter
from mse.stock.observations import CATCHES, Observations
from mse.stock.tables.columns import CATCH_ROWS, composition_rows
from mse.stock.tables.fishery import CATCH_OF_COMPOSITION, MALE_DISCARD, RETAINED


def observations_of(data: Data, fleets: Fleets, kt_per_unit: float, notes: Notes) -> Observations:
    frame, moults = data.frame, data.moults
    observations = Observations.blank(frame.years[0], frame.years[-1] + 1, frame.bins, len(moults))
    _fill_catches(data, fleets, observations, notes)
    _fill_indices(data, observations, notes)
    _fill_compositions(data, fleets, observations, notes)
    observations.catch[:] *= kt_per_unit
    observations.survey_biomass[:] *= kt_per_unit
    timing = frame.mortality_shares[:, : fleets.fishing_season].sum(axis=1)
    observations.fishery_time[:] = [*timing, timing[-1]]
    if frame.mortality_shares[:, fleets.fishing_season - 1].any():
        notes.approximated(
            frame.shares_place,
            "Natural deaths in the fishing season come before a pulse fishery. Numbers and MMB are exact; the "
            "catch at a given F is lower by a fraction of about half that season's M.",
        )
    for position, moult in enumerate(moults):
        observations.moult_sex[position] = parameter.SEXES.index(SEXES[moult.sex])
        observations.premoult[position], observations.moult_cv[position] = moult.premolt, moult.cv
        observations.postmoult[position] = moult.premolt + moult.increment
    for place, what in data.unread:
        notes.ignored(place, f"{what.capitalize()}.")
    return observations


def fishery_kind(row: Row, fleets: Fleets) -> tuple[str, str, str]:
    """Fleet, sex and component, as the tidy tables name them. A fleet that retains nothing discards its total."""
    sex, component = SEXES[row.sex], COMPONENTS[row.component]
    if row.fleet == fleets.trawl:
        return "trawl", sex, "bycatch" if component != "retained" else component
    return "pot", sex, "discard" if (sex, component) == ("female", "total") else component


def _in_years(rows: list[Row], years: range, what: str, notes: Notes) -> Iterator[tuple[int, Row]]:
    """Each row with its year's position. GMACS too leaves out rows beyond the model's years."""
    for row in rows:
        if row.year in years:
            yield row.year - years[0], row
        else:
            notes.ignored(row.place, f"The {what} of {row.year}, which lies outside the model's years.")


def _claim(taken: dict[tuple, str], cell: tuple, row: Row, what: str) -> None:
    if cell in taken:
        line = taken[cell].rpartition(", ")[2]
        raise InputError(f"{row.place}: this {what} of {row.year} duplicates the one on {line}. Keep one of them.")
    taken[cell] = row.place


def _fill_catches(data: Data, fleets: Fleets, observations: Observations, notes: Notes) -> None:
    taken: dict[tuple, str] = {}
    catch = observations.catch[:-1]
    for t, row in _in_years(data.catches, data.frame.years, "catch", notes):
        kind = fishery_kind(row, fleets)
        if kind not in CATCH_ROWS or row.maturity or row.shell:
            known = "; ".join(" ".join(known) for known in CATCH_ROWS)
            raise unsupported(row.place, f"the catch series '{' '.join(kind)}' (only, of all crab: {known})")
        if row.units != BIOMASS:
            raise unsupported(row.place, "a catch in numbers")
        if row.effort and not row.value:
            raise unsupported(row.place, "a catch that is predicted from effort")
        if row.effort:
            notes.ignored(row.place, "Fishing effort, beside a known catch.")
        cell = (t, CATCH_ROWS.index(kind))
        _claim(taken, cell, row, "catch")
        if row.value:
            catch[cell], observations.catch_cv[cell] = row.value * row.multiplier, row.cv
        elif cell[1] == MALE_DISCARD:
            notes.ignored(row.place, f"The male discards of 0 in {row.year}, which GMACS does not fit either.")
        else:
            notes.approximated(row.place, f"A {CATCHES[cell[1]]} catch of 0 has an F of 0; GMACS leaves that F free.")
    closed = np.isnan(catch[:, RETAINED])
    for t in np.flatnonzero(closed & (catch[:, MALE_DISCARD] > 0)).tolist():
        raise unsupported(taken[t, MALE_DISCARD], "male discards in a year with no retained catch")
    female = CATCHES.index("female discard")
    for t in np.flatnonzero(~closed).tolist():
        if (t, female) not in taken:
            raise unsupported(taken[t, RETAINED], "a year of pot fishing that has no row of female discards")
    unobserved = np.isnan(catch[:, MALE_DISCARD]) & ~closed
    catch[np.isnan(catch)] = 0  # a fleet with no row did not fish
    catch[unobserved, MALE_DISCARD] = np.nan


def _survey_years(data: Data) -> range:
    return range(data.frame.years[0], data.frame.years[-1] + 2)


def _fill_indices(data: Data, observations: Observations, notes: Notes) -> None:
    taken: dict[tuple, str] = {}
    for t, row in _in_years(data.indices, _survey_years(data), "survey index", notes):
        if SEXES[row.sex] == "both" or MATURITIES[row.maturity] != "mature" or row.shell:
            raise unsupported(row.place, "an index of anything but all mature crab of one sex")
        if row.units != BIOMASS or row.multiplier != 1:
            raise unsupported(row.place, "an index in numbers, or with a multiplier")
        if row.index_type != 1:
            raise unsupported(row.place, "an index of type 2 (selectivity and retention)")
        if not row.value:
            raise InputError(f"{row.place}: a survey index of 0 has no log. Remove the row and lower the count.")
        cell = (t, parameter.SEXES.index(SEXES[row.sex]))
        _claim(taken, cell, row, "survey index")
        observations.survey_biomass[cell], observations.survey_cv[cell] = row.value, row.cv


def _fill_compositions(data: Data, fleets: Fleets, observations: Observations, notes: Notes) -> None:
    taken: dict[tuple, str] = {}
    kinds, fisheries = composition_rows("capture"), (fleets.pot, fleets.trawl)
    rows = []
    for row in data.compositions:
        if row.shell > 1 or SEXES[row.sex] == "both":
            raise unsupported(row.place, "a size composition of old-shell crab, or of both sexes pooled")
        if row.sample_size:
            rows.append(row)
        else:
            notes.ignored(row.place, f"A size composition of {row.year} with a sample size of 0.")
    for t, row in _in_years([r for r in rows if r.fleet in fisheries], data.frame.years, "fishery's sizes", notes):
        kind = fishery_kind(row, fleets)
        if kind not in kinds or row.maturity:
            known = "; ".join(" ".join(known) for known in kinds)
            raise unsupported(row.place, f"the size composition '{' '.join(kind)}' (only, of all crab: {known})")
        if row.season != fleets.fishing_season:
            raise unsupported(row.place, "a fishery's size composition outside the fishing season")
        cell = (t, kinds.index(kind))
        _claim(taken, cell, row, "size composition")
        if observations.catch[t, CATCH_OF_COMPOSITION[cell[1]]]:
            observations.catch_sizes[cell], observations.catch_sample_size[cell] = row.proportions, row.sample_size
        else:
            notes.ignored(
                row.place, f"The sizes of the {' '.join(kind)} catch of {row.year}, a year with no such catch."
            )
    for t, row in _in_years(
        [r for r in rows if r.fleet not in fisheries], _survey_years(data), "survey's sizes", notes
    ):
        if MATURITIES[row.maturity] == "all" or COMPONENTS[row.component] == "retained":
            raise unsupported(row.place, "a survey size composition of retained crab, or of both maturities pooled")
        group = (t, parameter.SEXES.index(SEXES[row.sex]), parameter.MATURITIES.index(MATURITIES[row.maturity]))
        _claim(taken, group, row, "size composition")
        observations.survey_sizes[group], observations.survey_sample_size[group] = row.proportions, row.sample_size
        if MATURITIES[row.maturity] == "mature":
            observations.survey_sizes[(*group[:2], 2)] = 0  # shell is not recorded, so all count as new
