"""A small scenario whose rule keeps a log of the replicates it starts, and misbehaves on request."""

import subprocess
import sys
import time

import psutil
import tomli_w

RULE = """
import os, pathlib, time

started = False

def logged(view, folder: str, rate: float = 0.2):
    global started
    if not started:
        started = True
        log, order = pathlib.Path(folder, "log"), pathlib.Path(folder, "order")
        with log.open("a") as file:
            file.write(f"{os.getpid()}\\n")
        if order.exists():
            action, after = order.read_text().split()
            count = len(log.read_text().split())
            if action == "raise" and count == int(after) + 1:
                raise ValueError("on request")
            if action == "interrupt" and count > int(after):
                raise KeyboardInterrupt
            if action == "die" and count > int(after):
                os._exit(9)
            while action == "wait" and count > int(after) and order.exists():
                time.sleep(0.02)
    return rate * view.survey_mmb[-1]
"""


def keys(**changes):
    scenario = {"stock": "snow-crab-2009", "replicates": 2, "years": 3}
    scenario |= {"operating_models": {"steady": {"model": "beverton-holt"}}}
    return scenario | {"strategies": {"fixed": {"rule": "fixed-rate"}}} | changes


def write(path, **changes):
    path.write_text(tomli_w.dumps(keys(**changes)), encoding="utf-8")
    return path


class LoggedRun:
    """Two strategies by eight replicates, each replicate a piece."""

    def __init__(self, folder):
        self.folder, self.out, self.pieces = folder, folder / "out.nc", folder / "out.nc.pieces"
        self.rule = folder / "rules.py"
        self.rule.write_text(RULE, encoding="utf-8")
        strategies = {"mine": {"rule": "rules.py:logged", "folder": str(folder), "vary": {"rate": [0.1, 0.2]}}}
        self.scenario = write(folder / "scenario.toml", replicates=8, strategies=strategies)

    def order(self, action, after):
        (self.folder / "order").write_text(f"{action} {after}", encoding="utf-8")

    def reset(self):
        for name in ("order", "log"):
            (self.folder / name).unlink(missing_ok=True)

    def started(self):
        """The process of each replicate started since the last reset."""
        log = self.folder / "log"
        return [int(pid) for pid in log.read_text(encoding="utf-8").split()] if log.exists() else []

    def saved(self):
        return sorted(self.pieces.glob("*.piece"))

    def launch(self, *options):
        command = [sys.executable, "-m", "mse", "run", self.scenario, "--out", self.out, *options]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return psutil.Popen(command, text=True, start_new_session=True, **pipes)


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
