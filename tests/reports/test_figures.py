import io

import matplotlib
import numpy as np
from synthetic_results import random_result, result_from

import mse


def test_a_fan_chart_draws_the_median_and_leaves_matplotlibs_settings_alone():
    result = random_result(["$a_$"])
    before = dict(matplotlib.rcParams)
    figure = mse.plot_trajectories(result, "catch")
    figure.savefig(io.BytesIO(), format="png")
    (median,) = [line for line in figure.axes[0].lines if line.get_label() == "Median"]
    np.testing.assert_allclose(median.get_ydata(), result["catch"].median("replicate").squeeze())
    assert dict(matplotlib.rcParams) == before


def test_the_axis_of_an_estimates_error_stops_at_minus_100_percent():
    assert mse.plot_estimation_error(result_from(ofl=[1] * 9 + [1e-3], ofl_est=1), "ofl").axes[0].get_ylim() == (-1, 5)


def test_the_kobe_plot_gives_the_share_of_years_in_each_quadrant():
    status = {"mmb": [150] * 5 + [50] * 5, "fishing_mortality": [1, 0, 0, 0, 2, 2, 2, 2, 0, 0]}
    axes = mse.plot_kobe(result_from(**status, b35=100, f35=1)).axes[0]
    shares = {(text.get_ha(), text.get_va()): text.get_text() for text in axes.texts}
    assert shares == {
        ("right", "bottom"): "40%",
        ("right", "top"): "10%",
        ("left", "top"): "30%",
        ("left", "bottom"): "20%",
    }


def test_where_f35_is_huge_the_kobe_plot_sets_catch_against_the_ofl():
    result = result_from(b35=50, f35=40, fishing_mortality=1, ofl=10, total_catch=[5, 5, 5, 20])
    figure = mse.plot_kobe(result.assign_attrs(tier=4))
    assert (figure.get_supylabel(), figure.axes[0].get_xlabel()) == ("Fishing deaths / OFL", "MMB / BMSY")
    assert [text.get_text() for text in figure.axes[0].texts] == ["75%", "25%", "0%", "0%"]
