"""A summary starts quickly, because it imports only what it uses."""

import subprocess
import sys
from pathlib import Path

import pytest

from mse.metrics.ranking.assumptions import CHANGES
from mse.scenario.cases import OperatingModelOptions, StrategyOptions

RESULT = Path(__file__).parents[1] / "fixtures" / "release-1" / "2009-result.nc"
# Where dask is installed, xarray imports it, and it imports SciPy.
SUMMARY = """
import sys
sys.modules["dask"] = None
from mse.cli import main
try:
    main(["summary", sys.argv[1]])
finally:
    print("Imported:", *sorted({"matplotlib", "numba", "scipy"} & set(sys.modules)))
"""


def test_a_summary_imports_neither_matplotlib_nor_numba_nor_scipy():
    ran = subprocess.run([sys.executable, "-c", SUMMARY, RESULT], capture_output=True, text=True, check=True)
    assert "Mean catch" in ran.stdout
    assert ran.stdout.splitlines()[-1] == "Imported:"


@pytest.mark.parametrize(
    ("section", "schema"), [("operating_models", OperatingModelOptions), ("strategies", StrategyOptions)]
)
def test_the_defaults_against_which_changes_are_counted_are_the_scenarios(section, schema):
    assert CHANGES[section] == schema().model_dump(include=set(CHANGES[section]))
