"""The inside of a worker process. It imports little at first, so that it watches its parent from the start.

The scenario and the outcomes pass through files in a temporary folder. A process that is killed partway through a
long message in a pipe would leave the other side waiting for ever.
"""

import os
import pickle
import shutil
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any

import psutil

SCENARIO_FILE = "scenario"
QUESTION_FILE = "where"  # the parent makes it after Ctrl-C, and each worker answers in `where.PID`
SECONDS_BETWEEN_LOOKS = 0.25

_plugins: list[Any] = []  # of the piece in hand


def start(parent: int, folder: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group; the parent stops the workers
    threading.Thread(target=_follow, args=(parent, folder), daemon=True).start()


def load() -> None:
    """Import the model before there is work for it."""
    import_module("mse.runner.simulate")


def simulate(folder: Path, *piece: int) -> Path:
    """Returns the file that holds the piece's `Delivery`."""
    from mse.runner.pieces import Piece
    from mse.runner.simulate import plugins_of, simulate_in_worker

    _plugins[:] = plugins_of(_scenario(folder), Piece(*piece))
    file = folder / "-".join(map(str, piece))
    file.write_bytes(pickle.dumps(simulate_in_worker(_scenario(folder), Piece(*piece))))
    return file


@lru_cache(maxsize=1)
def _scenario(folder: Path) -> Any:
    return pickle.loads((folder / SCENARIO_FILE).read_bytes())


def _say_where(folder: Path) -> None:
    where = ""
    if _plugins:
        from mse.plugins.frames import running_plugin

        frame = sys._current_frames()[threading.main_thread().ident or 0]
        where = running_plugin(_plugins, list(traceback.walk_stack(frame))[::-1])
    draft = folder / f"draft.{os.getpid()}"
    draft.write_text(where, encoding="utf-8")
    draft.replace(folder / f"{QUESTION_FILE}.{os.getpid()}")


def _follow(parent: int, folder: Path) -> None:
    """End this process when the parent ends, even by `kill -9`, which gives it no chance to say so."""
    try:
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(SECONDS_BETWEEN_LOOKS)
            with suppress(Exception):  # nothing may stop the watch
                if (folder / QUESTION_FILE).exists():
                    _say_where(folder)
    except psutil.NoSuchProcess:
        pass
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)
