import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Timer

import pytest
import xarray as xr
from small_runs import keys, wait_until

import mse
from mse.runner import cluster
from mse.runner.sources import load_scenario

distributed = pytest.importorskip("distributed")


@pytest.fixture
def scheduler(tmp_path_factory):
    import dask

    no_pages = {"distributed.scheduler.http.routes": [], "temporary-directory": str(tmp_path_factory.mktemp("dask"))}
    options = {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with dask.config.set(no_pages), distributed.LocalCluster(n_workers=0, protocol="tcp", **options) as local:
        yield local


@pytest.fixture
def workers(scheduler, tmp_path_factory):
    command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address, "--host", "127.0.0.1"]
    command += [
        "--local-directory",
        ".",
        "--nthreads",
        "1",
        "--no-nanny",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    folder = tmp_path_factory.mktemp("node")
    processes = [subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) for _ in range(2)]
    try:
        wait_until(lambda: len(scheduler.scheduler.workers) == 2)
        yield processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_dask_gives_the_same_result_without_the_rules_file_and_with_a_worker_killed(run, clean, scheduler, workers):
    address, scenario = scheduler.scheduler_address, load_scenario(run.scenario)
    run.rule.unlink()
    run.order("wait", 5)
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(mse.run, scenario, scheduler=address, out=run.out)
        try:
            wait_until(lambda: running.done() or (len(run.started()) > 5 and len(set(run.started())) == 2))
            next(worker for worker in workers if worker.pid == run.started()[-1]).kill()
        finally:
            (run.folder / "order").unlink()
        xr.testing.assert_identical(running.result(timeout=120), clean)
    assert len(run.started()) > 16

    refitted = keys(strategies={"full": {"rule": "status-quo"}, "lambda": {"rule": lambda view: 5.0}})
    xr.testing.assert_identical(mse.run(refitted, scheduler=address), mse.run(refitted, jobs=1))
    with pytest.raises(mse.RunError, match=r"ZeroDivisionError(.|\n)*test_cluster\.py, line"):
        mse.run(keys(strategies={"s": {"rule": lambda view: 1 / 0}}), scheduler=address)


def test_losing_the_scheduler_is_a_clear_error(run, scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "SECONDS_TO_CONNECT", 2)
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(mse.run, run.scenario, scheduler=scheduler.scheduler_address)
        wait_until(lambda: running.done() or len(scheduler.scheduler.tasks) > 16)
        scheduler.close()
        with pytest.raises(mse.RunError, match="scheduler was lost"):
            running.result(timeout=60)


def test_a_scheduler_is_found_by_the_file_that_it_writes_after_the_run_has_begun(scheduler, tmp_path):
    file = tmp_path / "scheduler.json"
    with distributed.Client(scheduler, set_as_default=False) as own:
        writer = Timer(0.3, own.write_scheduler_file, [str(file)])
        writer.start()
        with cluster.connect(file) as client:
            assert client.scheduler.address == scheduler.scheduler_address
        writer.join()


@pytest.mark.parametrize(("text", "message"), [(None, "no scheduler has"), ("a = 1", "not a sch"), ("{}", "not a sch")])
def test_a_missing_or_wrong_scheduler_file_is_a_clear_error(cli, run, monkeypatch, tmp_path, text, message):
    monkeypatch.setattr(cluster, "SECONDS_FOR_THE_FILE", 0)
    if text:
        (tmp_path / "scheduler.json").write_text(text)
    done = cli("run", run.scenario, "--out", run.out, "--scheduler", tmp_path / "scheduler.json")
    assert done.exit_code == 2 and message in done.stderr


def test_a_worker_with_other_software_refuses_the_work():
    with pytest.raises(mse.RunError, match=r"numpy 1\.0 \(here"):
        cluster._simulate(b"", cluster.software() | {"numpy": "1.0"}, 0, 0, 0, 1)


@pytest.mark.parametrize("listening", [False, True])
def test_an_unreachable_scheduler_is_a_clear_error(cli, run, monkeypatch, listening):
    monkeypatch.setattr(cluster, "SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listening:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        done = cli("run", run.scenario, "--out", run.out, "--scheduler", address)
    assert done.exit_code == 2 and f"Cannot reach a dask scheduler at {address}" in done.stderr
    assert not run.pieces.exists()
