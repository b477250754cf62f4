"""The project's netCDF files: written atomically, and recognised by their header when read."""

import errno
import os
from numbers import Integral
from pathlib import Path

import netCDF4
import xarray as xr
from xarray.backends import NetCDF4DataStore

from mse import __version__
from mse.errors import InputError, RunError
from mse.files.atomic import check_writable, replacing

__all__ = ["FORMAT_VERSION", "check_writable", "header", "is_netcdf", "read_dataset", "write_dataset"]

FORMAT_VERSION = 2  # which adds the general form of a stock; a file of version 1 is read as it is
MAX_BYTES = 32_000_000_000
_ORDER = "variable_order"
_REMEDIES: dict[int | None, str] = {
    **dict.fromkeys([errno.ENOSPC, errno.EDQUOT, errno.EFBIG], " Is the disk full, or your share of it?"),
    errno.EACCES: " Close it if another program has it open, or choose another --out.",
}


def header(kind: str) -> dict[str, str | int]:
    """The attributes that mark a file as ours. `kind` is "result" or "conditioned stock"."""
    return {"source": f"crab-mse {__version__}", "kind": kind, "format_version": FORMAT_VERSION}


def is_netcdf(path: Path) -> bool:
    """Whether a file is meant as netCDF, by its name or its first bytes."""
    try:
        with path.open("rb") as file:
            return path.suffix.lower() == ".nc" or file.read(4) in (b"\x89HDF", b"CDF\x01", b"CDF\x02")
    except OSError:
        return path.suffix.lower() == ".nc"


def write_dataset(dataset: xr.Dataset, path: str | Path, kind: str, scratch: Path | None = None) -> None:
    """Write the whole file or leave `path` as it was. The draft goes in `scratch`, on the same disk."""
    dataset = dataset.assign_attrs(header(kind))
    try:
        if not _written_by_library(dataset, Path(path), scratch):
            with replacing(Path(path), scratch) as temporary:
                temporary.write_bytes(_as_bytes(dataset))
                _flush(temporary)
    except OSError as error:
        raise RunError(f"Cannot write {path}: {error.strerror or error}.{_REMEDIES.get(error.errno, '')}") from error


def _written_by_library(dataset: xr.Dataset, path: Path, scratch: Path | None) -> bool:
    """Tried first, because other programs can add to such a file, and cannot to one that was made in memory.

    The library fails on a disk without locks and on a Windows path with an accent, and never gives the true cause.
    """
    folder = (scratch or path.parent).absolute().as_posix()
    if not folder.isascii() or "\\" in folder:
        return False
    try:
        with replacing(path, scratch) as temporary:
            dataset.to_netcdf(temporary, engine="netcdf4", format="NETCDF4")
            _flush(temporary)
    except (OSError, RuntimeError):
        return False
    return True


def _as_bytes(dataset: xr.Dataset) -> memoryview:
    """A file made in memory sorts its variables by name, so their order goes with it."""
    file = netCDF4.Dataset("in memory", "w", format="NETCDF4", memory=1)
    dataset.assign_attrs({_ORDER: " ".join(map(str, dataset.variables))}).dump_to_store(NetCDF4DataStore(file))
    return file.close()


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def read_dataset(path: str | Path, kind: str) -> xr.Dataset:
    """The whole file, in memory and closed. Refuses a file that is not our `kind`, or is from a newer version."""
    path = Path(path)
    if not path.is_file():
        raise InputError(f"{path}: " + ("this is a folder, not a file." if path.is_dir() else "there is no such file."))
    try:
        _check_size(path.stat().st_size, path)
        content = path.read_bytes()  # Python opens every path, and needs no lock
    except OSError as error:
        raise InputError(f"{path}: the file cannot be read ({error.strerror}).") from None
    try:
        with netCDF4.Dataset("in memory", memory=content) as file:
            dataset = xr.open_dataset(NetCDF4DataStore(file), decode_times=False, decode_timedelta=False)
            _check_header(dataset, path, kind)
            _check_size(dataset.nbytes, path)
            dataset.load().set_close(None)
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, AttributeError, KeyError):
        raise InputError(f"{path} is not a crab-mse {kind}: it is not a netCDF file, or it is damaged.") from None
    dataset.encoding["source"] = os.path.abspath(path)
    order = [name for name in str(dataset.attrs.pop(_ORDER, "")).split() if name in dataset.variables]
    return dataset[list(dict.fromkeys([*order, *dataset.variables]))] if order else dataset


def _check_size(size: int, path: Path) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{path} holds {size / 1e9:,.0f} GB, over the limit of {MAX_BYTES / 1e9:.0f} GB.")


def _check_header(dataset: xr.Dataset, path: Path, kind: str) -> None:
    source, version = str(dataset.attrs.get("source")), dataset.attrs.get("format_version")
    if isinstance(version, str) and version.isdecimal():
        version = int(version)
    if not source.startswith("crab-mse"):
        raise InputError(f"{path} is not a crab-mse {kind}: it is a netCDF file that another program wrote.")
    if not isinstance(version, Integral) or version < 1:
        raise InputError(
            f"{path} is not a crab-mse {kind} as it was saved: no release wrote format version {version}. "
            "Restore the file, or make it again."
        )
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, from a newer crab-mse; this one reads up to version "
            f"{FORMAT_VERSION}. Upgrade crab-mse to open it."
        )
    if dataset.attrs.get("kind") != kind:
        raise InputError(f"{path} is a {dataset.attrs.get('kind')}, but a {kind} is needed here.")
