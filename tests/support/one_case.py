"""One operating model meeting one strategy, in this process."""

from functools import cache

import mse

EXACT = {"parameters": "best-fit", "observation_error": False}


@cache
def opened(name="snow-crab-2025-95mm"):
    return mse.open_stock(name)


def mean_recruitment(state):
    return state.stock.mean_recruitment


def at_f35(view):
    return view.assessment.fished_at(view.assessment.f35).catch


def simulate(strategy=None, stock="snow-crab-2025-95mm", years=3, replicates=1, **model):
    """By default, an unfished stock with constant recruitment. The result has no dimension of length one."""
    scenario = {
        "stock": opened(stock),
        "operating_models": {"truth": {"model": mean_recruitment} | model},
        "strategies": {"rule": {"rule": "no-fishing", "assessment": "perfect"} | (strategy or {})},
    }
    return mse.run(scenario, years=years, replicates=replicates, jobs=1, progress=False).squeeze()
