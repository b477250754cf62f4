"""Running pieces on dask.distributed. The stock and the user's code travel with the work, so no disk is shared."""

import json
import logging
import os
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

from mse.errors import InputError, RunError
from mse.plugins.origins import Imported
from mse.plugins.packages import package_digest
from mse.runner.local import Outcomes
from mse.runner.pieces import Piece
from mse.runner.simulate import Delivery, simulate_in_worker
from mse.scenario.loading import Scenario
from mse.scenario.provenance import differences, software

SECONDS_TO_CONNECT = 5
SECONDS_FOR_THE_FILE = 60  # a batch script starts the scheduler just before the run
MOST_PIECES_SUBMITTED = 4_000

log = logging.getLogger("mse")


@contextmanager
def connect(scheduler: str | os.PathLike) -> Iterator[Any]:
    """`scheduler` is an address, or the file that `dask scheduler --scheduler-file` writes."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs dask.distributed. Install it with: pip install "crab-mse[cluster]"'
        ) from None
    address = os.fspath(scheduler) if isinstance(scheduler, os.PathLike) else scheduler
    if not isinstance(address, str) or not address.strip():  # dask would start a cluster of its own
        raise InputError("--scheduler needs the scheduler's address, such as tcp://HOST:8786, or its file.")
    if "://" not in address and (address.endswith(".json") or os.path.isfile(address)):
        address = _address_in(Path(address).expanduser())
    try:
        client = _in_time(lambda: Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False))
    except Exception as error:
        raise InputError(
            f"Cannot reach a dask scheduler at {address} ({str(error) or 'no answer'}). "
            "Check that it is running, and give the address that it printed, such as tcp://HOST:8786."
        ) from None
    try:
        yield client
    finally:
        client.close(timeout=SECONDS_TO_CONNECT)


def _address_in(file: Path) -> str:
    """dask would wait for ever for a file that never comes."""
    deadline = time.monotonic() + SECONDS_FOR_THE_FILE
    if not file.exists():
        log.info(f"Waiting for the scheduler to write {file}.")
    while True:
        try:
            return json.loads(file.read_bytes())["address"].strip()
        except (FileNotFoundError, json.JSONDecodeError) as error:
            is_unfinished = isinstance(error, FileNotFoundError) or error.doc.strip()[:1] in ("", "{")
            if is_unfinished and time.monotonic() < deadline:
                time.sleep(0.2)
                continue
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            pass
        cause = "this is not a scheduler's file" if file.exists() else "no scheduler has written this file"
        raise InputError(f"{file}: {cause}. Give the one named in `dask scheduler --scheduler-file FILE.json`.")


def _in_time(open_client: Callable[[], Any]) -> Any:
    """dask's own timeout does not cover a port that accepts the connection and then stays silent."""
    opened: Future = Future()

    def attempt() -> None:
        try:
            opened.set_result(open_client())
        except Exception as error:
            opened.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    return opened.result(timeout=SECONDS_TO_CONNECT + 1)


def on_cluster(scenario: Scenario, pieces: list[Piece], client: Any) -> Outcomes:
    """Outcomes as they finish. The scheduler hands a lost worker's pieces to another."""
    from distributed import KilledWorker, as_completed

    def submit(count: int) -> None:
        for piece in islice(waiting, count):
            future = client.submit(_simulate, parcel, software(), *piece, pure=False)
            running[future.key] = piece
            finishing.add(future)

    waiting = iter(pieces)
    running: dict[str, Piece] = {}
    shown: dict = {}
    try:
        if not client.nthreads():
            log.info("The scheduler has no workers yet. The run starts when one joins.")
        # A task and not scattered data, so that the scheduler can make it again if every worker that holds it is lost.
        parcel = client.submit(bytes, pickle.dumps(scenario), pure=False)
        finishing = as_completed(loop=client.loop)
        submit(MOST_PIECES_SUBMITTED)
        for future in finishing:
            yield running.pop(future.key), future.result().open(shown)
            future.release()
            submit(1)
    except KilledWorker as error:
        raise RunError("One piece ended every worker that tried it. Check the workers' logs and memory.") from error
    except (CancelledError, OSError) as error:
        raise RunError(f"The connection to the scheduler was lost ({type(error).__name__}).") from error
    except RunError:
        raise
    except Exception as error:
        raise RunError(f"The cluster cannot run the work: {error!r}. Is crab-mse installed on every worker?") from error


def _simulate(parcel: bytes, versions: dict[str, str], *piece: int) -> Delivery:
    if changed := differences(versions):
        raise RunError(f"A worker's software differs. The run was started with {changed}. Install the same on both.")
    return simulate_in_worker(_unpacked(parcel), Piece(*piece))


@lru_cache(maxsize=1)
def _unpacked(parcel: bytes) -> Scenario:
    scenario = pickle.loads(parcel)
    for plugin in scenario.plugins:
        origin = plugin.origin
        if isinstance(origin, Imported) and package_digest(origin.package) != origin.digest:
            raise RunError(
                f"A worker has another version of the {plugin.kind} '{plugin.name}'. Install the same there."
            )
    return scenario
