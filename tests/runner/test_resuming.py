import errno
import os
import signal
import sys
from contextlib import suppress

import numpy as np
import psutil
import pytest
import xarray as xr
from small_runs import has_ended, wait_until

import mse
from mse.scenario import provenance

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def interrupt(run, after=5):
    run.order("interrupt", after)
    with pytest.raises(KeyboardInterrupt):
        mse.run(run.scenario, out=run.out, jobs=1)
    run.reset()


def assert_resumes(run, clean, simulating):
    run.reset()
    mse.run(run.scenario, out=run.out, jobs=1)
    xr.testing.assert_identical(mse.open_result(run.out), clean)
    assert len(run.started()) == simulating
    assert not run.pieces.exists()


@posix
@pytest.mark.parametrize("how", ["ctrl-c", "kill -9"])
def test_a_stopped_run_leaves_no_worker_and_resumes(run, clean, cli, how):
    run.order("wait", 6)
    process = run.launch("--jobs", "2")
    try:
        wait_until(lambda: process.poll() is not None or (len(set(run.started())) == 2 and len(run.saved()) >= 4))
        assert process.poll() is None, process.stderr.read()
        rival = cli("run", run.scenario, "--out", run.out, "--force")
        children = process.children(recursive=True)
        os.killpg(process.pid, signal.SIGINT) if how == "ctrl-c" else process.kill()
        errors = process.communicate(timeout=30)[1]
        wait_until(lambda: all(map(has_ended, children)), seconds=10)
    finally:
        run.reset()
    assert rival.exit_code == 2 and "Another run is writing" in rival.stderr
    assert len(children) >= 2 and "Traceback" not in errors
    if how == "ctrl-c":
        assert process.returncode == 1 and "The same command resumes" in errors
        assert "The rule 'rules.py:logged' was running" in errors and "rules.py, line " in errors
    assert_resumes(run, clean, 16 - len(run.saved()))


@posix
@pytest.mark.parametrize("victim", ["group", "worker"])
def test_a_run_that_is_stopped_while_its_workers_start_ends_cleanly(run, victim):
    def workers():
        with suppress(psutil.Error):
            return [child for child in process.children() if "LokyProcess" in " ".join(child.cmdline())]

    run.order("wait", 0)
    process = run.launch("--jobs", "2")
    try:
        wait_until(lambda: process.poll() is not None or workers())
        os.killpg(process.pid, signal.SIGINT) if victim == "group" else workers()[0].kill()
        errors = process.communicate(timeout=60)[1]
    finally:
        run.reset()
    assert process.returncode == 1 and "Traceback" not in errors


def test_a_dead_worker_stops_the_run_and_it_resumes(run, clean):
    run.order("die", 6)
    with pytest.raises(mse.RunError, match="worker process died"):
        mse.run(run.scenario, out=run.out, jobs=2)
    assert not any(map(psutil.pid_exists, run.started()))
    assert_resumes(run, clean, 16 - len(run.saved()))


def test_when_one_task_raises_the_rest_are_on_disk(run, clean, cli):
    run.order("raise", 4)
    failed = cli("run", run.scenario, "--out", run.out, "--jobs", 1)
    assert failed.exit_code == 1 and not run.out.exists()
    for part in ("rules.py:logged", "replicate 2", "on request", "rules.py, line 17", "mine rate=0.1", "15 of 16"):
        assert part in failed.stderr
    assert_resumes(run, clean, 1)


def test_a_rule_that_fails_at_once_stops_the_run_and_leaves_nothing(run):
    run.order("raise", 0)
    with pytest.raises(mse.RunError, match="replicate 0"):
        mse.run(run.scenario, out=run.out, jobs=1)
    assert len(run.started()) == 1 and not run.pieces.exists()


def test_a_disk_that_fills_during_the_run_loses_no_finished_piece(run, clean, monkeypatch):
    def save_until_full(file, **arrays):
        if len(run.saved()) == 3:
            file.write(b"PK")
            raise OSError(errno.ENOSPC, "No space left on device")
        save(file, **arrays)

    save = np.savez
    with monkeypatch.context() as patch, pytest.raises(mse.RunError, match="No space left"):
        patch.setattr(np, "savez", save_until_full)
        mse.run(run.scenario, out=run.out, jobs=1)
    assert_resumes(run, clean, 13)


@posix
def test_a_disk_too_full_for_the_result_keeps_every_piece(run, clean):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    try:
        with pytest.raises(mse.RunError, match="Is the disk full"):
            resource.setrlimit(resource.RLIMIT_FSIZE, (16_000, before[1]))
            mse.run(run.scenario, out=run.out, jobs=1)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert not run.out.exists()
    assert_resumes(run, clean, 0)


def test_damaged_pieces_are_simulated_again(run, clean):
    interrupt(run)
    emptied, cut, flipped, replaced, sound = run.saved()
    emptied.write_bytes(b"")
    cut.write_bytes(cut.read_bytes()[:-100])
    content = bytearray(flipped.read_bytes())
    content[-300] ^= 1
    flipped.write_bytes(content)
    replaced.write_bytes(sound.read_bytes())
    (run.pieces / "plan.json").write_bytes(b"{")
    assert_resumes(run, clean, 15)


@pytest.mark.parametrize("change", ["seed", "option", "rule", "stock", "version"])
def test_pieces_of_another_run_are_never_mixed_in(run, change, monkeypatch, caplog):
    interrupt(run)
    text = run.scenario.read_text(encoding="utf-8")
    if change == "seed":
        run.scenario.write_text("seed = 2\n" + text, encoding="utf-8")
    elif change == "option":
        run.scenario.write_text(text.replace("model = ", "survey_cv = 0.5\nmodel = "), encoding="utf-8")
    elif change == "rule":
        run.rule.write_text(run.rule.read_text(encoding="utf-8").replace("rate *", "rate / 2 *"), encoding="utf-8")
    elif change == "stock":
        monkeypatch.setattr("mse.stock.conditioned.ConditionedStock.digest", property(lambda _: "refitted"))
    else:
        monkeypatch.setitem(provenance.software(), "crab-mse", "99")
    assert_resumes(run, mse.run(run.scenario, jobs=1), 16)
    assert "different scenario" in caplog.text


def test_mending_one_strategy_keeps_the_pieces_of_the_others(run):
    interrupt(run, after=6)
    run.scenario.write_text(run.scenario.read_text(encoding="utf-8").replace("0.2", "0.3"), encoding="utf-8")
    assert_resumes(run, mse.run(run.scenario, jobs=1), 13)


def test_an_unfinished_run_opens_with_what_is_there(run, clean):
    interrupt(run)
    partial = mse.open_result(run.out)
    assert (partial.complete, partial.replicates_finished, partial.replicates_planned) == (0, 5, 16)
    assert partial.finished.sum("replicate").values.tolist() == [[3, 2]]
    xr.testing.assert_equal(partial.mmb, clean.mmb.where(partial.finished))


def test_the_summary_of_an_unfinished_run_says_how_much_is_there_and_exits_1(run, cli):
    interrupt(run)
    summary = cli("summary", run.out)
    assert summary.exit_code == 1 and "mine rate=0.1" in summary.stdout and "5 of 16" in summary.stderr


def test_a_forced_run_that_stops_leaves_the_earlier_result_whole(run, clean):
    mse.run(run.scenario, out=run.out, jobs=1)
    run.order("interrupt", 20)
    with pytest.raises(KeyboardInterrupt):
        mse.run(run.scenario, out=run.out, jobs=1, seed=5, force=True)
    with pytest.warns(mse.InputWarning, match="from an earlier run"):
        xr.testing.assert_identical(mse.open_result(run.out), clean)
