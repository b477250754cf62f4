"""A user's own metric: a plain function of the trajectories that returns one number."""

import inspect
import runpy
import traceback
from collections.abc import Callable, Iterable
from numbers import Real
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from mse.errors import InputError, nearest_choice, warn
from mse.metrics.performance.definitions import HEADLINE, METRICS, Metric, built_in
from mse.metrics.uncertainty.resampling import Replicates

MetricChoice = str | Callable[..., float] | Metric
# The sentences of a summary and a report rest on these. A user's metric can take any other built-in name, so that a
# new built-in metric never breaks a program that had the name first.
IRREPLACEABLE = (*HEADLINE, "p_tac_not_taken")


def find_metric(choice: MetricChoice) -> Metric:
    """The metric for a built-in name, a function, or `file.py:function`."""
    if isinstance(choice, Metric):
        return choice
    if callable(choice):
        return _from_function(choice)
    if ".py:" in choice:
        return _from_function(_load(*choice.rsplit(":", 1)))
    if (metric := built_in(choice)) is None:
        raise InputError(
            f"Unknown metric '{choice}'. {nearest_choice(choice, METRICS)} Give your own as FILE.py:FUNCTION."
        )
    return metric


def one_of_each(metrics: Iterable[Metric]) -> list[Metric]:
    """In order, with a user's metric in the place of a built-in one of its name."""
    chosen: dict[str, Metric] = {}
    for metric in metrics:
        if metric.name not in chosen or (metric.is_users and not chosen[metric.name].is_users):
            chosen[metric.name] = metric
    return list(chosen.values())


def _load(file: str, name: str) -> Callable[..., float]:
    if not Path(file).is_file():
        raise InputError(f"{file}: no such file, so the metric '{name}' cannot be read.")
    try:
        contents = runpy.run_path(file)
    except (Exception, SystemExit) as error:
        raise InputError(f"{file} cannot be loaded: {_explain(error, file)}") from error
    functions = {key: value for key, value in contents.items() if inspect.isfunction(value)}
    if name not in functions:
        raise InputError(f"{file} has no function '{name}'. {nearest_choice(name, functions)}")
    return functions[name]


def _explain(error: BaseException, file: str | None) -> str:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    return f"{type(error).__name__}: {error}" + (f" ({file}, line {lines[-1]})" if lines else "")


def _from_function(function: Callable[..., float]) -> Metric:
    name = getattr(function, "__name__", "")
    if not name.isidentifier() or name in IRREPLACEABLE:
        raise InputError(
            f"A metric is named after its function, and '{name}' cannot be used. Define it with `def` and a new name."
        )
    if built_in(name):
        warn(f"Your metric '{name}' replaces the built-in one of that name. To have both, rename your function.")

    def on_resample(runs: Replicates, counts: np.ndarray) -> float:
        drawn = np.repeat(np.arange(len(counts)), counts)
        copies = {variable: values[drawn] for variable, values in runs.variables.items()}
        try:
            value = function(SimpleNamespace(**copies, year=runs.years.copy()))
        except (Exception, SystemExit) as error:
            file = getattr(getattr(function, "__code__", None), "co_filename", None)
            hint = f" {nearest_choice(error.name, copies)}" if isinstance(error, AttributeError) else ""
            raise InputError(f"The metric '{name}' raised {_explain(error, file)}.{hint}") from error
        if not isinstance(value, Real | np.bool_):
            raise InputError(f"The metric '{name}' must return one number, but returned a {type(value).__name__}.")
        return float(value)

    def compute(runs: Replicates) -> np.ndarray:
        """The function knows no weights, so a pooled value is the weighted mean of the models' own."""
        by_model = [[on_resample(model, counts) for counts in model.counts.T] for model in runs.by_model()]
        return np.array(runs.weights) @ np.array(by_model)

    description = " ".join((inspect.getdoc(function) or "A metric of the user's own.").split("\n\n")[0].split())
    return Metric(name, name, description, compute, is_users=True)
