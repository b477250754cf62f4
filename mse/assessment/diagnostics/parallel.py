"""Independent fits, side by side."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import joblib
from threadpoolctl import threadpool_limits

from mse.errors import InputError
from mse.workers import count_workers

Result = TypeVar("Result")


def check_count(name: str, value: Any, least: int = 0) -> None:
    if value is not None and (isinstance(value, bool) or not hasattr(value, "__index__") or value < least):
        raise InputError(f"--{name} must be a whole number of at least {least}, but is {value!r}.")


def in_parallel(
    task: Callable[..., Result], arguments: Sequence[tuple], jobs: int | None, fewest: int = 8
) -> list[Result]:
    """`task(*row)` for each row, in order. By default on every CPU, if there are `fewest` rows to repay the start."""
    workers = max(min(count_workers(jobs, len(arguments) >= fewest), len(arguments)), 1)
    return joblib.Parallel(workers, max_nbytes=None)(joblib.delayed(_on_one_thread)(task, row) for row in arguments)


def _on_one_thread(task: Callable[..., Result], row: tuple[Any, ...]) -> Result:
    with threadpool_limits(1):
        return task(*row)
