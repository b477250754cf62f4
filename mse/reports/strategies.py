"""One HTML file on a result, for people who will not run it themselves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from markupsafe import Markup
from matplotlib.figure import Figure

from mse.errors import InputError
from mse.files.atomic import check_writable
from mse.metrics.comparison import CATCH, RISK, compare
from mse.metrics.definitions import ESTIMATED, ESTIMATION, FISHERY, RISK_METRICS, STOCK
from mse.metrics.summary import summarize
from mse.metrics.trajectories import Trajectories, as_list, check_names
from mse.metrics.user_metrics import MetricChoice
from mse.reports import summary_text
from mse.reports.assumption_page import ranking_section
from mse.reports.comparison_text import comparison_legend, comparison_table
from mse.reports.faults import summary_faults
from mse.reports.figures.overview import plot_metrics, plot_tradeoff
from mse.reports.figures.panels import plot_estimation_error, plot_failed_fits, plot_kobe, plot_trajectories
from mse.reports.findings import findings_across, findings_under
from mse.reports.page import html_figure, html_table, render_page, write_text
from mse.reports.provenance import describe_run, models_table, rerun_commands, rules_table

PANELS = 9  # the strategies whose own panels fit on one page
TABLE_COLUMNS = 6
FEW_REPLICATES = 30


@dataclass(frozen=True)
class Section:
    """The report on one operating model."""

    name: str
    findings: list[str]
    metrics: Markup
    differences: Markup
    more_metrics: list[Markup]
    overview: list[Markup]
    panels: list[Markup]
    estimation: list[Markup]
    fits: str


def write_report(
    result: xr.Dataset,
    out: str | Path,
    *,
    baseline: str | None = None,
    limits: Sequence[str] = (),
    last: int | None = None,
    strategies: Sequence[str] | None = None,
    extra_metrics: Sequence[MetricChoice] = (),
) -> pd.DataFrame:
    """Write a report that opens offline. Return the summary behind it.

    Args:
        baseline: The strategy that the others are set against. By default, the first.
        limits: Such as "p_overfished <= 0.05", to pass or fail each strategy.
        strategies: Those to give their own panels. By default all, or nine if there are more. Tables hold them all.
    """
    out = Path(out)
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: a report's name must end in .html.")
    check_writable(out, force=True)
    trajectories, run = Trajectories(result, last), describe_run(result.attrs)
    limits, strategies, extra_metrics = as_list(limits), as_list(strategies or ()), as_list(extra_metrics)
    check_names("strategy", strategies, trajectories.strategies)
    options = {
        "baseline": [baseline],
        "last": [last],
        "limit": limits,
        "strategy": strategies,
        "add-metric": [metric for metric in extra_metrics if isinstance(metric, str)],
    }
    baseline = trajectories.strategies[0] if baseline is None else baseline
    comparable = trajectories.finished_everywhere().any() or limits
    comparison = compare(result, limits, last=last, extra_metrics=extra_metrics) if comparable else None
    summary = summarize(result, last=last, baseline=baseline, extra_metrics=extra_metrics)
    shown = list(strategies) or _representative(summary, comparison, baseline)
    closed_loop = summary.attrs.get("closed_loop", True)
    title = "Management strategy evaluation" if closed_loop else "Simulation test of the assessment"
    page = render_page(
        "report.html.jinja",
        closed_loop=closed_loop,
        ranking=ranking_section(result, summary),
        title=title + (f": {run['stock']}" if run["stock"] else ""),
        run=run,
        trajectories=trajectories,
        coverage=summary_text.coverage(summary),
        warnings=[*summary_faults(summary), *summary.attrs["unlike"], *_cautions(summary)],
        baseline=baseline,
        limits=limits,
        rerun=rerun_commands(Path(result.encoding.get("source", "RESULT.nc")).name, options),
        rules=rules_table(run["strategies"], summary) if run["strategies"] else None,
        models=models_table(run["operating_models"], trajectories.operating_models),
        findings=[] if comparison is None else findings_across(comparison, len(trajectories.operating_models)),
        comparison=None if comparison is None else html_table(comparison_table(comparison)),
        comparison_legend=[] if comparison is None else comparison_legend(comparison),
        fits=summary_text.fit_note(summary),
        shown=shown,
        sections=[
            _section(result, summary, name, shown, last) for name in trajectories.operating_models if closed_loop
        ],
        definitions=_definitions(summary),
    )
    write_text(out, page)
    return summary


def _definitions(summary: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (parts["label"], f"{parts['description']} Column: {name}.", parts["window"], parts["denominator"])
        for name, parts in summary.attrs["metrics"].items()
    ]
    return pd.DataFrame(rows, columns=["Metric", "Definition", "Years", "Denominator"])


def _cautions(summary: pd.DataFrame) -> list[str]:
    most = summary["replicates"].max()
    if most == 1:
        return ["One replicate is one possible future. It gives no standard errors and cannot rank strategies."]
    if most < FEW_REPLICATES:
        return [f"With only {most} replicates the intervals are rough, and rare events may not have appeared at all."]
    return []


def _representative(summary: pd.DataFrame, comparison: pd.DataFrame | None, baseline: str) -> list[str]:
    """The baseline, and others spread from the lowest catch to the highest, unbeaten ones first."""
    names = list(summary["strategy"].unique())
    if len(names) <= PANELS or comparison is None:
        return names[:PANELS]
    chosen = [baseline]
    others = comparison[comparison["strategy"] != baseline].sort_values("worst_catch")
    for _, group in others.groupby(others["beaten_by"] != ""):
        picks = np.linspace(len(group) - 1, 0, min(PANELS - len(chosen), len(group))).round().astype(int)
        chosen += list(group["strategy"].iloc[picks])
    return [name for name in names if name in chosen]


def _section(result: xr.Dataset, summary: pd.DataFrame, name: str, shown: list[str], last: int | None) -> Section:
    rows, baseline = summary[summary["operating_model"] == name], summary.attrs["baseline"]
    main, others = summary.attrs["main"], rows[rows["strategy"] != baseline]
    differences = summary_text.differences_table(others, main)
    return Section(
        name,
        findings_under(rows, baseline),
        metrics=Markup("").join(_metric_tables(rows, main)),
        differences=html_table(differences, others[["strategy", *(f"{m}_diff" for m in main)]])
        if len(others)
        else Markup(),
        more_metrics=[
            table
            for group in (FISHERY, STOCK, RISK_METRICS)
            for table in _metric_tables(rows, [metric.name for metric in group if metric.name not in main])
        ],
        overview=[html_figure(*figure) for figure in _overview_figures(rows, name)],
        panels=[html_figure(*figure) for figure in _stock_figures(result, name, shown, last)],
        estimation=[
            *_metric_tables(rows, [metric.name for metric in ESTIMATION]),
            *(html_figure(*figure) for figure in _assessment_figures(result, rows, name, shown)),
        ],
        fits=" ".join([summary_text.fit_note(rows), *summary_text.currency_notes(rows)]),
    )


def _metric_tables(rows: pd.DataFrame, metrics: Sequence[str]) -> list[Markup]:
    """Tables narrow enough to print, without the metrics and strategies that have no values."""
    metrics = [name for name in metrics if name in rows and rows[name].notna().any()]
    if not metrics:
        return []
    rows = rows[rows[metrics].notna().any(axis=1)]
    parts = np.array_split(metrics, -(-len(metrics) // TABLE_COLUMNS))
    return [html_table(summary_text.values_table(rows, part.tolist()), rows[["strategy", *part]]) for part in parts]


def _overview_figures(rows: pd.DataFrame, name: str) -> Iterator[tuple[Figure, str]]:
    if len(rows) > 1:
        yield (
            plot_tradeoff(rows, CATCH, RISK, name),
            "Up and to the left is better: more catch, and fewer years overfished. Bars are 95% intervals. "
            "Points are named where there is room.",
        )
        yield (
            plot_metrics(rows, operating_model=name),
            "Each strategy minus the baseline, on the same futures. A difference is clear if its 95% bar misses zero.",
        )


def _stock_figures(result: xr.Dataset, name: str, shown: list[str], last: int | None) -> Iterator[tuple[Figure, str]]:
    yield (
        plot_trajectories(result, "mmb", name, shown),
        "True mature male biomass at mating. The lines for B35 and for overfished status are medians over replicates.",
    )
    yield (
        plot_trajectories(result, "catch", name, shown),
        "Retained catch. A real fishery would follow one of the thin lines, never the smooth median.",
    )
    yield (
        plot_kobe(result, name, shown, last),
        "The share of years in each quadrant. The green zone, at the lower right, has biomass of at least B35 and "
        "fishing mortality of at most F35. Points beyond an axis are drawn at its edge.",
    )


def _assessment_figures(
    result: xr.Dataset, rows: pd.DataFrame, name: str, shown: list[str]
) -> Iterator[tuple[Figure, str]]:
    for variable in ("mmb", "ofl"):
        if f"{variable}_mare" in rows and len(estimating := rows["strategy"][rows[f"{variable}_mare"].notna()]):
            chosen = list(estimating[estimating.isin(shown)]) or list(estimating[:PANELS])
            yield (
                plot_estimation_error(result, variable, name, chosen),
                f"Above the dashed line the estimate of {ESTIMATED[variable]} was too high; below it, too low.",
            )
    if len(failing := rows[rows["fits_failed"] > 0].nlargest(PANELS, "fits_failed")):
        yield (
            plot_failed_fits(result, name, list(failing.sort_index()["strategy"])),
            "When the assessment failed, for the strategies in which it failed most.",
        )
