"""The cache of compiled kernels: whatever is wrong with it costs a compilation and a warning, and no more."""

import errno
import os
import re
import shutil
from pathlib import Path

import pytest

from mse.population.compiled import cache, kernel, layout, total

pytestmark = pytest.mark.filterwarnings("error:The cache in")


def add_up(record):
    return total(record.numbers)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    return tmp_path / "kernels"


def compilations(*bins):
    """How many a new process would make to add up so many ones, which it must get right."""
    compiled = kernel(add_up)
    assert [compiled(layout(numbers=(count,)).new(numbers=1.0)) for count in bins] == list(bins)
    return compiled.stats.cache_misses.total()


def files_in(folder):
    return {path for path in folder.rglob("*") if path.is_file()}


def compilations_with_one_warning(folder, *bins):
    with pytest.warns(UserWarning, match=re.escape(str(folder))) as warned:
        count = compilations(*bins)
    assert len(warned) == 1
    return count


def test_processes_that_know_nothing_of_each_others_shapes_write_different_files(folder, tmp_path):
    """The worst race: each finds the folder empty, and their files then land in it together."""
    compilations(4)
    first = folder.rename(tmp_path / "first")
    compilations(8)
    shutil.copytree(first, folder, dirs_exist_ok=True)
    assert len(files_in(folder)) == 2
    assert compilations(4, 8) == 0


@pytest.mark.parametrize(
    "damage",
    [
        lambda own, other: b"",
        lambda own, other: own[: len(own) // 2],
        lambda own, other: own[:500] + bytes([own[500] ^ 1]) + own[501:],
        lambda own, other: other,
    ],
    ids=["empty", "cut short", "one bit", "another shape's"],
)
def test_damaged_files_are_compiled_again_and_mended(folder, damage):
    compilations(4, 8)
    files = list(files_in(folder))
    contents = [file.read_bytes() for file in files]
    for file, own, other in zip(files, contents, reversed(contents), strict=True):
        file.write_bytes(damage(own, other))
    assert compilations_with_one_warning(folder, 4, 8) == 2
    assert compilations(4, 8) == 0


def test_a_whole_file_that_cannot_be_loaded_is_compiled_again(folder, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(cache.compiler.CompileResult, "_reduce", lambda _: ("not a kernel",))
        compilations(4)
    assert compilations_with_one_warning(folder, 4) == 1


def test_a_cache_that_can_be_neither_read_nor_written_gives_one_warning(folder):
    folder.write_text("a file in the folder's place")
    assert compilations_with_one_warning(folder, 4, 8) == 2


def test_a_full_disk_leaves_no_part_of_a_file(folder, monkeypatch):
    def fill_up(path, content):
        path.write_text("a start")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    assert compilations_with_one_warning(folder, 4, 8) == 2
    assert not files_in(folder)


def test_a_complete_read_only_cache_is_used_without_a_word(folder):
    compilations(4)
    paths = [folder, *folder.rglob("*")]
    for path in paths:
        os.utime(path, (0, 0))
        path.chmod(0o555)
    try:
        assert compilations(4) == 0
        assert not any(path.stat().st_mtime for path in paths)  # permissions do not stop root
    finally:
        for path in paths:
            path.chmod(0o755)
