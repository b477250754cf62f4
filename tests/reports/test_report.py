"""The report, driven in a real browser."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from browser import chromium, open_page, wait_for_charts
from synthetic_results import random_result, result_from, with_past

import mse
from mse.reports.html.page import html_figure

NAMES = ["<b>x</b>", "=1+1 %{y} $a_$", '</script>"it\'s" &lt;']
MODELS = ["<i>om</i>", "poor", "harsh"]
MANY = [f"hold-steady with a long name target={10 * index} lag=0.8" for index in range(60)]
LIMIT, YEARS, UNITS = "p_overfished <= 0.2", "2013-2016", "million-lb"
RESULT = with_past(random_result(NAMES, MODELS, years=14), observed=True)
RESULT.attrs["reference_weights"] = json.dumps({MODELS[0]: 3, MODELS[1]: 1})
SHOWN = ["catch_mean", "mmb_over_b35", "p_overfished", "p_overfishing", "catch_aav", "p_closure"]
CELLS = "rows => rows.map(row => [...row.querySelectorAll('td.number')].map(cell => cell.textContent))"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    file = tmp_path_factory.mktemp("report") / "report.html"
    mse.write_report(RESULT, file, limits=[LIMIT], years=YEARS, units=UNITS, strategies=NAMES[:1])
    return file


@pytest.fixture(scope="module")
def opened(browser, file):
    return open_page(browser, file, [("screen", 375), ("screen", 1200)])


@pytest.fixture
def page(opened):
    """Each test puts back what it chose, and leaves no error or request behind."""
    page, faults = opened
    yield page
    assert faults == []


def choose(page, **choices):
    for control, value in choices.items():
        page.select_option(f"#{control.replace('_', '-')}", value)


def toggle(page, picker, value):
    page.click(f"#{picker} summary")
    page.click(f"#{picker} input[value='{value}']")
    page.keyboard.press("Escape")


def drawn(page, section):
    wait_for_charts(page)
    return page.eval_on_selector_all(f"{section} .plot", "plots => plots.map(plot => plot.data)")


def assert_scorecard_is(page, rows):
    """Every value and error equals the summary's, to the last digit that is shown."""
    cells = page.eval_on_selector_all("#scores tbody tr", CELLS)
    for texts, (_, row) in zip(cells, rows.iterrows(), strict=True):
        for text, name in zip(texts, SHOWN, strict=True):
            value, error = [*re.findall(r"[\d.]+", text), "0"][:2]
            scale, half_digit = 100 if "%" in text else 1, 0.5001 * 10.0 ** -len(value.partition(".")[2])
            expected = scale * row[name], scale * row[f"{name}_se"]
            assert (float(value), float(error)) == pytest.approx(expected, abs=half_digit)


def test_the_report_opens_with_the_scorecard_one_figure_and_at_most_five_findings(page):
    assert page.locator("h2").all_text_contents()[:3] == ["Scorecard", "Catch against risk", "Findings"]
    assert (page.locator("#trade-off figure").count(), page.locator("#findings li").count()) == (1, 5)


def test_each_model_and_window_shows_what_mse_summary_prints(page, cli, monkeypatch):
    monkeypatch.setattr(mse, "open_result", lambda path: RESULT)
    windows = [YEARS, "2010-2023", "2010-2019", "2014-2023"]
    assert page.locator("#window option").count() == len(windows)
    for view, window, model in ((1, 1, "poor"), (2, 2, "pooled"), (3, 3, "harsh"), (0, 0, MODELS[0])):
        flags = ["--years", windows[window], "--units", UNITS, "--format", "csv", *["--pooled"] * (model == "pooled")]
        summary = pd.read_csv(io.StringIO(cli("summary", "result.nc", *flags).stdout))
        choose(page, view=str(view), window=str(window))
        assert_scorecard_is(page, summary[summary["operating_model"] == model])
        catch = summary["catch_mean"][summary["operating_model"] == model]
        assert drawn(page, "#trade-off")[0][1]["y"] == pytest.approx(list(catch), rel=1e-5)
        assert f"{catch.iloc[0]:.1f} " in page.inner_text("#across-scores")
        # Only reference models are held to the limits.
        assert bool(page.locator("#scores td.number.fails").count()) == (model in MODELS[:2])
        assert ("not held to the limits" in page.inner_text("#scorecard .context")) == (model == "harsh")


@pytest.mark.parametrize(
    ("control", "value", "section"),
    [
        ("gain", "mmb_mean", "#trade-off .plots"),
        ("first_risk", "risk2", "#trade-off .plots"),
        ("second_risk", "catch_aav", "#trade-off .plots"),
        ("across_metric", "p_green", "#across-scores"),
        ("pressure", "f", "#status .plots"),
        ("metrics", "risk2", "#scores"),
        ("models", "1", "#across-scores"),
        ("charts", "ofl_error", "#fans"),
        ("strategies", "0", "#scores, #across-scores, #worst-cases, .plots, #fans"),
    ],
)
def test_each_control_changes_what_is_shown(page, control, value, section):
    def shown():
        wait_for_charts(page)
        return page.eval_on_selector_all(section, "parts => parts.map(part => part.innerText)")

    before = shown()
    first = None if control in ("metrics", "models", "charts", "strategies") else f"#{control.replace('_', '-')}"
    first = first and page.input_value(first)
    choose(page, **{control: value}) if first else toggle(page, control, value)
    assert all(now != then for now, then in zip(shown(), before, strict=True))
    choose(page, **{control: first}) if first else toggle(page, control, value)
    assert shown() == before


def test_names_stay_text_in_the_page_its_charts_and_its_tips(page):
    assert page.locator("b, i").count() == 0
    assert page.eval_on_selector_all("#scores td.text", "cells => cells.map(c => c.firstChild.data)") == NAMES
    assert set(page.locator("#trade-off .annotation-text").all_text_contents()) == set(NAMES)
    summary = mse.summarize(RESULT, years=YEARS, units=UNITS)
    for index, name in enumerate(NAMES):
        catch = f"{summary['catch_mean'][index]:.1f} ± {summary['catch_mean_se'][index]:.1f} (standard error)"
        for target in ("#scores td.verdict + td", "#trade-off .plot:first-child .point"):
            page.locator(target).nth(index).evaluate("target => target.scrollIntoView({block: 'center'})")
            page.locator(target).nth(index).hover(force=True)
            tip = page.locator("#tip", has_text=name).inner_text().splitlines()
            assert tip[:2] == [name, f"Average catch (million lb a year): {catch}"]


def test_trajectories_run_on_from_the_past_with_the_target_and_the_observations(page):
    case = RESULT.isel(operating_model=0, strategy=0).drop_vars("strategy") * 2.2046226
    biomass, survey, _ = drawn(page, "#fans")
    past, future = (trace for trace in biomass if trace["line"]["width"] > 2)
    np.testing.assert_allclose(past["y"], case["mmb_history"].median("replicate"), rtol=5e-3)
    assert (future["x"][0], future["y"][0]) == (2009, past["y"][-1])
    np.testing.assert_allclose(future["y"][1:], case["mmb"].median("replicate"), rtol=5e-3)
    np.testing.assert_allclose(biomass[-4]["y"], [case["mmb_history"][2, -1], *case["mmb"][2]], rtol=5e-3)
    assert (set(biomass[-2]["y"]), set(biomass[-1]["y"])) == ({331}, {165.5})
    np.testing.assert_allclose(np.array(survey[-1]["y"], float), case["survey_mmb_history"][0], rtol=5e-3)


def test_without_scripts_the_tables_are_there_and_are_the_same(browser, file, page):
    still = browser.new_context(java_script_enabled=False).new_page()
    still.goto(file.as_uri())
    assert still.locator("#scores td").all_text_contents() == page.locator("#scores td").all_text_contents()
    assert still.locator(".card:visible").count() == len(MODELS) + 1
    assert still.locator("select:visible, b, i").count() == 0


def test_every_chart_is_drawn_to_fit_the_paper_before_printing_starts(page):
    edges = page.evaluate("""() => {
      dispatchEvent(new Event("beforeprint"));
      const left = document.querySelector("main").getBoundingClientRect().left;
      const charts = [...document.querySelectorAll(".plot")].map((plot) => plot.querySelector("svg"));
      const edges = charts.map((chart) => chart.getBoundingClientRect().right - left);
      dispatchEvent(new Event("afterprint"));
      return edges;
    }""")
    assert max(edges) == pytest.approx(680, abs=1)


def test_clicking_a_heading_sorts_by_the_unrounded_metric(page):
    catch = mse.summarize(RESULT, years=YEARS, metrics="catch_mean")[:3]
    for ascending in (True, False):
        page.click("#scores th >> text=Average catch")
        names = page.eval_on_selector_all("#scores td.text", "cells => cells.map(cell => cell.dataset.key)")
        assert names == list(catch.sort_values("catch_mean", ascending=ascending)["strategy"])


def test_the_report_on_sixty_strategies_is_legible_and_lists_them_all(browser, tmp_path):
    result = random_result(MANY, replicates=4, years=4).drop_vars(["mmb_est", "ofl_est", "fit_failed"])
    mse.write_report(result, tmp_path / "report.html", limits=[LIMIT], strategies=MANY[:1])
    page, faults = open_page(browser, tmp_path / "report.html", [("screen", 1200)])
    assert faults == []
    assert page.eval_on_selector_all("#scores td.text", "cells => cells.map(cell => cell.dataset.key)") == MANY
    assert page.locator(".legend .observed, .legend .past").count() == 0


def test_the_scorecard_fits_with_todays_target_and_each_strategys_own_limit(browser, tmp_path):
    result = random_result(replicates=4, years=4)
    result = result.assign(b35=result["b35"] / 10, b35_today=result["b35"] * 1.5, ofl_set=result["ofl_est"])
    mse.write_report(result, tmp_path / "report.html", limits=[LIMIT])
    page, faults = open_page(browser, tmp_path / "report.html")
    assert faults == []
    headings = page.locator("#scores th button").all_text_contents()
    assert headings[4:8] == ["Stock overfished", "Overfished, today's target", "Overfishing", "Over its own limit"]
    assert set(drawn(page, "#fans")[0][-1]["y"]) == {225}


def test_the_browser_check_notices_a_clipped_label(browser, tmp_path):
    figure = mse.plot_trajectories(result_from())
    figure.text(0.97, 0.5, "over the edge")
    (tmp_path / "page.html").write_text(html_figure(figure, "A fault"), encoding="utf-8")
    assert "screen, clipped: over the edge" in open_page(browser, tmp_path / "page.html")[1]


def test_a_report_never_replaces_a_file_of_another_kind(tmp_path):
    with pytest.raises(mse.InputError, match=r"must end in \.html"):
        mse.write_report(random_result(), tmp_path / "result.nc")
