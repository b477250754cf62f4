import os

import psutil
import xarray as xr
from small_runs import keys

import mse
from mse.runner.local import sharing_workers


def test_runs_that_share_workers_keep_their_own_scenarios_and_leave_no_worker_behind():
    def scenario(rate):
        def rule(view):
            view.report("process", os.getpid())
            return rate * view.survey_mmb[-1]

        return keys(strategies={"a": {"rule": rule}, "b": {"rule": rule}})

    with sharing_workers():
        first, second = (mse.run(scenario(rate), jobs=2) for rate in (0.1, 0.2))
        workers = {int(pid) for run in (first, second) for pid in run["process"].values.flat}
        assert len(workers) <= 2
        assert os.getpid() not in workers
        assert all(map(psutil.pid_exists, workers))
    assert not any(map(psutil.pid_exists, workers))
    xr.testing.assert_equal(second["catch"], mse.run(scenario(0.2), jobs=1)["catch"])
