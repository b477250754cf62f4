"""Find a study among the installed `mse.studies` entry points and run it."""

import inspect
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from mse.errors import InputError, InputWarning, nearest_choice
from mse.files.atomic import try_writing_in
from mse.plugins import installed
from mse.plugins.packages import load_entry_point
from mse.runner.local import sharing_workers


def reproduce(
    study: str,
    *,
    replicates: int | None = None,
    out: str | Path | None = None,
    data: str | Path | None = None,
    jobs: int | None = None,
    seed: int | None = None,
) -> pd.DataFrame:
    """Rerun a study, write its README.md, figures and comparison.csv, and return the comparison.

    `out` defaults to results/<study>, `replicates` and `seed` to the study's own, and `jobs` to all cores.
    `data` is the parent of the data sets' folders, for the studies that need observations.
    """
    function = _load(study)
    if replicates is not None and replicates < 2:
        raise InputError(f"--replicates is {replicates}, but a Monte Carlo error needs at least 2.")
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs is {jobs}. Give 1 or more, or leave it out to use every core.")
    if seed is not None and not 0 <= seed < 2**63:
        raise InputError(f"--seed is {seed}. Give a whole number of 0 or more, below 2^63.")
    if data is not None and not Path(data).is_dir():
        raise InputError(f"--data {data} is not a folder. Give the folder that holds the data sets' folders.")
    given = {"replicates": replicates, "data": None if data is None else Path(data), "jobs": jobs, "seed": seed}
    options = _accepted(study, function, given)
    with sharing_workers():
        return function(out=_writable(output_folder(study, out)), **options)


def output_folder(study: str, out: str | Path | None) -> Path:
    return Path("results", study) if out is None else Path(out)


def _load(study: str) -> Callable[..., pd.DataFrame]:
    studies = installed("study")
    if study not in studies:
        raise InputError(f"There is no study '{study}'. {nearest_choice(study, studies)}")
    return load_entry_point("study", studies[study])


def _accepted(study: str, function: Callable[..., pd.DataFrame], given: dict[str, Any]) -> dict[str, Any]:
    """The options that the study's signature names. One without a default there is required."""
    parameters = inspect.signature(function).parameters
    for name, value in given.items():
        if name in parameters and value is None and parameters[name].default is inspect.Parameter.empty:
            raise InputError(f"The study '{study}' needs --{name}. `mse reproduce --help` describes it.")
        if name not in parameters and value is not None:
            warnings.warn(f"The study '{study}' has no use for --{name}, so it is ignored.", InputWarning, stacklevel=3)
    return {name: value for name, value in given.items() if name in parameters and value is not None}


def _writable(folder: Path) -> Path:
    """Fail now, not after the run. An earlier study's files may be replaced, but nobody else's README."""
    if (folder / "README.md").exists() and not (folder / "comparison.csv").exists():
        raise InputError(f"{folder / 'README.md'} was not written by a study and would be lost. Choose another --out.")
    try:
        nearest_existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        try_writing_in(nearest_existing)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. Choose another --out.") from error
    return folder
