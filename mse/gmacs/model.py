"""A GMACS folder as a stock: settings, observations, and the official estimates where there are any."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mse.errors import InputError
from mse.files.settings import validated
from mse.gmacs.control import Control, read_control
from mse.gmacs.data import Data, read_data
from mse.gmacs.fleets import Fleets, find_fleets
from mse.gmacs.notes import Notes
from mse.gmacs.observed import observations_of
from mse.gmacs.output import Output, find_output, read_output
from mse.gmacs.parameters import Context
from mse.gmacs.projection import read_projection
from mse.gmacs.starter import Starter, read_starter
from mse.gmacs.stream import unsupported
from mse.stock.observations import Observations
from mse.stock.settings import StockSettings

KT_PER_UNIT = dict.fromkeys(("1000_mt", "1000_t", "1000mt", "1000t", "kt", "thousand_tons", "thousand_tonnes"), 1.0)
KT_PER_UNIT |= dict.fromkeys(("mt", "t", "tonnes", "metric_tons"), 1e-3)


class OfficialFit(NamedTuple):
    """GMACS's estimates in this package's units and order: kt, millions, females and immature crab first."""

    source: Path
    settings: StockSettings  # growth, base M, selectivity and q take their estimates as values
    initial_numbers: np.ndarray  # (sex, maturity, size)
    mortality_multipliers: dict[tuple[int, str], float]  # by year and class
    recruits: np.ndarray  # (year, sex)
    fishing_mortality: np.ndarray  # (year, 3): pot on males, pot on females, trawl
    mmb: np.ndarray
    reference_points: dict[str, float]


class GmacsModel(NamedTuple):
    settings: StockSettings
    observations: Observations
    shares_of_year: np.ndarray  # (year, 2): before the fishing season, and during it
    official: OfficialFit | None
    notes: Notes


def read_gmacs(folder: str | Path) -> GmacsModel:
    starter, notes = read_starter(Path(folder)), Notes()
    notes.ignored(starter.options_place, "The run options: jitter, variances, phases, the pin file and verbosity.")
    kt = KT_PER_UNIT.get(starter.weight_unit.lower())
    if kt is None:
        raise unsupported(starter.units_place, f"the weight unit '{starter.weight_unit}' (write 1000_mt or mt)")
    if kt != 1:
        notes.converted(starter.units_place, f"Catches and indices go from {starter.weight_unit} (tonnes) to kt.")
    data = read_data(starter.data)
    fleets = find_fleets(data)
    observations = observations_of(data, fleets, kt, notes)
    for number, name in enumerate(data.frame.fleets, start=1):
        if number not in (fleets.pot, fleets.trawl, *fleets.eras.values()):
            notes.ignored(data.frame.fleets_place, f"The fleet {name}, which has no data in the model's years.")
    control = read_control(starter.control, lambda stream: Context(stream, data, fleets, starter.last_phase))
    notes += control.notes
    settings = _settings(starter, data, fleets, control, notes)
    shares, season = data.frame.mortality_shares, fleets.fishing_season
    shares_of_year = np.column_stack([shares[:, : season - 1].sum(axis=1), shares[:, season - 1]])
    official = None
    if path := find_output(Path(folder)):
        output = read_output(path, data.frame, fleets)
        if isinstance(output, str):
            notes.ignored(str(path), f"The output file: {output}.")
        else:
            official = _official(starter, data, fleets, output, kt)
    return GmacsModel(settings, observations, shares_of_year, official, notes)


def _settings(starter: Starter, data: Data, fleets: Fleets, control: Control, notes: Notes) -> StockSettings:
    frame, maturation = data.frame, control.biology.maturation
    events = {year for year, _ in control.mortality.multipliers}
    reference, maturation_year = read_projection(starter.projection, frame, fleets, events, notes)
    tables: dict[str, Any] = control.settings | {
        "name": starter.stock_name,
        "source": f"Imported from GMACS: {starter.data.name}, {starter.control.name} and {starter.projection.name}.",
        "first_year": frame.years[0],
        "last_year": frame.years[-1],
        "size_mm": ((frame.size_edges[:-1] + frame.size_edges[1:]) / 2).tolist(),
        "maturation": {"probability": maturation[maturation_year], "by_year": maturation},
        "reference": reference | {"currency": control.biology.currency},
    }
    return validated(StockSettings, tables, f"{starter.control}, as stock settings")


def _official(starter: Starter, data: Data, fleets: Fleets, output: Output, kt: float) -> OfficialFit:
    try:
        control = read_control(
            starter.control,
            lambda stream: Context(stream, data, fleets, starter.last_phase, iter(output.parameters)),
            output.q,
        )
        settings = _settings(starter, data, fleets, control, Notes())
    except InputError as error:
        raise InputError(
            f"{output.path}: its parameters do not fit {starter.control.name}; is it from another run? Replace it, or "
            f"move it away to import without the official estimates. With its values: {error}"
        ) from None
    settings = settings.changed({f"maturation.by_year.{settings.last_year + 1}": "none"})  # no fit has used it
    millions = kt / control.biology.kg_per_unit  # numbers x weights are in the unit of the catches
    names = {
        "b35": ("BMSY", kt),
        "f35": (f"Fmsy ({fleets.pot})", 1),
        "ofl": ("OFL(tot)", kt),
        "status": ("Bcurr/BMSY", 1),
    }
    points = {key: output.derived[name] * unit for key, (name, unit) in names.items() if output.derived.get(name)}
    return OfficialFit(
        output.path,
        settings,
        control.initial_numbers[::-1, ::-1] * millions,
        control.mortality.multipliers,
        output.recruits * millions,
        output.fishing_mortality,
        output.mmb * kt,
        points,
    )
