import numpy as np
import pandas as pd

from mse.metrics.performance.by_year import fan, kobe_share
from mse.metrics.uncertainty.intervals import differs_from_zero


def test_the_fan_of_0_to_100_is_its_percentages():
    np.testing.assert_allclose(fan(np.arange(101.0)[:, None])[:, 0], [5, 25, 50, 75, 95])


def test_a_stock_at_b35_and_f35_is_in_the_green_quadrant():
    ratios = np.array([[[1, 2, 0.5, 0.5]], [[1, 0.5, 0.5, 2]]])
    shares = [
        kobe_share(ratios, *quadrant) for quadrant in ((True, False), (True, True), (False, False), (False, True))
    ]
    assert shares == [0.5, 0, 0.25, 0.25]


def test_a_difference_is_clear_beyond_about_two_standard_errors():
    rows = pd.DataFrame({"x": [1.9, 2.0, -2.0], "x_se": 1.0, "replicates": 1000})
    assert differs_from_zero(rows, "x").tolist() == [False, True, True]
