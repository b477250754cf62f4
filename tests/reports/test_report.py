import io

import matplotlib
import numpy as np
import pytest
from browser import chromium, open_page
from synthetic_results import AWKWARD_NAMES, random_result, result_from

import mse
from mse.reports.page import html_figure

MANY = [f"hold-steady with a long name target={10 * index} lag=0.8" for index in range(60)]


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def awkward(browser, tmp_path_factory):
    file = tmp_path_factory.mktemp("report") / "report.html"
    result = random_result(AWKWARD_NAMES, ["<i>om</i> $_$"], years=8)
    summary = mse.write_report(result, file, limits=["p_overfished <= 0.05"])
    return *open_page(browser, file), summary


def test_the_report_has_no_errors_requests_or_clipped_labels(awkward):
    page, faults, _ = awkward
    assert faults == []
    assert page.locator("svg").count() == 8


def test_names_stay_text_in_the_page_and_in_every_figure(awkward):
    page, _, _ = awkward
    assert page.locator("b, i").count() == 0
    assert set(AWKWARD_NAMES) <= set(page.locator("td").all_text_contents())
    for figure in page.locator("svg").all()[:-1]:  # the last holds only the strategies whose fits failed
        assert set(AWKWARD_NAMES) <= set(figure.locator("text").all_text_contents())


def test_clicking_a_heading_sorts_by_the_unrounded_metric(awkward):
    page, _, summary = awkward
    table = page.locator("#model-1 + .table")
    for ascending in (True, False):
        table.get_by_text("Mean catch").click()
        expected = summary.sort_values("catch_mean", ascending=ascending)["strategy"]
        assert table.locator("td:first-child").all_text_contents() == list(expected)


def test_the_report_on_sixty_strategies_is_legible_and_lists_them_all(browser, tmp_path):
    result = random_result(MANY, replicates=4, years=4).drop_vars(["mmb_est", "ofl_est", "fit_failed"])
    mse.write_report(result, tmp_path / "report.html", limits=["p_overfished <= 0.05"])
    page, faults = open_page(browser, tmp_path / "report.html")
    assert faults == []
    assert page.locator("#model-1 + .table td:first-child").all_text_contents() == MANY


def test_the_browser_check_notices_a_clipped_label(browser, tmp_path):
    figure = mse.plot_trajectories(result_from())
    figure.text(0.97, 0.5, "over the edge")
    (tmp_path / "page.html").write_text(html_figure(figure, "A fault"), encoding="utf-8")
    assert "screen, clipped: over the edge" in open_page(browser, tmp_path / "page.html")[1]


def test_a_report_never_replaces_a_file_of_another_kind(tmp_path):
    with pytest.raises(mse.InputError, match=r"must end in \.html"):
        mse.write_report(random_result(), tmp_path / "result.nc")


def test_a_fan_chart_draws_the_median_and_leaves_matplotlibs_settings_alone():
    result, before = random_result(["$a_$"]), dict(matplotlib.rcParams)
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
