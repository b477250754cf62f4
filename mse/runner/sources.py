"""Where a scenario can come from: a file, a bundled name, a dict, or a result, finished or not."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from mse.errors import InputError, nearest_choice
from mse.files.nesting import check_nesting
from mse.files.netcdf import is_netcdf
from mse.files.settings import validated
from mse.files.toml import read_toml
from mse.plugins.loaded import noting_imports
from mse.runner.corrections import warn_of_corrections
from mse.runner.results import open_result
from mse.scenario import limits
from mse.scenario.loading import RunSize, Scenario, from_keys, from_result
from mse.stock.bundled import bundled_scenarios

ScenarioSource = str | os.PathLike | Mapping[str, Any] | xr.Dataset | Scenario


class StoredResult(NamedTuple):
    """A result, its name in messages, and the folder that it is in."""

    dataset: xr.Dataset
    where: str
    folder: Path


@noting_imports()
def load_scenario(
    source: ScenarioSource, *, replicates: int | None = None, years: int | None = None, seed: int | None = None
) -> Scenario:
    """Read and check a scenario file, a bundled scenario, a dict of the same keys, or the scenario of a result."""
    changes = size_changes(replicates, years, seed)
    if isinstance(source, Scenario):
        scenario = replace(source, **changes)
        sizes = len(scenario.operating_models), len(scenario.strategies), scenario.replicates, scenario.years
        limits.check_size(scenario.where, *sizes)
        return scenario
    if stored := stored_result(source):
        scenario = from_result(stored.dataset.attrs, changes, stored.where, stored.folder)
        warn_of_corrections(stored.dataset, scenario)
        return scenario
    if isinstance(source, Mapping):
        check_nesting(source, "the scenario")
        return from_keys({str(key): value for key, value in source.items()} | changes, "the scenario", Path.cwd())
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A scenario is a path, a bundled name or a dict, but this is a {type(source).__name__}.")
    path = _find(Path(source).expanduser())
    if path.stat().st_size > limits.MAX_SCENARIO_BYTES:
        raise InputError(f"{path} is over the limit of {limits.MAX_SCENARIO_BYTES / 1e6:.0f} MB for a scenario file.")
    return from_keys(read_toml(path) | changes, str(source), path.absolute().parent)


def size_changes(replicates: int | None, years: int | None, seed: int | None) -> dict[str, Any]:
    """Those that are given, checked."""
    asked = {"replicates": replicates, "years": years, "seed": seed}
    given = {key: value for key, value in asked.items() if value is not None}
    return validated(RunSize, given, "the run's options").model_dump(exclude_unset=True)


def stored_result(source: ScenarioSource) -> StoredResult | None:
    """None if the source is not a result."""
    if isinstance(source, xr.Dataset):
        return StoredResult(source, "the result", Path.cwd())
    if isinstance(source, str | os.PathLike) and is_netcdf(path := _find(Path(source).expanduser())):
        return StoredResult(open_result(path), str(source), path.absolute().parent)
    return None


def _find(path: Path) -> Path:
    bundled = bundled_scenarios()
    if os.path.isfile(path) or path.suffix.lower() == ".nc":
        return path
    if str(path) in bundled:
        return bundled[str(path)]
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder. Give a scenario file, or one of: {', '.join(bundled)}.")
    beside = [str(file) for file in path.parent.glob("*.toml")][:20]
    raise InputError(
        f"There is no scenario file or bundled scenario '{path}'. {nearest_choice(path, [*bundled, *beside])}"
    )
