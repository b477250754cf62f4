"""Import a GMACS assessment: a stock folder to refit, and the official fit as a stock that is ready to simulate."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from mse.assessment.model import Model
from mse.assessment.optimiser import hessian
from mse.assessment.parameters import Known
from mse.errors import InputError
from mse.gmacs.model import GmacsModel, OfficialFit, read_gmacs
from mse.gmacs.notes import Note
from mse.stock.conditioned import ConditionedStock
from mse.stock.observations import Observations
from mse.stock.parameter import MATURITIES, SEXES
from mse.stock.writing import stock_files, stock_tables, write_files

OFFICIAL_STOCK, OFFICIAL_SERIES, NOTES = "official.nc", "official_estimates.csv", "import_notes.csv"
MMB_TOLERANCE = 1e-4  # relative, in every year
FLEETS = ("directed", "female", "trawl")


@dataclass(frozen=True)
class GmacsImport:
    """What `import_gmacs` wrote. Without an output file that holds a fit, there is nothing official."""

    folder: Path
    notes: pd.DataFrame  # each setting that was approximated, ignored or converted: treatment, file, line, setting
    official: ConditionedStock | None
    official_mmb_error: float  # the largest relative difference between GMACS's MMB and ours from its parameters


def import_gmacs(gmacs: str | Path, out: str | Path, *, force: bool = False) -> GmacsImport:
    """Read the folder that holds gmacs.dat, and write the stock folder `out`. Only `force` writes into one in use."""
    folder = Path(out)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give the name of a folder to write.")
    if folder.is_dir() and any(folder.iterdir()) and not force:
        raise InputError(f"{folder} is not empty. Use --force to replace the stock in it, or name another folder.")
    imported = read_gmacs(gmacs)
    notes = _table_of(imported.notes)
    files = stock_files(imported.settings, _tables(imported)) | {NOTES: notes.to_csv(index=False, lineterminator="\n")}
    stock, error = None, np.nan
    if imported.official:
        stock, error = _official_stock(imported.official, imported.observations)
        files[OFFICIAL_SERIES] = _series(imported.official).to_csv(index=False, lineterminator="\n")
    write_files(folder, files)
    for stale in {OFFICIAL_STOCK, OFFICIAL_SERIES} - files.keys():
        (folder / stale).unlink(missing_ok=True)
    if stock:
        stock.save(folder / OFFICIAL_STOCK)
    return GmacsImport(folder, notes, stock, error)


def _table_of(notes: list[Note]) -> pd.DataFrame:
    rows = []
    for note in notes:
        path, _, line = note.place.partition(", line ")
        rows.append((note.treatment, Path(path).name, int(line) if line else None, note.setting))
    table = pd.DataFrame(rows, columns=["treatment", "file", "line", "setting"]).astype({"line": "Int64"})
    return table.sort_values(["treatment", "file", "line"], ignore_index=True)


def _tables(imported: GmacsModel) -> dict[str, pd.DataFrame]:
    """The timing is written as GMACS gives it, in two parts."""
    before, during = imported.shares_of_year.T
    timing = {"fraction_of_year_before_fishery": before, "fraction_of_year_during_fishery": during}
    table = pd.DataFrame({"year": imported.observations.year[:-1]} | timing)
    return stock_tables(imported.settings, imported.observations) | {"fishery_timing.csv": table}


def _series(official: OfficialFit) -> pd.DataFrame:
    columns = {"year": official.settings.first_year + np.arange(len(official.mmb)), "mmb_mating_kt": official.mmb}
    columns |= {f"recruits_{sex}_millions": official.recruits[:, s] for s, sex in enumerate(SEXES)}
    return pd.DataFrame(columns | {f"f_{fleet}": official.fishing_mortality[:, k] for k, fleet in enumerate(FLEETS)})


def _named_values(official: OfficialFit) -> dict[str, float]:
    """The estimates that are not settings, under the model's names for them."""
    settings, per_sex = official.settings, official.recruits.mean(axis=1)
    values = {"mean_recruitment": np.exp(np.log(per_sex).mean())}
    for (s, sex), (m, maturity), (i, size) in product(*map(enumerate, (SEXES, MATURITIES, settings.size_mm))):
        values[f"initial.{maturity}.{sex}[{size:g}]"] = official.initial_numbers[s, m, i]
    for t, year in enumerate(range(settings.first_year, settings.last_year + 1)):
        values[f"recruitment[{year}]"] = per_sex[t]
        values[f"recruitment_male_share[{year}]"] = official.recruits[t, SEXES.index("male")] / (2 * per_sex[t])
        values |= {f"f.{fleet}_fleet[{year}]": official.fishing_mortality[t, k] for k, fleet in enumerate(FLEETS)}
    for (year, crab_class), multiplier in official.mortality_multipliers.items():
        values[f"natural_mortality.events.multiplier[{year}, {crab_class}]"] = multiplier
    return {name: float(value) for name, value in values.items()}


def _official_stock(official: OfficialFit, observations: Observations) -> tuple[ConditionedStock, float]:
    """Its one draw is the official fit. The Hessian is ours at that point, and only starts the in-loop refits."""
    known = Known(_named_values(official))
    with threadpool_limits(1):
        model = Model(official.settings, observations, known=known)
        curvature = hessian(model.gradient, model.parameters.x.copy())
        model.objective(model.parameters.x)
        model.project(known)
    errors = np.abs(model.status().mmb / official.mmb - 1)
    if not errors.max() <= MMB_TOLERANCE:
        raise InputError(
            f"{official.source}: its parameters do not give its own MMB with these input files ({errors.max():.2%} off "
            f"in {official.settings.first_year + errors.argmax()}). It may be the output of another run. Replace it, "
            "or move it away to import without the official estimates."
        )
    estimates, names = model.parameters.by_name(), tuple(model.parameters.free_names)
    draws = np.array([[estimates[name] for name in names]])
    sampling = {"method": "official", "gmacs": official.reference_points}
    stock = ConditionedStock(official.settings, observations, True, estimates, names, curvature, draws, sampling)
    return stock, float(errors.max())
