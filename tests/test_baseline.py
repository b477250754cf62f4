"""The same seeds give the same numbers as when they were recorded. See baseline_runs.py to record them again."""

import baseline_runs
import pytest


@pytest.mark.parametrize("name", baseline_runs.RUNS)
def test_a_seeded_run_gives_its_recorded_numbers(name):
    found, expected = baseline_runs.outcome(name), baseline_runs.recorded()[name]
    tolerance = 2e-3 if name.endswith("fitted") else 1e-8  # the optimiser's, or rounding
    assert found.keys() == expected.keys()
    for variable, values in expected.items():
        assert found[variable] == pytest.approx(values, rel=tolerance), variable
