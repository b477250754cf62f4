from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """As every command has it. Tests that call the engine directly would otherwise spin threads against each other."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of real survey and catch data, which is not part of the project."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real data are not in ../shared/data")
    return folder


@pytest.fixture
def cli():
    """Runs `mse ARGUMENTS` in this process, and returns its `exit_code`, `stdout` and `stderr`."""
    from typer.testing import CliRunner

    from mse.cli import build_app

    return lambda *arguments: CliRunner().invoke(build_app(), [str(part) for part in arguments], catch_exceptions=False)
