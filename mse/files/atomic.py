"""Output that is either whole or absent, and a check of its path before any work is done."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mse.errors import InputError


def _temporary_in(folder: Path) -> Path:
    return folder / f".{uuid.uuid4().hex[:12]}.tmp"


def try_writing_in(folder: Path) -> None:
    """Raise OSError unless a file can be made in `folder`. On Windows, `tempfile` retries a denied write for days."""
    trial = _temporary_in(folder)
    with open(trial, "x", encoding="utf-8"):
        pass
    with suppress(OSError):  # a virus scanner may still hold it
        trial.unlink()


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}. Choose another place.") from None


def check_writable(path: str | Path, force: bool) -> None:
    """Raise an InputError unless a file can be written at `path`. Only `force` allows replacing one."""
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file to write.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not an ordinary file. Give the name of a file to write.")
        if path.exists() and not force:
            raise InputError(f"{path} already exists. Use --force to replace it, or --out to name another file.")
        if not path.parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}. Create it, or change --out.")
        try_writing_in(path.parent)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place with --out.") from None


@contextmanager
def replacing(path: Path, scratch: Path | None = None) -> Iterator[Path]:
    """A temporary path (in `scratch`, or beside `path`) that takes the place of `path` once the block succeeds."""
    temporary = _temporary_in(scratch or path.parent)
    try:
        yield temporary
        os.replace(temporary, path)
    finally:
        with suppress(OSError):
            temporary.unlink()
