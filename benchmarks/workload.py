"""What the benchmarks share: a 50-year replicate of snow-crab-2009, its yearly refits, and ways to time them."""

import os
import platform
import re
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from statistics import median
from subprocess import DEVNULL, PIPE
from threading import Event
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import psutil

from mse.assessment.fitting.optimiser import bordered, floored_inverse, hessian, hessian_columns, minimise
from mse.assessment.fitting.refit import WARM_TOLERANCE, Refitter, _first_fits
from mse.assessment.model.model import Model
from mse.assessment.objective import yearly
from mse.runner.simulate import case_of
from mse.runner.sources import load_scenario
from mse.simulation.case import Case
from mse.simulation.recorder import Replicate
from mse.simulation.replicate import run_replicate
from mse.stock.stock import Stock

STOCK = "snow-crab-2009"
YEARS = 50
SAMPLED = slice(2, None, 5)  # ten evenly spread years, centred on the middle of the run
REPEATS = 7
TIGHT = 1e-12  # Newton decrement of the fit that stands for the exact optimum


class Loop(NamedTuple):
    stock: str
    rule: str
    model: str
    years: int

    def scenario(self, seed: int = 1, **strategy: object) -> dict:
        models, strategies = {self.model: {"model": self.model}}, {self.rule: {"rule": self.rule} | strategy}
        return {
            "stock": self.stock,
            "years": self.years,
            "seed": seed,
            "operating_models": models,
            "strategies": strategies,
        }


LOOPS = [
    Loop(STOCK, "status-quo", "beverton-holt", YEARS),
    *(
        Loop(stock, "federal", "resampled", 30)
        for stock in ("snow-crab-2025", "bristol-bay-red-king", "st-matthew-blue-king")
    ),
]


def scenario(rule: str, stock: str = STOCK) -> dict:
    return Loop(stock, rule, "beverton-holt", YEARS).scenario()


def loop(rule: str, stock: str = STOCK) -> Case:
    """With its kernels loaded and its set-up done, which a run pays for once."""
    ready = case_of(load_scenario(scenario(rule, stock)), 0, 0)
    run_replicate(ready, 0)
    return ready


def alone(ready: Case, index: int) -> Replicate:
    """A replicate that makes its own first fit, however often it has been run."""
    _first_fits.clear()
    return run_replicate(ready, index)


def cpu_seconds(work: Callable[[], object], calls: int = 1) -> float:
    """The CPU time of one call: the median over REPEATS batches."""
    batches = []
    for _ in range(REPEATS):
        start = time.process_time()
        for _ in range(calls):
            work()
        batches.append((time.process_time() - start) / calls)
    return median(batches)


class Timed(NamedTuple):
    """One replicate, in CPU seconds. The arrays are by year."""

    year: float  # a whole replicate-year, the replicate's own set-up included
    refit: np.ndarray  # with the new year's parameters and starting values
    compiled: np.ndarray  # the part of that in the kernel: the gradients, and the inverse Hessian
    evaluations: np.ndarray


def time_replicate(ready: Case, index: int = 0) -> Timed:
    seconds, in_kernel, refit, kernel, spent = defaultdict(list), defaultdict(list), Refitter.refit, yearly.refit, [0.0]

    def timed(refitter: Refitter, year: int) -> bool:
        start, spent[0] = time.process_time(), 0.0
        converged = refit(refitter, year)
        seconds[year].append(time.process_time() - start)
        in_kernel[year].append(spent[0])
        return converged

    def timed_kernel(*arguments: object) -> int:
        start = time.perf_counter()  # which, unlike the CPU clock, costs next to nothing
        result = kernel(*arguments)
        spent[0] += time.perf_counter() - start
        return result

    with patch.object(Refitter, "refit", timed), patch.object(yearly, "refit", timed_kernel):
        whole = cpu_seconds(lambda: alone(ready, index))
    values = run_replicate(ready, index).values
    if values["fit_failed"].any():
        raise SystemExit(f"A refit of replicate {index} failed, so its time means nothing.")
    refits, compiled = (np.median(list(by_year.values()), axis=1) for by_year in (seconds, in_kernel))
    return Timed(whole / YEARS, refits, compiled, values["fit_evaluations"])


@dataclass
class Problem:
    """One year's refit, for another optimiser to repeat. Vectors are in the order of the model's free names."""

    model: Model
    start: np.ndarray  # last year's estimates, with our starting values for the new parameters
    estimate: np.ndarray  # where our refit stopped
    scale: np.ndarray  # root of the Hessian's diagonal at last year's estimates
    path: list[np.ndarray]  # where our optimiser takes a gradient, if it can take only whole ones
    reached: float = field(init=False)  # the objective at `estimate`
    optimum: np.ndarray = field(init=False)

    def __post_init__(self) -> None:
        self.reached = self.model.objective(self.estimate)
        inverse = floored_inverse(hessian(self.model.gradient, self.estimate))
        self.optimum = minimise(self.model.gradient, self.estimate, inverse, TIGHT, 200).x

    def mmb(self, x: np.ndarray) -> np.ndarray:
        self.model.objective(x)
        return self.model.status().mmb


def _scale(earlier: Model, x: np.ndarray, names: Sequence[str]) -> np.ndarray:
    """A new parameter takes the curvature of the latest in its series."""
    diagonal = np.abs(np.diag(hessian(earlier.gradient, x)))
    curvature = dict(zip(earlier.parameters.free_names, diagonal, strict=True))
    latest = {name.split("[")[0]: value for name, value in curvature.items()}
    return np.sqrt([curvature.get(name, latest[name.split("[")[0]]) for name in names])


def _path(model: Model, x: np.ndarray, inverse: np.ndarray, covered: int) -> list[np.ndarray]:
    path = []

    def gradient(point: np.ndarray) -> tuple[float, np.ndarray]:
        path.append(point.copy())
        return model.gradient(point)

    at_x = gradient(x)
    inverse = bordered(inverse, hessian_columns(gradient, x, range(covered, len(x)), at_x[1]))
    minimise(gradient, x, inverse, WARM_TOLERANCE, 400, at_x, yearly.FIRST_LENGTH)
    return path


def sampled_problems(ready: Case, index: int = 0) -> list[Problem]:
    """The refits of the SAMPLED years, as the loop met them."""
    starts, estimates, inverses, models = {}, {}, {}, []
    refit, declare = Refitter.refit, Model.declare

    def declared(model: Model, year: int) -> None:
        declare(model, year)
        starts[year] = model.parameters.x.copy()

    def recorded(refitter: Refitter, year: int) -> bool:
        with patch.object(Model, "declare", declared):
            converged = refit(refitter, year)
        estimates[year], inverses[year] = refitter.model.parameters.x.copy(), refitter._inverse.copy()
        models.append(refitter.model)
        return converged

    with patch.object(Refitter, "refit", recorded):
        run_replicate(ready, index)
    final, problems = models[-1], []
    settings = ready.plan.settings  # in the short form, from which the TMB model takes its inputs
    design = ready.stock.observations.extended(ready.years[-1])
    design.fishery_time[:] = final.years.mortality_share[:, 0]
    seen = Stock(settings, design).observations_of(final.data)
    for year in ready.years[SAMPLED].tolist():
        earlier, model = (Model(Stock(settings, seen), y, final.parameters.known) for y in (year - 1, year))
        names = model.parameters.free_names
        if names != final.parameters.free_names[: len(starts[year])]:
            raise SystemExit(f"The model rebuilt for {year} does not have the loop's parameters.")
        scale = _scale(earlier, estimates[year - 1], names)
        path = _path(model, starts[year], inverses[year - 1], len(estimates[year - 1]))
        problems.append(Problem(model, starts[year], estimates[year], scale, path))
    return problems


def evaluation_seconds(problems: Sequence[Problem], method: str) -> np.ndarray:
    """The cost of one "objective" or one "gradient" (which includes the objective) in each problem."""
    return np.array([cpu_seconds(lambda p=p: getattr(p.model, method)(p.start), calls=100) for p in problems])


def accuracy(problems: Sequence[Problem]) -> str:
    gap = max(p.reached - p.model.objective(p.optimum) for p in problems)
    error = max(abs(p.mmb(p.estimate) / p.mmb(p.optimum) - 1).max() for p in problems)
    return f"Our refits stop within {gap:.0e} of a tight fit's objective, and {error:.0e} of its MMB in any year."


class Cost(NamedTuple):
    wall: float  # s
    cpu: float  # s; on Windows the system does not report it
    megabytes: float  # the most that any one of its processes held


def _peak_bytes(process: psutil.Popen, finished: Event) -> int:
    peak = 0
    while not finished.wait(0.2):
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, *(p.memory_info().rss for p in (process, *process.children(recursive=True))))
    return peak


def command_cost(command: Sequence[str], folder: str, **environment: str) -> Cost:
    """Run a command in `folder`, and stop if it fails."""
    start, before, finished = time.perf_counter(), os.times(), Event()
    process = psutil.Popen(command, cwd=folder, env=os.environ | environment, stdout=DEVNULL, stderr=PIPE)
    with ThreadPoolExecutor(1) as watcher:
        peak = watcher.submit(_peak_bytes, process, finished)
        try:
            errors = process.communicate()[1]
            wall, after = time.perf_counter() - start, os.times()
        finally:
            finished.set()
    if process.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{errors.decode(errors='replace')}")
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    return Cost(wall, cpu, peak.result() / 1e6)


def machine() -> str:
    name = platform.processor() or platform.machine()
    with suppress(OSError, IndexError), open("/proc/cpuinfo", encoding="utf-8") as about:
        name = re.findall(r"model name\s*: (.*)", about.read())[0]
    return f"{name}, {psutil.cpu_count()} CPUs, load {psutil.getloadavg()[0]:.1f}, Python {platform.python_version()}"


class Target(NamedTuple):
    """A measured value beside the value that it must reach and the one to aim for."""

    name: str
    measured: float
    reach: float | None = None
    aim: float | None = None
    at_most: bool = False

    def meets(self, bound: float | None) -> bool:
        return bound is None or (self.measured <= bound if self.at_most else self.measured >= bound)

    def cell(self, bound: float | None) -> str:
        if bound is None:
            return ""
        return f"{'at most' if self.at_most else 'at least'} {bound:g}: {'met' if self.meets(bound) else 'MISSED'}"


def figure(value: float) -> str:
    return f"{value:.1f}" if value >= 100 else f"{value:.3g}"


def spread(values: Sequence[float]) -> str:
    """The range over repeated runs."""
    return f"{figure(min(values))}-{figure(max(values))}"


def print_ranges(title: str, runs: Sequence[Sequence[Target]]) -> bool:
    """Each run has the same targets. They are judged by the median run."""
    medians = [
        same[0]._replace(measured=median(target.measured for target in same)) for same in zip(*runs, strict=True)
    ]
    ranges = [spread([target.measured for target in same]) for same in zip(*runs, strict=True)]
    rows = [(t.name, text, t.cell(t.reach), t.cell(t.aim)) for t, text in zip(medians, ranges, strict=True)]
    print_table((title, f"Range of {len(runs)} runs", "Reach", "Aim"), rows)
    return all(target.meets(target.reach) for target in medians)


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """As Markdown, so that it can go into the docs as it is. Empty columns are left out."""
    columns = [column for column in zip(header, *rows, strict=True) if any(column[1:])]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    lines = list(zip(*padded, strict=True))
    lines.insert(1, tuple("-" * len(cell) for cell in lines[0]))
    print("", *(f"| {' | '.join(line)} |" for line in lines), "", sep="\n", flush=True)


def print_targets(title: str, targets: Sequence[Target]) -> bool:
    """True if every one is reached."""
    rows = [(t.name, figure(t.measured), t.cell(t.reach), t.cell(t.aim)) for t in targets]
    print_table((title, "Measured", "Reach", "Aim"), rows)
    return all(target.meets(target.reach) for target in targets)
