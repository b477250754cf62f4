"""The cost of a yearly refit, of a replicate-year, and of a whole run. Exits 1 if a target is missed.

L-BFGS-B gets the same objective and start, and is stopped as soon as its objective is as low as our refit's.
Usage: python benchmarks/refit.py
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy.optimize
import tomli_w
import workload
from threadpoolctl import threadpool_limits
from workload import SAMPLED, YEARS, Problem, Target

from mse.simulation.replicate import run_replicate

REPLICATES = 65
JOBS = 2
# Its own tests of convergence are off.
ENDLESS = {"ftol": 0, "gtol": 0, "maxiter": 100_000, "maxfun": 100_000}


def lbfgsb(problem: Problem, scale: np.ndarray | float) -> tuple[float, int, float]:
    """CPU seconds, gradient evaluations and the objective less ours, with each parameter multiplied by `scale`."""

    def evaluate(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        objective, gradient = problem.model.gradient(scaled / scale)
        return objective, gradient / scale

    def stop_if_there(intermediate_result: scipy.optimize.OptimizeResult) -> None:
        if intermediate_result.fun <= problem.reached:
            raise StopIteration

    start = time.process_time()
    fit = scipy.optimize.minimize(
        evaluate, problem.start * scale, jac=True, method="L-BFGS-B", callback=stop_if_there, options=ENDLESS
    )
    return time.process_time() - start, fit.nfev, fit.fun - problem.reached


def in_process() -> list[Target]:
    ready, survey_only = workload.loop("status-quo"), workload.loop("fixed-rate")
    problems, ours = workload.sampled_problems(ready), workload.time_replicate(ready)
    gradient = workload.evaluation_seconds(problems, "gradient").mean()
    survey_year = workload.cpu_seconds(lambda: run_replicate(survey_only, 0), calls=5) / YEARS
    plain, scaled = np.array([(lbfgsb(p, 1.0), lbfgsb(p, p.scale)) for p in problems]).transpose(1, 2, 0)
    costs = [
        ("One gradient, in the middle of the run", gradient, 1),
        ("Our refit", np.median(ours.refit), np.median(ours.evaluations)),
        ("Our first refit, to a newly sampled past", ours.refit[0], ours.evaluations[0]),
        ("L-BFGS-B's refit", *np.median(plain[:2], axis=1)),
        ("The same, scaled by last year's Hessian diagonal", *np.median(scaled[:2], axis=1)),
        ("A replicate-year of status-quo (mean)", ours.year, ours.evaluations.mean()),
        ("A replicate-year of fixed-rate (mean)", survey_year, 0),
    ]
    print(workload.machine(), workload.accuracy(problems), sep="\n")
    if (shortfall := max(*plain[2], *scaled[2])) > 0:
        print(f"L-BFGS-B sometimes gave up, at most {shortfall:.0e} above our objective. Those fits count as finished.")
    rows = [(name, workload.figure(1e3 * seconds), f"{count:.0f}") for name, seconds, count in costs]
    workload.print_table(("Median over years", "CPU ms", "Gradients"), rows)
    return [
        Target("Gradient evaluations in the median refit", np.median(ours.evaluations), 20, at_most=True),
        Target("L-BFGS-B's refit over ours", np.median(plain[0] / ours.refit[SAMPLED]), 30),
        Target("Scaled L-BFGS-B's refit over ours", np.median(scaled[0] / ours.refit[SAMPLED])),
        Target("A replicate-year over its refit", ours.year / ours.refit.mean(), 2, at_most=True),
        Target("A survey-only replicate-year over one gradient", survey_year / gradient, 3, at_most=True),
    ]


def whole_run() -> list[Target]:
    """From the shell, with start-up, the result file and the summary."""
    with tempfile.TemporaryDirectory() as folder:
        text = tomli_w.dumps(workload.scenario("status-quo") | {"replicates": REPLICATES})
        Path(folder, "run.toml").write_text(text, encoding="utf-8")
        cost = workload.command_cost([sys.executable, "-m", "mse", "run", "run.toml", f"--jobs={JOBS}"], folder)
    name = f"{REPLICATES} replicates by {YEARS} years on {JOBS} workers"
    return [
        Target(f"{name}, wall s", cost.wall, aim=15, at_most=True),
        Target(f"{name}, CPU s", cost.cpu),
        Target("Peak memory of its largest process, MB", cost.megabytes, 1000, at_most=True),
    ]


def main() -> bool:
    with threadpool_limits(1):
        targets = in_process()
    return workload.print_targets("Speed", targets + whole_run())


if __name__ == "__main__":
    sys.exit(not main())
