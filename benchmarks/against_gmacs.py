"""Cold fits beside the GMACS program, on one core and without Hessians. Exits 1 if a target is missed.

python benchmarks/against_gmacs.py PROGRAM FOLDER...

PROGRAM is GMACS itself, and each FOLDER holds a gmacs.dat that it can run. Times are CPU seconds. GMACS starts from
the control file in a copy of the folder, so switch off any jitter in gmacs.dat.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from unittest.mock import patch

import workload
from threadpoolctl import threadpool_limits
from workload import Target, figure

import mse
from mse.assessment.fitting.fit import descend
from mse.assessment.fitting.refit import Refitter
from mse.assessment.model.model import Model
from mse.runner.simulate import case_of
from mse.runner.sources import load_scenario
from mse.simulation.replicate import run_replicate
from mse.stock.folder import read_stock
from mse.stock.stock import Stock

REPLICATES, YEARS = 100, 30
TIMED_REPLICATES = 2
SNOW_CRAB = "snow-crab-2025"


def gmacs_fit(program: Path, folder: Path, scratch: Path) -> tuple[float, float]:
    """CPU seconds, and the objective."""
    ignore = shutil.ignore_patterns("*.out", "*.par")
    copy = shutil.copytree(folder, scratch / "gmacs", copy_function=shutil.copyfile, ignore=ignore)
    copy.chmod(0o755)
    command = shutil.copy(program, copy / program.name)  # it reads the .dat file of its own name
    before = os.times()
    subprocess.run([command, "-nox", "-nohess"], cwd=copy, capture_output=True, check=False)
    after, header = os.times(), re.search(r"value = (\S+)", (copy / "gmacs.par").read_text(encoding="utf-8"))
    assert header
    return after.children_user + after.children_system - before.children_user - before.children_system, float(header[1])


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return median(times)


def in_the_loop(stock: str) -> tuple[float, float]:
    """CPU seconds of the mean yearly refit, and of a whole replicate."""
    strategy = {"rule": "federal"}
    tables = {"operating_models": {"steady": {"model": "resampled"}}, "strategies": {"federal": strategy}}
    ready = case_of(load_scenario({"stock": stock, "years": YEARS, "seed": 1} | tables), 0, 0)
    run_replicate(ready, 0)
    refits, refit = [], Refitter.refit

    def timed(refitter: Refitter, year: int) -> bool:
        start = time.process_time()
        converged = refit(refitter, year)
        refits.append(time.process_time() - start)
        return converged

    with patch.object(Refitter, "refit", timed):
        whole = seconds(lambda: [run_replicate(ready, index) for index in range(TIMED_REPLICATES)])
    return sum(refits) / len(refits), whole / TIMED_REPLICATES


def measure(program: Path, folder: Path, scratch: Path, snow_refit: float) -> tuple[list[str], list[Target]]:
    stock = scratch / "stock"
    first_use = seconds(lambda: mse.assess(mse.import_gmacs(folder, stock).folder))
    read = read_stock(stock)
    settings, observations = read.settings, read.observations
    cold = seconds(lambda: descend(Model(Stock(settings, observations))), repeats=3)
    whole = seconds(lambda: mse.assess(stock), repeats=3)
    mse.condition(stock, out=scratch / "stock.nc")
    refit, replicate = in_the_loop(str(scratch / "stock.nc"))
    gmacs, objective = gmacs_fit(program, folder, scratch)
    times = gmacs, cold, whole, first_use, 1e3 * refit, REPLICATES * replicate, REPLICATES * YEARS * gmacs / 3600
    return [folder.name, f"{objective:.3f}", *map(figure, times)], [
        Target(f"{folder.name}: GMACS over our cold fit", gmacs / cold, 100, 500),
        Target(f"{folder.name}: GMACS over a whole mse.assess", gmacs / whole, 50),
        Target(f"{folder.name}: a yearly refit over that of {SNOW_CRAB}", refit / snow_refit, 1, at_most=True),
    ]


def main(program: str = "", *folders: str) -> bool:
    if not folders or not Path(program).is_file():
        sys.exit(__doc__)
    rows, targets = [], []
    with threadpool_limits(1):
        snow_refit = in_the_loop(SNOW_CRAB)[0]
        print(workload.machine(), f"A yearly refit of {SNOW_CRAB}: {1e3 * snow_refit:.2f} ms", sep="\n", flush=True)
        for folder in folders:
            with tempfile.TemporaryDirectory() as scratch:
                row, own = measure(Path(program), Path(folder), Path(scratch), snow_refit)
            print(*row, sep=", ", file=sys.stderr, flush=True)
            rows.append(row)
            targets += own
    loop = f"{REPLICATES} replicates by {YEARS} years"
    header = ["Folder", "GMACS's objective", "GMACS", "Our cold fit", "mse.assess", "First use, with any compiling"]
    workload.print_table([*header, "Yearly refit (ms)", loop, "The same in GMACS (hours)"], rows)
    return workload.print_targets("Speed", targets)


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]))
