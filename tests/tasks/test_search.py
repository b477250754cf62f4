import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse.tasks.search.target import TargetSearch, default_step


@given(st.integers(1, 599))
def test_the_search_finds_the_last_step_before_the_edge_from_either_side(thousandths):
    edge = thousandths / 1000
    rising, falling = (TargetSearch(lambda x, s=sign: max(s * (x - edge), 0), 0, 0.6, 0.001) for sign in (1, -1))
    assert rising.solve(None) == (edge, "highest")
    assert falling.solve(None) == (edge, "lowest")
    assert len(rising.tried) <= 13


def test_a_narrow_peak_between_the_scanned_values_is_found():
    def shortfall(x):
        return max(abs(x - 0.47) - 0.025, 0)

    assert TargetSearch(shortfall, 0, 1, 0.01).solve("highest")[0] == 0.49
    assert TargetSearch(shortfall, 0, 1, 0.01).solve("lowest")[0] == 0.45


def test_a_target_out_of_reach_has_no_answer_but_a_nearest_value():
    search = TargetSearch(lambda x: 1 + x, 0.1, 0.5, 0.01)
    assert search.solve(None)[0] is None
    assert search.nearest == 0.1


def test_a_target_met_in_separate_stretches_is_noticed():
    search = TargetSearch(lambda x: float(0.3 < x < 0.5 or x > 0.7), 0, 1, 0.01)
    assert search.solve(None)[0] == 0.7
    assert search.has_gaps


@pytest.mark.parametrize(("low", "high", "step"), [(0, 1, 0.01), (0.05, 0.6, 0.001), (0.1, 1.1, 0.01), (50, 400, 1)])
def test_the_default_step_is_a_power_of_ten(low, high, step):
    assert default_step(low, high) == step
