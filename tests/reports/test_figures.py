import io

import matplotlib
import numpy as np
import pytest
from scipy.stats import t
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


TWO_MODELS = random_result(("light", "middling", "heavy"), ("rich", "poor"), replicates=12, years=6)


def intervals(rows, column):
    """By (strategy, end): Student's 95% interval about a column of a summary of twelve replicates."""
    return np.column_stack(t.interval(0.95, 11)) * rows[[f"{column}_se"]].to_numpy() + rows[[column]].to_numpy()


@pytest.mark.parametrize(("baseline", "suffix"), [(None, ""), ("middling", "_diff")])
def test_each_metric_is_drawn_with_the_summarys_value_and_interval_for_the_model_named(baseline, suffix):
    metrics = ["catch_mean", "p_overfishing"]
    summary = mse.summarize(TWO_MODELS, baseline=baseline, metrics=metrics)
    rows = summary[summary["operating_model"] == "poor"]
    figure = mse.plot_metrics(summary, metrics, "poor")
    names = dict(zip(figure.axes[0].get_yticks(), figure.axes[0].get_yticklabels(), strict=True))
    assert [axes.get_title() for axes in figure.axes] == ["Mean catch (kt)", "P(overfishing)"]
    for axes, metric in zip(figure.axes, metrics, strict=True):
        points, _, (bars,) = axes.containers[0]
        assert [names[place].get_text() for place in points.get_ydata()] == list(rows["strategy"])
        assert list(points.get_xdata()) == list(rows[metric + suffix])
        np.testing.assert_allclose(np.array(bars.get_segments())[..., 0], intervals(rows, metric + suffix))


def test_the_tradeoff_puts_each_strategys_name_and_intervals_at_the_summarys_risk_and_catch():
    summary = mse.summarize(TWO_MODELS, metrics=["catch_mean", "p_overfishing"])
    rows = summary[summary["operating_model"] == "poor"]
    (axes,) = mse.plot_tradeoff(summary, risk="p_overfishing", operating_model="poor").axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("P(overfishing)", "Mean catch (kt)")
    named = {text.get_text(): tuple(text.xy) for text in axes.texts if text.get_text()}
    assert named == {row.strategy: (row.p_overfishing, row.catch_mean) for row in rows.itertuples()}
    across, up = (np.array(bars.get_segments()) for bars in axes.containers[0][2])
    np.testing.assert_allclose(across[..., 0], intervals(rows, "p_overfishing"))
    np.testing.assert_allclose(up[..., 1], intervals(rows, "catch_mean"))


def test_the_tradeoff_marks_a_strategy_with_less_catch_and_more_risk_than_another_as_beaten():
    catch = np.reshape([10, 30, 20], (3, 1, 1)) * np.ones((2, 4))
    mmb = np.array([[90, 90, 90, 90], [10, 90, 90, 90], [10, 10, 90, 90]])[:, None]
    result = result_from(("safe", "bold", "wasteful"), catch=catch, mmb=mmb, b35=100)
    (axes,) = mse.plot_tradeoff(mse.summarize(result)).axes
    marks = {line.get_label(): line.get_xydata().tolist() for line in axes.lines}
    assert marks == {"Not beaten on both": [[0, 10], [0.25, 30]], "Beaten": [[0.5, 20]]}


def test_failed_fits_are_drawn_as_a_share_of_each_years_fits_and_counted_as_in_the_summary():
    fitting = np.reshape([1, 0], (2, 1, 1))
    assessed = [[1, 1, 0, 1], [1, 1, 0, 1], [1, 0, 0, 1], [1, 0, 0, 1]]
    failed = [[0, 1, 0, 1], [0, 0, 0, 1], [0, 0, 0, 1], [0, 0, 0, 0]]
    result = result_from(("fitted", "survey"), assessed=fitting * assessed, fit_failed=fitting * failed)
    row = mse.summarize(result).iloc[0]
    fitted, survey = mse.plot_failed_fits(result).axes
    assert {round(bar.get_center()[0]): bar.get_height() for bar in fitted.patches} == {2011: 0.5, 2013: 0.75}
    assert fitted.texts[0].get_text() == f"{row['fits_failed']} of {row['fits']}" == "4 of 10"
    assert (list(survey.patches), survey.texts[0].get_text()) == ([], "No full assessment")


@pytest.mark.parametrize("plot", [mse.plot_metrics, mse.plot_tradeoff])
def test_a_figure_of_a_summary_refuses_a_result(plot):
    with pytest.raises(mse.InputError, match=r"Pass it mse\.summarize"):
        plot(TWO_MODELS)
