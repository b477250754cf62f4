import numpy as np
import pandas as pd
import pytest
from scipy.stats import lognorm

from mse.metrics.skill.assessment_fit import index_rank, kobe_path, lognormal_interval, mean_size, peel_errors


def test_a_lognormal_interval_holds_95_percent_of_a_distribution_with_that_median_and_cv():
    distribution = lognorm(0.6, scale=50)
    se = 50 * distribution.std() / distribution.mean()
    low, high = lognormal_interval(pd.Series([50.0]), pd.Series([se]))
    assert (low.item(), high.item()) == pytest.approx(distribution.interval(0.95), rel=1e-4)


def test_mean_size_weighs_each_size_by_its_crab():
    assert mean_size(pd.DataFrame([[3, 1], [0, 0.2]], columns=[60, 100])).tolist() == [70, 100]


def test_a_peels_error_is_against_the_full_fit_in_the_same_year():
    errors = peel_errors(pd.DataFrame({0: [100, 200, 400], 1: [150, 100, np.nan]}, [2001, 2002, 2003]))
    assert errors[1].dropna().to_dict() == {2001: 0.5, 2002: -0.5}


def test_the_kobe_path_has_a_gap_where_f35_is_zero():
    series = pd.DataFrame({"mmb": [50.0], "fishing_mortality": [0.3]})
    np.testing.assert_equal(kobe_path(series, 100, 0.6), ([0.5], [0.5]))
    np.testing.assert_equal(kobe_path(series, 100, 0), ([0.5], [np.nan]))


def test_an_index_is_ranked_only_among_fits_that_converged():
    fits = pd.DataFrame({"objective_above_real": [-1, 0, 1, 2, 9], "converged": [True, True, True, True, False]})
    assert index_rank(fits) == (4, 2, 1)
