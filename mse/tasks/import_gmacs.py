"""Import a GMACS assessment: a stock folder to refit, and the official fit as a stock that is ready to simulate."""

import os
import shutil
import uuid
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from mse.assessment.diagnostics.fitted import aggregate_fits
from mse.assessment.fitting.optimiser import hessian
from mse.assessment.model.model import Model
from mse.assessment.model.parameters import EarlierEstimates
from mse.assessment.reference.typical_year import history_of
from mse.errors import InputError, warn
from mse.gmacs.comparison import compare
from mse.gmacs.notes import Note
from mse.gmacs.official import Official
from mse.gmacs.stock import read_gmacs
from mse.stock.checks.far_catches import far_catch_warnings, far_catches
from mse.stock.checks.insisting import insisting
from mse.stock.conditioned import ConditionedStock
from mse.stock.folder import stock_files, write_files

OFFICIAL_STOCK, OFFICIAL_SERIES, NOTES = "official.nc", "official_estimates.csv", "import_notes.csv"
COMPARISON = "official_comparison.csv"


@dataclass(frozen=True)
class GmacsImport:
    """What `import_gmacs` wrote. Without an output file that holds a fit, there is nothing official."""

    folder: Path
    notes: pd.DataFrame  # each setting that was approximated, ignored or converted: treatment, file, line, setting
    official: ConditionedStock | None
    official_mmb_error: float  # the largest relative difference between GMACS's MMB and ours from its parameters
    # GMACS's reference points and terms beside ours from its parameters: kind, quantity, gmacs, ours, difference
    comparison: pd.DataFrame | None = field(default=None, repr=False)


def import_gmacs(
    gmacs: str | Path, out: str | Path, *, force: bool = False, unit: str | None = None, insist: bool = False
) -> GmacsImport:
    """Read the folder that holds gmacs.dat, and write the stock folder `out`. Only `force` writes into one in use.

    `unit` is that of the files' biomass, such as "t" or "thousand-lb". By default it follows from their magnitudes.
    One that gives catches which no crab fishery has is refused, unless you `insist`.
    """
    folder = Path(out)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give the name of a folder to write.")
    if folder.is_dir() and any(folder.iterdir()) and not force:
        raise InputError(f"{folder} is not empty. Use --force to replace the stock in it, or name another folder.")
    with insisting(insist):
        imported, official, noted = read_gmacs(gmacs, unit)
    tables, stock, comparison, error = {NOTES: _table_of(noted)}, None, None, np.nan
    if official:
        with threadpool_limits(1):
            model = Model(imported, known=EarlierEstimates(official.estimates))
            curvature = hessian(model.gradient, model.parameters.x.copy())
            comparison, error = compare(official, model)
        stock = _official_stock(official, model, curvature)
        for message in far_catch_warnings(stock.sampling):
            warn(f"In the official fit: {message}")
        tables |= {OFFICIAL_SERIES: _series(official, model), COMPARISON: comparison}
    files = stock_files(imported)
    _write(
        folder, files | {name: table.to_csv(index=False, lineterminator="\n") for name, table in tables.items()}, stock
    )
    return GmacsImport(folder, tables[NOTES], stock, error, comparison)


def _write(folder: Path, files: dict[str, str], stock: ConditionedStock | None) -> None:
    """All is written apart first, so that a full disk leaves no half of a stock."""
    is_new, draft = not folder.exists(), folder / f".{uuid.uuid4().hex[:12]}.tmp"
    try:
        write_files(draft, files)
        if stock:
            stock.save(draft / OFFICIAL_STOCK)
        write_files(folder, {})  # removes the tables of an earlier stock
        for stale in (OFFICIAL_STOCK, OFFICIAL_SERIES, COMPARISON):
            (folder / stale).unlink(missing_ok=True)
        for path in draft.iterdir():
            os.replace(path, folder / path.name)
    except (OSError, InputError) as error:
        shutil.rmtree(folder if is_new else draft, ignore_errors=True)
        raise InputError(str(error).replace(str(draft), str(folder))) from None
    draft.rmdir()


def _table_of(notes: list[Note]) -> pd.DataFrame:
    rows = []
    for note in notes:
        path, _, line = note.place.partition(", line ")
        rows.append((note.treatment, Path(path).name, int(line) if line else None, note.setting))
    table = pd.DataFrame(rows, columns=["treatment", "file", "line", "setting"]).astype({"line": "Int64"})
    return table.sort_values(["treatment", "file", "line"], ignore_index=True)


def _series(official: Official, model: Model) -> pd.DataFrame:
    history = history_of(model, model.periods[0].currency)[:-1]
    columns = {"year": model.settings.first_year + np.arange(len(history)), "mmb_mating_kt": official.mmb}
    columns |= {"recruits_female_millions": history.female_recruitment, "recruits_male_millions": history.recruitment}
    return pd.DataFrame(columns | {"f_directed": history.f, "f_female": history.female_f, "f_trawl": history.trawl_f})


def _official_stock(official: Official, model: Model, curvature: np.ndarray) -> ConditionedStock:
    """Its one draw is the official fit. The Hessian is ours at that point, and only starts the in-loop refits."""
    estimates, names = model.parameters.by_name(), tuple(model.parameters.free_names)
    draws = np.array([[estimates[name] for name in names]])
    sampling = {"method": "official", "gmacs": official.reference_points} | far_catches(aggregate_fits(model))
    return ConditionedStock(
        model.settings, model.stock.observations, True, estimates, names, curvature, draws, sampling
    )
