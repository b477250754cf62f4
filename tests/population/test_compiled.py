import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
from mse.population.elementary import exp, log
from toy import replicate

import mse


@numba.njit
def applied(function, values):
    return np.array([function(value) for value in values])


def test_exp_and_log_agree_with_numpy_to_two_units_in_the_last_place():
    random = np.random.default_rng(1)
    powers = np.concatenate([random.uniform(-700, 700, 20_000), random.normal(0, 1, 20_000), [0, 1e-300]])
    np.testing.assert_array_max_ulp(applied(exp, powers), np.exp(powers), 2)
    np.testing.assert_array_max_ulp(applied(log, np.exp(powers)), np.log(np.exp(powers)), 2)
    assert np.isnan(applied(exp, np.array([np.nan]))[0])
    assert np.isnan(applied(log, np.array([np.nan]))[0])


TRAWL_CATCH = """
import logging, sys
from mse.population.compiled import new_record
from mse.population.dynamics import fish
from mse.population.records import curves_type, year_type
logging.basicConfig(level="INFO")
for bins in map(int, sys.argv[1:]):
    curves, year = new_record(curves_type(bins)), new_record(year_type(bins))
    curves["weight"] = curves["trawl_selectivity"] = curves["dead_per_catch"] = year["f"] = 1
    year["numbers"][1, 1, 1] = 1
    fish(curves, year)
    print(round(year["catch"][3], 6))
"""


def test_cached_kernels_follow_an_edit_to_a_callee_and_keep_bin_counts_apart(tmp_path):
    shutil.copytree(Path(mse.__file__).parent, tmp_path / "mse")
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def run(*bins):
        command = [sys.executable, "-B", "-c", TRAWL_CATCH, *map(str, bins)]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
        return [float(line) for line in done.stdout.split()], "Compiling" in done.stderr

    three, five = (round(bins * (1 - np.exp(-1)), 6) for bins in (3, 5))
    assert run(3) == ([three], True)
    assert run(5) == ([five], True)
    assert run(3, 5) == ([three, five], False)
    callee = tmp_path / "mse/population/elementary.py"
    callee.write_text(callee.read_text().replace("return (1.0 + (r + s", "return 0 * (1.0 + (r + s"))
    assert run(3) == ([0.0], True)  # nothing survives to be caught


def test_the_last_digits_do_not_depend_on_the_order_in_which_kernels_are_loaded():
    def digits(first):
        code = f"from toy import *; {first}; print(replicate('tier3', 2)['ofl_est'].tobytes().hex())"
        command, tests = [sys.executable, "-c", code], Path(__file__).parents[1]
        return subprocess.run(command, cwd=tests, capture_output=True, text=True, check=True).stdout.strip()

    here = replicate("tier3", 2)["ofl_est"].tobytes().hex()
    assert digits("pass") == digits("stepped(*toy_stock())") == here
