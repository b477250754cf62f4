"""How far a run has come: a bar on a terminal or in a notebook, and an occasional line in a batch job's log."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

SECONDS_BETWEEN_LINES = 60
SECONDS_BETWEEN_BARS = 0.25


@contextmanager
def showing_progress(done: int, total: int, wanted: bool, unit: str = "replicates") -> Iterator[Callable[[int], None]]:
    """Yields a function to call with the number of replicates, or other units, that are done."""
    console = Console(stderr=True)
    if not wanted:
        yield lambda done: None
    elif console.is_jupyter:
        yield _notebook_bar(done, total, unit)
    elif console.is_terminal:
        columns = unit.capitalize(), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
        with Progress(*columns, console=console, transient=True, refresh_per_second=4) as bar:
            task = bar.add_task("", total=total, completed=done)
            yield lambda done: bar.update(task, completed=done)
    else:
        last = time.monotonic()

        def log_now_and_then(done: int) -> None:
            nonlocal last
            if time.monotonic() - last >= SECONDS_BETWEEN_LINES:
                last = time.monotonic()
                logging.getLogger("mse").info(f"{done:,} of {total:,} {unit} are done.")

        yield log_now_and_then


def _notebook_bar(done: int, total: int, unit: str) -> Callable[[int], None]:
    """One output, redrawn in place. Rich's own bar would need the notebook to have widgets installed."""
    from IPython.display import display

    def bar(done: int) -> dict[str, str]:
        text = f"{done:,} of {total:,} {unit}"
        return {"text/plain": text, "text/html": f'<progress value="{done}" max="{total}"></progress> {text}'}

    output, last = display(bar(done), raw=True, display_id=True), time.monotonic()

    def redraw(done: int) -> None:
        nonlocal last
        if done == total or time.monotonic() - last >= SECONDS_BETWEEN_BARS:
            last = time.monotonic()
            output.update(bar(done), raw=True)

    return redraw
