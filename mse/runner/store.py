"""The folder beside an unfinished result, `NAME.nc.pieces`, which holds each piece from the moment it is done."""

import errno
import json
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from mse.errors import InputError, RunError
from mse.files.atomic import replacing
from mse.runner.pieces import Block, Piece, Plan, Series

NO_LOCKS = {errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL}  # as NFS, Lustre and SMB say it

log = logging.getLogger("mse")


class PieceStore:
    def __init__(self, out: Path) -> None:
        self.out = out
        self.folder = out.with_name(f"{out.name}.pieces")
        self._plan_file = self.folder / "plan.json"

    @property
    def exists(self) -> bool:
        return os.path.isfile(self._plan_file)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other runs away. The system frees the lock when its process dies, so none is ever stale."""
        lock = FileLock(self.folder / "lock", timeout=0, fallback_to_soft=False)  # a soft lock outlives its run
        try:
            self.folder.mkdir(exist_ok=True)
            lock.acquire()
        except Timeout:
            raise InputError(f"Another run is writing {self.out}. Wait for it, or choose another --out.") from None
        except (NotImplementedError, OSError) as error:
            if isinstance(error, OSError) and not (error.errno in NO_LOCKS and self.folder.is_dir()):
                raise InputError(f"Cannot keep the run's pieces in {self.folder}: {error.strerror}.") from None
            log.warning(f"The disk of {self.out} has no file locks. Do not start a second run with the same --out.")
        try:
            self._remove(".*.tmp")
            yield
        finally:
            lock.release()
            if not self.exists:
                with suppress(OSError):
                    self._remove("lock")
                    self.folder.rmdir()

    def read_plan(self) -> Plan:
        try:
            return Plan.model_validate_json(self._plan_file.read_bytes())
        except (OSError, ValueError):
            raise RunError(f"{self.out} is unfinished, and {self._plan_file} is unreadable. Run it again.") from None

    def write_plan(self, plan: Plan) -> None:
        with self._writing(self._plan_file) as temporary:
            temporary.write_text(plan.model_dump_json(), encoding="utf-8")

    def names(self) -> set[str]:
        """Every piece on disk, of this plan or an earlier one."""
        return {file.stem for file in self.folder.glob("*.piece")}

    def save(self, plan: Plan, piece: Piece, block: Block) -> None:
        name = plan.name(piece)
        variables = {key: series[:-1] for key, series in block.items()}
        header = json.dumps({"name": name, "variables": variables, "imported": block.imported})
        values = np.hstack([series.values for series in block.values()], dtype=float)
        with self._writing(self.folder / f"{name}.piece") as temporary, temporary.open("wb") as file:
            np.savez(file, header=np.frombuffer(header.encode(), np.uint8), values=values)

    def load(self, plan: Plan) -> Iterator[tuple[Piece, Block]]:
        """The plan's sound pieces. The archive's checksums reveal a damaged one."""
        names, damaged = self.names(), 0
        for piece in plan.pieces():
            if plan.name(piece) in names:
                try:
                    block = self._read(plan, piece)
                except FileNotFoundError:  # the run has just finished
                    continue
                except Exception:  # damage shows as any of a dozen errors from zipfile, NumPy and json
                    damaged += 1
                else:
                    yield piece, block
        if damaged:
            log.warning(f"Damaged pieces in {self.folder} are left out, to be simulated again: {damaged}.")

    def find(self, plan: Plan, piece: Piece) -> Block | None:
        """One piece, or None if it is absent or damaged."""
        with suppress(Exception):
            return self._read(plan, piece)
        return None

    def discard(self, plan: Plan, piece: Piece) -> None:
        self._remove(f"{plan.name(piece)}.piece")

    def clear(self) -> None:
        self._remove("plan.json")
        self._remove("*.piece")

    def _read(self, plan: Plan, piece: Piece) -> Block:
        with (self.folder / f"{plan.name(piece)}.piece").open("rb") as file, np.load(file) as archive:
            header, values = json.loads(archive["header"].tobytes()), archive["values"]
        lengths = {"year": len(plan.years), "history_year": len(plan.history_years)}
        edges = np.cumsum([lengths[dimension] for dimension, *_ in header["variables"].values()])
        if header["name"] != plan.name(piece) or values.shape != (piece.size, edges[-1]) or values.dtype != float:
            raise ValueError("not this piece")
        columns = zip(header["variables"].items(), np.hsplit(values, edges[:-1]), strict=True)
        block = Block({name: Series._make([*description, part]) for (name, description), part in columns})
        block.imported = header.get("imported", {})
        return block

    @contextmanager
    def _writing(self, path: Path) -> Iterator[Path]:
        try:
            with replacing(path) as temporary:
                yield temporary
        except OSError as error:
            raise RunError(f"Cannot save to {self.folder}: {error.strerror or error}.") from error

    def _remove(self, pattern: str) -> None:
        for file in self.folder.glob(pattern):
            file.unlink(missing_ok=True)
