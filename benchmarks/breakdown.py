"""Where the time of one gradient, and of one replicate-year, goes."""

import time
from collections import Counter
from contextlib import ExitStack
from unittest.mock import patch

from threadpoolctl import threadpool_limits
from workload import YEARS, cpu_seconds, loop, machine, print_table, sampled_problems

from mse.assessment.fitting.plan import RefitPlan
from mse.assessment.model.model import Model
from mse.assessment.objective import yearly
from mse.simulation import replicate
from mse.simulation.case import Case
from mse.simulation.observation.observer import Observer

REPLICATES = 10
PARTS = {
    "The refit's kernel: gradients and the inverse Hessian": [(yearly, "refit")],
    "Adding each year's parameters and data": [(Model, "declare"), (RefitPlan, "model_for")],
    "Sampling size compositions": [(Observer, "with_sizes")],
    "The truth, reference points, the rule and the rest": [(replicate, "run_replicate")],
}


def gradient_rows(ready: Case) -> list[tuple[str, str]]:
    """In the middle of the run. The size likelihood's cost is what is saved by leaving it out."""
    problems = sampled_problems(ready)
    model, x = problems[len(problems) // 2].model, problems[len(problems) // 2].start
    whole = cpu_seconds(lambda: model.gradient(x), calls=200)
    model.tables.record.sizes.weight = model.tables.record.sizes.cells = 0
    without_sizes = cpu_seconds(lambda: model.gradient(x), calls=200)
    model.tables.record.length = 1
    one_year = cpu_seconds(lambda: model.gradient(x), calls=200)
    parts = {
        "Population, catches and indices": without_sizes - one_year,
        "Predicted sizes and their likelihood": whole - without_sizes,
        "Transforms, penalties, curves and calls from Python": one_year,
    }
    return [(name, f"{seconds / whole:.0%}") for name, seconds in parts.items()]


def year_rows(ready: Case) -> list[tuple[str, str]]:
    """Each part's own time, without that of the parts that it calls."""
    spent, inner = Counter(), [0.0]

    def timed(name, function):
        def call(*arguments, **options):
            inner.append(0.0)
            start = time.perf_counter()
            result = function(*arguments, **options)
            seconds = time.perf_counter() - start
            spent[name] += seconds - inner.pop()
            inner[-1] += seconds
            return result

        return call

    with ExitStack() as patches:
        for name, places in PARTS.items():
            for owner, attribute in places:
                patches.enter_context(patch.object(owner, attribute, timed(name, getattr(owner, attribute))))
        for index in range(1, 1 + REPLICATES):
            replicate.run_replicate(ready, index)
    rows = [(name, f"{spent[name] / spent.total():.0%}") for name in PARTS]
    return [*rows, ("In all", f"{1000 * spent.total() / REPLICATES / YEARS:.1f} ms")]


if __name__ == "__main__":
    print(machine())
    with threadpool_limits(1):
        status_quo = loop("status-quo")
        print_table(("One gradient", "Share"), gradient_rows(status_quo))
        print_table(("One replicate-year", "Share"), year_rows(status_quo))
