"""The result: pieces gathered into one dataset, and a result opened from disk, finished or not."""

import json
import os
import warnings
from pathlib import Path

import numpy as np
import xarray as xr

from mse.errors import InputError, InputWarning, RunError
from mse.files.nesting import json_table
from mse.files.netcdf import header, read_dataset
from mse.files.result_variables import OURS, READ, REPLACEABLE, REPORTED
from mse.runner.pieces import Block, Piece, Plan, Series
from mse.runner.store import PieceStore
from mse.scenario.stored import CORRECTED

KIND = "result"
FORMAT_1_CPUE_CV = 0.2
CASE = ("operating_model", "strategy", "replicate")
RESERVED = {*CASE, "year", "history_year", "finished"}


class Gathering:
    """Arrays of the result's final size, filled in place as pieces arrive in any order."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        shape = len(plan.operating_models), len(plan.strategies), plan.replicates
        self.finished = np.zeros(shape, bool)
        self.count = 0
        self._series: dict[str, Series] = {}
        self._first_seen: dict[str, tuple[Piece, int]] = {}

    def has(self, piece: Piece) -> bool:
        return bool(self.finished[piece.model, piece.strategy, piece.start])

    def add(self, piece: Piece, block: Block) -> None:
        place = piece.model, piece.strategy, slice(piece.start, piece.stop)
        for position, (name, series) in enumerate(block.items()):
            whole = self._series[name].values if name in self._series else self._allocate(name, series)
            whole[place] = series.values
            # The earliest piece in the plan describes a variable, so that the order of arrival leaves no trace.
            if name not in self._first_seen or (piece, position) < self._first_seen[name]:
                self._first_seen[name] = piece, position
                self._series[name] = series._replace(values=whole)
        self.finished[place] = True
        self.count += piece.size

    def dataset(self) -> xr.Dataset:
        plan, complete = self.plan, self.count == self.plan.simulations
        variables = {}
        for name in sorted(
            (name for name in self._series if not name.startswith(READ)), key=self._first_seen.__getitem__
        ):
            series = self._series[name]
            variables[name] = _variable((*CASE, series.dimension), series.values, series.units, series.long_name)
        for name in REPLACEABLE:
            if REPORTED + name in variables:
                variables[name] = variables.pop(REPORTED + name)
            elif name in variables and CORRECTED in plan.attributes:  # a release's pieces hold only a plug-in's
                variables[name].attrs |= OURS
        progress = {
            "complete": int(complete),
            "replicates_planned": plan.simulations,
            "replicates_finished": self.count,
        }
        dataset = xr.Dataset(variables, self._coordinates(), header(KIND) | plan.attributes | progress)
        if not complete:
            dataset["finished"] = _variable(CASE, self.finished.astype(np.int8), "1", "replicate has been simulated")
        return dataset

    def read(self) -> dict[str, np.ndarray]:
        """For each part of a view, whether a rule ever read it: [operating model, strategy]."""
        flags = {name: series.values for name, series in self._series.items() if name.startswith(READ)}
        return {name.removeprefix(READ): np.asarray(values.any(axis=(2, 3))) for name, values in flags.items()}

    def _allocate(self, name: str, series: Series) -> np.ndarray:
        if name in RESERVED or not name.isidentifier():
            raise RunError(
                f"A result cannot hold a variable named '{name}'. Use another name of letters, digits and _."
            )
        shape = (*self.finished.shape, series.values.shape[1])
        return np.zeros(shape, np.int8) if series.flag else np.full(shape, np.nan)

    def _coordinates(self) -> dict[str, xr.Variable]:
        axes = {
            "operating_model": (np.array(self.plan.operating_models), "1", "operating model"),
            "strategy": (np.array(self.plan.strategies), "1", "management strategy"),
            "replicate": (np.arange(self.plan.replicates, dtype=np.int32), "1", "replicate, counted from 0"),
            "year": (np.array(self.plan.years, np.int32), "year", "projected survey year"),
            "history_year": (np.array(self.plan.history_years, np.int32), "year", "survey year before the projection"),
        }
        return {name: _variable((name,), *axis) for name, axis in axes.items()}


def _variable(dimensions: tuple[str, ...], values: np.ndarray, units: str, long_name: str) -> xr.Variable:
    return xr.Variable(dimensions, values, {"units": units, "long_name": long_name})


def open_result(path: str | os.PathLike) -> xr.Dataset:
    """A result, in memory. Of an unfinished run, `complete` is 0 and values are NaN wherever `finished` is 0."""
    path = Path(path).expanduser()
    if path.suffix == ".pieces" and path.is_dir():
        return _unfinished(PieceStore(path.with_suffix("")))
    store = PieceStore(path) if path.name else None
    if store and store.exists:
        if not path.exists():
            return _unfinished(store)
        message = f"{path} is from an earlier run. A later run that will replace it is unfinished, in {store.folder}."
        warnings.warn(message, InputWarning, stacklevel=2)
    dataset = read_dataset(path, KIND)
    if missing := sorted({*CASE, "year"} - set(dataset.dims)):
        raise InputError(f"{path} is not a whole result: it lacks the dimension {', '.join(missing)}.")
    if empty := [name for name in (*CASE, "year") if not dataset.sizes[name]]:
        raise InputError(f"{path} is not a whole result: its dimension {empty[0]} is empty.")
    for name in ("scenario", "plugins", "software"):
        try:
            json_table(dataset.attrs.get(name, "{}"))
        except ValueError:
            raise InputError(f"{path} holds no readable {name}. Restore the file, or run it again.") from None
    return _from_format_1(dataset) if dataset.attrs.get("format_version") == 1 else dataset


def _from_format_1(dataset: xr.Dataset) -> xr.Dataset:
    """That format wrote out the default of `cpue_cv`, which would now pass for a choice."""
    keys = json_table(dataset.attrs.get("scenario", "{}"))
    models = keys.get("operating_models")
    for table in models.values() if isinstance(models, dict) else ():
        if isinstance(table, dict) and table.get("cpue_cv") == FORMAT_1_CPUE_CV:
            del table["cpue_cv"]
            dataset.attrs["scenario"] = json.dumps(keys)
    return dataset


def _unfinished(store: PieceStore) -> xr.Dataset:
    plan = store.read_plan()
    gathering = Gathering(plan)
    for piece, block in store.load(plan):
        gathering.add(piece, block)
    if not gathering.count:
        raise RunError(
            f"{store.out} is unfinished: 0 of {plan.simulations} replicates are done. Run it again to resume."
        )
    return gathering.dataset()
