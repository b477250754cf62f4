"""What happens around the tests: compiling before the workers start, and insisting on the real data."""

import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import precompile
import pytest
from toy import SNOW_CRAB

from mse.stock.bundled import bundled_stocks

TESTS = """
import pytest

def test_fixture(data): pass
def test_own_skip(): pytest.skip("this needs the data of 2020")
@pytest.mark.skipif(True, reason="no data")
def test_marked(): pass
def test_other_want(): pytest.skip("there is no Chromium")
"""


@pytest.fixture
def run_pytest(tmp_path):
    """In a small project that has our conftest.py, no data, and a stand-in for compiling."""
    tests = tmp_path / "project" / "tests"
    tests.mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("conftest.py"), tests)
    (tests.parent / "pytest.ini").write_text("[pytest]\ntestpaths = tests\n")
    (tests / "test_some.py").write_text(TESTS)
    (tests / "test_module.py").write_text("import pytest; pytest.skip('no data', allow_module_level=True)")
    (tests / "precompile.py").write_text("def precompile(data, processes, say): say(f'Compiling on {processes}')")

    def run(*options):
        plugins = ["--disable-plugin-autoload", "-p", "xdist.plugin"]
        command = [sys.executable, "-m", "pytest", *plugins, "--continue-on-collection-errors", *options]
        return subprocess.run(command, cwd=tests.parent, capture_output=True, text=True, check=False)

    return run


def test_the_whole_suite_compiles_once_and_passes_without_the_data(run_pytest):
    done = run_pytest("-n1")
    assert done.returncode == 0 and " 5 skipped in" in done.stdout
    assert done.stdout.count("Compiling on 1") == 1


def test_where_the_data_are_required_a_skip_for_want_of_them_fails(run_pytest):
    done = run_pytest("-n0", "--require-data")
    assert done.returncode == 1 and "1 failed, 1 skipped, 3 errors" in done.stdout
    assert "Compiling" not in done.stdout


def test_one_file_compiles_only_what_it_needs(run_pytest):
    done = run_pytest("-n1", "tests/test_some.py")
    assert done.returncode == 0 and "Compiling" not in done.stdout


def test_each_bundled_stock_is_compiled_with_those_of_its_shape():
    names = precompile.bundled_by_shape()
    assert sorted(name for group in names.values() for name in group) == sorted(bundled_stocks())
    assert {"snow-crab-2009", "snow-crab-2025"} <= set(names[SNOW_CRAB])


def test_compiling_is_repeated_only_after_a_failure_or_the_loss_of_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    made = tmp_path / "absent" / "made"
    monkeypatch.setattr(precompile, "uses_of_each_shape", lambda _: [partial(Path.mkdir, made)])

    def said():
        lines = []
        precompile.precompile(tmp_path / "data", 1, lines.append)
        return lines

    assert "FileNotFoundError" in said()[-1]
    made.parent.mkdir()
    assert len(said()) == 1 and made.exists()
    assert said() == []
    shutil.rmtree(tmp_path / "kernels")
    assert not any(stamp.exists() for stamp in precompile.stamps(tmp_path / "data"))
