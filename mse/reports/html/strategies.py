"""One HTML file on a result, for people who will not run it themselves."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mse.errors import InputError
from mse.files.atomic import check_writable
from mse.metrics.performance.definitions import HEADLINE, TODAY, Metric
from mse.metrics.performance.summary import OWN_OFL, choose_metrics, summary_table
from mse.metrics.performance.trajectories import Trajectories, as_list, check_names
from mse.metrics.performance.user_metrics import MetricChoice
from mse.metrics.performance.window import Years
from mse.metrics.ranking.comparison import CATCH
from mse.metrics.ranking.limits import metrics_of, parse_limits
from mse.reports.html.assumptions import ranking_section
from mse.reports.html.embedding import packed_data, packed_plotly
from mse.reports.html.findings import RISKS
from mse.reports.html.page import render_page, write_text
from mse.reports.html.page_data import PageData, views_of, windows_of
from mse.reports.html.scorecard import Cell, limit_text
from mse.reports.provenance import describe_run, models_table, rerun_commands, rules_table
from mse.reports.text import summary as summary_text
from mse.reports.text.comparability import COMPARABILITY, comparability_notes
from mse.reports.text.comparison import worst_cases
from mse.reports.text.faults import summary_faults
from mse.reports.text.measures import is_offered
from mse.reports.text.sets import set_notes, where_limits_apply
from mse.reports.yardsticks import scored_against, yardstick_notes

PANELS = 9  # the strategies whose own panels fit on one page
FEW_REPLICATES = 30
OPENING = (CATCH, "mmb_over_b35", "p_overfished", "p_overfished_today", "p_overfishing", OWN_OFL, *HEADLINE)
STAND_INS = ("p_overfished_today", "p_large_males_low", "large_males_mean", "mmb_over_b35")


def write_report(
    result: xr.Dataset,
    out: str | Path,
    *,
    baseline: str | None = None,
    limits: Sequence[str] = (),
    last: int | None = None,
    strategies: Sequence[str] | None = None,
    extra_metrics: Sequence[MetricChoice] = (),
    pooled: bool = False,
    years: Years | None = None,
    units: str | None = None,
) -> pd.DataFrame:
    """Write a report that opens offline. Return the summary of each operating model over the opening window.

    Args:
        baseline: The strategy that the others are set against. By default, the first.
        limits: Such as "p_overfished <= 0.05", to pass or fail each strategy.
        strategies: Those that open with their own panels. By default all, or nine if there are more.
        pooled: Open on the weighted reference set, and apply the limits to it.
        years: The first and last year of the window that the page opens on.
        units: "kt", "t" or "million-lb", for every weight on the page and in the limits.
    """
    out = Path(out)
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: a report's name must end in .html.")
    check_writable(out, force=True)
    models = Trajectories(result, last, years, units)
    run = describe_run(result.attrs)
    limits = as_list(limits)
    strategies = as_list(strategies or ())
    extra_metrics = as_list(extra_metrics)
    check_names("strategy", strategies, models.strategies)
    options = {
        "baseline": [baseline],
        "last": [last],
        "years": [years is not None and f"{models.window[0]}-{models.window[-1]}"],
        "units": [units],
        "limit": limits,
        "strategy": strategies,
        "add-metric": [metric for metric in extra_metrics if isinstance(metric, str)],
    }
    parsed = parse_limits(limits)
    baseline = models.strategies[0] if baseline is None else baseline
    added = metrics_of(parsed, extra_metrics)
    summary = summary_table(result, models, baseline=baseline, extra_metrics=added)
    summary.attrs[COMPARABILITY] = comparability_notes(result, models)
    common = {
        "run": run,
        "ranking": ranking_section(result, summary),
        "warnings": [*summary_faults(summary), *_cautions(summary)],
        "comparability": summary.attrs[COMPARABILITY],
        "yardsticks": yardstick_notes(summary.attrs),
        "rerun": rerun_commands(Path(result.encoding.get("source", "RESULT.nc")).name, options) + " --pooled" * pooled,
    }
    stock = f": {run['stock']}" if run["stock"] else ""
    if summary.attrs.get("closed_loop", True):
        windows = windows_of(models, Trajectories(result, last))
        metrics = [metric for metric in choose_metrics(models, None, added) if _is_on_page(metric, summary, models)]
        views = views_of(models, pooled)
        content = PageData(
            result, summary, metrics, parsed, views, list(windows), units, pooled, models.is_window_chosen
        )
        values = _scripted(content, list(windows.values()), strategies) | _explained(content, models, run)
        page = render_page("report.html.jinja", title=f"Management strategy evaluation{stock}", **common, **values)
    else:
        values = {"coverage": summary_text.coverage(summary), "fits": summary_text.fit_note(summary)}
        values["scored_against"] = scored_against(summary.attrs)
        values["notes"] = [*summary_text.currency_notes(summary), *summary_text.tier_notes(summary)]
        title = f"Simulation test of the assessment{stock}"
        page = render_page("simulation_test.html.jinja", title=title, **common, **values)
    write_text(out, page)
    return summary


def _is_on_page(metric: Metric, summary: pd.DataFrame, models: Trajectories) -> bool:
    if metric.name in summary.attrs["main"]:
        return True
    is_repeat = TODAY in metric.name and not models.has_two_targets()
    return is_offered(metric.name) and not is_repeat and bool(summary[metric.name].notna().any())


def _scripted(content: PageData, windows: list[str], featured: Sequence[str]) -> dict[str, Any]:
    """The page's data, and the options of its controls with those that it opens on."""
    data = content.for_scripts()
    measures = content.measures
    names = data["strategies"]
    shown = content.summary.attrs["main"]
    featured = featured or _representative(names, content.comparisons[0], names[data["baseline"]])
    data |= {"featured": sorted({names.index(name) for name in featured}), "mostPanels": max(PANELS, len(featured))}
    main = [
        name
        for name in dict.fromkeys([*OPENING, *content.summary.attrs["asked"]])
        if name in measures and name in shown
    ]
    ordered = list(dict.fromkeys([*main, *measures]))
    has_surveys = "survey" in data["series"] and any(data["series"]["survey"]["observed"])
    return {
        "data": data,
        "packed_data": packed_data(data),
        "packed_plotly": packed_plotly(),
        "main": main,
        "axes": _trade_off_axes(data["cards"][0][0]["cells"], ordered[0]),
        "charts": ["mmb", "catch", *["survey"] * has_surveys],
        "options": {
            "views": list(enumerate(view.label for view in content.views)),
            "windows": list(enumerate(windows)),
            "strategies": list(enumerate(names)),
            "measures": [(name, measures[name].label) for name in ordered],
            "charts": [(name, series["label"]) for name, series in data["series"].items()],
            "pressures": [(name, label) for name, label in data["statusAxes"].items() if name != "stock"],
        },
    }


def _trade_off_axes(cells: Mapping[str, Sequence[Cell]], otherwise: str) -> list[str]:
    """Catch, and two risks. A risk that is the same for every strategy gives way to a metric on which they differ."""
    held = [name for name in (*RISKS, *STAND_INS) if name in cells]
    along = sorted(held, key=lambda name: len({cell.text for cell in cells[name]}) == 1)
    return [CATCH if CATCH in cells else otherwise, *along, otherwise, otherwise][:3]


def _explained(content: PageData, models: Trajectories, run: dict[str, Any]) -> dict[str, Any]:
    """The words and tables that no choice of the reader's changes."""
    summary = content.summary
    measures = content.measures
    most = int(summary["replicates"].max())
    defined = summary.attrs["metrics"]
    definitions = [
        (measure.label, measure.description, name, defined[name]["denominator"]) for name, measure in measures.items()
    ]
    notes = [summary_text.fit_note(summary), *summary_text.shortfall_notes(summary)]
    if {"shortcut", "perfect"} & {kind.split()[0] for kind in summary.attrs["assessments"].values()}:
        notes.append("Some strategies were given the truth, or the truth with error added, in place of an assessment.")
    return {
        "futures": "one possible future" if most == 1 else f"{most:,} possible futures",
        "models_count": len(models.operating_models),
        "units": models.units.label,
        "tiers": {target["tier"] for target in models.targets_of()},
        "has_two_targets": models.has_two_targets(),
        "limits": [limit_text(limit, measures[limit.metric]) for limit in content.limits],
        "where_limits_apply": where_limits_apply(summary.attrs | {"pooled": content.pooled}),
        "sets": set_notes(summary.attrs | {"pooled": len(models.weights) > 1}),
        "worst_cases": [worst_cases(table) for table in content.comparisons if table is not None],
        "notes": [*notes, *summary_text.currency_notes(summary), *summary_text.tier_notes(summary)],
        "rules": rules_table(run["strategies"], summary) if run["strategies"] else None,
        "models": models_table(run["operating_models"], models.operating_models),
        "definitions": pd.DataFrame(definitions, columns=["Measure", "Definition", "Column", "Denominator"]),
    }


def _cautions(summary: pd.DataFrame) -> list[str]:
    most = summary["replicates"].max()
    if most == 1:
        return ["One replicate is one possible future. It gives no standard errors and cannot rank strategies."]
    if most < FEW_REPLICATES:
        return [f"With only {most} futures the errors are rough, and rare events may not have appeared at all."]
    return []


def _representative(names: list[str], comparison: pd.DataFrame | None, baseline: str) -> list[str]:
    """The baseline, and others spread from the lowest catch to the highest, unbeaten ones first."""
    if len(names) <= PANELS or comparison is None:
        return list(dict.fromkeys([baseline, *names]))[:PANELS]
    chosen = [baseline]
    others = comparison[comparison["strategy"] != baseline].sort_values("worst_catch")
    for _, group in others.groupby(others["beaten_by"] != ""):
        picks = np.linspace(len(group) - 1, 0, min(PANELS - len(chosen), len(group))).round().astype(int)
        chosen += list(group["strategy"].iloc[picks])
    return chosen
