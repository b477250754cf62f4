"""A GMACS folder as a stock: its settings and observations, and the official estimates where there are any."""

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mse.files.settings import validated
from mse.gmacs.biology import biology_tables
from mse.gmacs.files.frame import SEXES
from mse.gmacs.files.model import Model, read_model
from mse.gmacs.files.output import Output, find_output, read_output
from mse.gmacs.files.stream import unsupported
from mse.gmacs.files.values import Values, read_values, starting_values
from mse.gmacs.gears import gear_tables
from mse.gmacs.mortality import mortality_table
from mse.gmacs.notes import Notes
from mse.gmacs.official import Official, check_fixed_values, named_values
from mse.gmacs.recruitment import initial_table, penalty_offsets, recruitment_table
from mse.gmacs.reference import reference_table
from mse.gmacs.series import AllSeries
from mse.gmacs.stages import Stages
from mse.gmacs.translation import Translation
from mse.gmacs.units import find_units
from mse.stock.settings.common import StockKeys
from mse.stock.settings.general import GeneralSettings
from mse.stock.stock import Stock
from mse.stock.structure import Structure

SIZE_CONSTANT = 1e-8
INERT_PENALTIES = ("M deviations", "recruitment deviations", "initial deviations", "moult probability")


class GmacsStock(NamedTuple):
    stock: Stock
    official: Official | None
    notes: Notes


def read_gmacs(folder: str | Path, biomass_unit: str | None = None) -> GmacsStock:
    model, notes = read_model(Path(folder)), Notes()
    output = _output(Path(folder), model, notes)
    starts, units = starting_values(model), find_units(model, notes, biomass_unit)
    t = Translation(model, units, Stages(model), notes, _fixed_values(model, starts, notes), starts)
    counts_both_sexes = _counts_both_sexes(model, output, notes)
    settings, series = _settings(t, counts_both_sexes)
    _note_the_rest(t)
    official = None
    if output:
        check_fixed_values(t, output)
        fitted = replace(t, notes=Notes(), fixed=output.values, starts=output.values, is_official=True, used=set())
        values = named_values(fitted, _settings(fitted, counts_both_sexes)[0])
        official = Official(output, fitted, values, series.terms, series.inexact)
    return GmacsStock(Stock(settings, series.data(Structure(settings))), official, notes)


def _output(folder: Path, model: Model, notes: Notes) -> Output | None:
    if (path := find_output(folder)) is None:
        return None
    if not (output := read_output(path, model)).gradient:
        notes.ignored(str(path), "The output file: GMACS stopped before fitting, so it holds starting values.")
        return None
    return output


def _fixed_values(model: Model, starts: Values, notes: Notes) -> Values:
    if (pin := model.starter.pin) is None:
        return starts
    notes.converted(
        str(pin),
        "Parameters that are not estimated, F among them, take their values from this file, as in GMACS. Those that "
        "are estimated start from the control file's.",
    )
    return read_values(pin, model)


def _counts_both_sexes(model: Model, output: Output | None, notes: Notes) -> bool:
    """Some builds of 2.20.31 add ln 2 to each recruitment residual of two sexes. The inputs do not say which."""
    control, frame, general = model.control, model.data.frame, model.control.general
    if frame.sexes == 1 or not control.layout.recruit_option or control.layout.environment:
        return False
    found, basis = (
        general.tanner_recruit_sizes,
        "guessed from the option for recruit sizes, which came with that change",
    )
    if output:
        sd, rho = math.exp(output.values.of(general.log_sigma_r)), output.values.of(general.rho)
        deviations = np.zeros(len(frame.years))
        deviations[np.isin(frame.years, general.deviation_years)] = output.values.recruit_deviations
        residuals = deviations - rho * np.r_[0, deviations[:-1]]

        def gap(doubled: bool) -> float:
            first, later = penalty_offsets(model, sd, rho, doubled)
            z = (residuals + np.r_[first, np.full(len(residuals) - 1, later)]) / sd
            return abs(np.sum(z**2 / 2 + math.log(sd * math.sqrt(2 * math.pi))) - output.terms["recruitment"][0])

        found, basis = gap(True) < gap(False), f"shown by the recruitment term in {output.path.name}"
    notes.converted(
        general.place,
        f"Some builds of GMACS 2.20.31 add ln 2 to each recruitment residual. Here recruitment.offset "
        f"{'includes' if found else 'leaves out'} that ln 2, as {basis}.",
    )
    return found


def _settings(t: Translation, counts_both_sexes: bool) -> tuple[GeneralSettings, AllSeries]:
    starter, frame = t.model.starter, t.model.data.frame
    if np.ptp(np.diff(frame.size_edges)) > 1e-6:
        raise unsupported(frame.edges_place, "size bins of unequal width")
    (fleets, surveys), series = gear_tables(t), AllSeries(t)
    main = series.main_index()
    seen = [one for one in series.named.values() if one.keys["measures"] in ("index", "sizes") and one.values]
    gears = {*surveys, series.named[main].keys["fleet"]}
    tables = {
        "name": starter.stock_name,
        "source": f"Imported from GMACS: {starter.data.name}, {starter.control.name} and {starter.projection.name}.",
        "first_year": frame.years[0],
        "last_year": frame.years[-1],
        "size_mm": frame.sizes.tolist(),
        "large_male_mm": _large_male_mm(t),
        "sexes": SEXES[: frame.sexes],
        "shells": frame.shells == 2 or frame.maturities == 2,  # the State's rules discount old shell
        **t.stages.tables(t.notes),
        **biology_tables(t),
        "natural_mortality": mortality_table(t),
        "recruitment": recruitment_table(t, counts_both_sexes),
        "initial": initial_table(t),
        "fleets": fleets,
        "surveys": {name: keys | series.survey_keys(name) for name, keys in surveys.items()},
        "series": {name: one.keys for name, one in series.named.items()},
        "main_index": main,
        "fitting": {
            "search": True,
            "size_constant": SIZE_CONSTANT,
            "size_constant_added_to": "predicted",
            "size_likelihood": series.size_likelihood,
        },
        "reference": reference_table(t, max(max(one.values) for one in seen if one.keys["fleet"] in gears)),
    }
    return validated(GeneralSettings, tables, f"{starter.control}, as stock settings"), series


def _large_male_mm(t: Translation) -> float:
    """The legal size, unless that is below the usual size of a large male."""
    biology, usual = t.model.control.biology, StockKeys.model_fields["large_male_mm"].default
    size = max(float(t.model.data.frame.size_edges[np.argmax(biology.legal[0] >= 0.5)]), usual)
    t.notes.converted(biology.mature_place, f"The legal proportions serve only to call males over {size:g} mm large.")
    return size


def _note_the_rest(t: Translation) -> None:
    model, notes = t.model, t.notes
    notes.ignored(model.starter.options_place, "The run options: jitter, variances, function calls and verbosity.")
    notes.ignored(model.control.general.place, "The phases of recruitment deviations and sex ratios: they come first.")
    for place, what in model.data.unused:
        notes.ignored(place, f"{what[0].upper()}{what[1:]}.")
    if inert := [name for name in INERT_PENALTIES if model.control.emphasis.penalties[name]]:
        notes.ignored(model.control.emphasis.place, f"The emphasis on {', '.join(inert)}: GMACS computes no such term.")
    for rows in model.control.groups.values():
        if unused := [row for row in rows if row not in t.used]:
            names = "; ".join(row.name + " (estimated)" * row.estimated for row in unused)
            notes.ignored(unused[0].place, f"Parameters that play no part in the model's years: {names}.")
