import pytest
from small_runs import LoggedRun

import mse


@pytest.fixture
def run(tmp_path):
    return LoggedRun(tmp_path)


@pytest.fixture
def clean(run):
    """The result of the logged run when nothing goes wrong."""
    result = mse.run(run.scenario, jobs=1)
    run.reset()
    return result
