import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from toy import SIZE

from mse.population.growth import (
    GAMMA_INCREMENT,
    GAMMA_MIDPOINTS,
    GAMMA_SIZE,
    NORMAL,
    growth_layout,
    mean_postmoult,
    set_matrix,
)


def growth_record(intercept, slope, scale=0.75, **others):
    keys = {"slope_above": slope, "max_bins": 99, "last_bin": len(SIZE) - 1} | others
    return growth_layout(len(SIZE)).new(intercept=intercept, slope=slope, scale=scale, **keys)


def transition(size, *parameters, integrated=False, **others):
    growth = growth_record(*parameters, size=size, **{"spread": GAMMA_SIZE if integrated else GAMMA_MIDPOINTS} | others)
    set_matrix(growth)
    return growth.matrix


@given(st.floats(-5, 15), st.floats(0.9, 1.6), st.floats(0.1, 3), st.booleans())
def test_rows_sum_to_one_and_crab_never_shrink(intercept, slope, scale, integrated):
    matrix = transition(SIZE, intercept, slope, scale, integrated=integrated)
    np.testing.assert_allclose(matrix.sum(axis=1), 1)
    assert not np.tril(matrix, -1).any()


@pytest.mark.parametrize(("integrated", "scale"), [(False, 0.2), (True, 0.01)])
def test_with_fine_bins_the_mean_new_size_is_the_midpoint_plus_the_increment(integrated, scale):
    size = 50.25 + 0.5 * np.arange(22)
    matrix = transition(size, 3.0, 1.0, scale, integrated=integrated)
    assert matrix[0] @ size == pytest.approx(size[0] + 3, abs=1e-3)


def test_the_integrated_transition_is_the_gamma_distribution_over_the_bins():
    edges = np.append(SIZE - 2.5, SIZE[-1] + 2.5)
    expected = np.triu(np.diff(stats.gamma.cdf(edges, (1 + 1.24 * SIZE[:, None]) / 0.25, scale=0.25)))
    expected /= expected.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(transition(SIZE, 1, 1.24, 0.25, integrated=True), expected, atol=1e-9)


@pytest.mark.parametrize("spread", [GAMMA_INCREMENT, NORMAL])
def test_an_increment_from_the_midpoint_piles_its_tails_in_the_end_bins(spread):
    mean, to_upper_edge = 1 + 0.24 * SIZE[:, None], SIZE + 2.5 - SIZE[:, None]
    increment = stats.norm(mean, 1.5) if spread == NORMAL else stats.gamma(mean / 1.5, scale=1.5)
    below = np.triu(increment.cdf(to_upper_edge))
    below[:, -1] = 1
    np.testing.assert_allclose(transition(SIZE, 1, 1.24, 1.5, spread=spread), np.diff(below, prepend=0), atol=1e-9)


def test_the_published_2020_transition_is_reproduced(data):
    published = pd.read_csv(data / "snow_crab_2020/published/size_transition.csv").query("sex == 'male'")
    ours = transition(SIZE, 2.0492, 1.2258, max_bins=8)
    np.testing.assert_allclose(ours.ravel(), published["probability"], atol=1e-8)


@given(st.floats(20, 100))
def test_the_smooth_join_blends_two_lines_by_a_normal_curve(size):
    first, second, past = 2 + 1.4 * size, 2 + 0.3 * 45 + 1.1 * size, stats.norm.cdf(size, 45, 6)
    smooth = growth_record(2, 1.4, slope_above=1.1, breakpoint=45, join_width=6)
    sharp = growth_record(2, 1.4, slope_above=1.1, breakpoint=45)
    assert mean_postmoult(smooth, size) == pytest.approx(first * (1 - past) + second * past)
    assert mean_postmoult(sharp, size) == pytest.approx(min(first, second))
