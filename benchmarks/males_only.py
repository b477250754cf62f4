"""What a stock saves by having one sex: snow-crab-2025-males beside snow-crab-2025, in the loop.

Usage: python benchmarks/males_only.py
"""

import sys
import time

import workload
from threadpoolctl import threadpool_limits
from workload import Target

from mse.assessment.model.model import Model
from mse.runner.simulate import case_of
from mse.runner.sources import load_scenario
from mse.simulation.replicate import run_replicate

RUNS = 5


class Costs:
    def __init__(self, stock: str) -> None:
        scenario = workload.scenario("tier3", stock) | {"operating_models": {"steady": {"model": "resampled"}}}
        self._case = case = case_of(load_scenario(scenario, years=20), 0, 0)
        self._model = Model(case.plan.stock, known=case.plan.known)
        run_replicate(case, 0)

    def gradient(self) -> float:
        x = self._model.parameters.x
        return workload.cpu_seconds(lambda: self._model.gradient(x), calls=50)

    def run_for_each_gradient(self, replicate: int) -> float:
        start = time.process_time()
        gradients = run_replicate(self._case, replicate).values["fit_evaluations"].sum()
        return (time.process_time() - start) / gradients


def ratios(both: Costs, males: Costs, replicate: int) -> list[Target]:
    whole = males.run_for_each_gradient(replicate) / both.run_for_each_gradient(replicate)
    return [
        Target("One gradient, two sexes over males alone", both.gradient() / males.gradient(), 1.7),
        Target("A whole run for each gradient, males alone over two sexes", whole, 2 / 3, at_most=True),
    ]


if __name__ == "__main__":
    print(workload.machine())
    with threadpool_limits(1):
        stocks = Costs("snow-crab-2025"), Costs("snow-crab-2025-males")
        sys.exit(not workload.print_ranges("Ratio", [ratios(*stocks, replicate) for replicate in range(RUNS)]))
