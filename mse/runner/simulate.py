"""Simulating one piece. The same function runs in this process, in a local worker and on a cluster."""

import random
import threading
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that its threads are limited too)
from threadpoolctl import ThreadpoolController

from mse.errors import InputError, InputWarning, RunError
from mse.plugins import Plugin
from mse.plugins.frames import running_plugin
from mse.plugins.loaded import imported_by_plugins, noting_imports
from mse.runner.pieces import Block, Piece, Series
from mse.scenario.loading import Scenario
from mse.simulation.case import Case
from mse.simulation.recorder import Replicate
from mse.simulation.replicate import run_replicate

Outcome = Block | InputError | RunError

_one_at_a_time = threading.RLock()  # a cluster's worker may have threads, and they would share the global generators


def case_of(scenario: Scenario, model: int, strategy: int) -> Case:
    sides = scenario.operating_models[model], scenario.strategies[strategy]
    try:
        return Case(scenario.stock, *sides, scenario.years, scenario.seed)
    except InputError as error:
        raise InputError(f"{scenario.where}, {_case_name(scenario, model, strategy)}: {error}") from None


def simulate_piece(scenario: Scenario, piece: Piece) -> Outcome:
    """The piece's variables, or the error that stopped it, so that one failure need not end the others."""
    case, replicates = _case_name(scenario, piece.model, piece.strategy), []
    index = piece.start
    try:
        with isolated():
            ready = case_of(scenario, piece.model, piece.strategy)
            for index in range(piece.start, piece.stop):
                seed_global_generators(scenario.seed, index)
                replicates.append(run_replicate(ready, index))
        block = _stacked(replicates)
        block.imported = _imported(scenario, piece)
        return block
    except KeyboardInterrupt as error:
        if where := running_plugin(plugins_of(scenario, piece), list(traceback.walk_tb(error.__traceback__))):
            error.add_note(where)
        raise
    except (InputError, RunError) as error:
        failure = (InputError if isinstance(error, InputError) else RunError)(f"{error}\n  in {case}")
        failure.__cause__ = error.__cause__
    except (Exception, SystemExit) as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{frame.filename}, line {frame.lineno}"
        failure = RunError(f"Replicate {index} failed: {type(error).__name__}: {error}\n  {place}\n  in {case}")
        failure.__cause__ = error
    return failure


def plugins_of(scenario: Scenario, piece: Piece) -> list[Plugin]:
    model = scenario.operating_models[piece.model]
    return [scenario.strategies[piece.strategy].rule, model.model, *model.effects]


def edited_during_run(file: str) -> RunError:
    return RunError(f"{file} was edited during the run. Run again, so that all replicates use one version of it.")


def _imported(scenario: Scenario, piece: Piece) -> dict[str, str]:
    """The imports that the plan could not foresee. Those that it did must be as they were when it was made."""
    imported = imported_by_plugins()
    for plugin in plugins_of(scenario, piece):
        for file, digest in plugin.origin.imports.files.items():
            if imported.get(file, digest) != digest:
                raise edited_during_run(file)
    foreseen = {file for plugin in scenario.plugins for file in plugin.origin.imports.files} if imported else set()
    return {file: digest for file, digest in imported.items() if file not in foreseen}


class Delivery(NamedTuple):
    """What a worker sends back. Its warnings are for the user's process to show, once and in its own way."""

    outcome: Outcome
    warned: list[tuple[str, type[Warning], str, int]]

    def open(self, shown: dict) -> Outcome:
        for warning in self.warned:
            warnings.warn_explicit(*warning, registry=shown)
        return self.outcome


def simulate_in_worker(scenario: Scenario, piece: Piece) -> Delivery:
    with _one_at_a_time, warnings.catch_warnings(record=True) as caught:
        outcome = simulate_piece(scenario, piece)
    warned = [(str(w.message), _importable(w.category), w.filename, w.lineno) for w in caught]
    return Delivery(outcome, list(dict.fromkeys(warned)))


def _importable(category: type[Warning]) -> type[Warning]:
    return next(base for base in category.__mro__ if base is InputWarning or base.__module__ == "builtins")


def _case_name(scenario: Scenario, model: int, strategy: int) -> str:
    labels = scenario.strategies[strategy].label, scenario.operating_models[model].label
    return "strategy '{}' under operating model '{}'".format(*labels)


def _stacked(replicates: list[Replicate]) -> Block:
    block = Block()
    for row, replicate in enumerate(replicates):
        for name, values in replicate.values.items():
            if name not in block:
                about = replicate.variables[name]
                blank = np.full((len(replicates), len(values)), 0.0 if about.flag else np.nan)
                block[name] = Series(about.dimension, about.units, about.long_name, about.flag, blank)
            block[name].values[row] = values
    return block


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def isolated() -> Iterator[None]:
    """One BLAS thread, as sums depend on how they are split; imports noted; the caller's generators left alone."""
    with _one_at_a_time, _thread_pools().limit(limits=1), noting_imports():
        states = random.getstate(), np.random.get_state()  # noqa: NPY002
        try:
            yield
        finally:
            random.setstate(states[0])
            np.random.set_state(states[1])  # noqa: NPY002


def seed_global_generators(seed: int, replicate: int) -> None:
    """The engine never draws from these, but a user's rule may, and must get the same numbers on any worker."""
    random.seed(f"{seed} {replicate}")
    np.random.seed(random.getrandbits(32))  # noqa: NPY002
