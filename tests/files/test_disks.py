"""Paths, permissions and disks as they are on Windows and on clusters."""

import builtins
import errno
import os
import sys
import tempfile
from pathlib import Path

import pytest
import xarray as xr

from mse import InputError, RunError
from mse.files.atomic import check_writable
from mse.files.netcdf import FORMAT_VERSION, read_dataset, write_dataset
from mse.runner.store import PieceStore

FIXTURES = Path(__file__).parents[1] / "fixtures"
KINDS = {"result-v1.nc": "result", "stock-v1.nc": "conditioned stock"}


def failing(code):
    def fail(*_, **__):
        raise OSError(code, os.strerror(code))

    return fail


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize("folder", ["plain", "José", *([] if sys.platform == "win32" else ["a\\b"])])
def test_a_file_is_the_same_in_any_folder_with_its_variables_in_order(tmp_path, name, folder):
    saved, path = read_dataset(FIXTURES / name, KINDS[name]), tmp_path / folder / name
    path.parent.mkdir()
    write_dataset(saved, path, KINDS[name])
    again = read_dataset(path, KINDS[name])
    xr.testing.assert_identical(again, saved.assign_attrs(format_version=FORMAT_VERSION))
    assert list(again) == list(saved) != sorted(saved)
    assert list(path.parent.iterdir()) == [path]
    assert again.encoding["source"] == str(path)


def test_a_file_is_written_where_the_library_cannot_lock(tmp_path, monkeypatch):
    monkeypatch.setattr(xr.Dataset, "to_netcdf", failing(errno.EACCES))
    write_dataset(xr.Dataset({"x": 1.5}), tmp_path / "a.nc", "result")
    assert read_dataset(tmp_path / "a.nc", "result").x == 1.5


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EACCES, errno.EIO])
def test_only_a_full_disk_is_blamed_as_one(tmp_path, monkeypatch, code):
    monkeypatch.setattr(os, "replace", failing(code))
    with pytest.raises(RunError, match=os.strerror(code)) as raised:
        write_dataset(xr.Dataset({"x": 1.5}), tmp_path / "a.nc", "result")
    assert ("disk full" in str(raised.value)) == (code == errno.ENOSPC)
    assert not list(tmp_path.iterdir())


def test_a_folder_that_denies_writing_is_tried_once_and_without_tempfile(tmp_path, monkeypatch):
    tries = []
    with monkeypatch.context() as patch, pytest.raises(InputError, match="Permission denied"):
        patch.setattr(tempfile, "TemporaryFile", None)
        patch.setattr(builtins, "open", lambda *given, **_: tries.append(given) or failing(errno.EACCES)())
        check_writable(tmp_path / "a.nc", force=False)
    assert len(tries) == 1


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS])
def test_a_disk_without_locks_warns_and_is_never_blocked_by_a_dead_run(tmp_path, monkeypatch, caplog, code):
    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", failing(code))
    store = PieceStore(tmp_path / "a.nc")
    store.folder.mkdir()
    (store.folder / "lock").write_text("4321\nanother-node\n", encoding="utf-8")
    with store.locked():
        assert "has no file locks" in caplog.text
    assert not list(tmp_path.iterdir())
