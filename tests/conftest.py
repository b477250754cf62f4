import gc
import os
import re
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

TESTS = Path(__file__).parent
DATA = TESTS.parents[1] / "shared" / "data"


def pytest_addoption(parser):
    parser.addoption("--require-data", action="store_true", help="Fail a test that skips for want of data.")


def pytest_configure():
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the processes that tests start
    gc.set_threshold(20_000)


def pytest_collection_finish():
    """Or each full collection would search every imported library again."""
    gc.freeze()


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes(config, specs):
    """Only the controller comes here, just before it starts its workers. A few tests need only a few shapes."""
    has_every_file = any(TESTS.is_relative_to(Path(argument).absolute()) for argument in config.args)
    if has_every_file and not config.option.keyword and os.environ.get("NUMBA_DISABLE_JIT", "0") == "0":
        from precompile import precompile

        precompile(DATA, len(specs), config.get_terminal_writer().line)


def failed_if_it_lacks_data(report, config):
    """A skip is for want of data if its reason has that word."""
    if config.option.require_data and report.skipped and not hasattr(report, "wasxfail"):
        reason = report.longrepr[2]
        if re.search(r"\bdata\b", reason):
            report.outcome = "failed"
            report.longrepr = f"--require-data forbids this. {reason}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport(item):
    return failed_if_it_lacks_data((yield), item.config)


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report(collector):
    return failed_if_it_lacks_data((yield), collector.config)


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """As every command has it. Tests that call the engine directly would otherwise spin threads against each other."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of real survey and catch data, which is not part of the project."""
    if not DATA.is_dir():
        pytest.skip("the real data are not in ../shared/data")
    return DATA


@pytest.fixture
def cli():
    """Runs `mse ARGUMENTS` in this process, and returns its `exit_code`, `stdout` and `stderr`."""
    from typer.testing import CliRunner

    from mse.cli import build_app

    return lambda *arguments: CliRunner().invoke(build_app(), [str(part) for part in arguments], catch_exceptions=False)


@pytest.fixture
def refits_as_released(monkeypatch):
    """To 1e-6 in every year, and with the stock's own likelihood for simulated sizes too."""
    from mse.assessment.fitting.refit import Refitter

    build = Refitter.__init__
    monkeypatch.setattr(Refitter, "__init__", lambda *given: build(*given[:4], tolerance=1e-6))
