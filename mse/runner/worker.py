"""The inside of a worker process. It imports little at first, so that it watches its parent from the start.

The scenario and the outcomes pass through files in a temporary folder. A process that is killed partway through a
long message in a pipe would leave the other side waiting for ever.
"""

import os
import pickle
import shutil
import signal
import threading
import time
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any

import psutil

SCENARIO_FILE = "scenario"
SECONDS_BETWEEN_LOOKS = 0.25


def start(parent: int, folder: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group; the parent stops the workers
    threading.Thread(target=_follow, args=(parent, folder), daemon=True).start()


def load() -> None:
    """Import the model before there is work for it."""
    import_module("mse.runner.simulate")


def simulate(folder: Path, *piece: int) -> Path:
    """Returns the file that holds the piece's `Delivery`."""
    from mse.runner.pieces import Piece
    from mse.runner.simulate import simulate_in_worker

    file = folder / "-".join(map(str, piece))
    file.write_bytes(pickle.dumps(simulate_in_worker(_scenario(folder), Piece(*piece))))
    return file


@lru_cache(maxsize=1)
def _scenario(folder: Path) -> Any:
    return pickle.loads((folder / SCENARIO_FILE).read_bytes())


def _follow(parent: int, folder: Path) -> None:
    """End this process when the parent ends, even by `kill -9`, which gives it no chance to say so."""
    try:
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(SECONDS_BETWEEN_LOOKS)
    except psutil.NoSuchProcess:
        pass
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)
