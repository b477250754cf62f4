"""Short runs on the 2009 stock, for the tests of simulation tests and of areas."""

from functools import cache

import tomli_w

import mse
from mse.runner.simulate import case_of
from mse.runner.sources import load_scenario
from mse.simulation.replicate import actors_of


@cache
def stock():
    return mse.open_stock("snow-crab-2009")


def keys(truths=None, strategies=None, **more):
    tables = {"operating_models": truths or {"truth": {}}, "strategies": strategies or {"fit": {}}}
    return {"stock": stock(), "closed_loop": False, "replicates": 1} | tables | more


def run(truths=None, strategies=None, **more):
    return mse.run(keys(truths, strategies, **more), jobs=1, progress=False)


def start(truth=None, strategy=None, **more):
    """The parts of the first replicate, just after the first survey."""
    scenario = load_scenario(keys({"truth": truth or {}}, {"fit": strategy or {}}, **more))
    parts = actors_of(case_of(scenario, 0, 0), 0)
    parts.observer.survey()
    return parts


def observations_of(parts):
    """All that those parts have observed, in the stock's own short form."""
    return stock().observations_of(parts.observer.with_sizes())


def refusal(cli, folder, truth=None, strategy=None, **more):
    """What `mse run` says as it exits 2."""
    scenario = keys({"truth": truth or {}}, {"fit": strategy or {}}, **more) | {"stock": "snow-crab-2009"}
    (folder / "bad.toml").write_text(tomli_w.dumps(scenario), encoding="utf-8")
    outcome = cli("run", folder / "bad.toml", "--out", folder / "bad.nc", "--jobs", 1)
    assert outcome.exit_code == 2
    return " ".join(outcome.stderr.split())
