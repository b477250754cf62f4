"""The engine on stocks of random shape. They run as plain NumPy, or each would have to be compiled."""

import json
import os
import subprocess
import sys

import pytest
import random_stocks

SEEDS = range(16)


@pytest.fixture(scope="module")
def errors():
    command = [sys.executable, random_stocks.__file__, *map(str, SEEDS)]
    done = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_the_stocks_differ_in_every_dimension(errors):
    assert all(len(set(lengths)) > 1 for lengths in zip(*(stock["shape"] for stock in errors), strict=True))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_gradient_agrees_with_finite_differences(errors, seed):
    assert errors[seed]["gradient"] < 1e-5, errors[seed]["worst"]


@pytest.mark.parametrize("seed", SEEDS)
def test_crab_are_conserved_and_an_equilibrium_stays_put(errors, seed):
    assert errors[seed]["conservation"] < 1e-12
    assert errors[seed]["equilibrium"] < 1e-12


def test_compiled_kernels_give_what_numpy_gives(errors):
    """On the stock that has the most of everything."""
    largest = max(errors, key=lambda stock: sum(stock["shape"]))
    compiled = random_stocks.errors(largest["seed"])
    assert compiled["objective"] == pytest.approx(largest["objective"], rel=1e-12)
    assert compiled["gradient"] < 1e-5
