"""Everything that a reader of the report can choose to see, worked out when the page is written."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mse.metrics.performance.definitions import Metric
from mse.metrics.performance.pooling import POOLED, pooled_if
from mse.metrics.performance.quantile_bands import Ensemble
from mse.metrics.performance.summary import Scores, summary_table
from mse.metrics.performance.trajectories import Trajectories
from mse.metrics.ranking.comparison import compare_strategies
from mse.metrics.ranking.limits import Limit
from mse.reports.html.findings import OUTCOMES, Findings
from mse.reports.html.scorecard import ModelView, cells_of, verdicts_of
from mse.reports.html.yearly import chart_data
from mse.reports.text.comparison import worded_comparison
from mse.reports.text.measures import Measure, measure_of
from mse.reports.yardsticks import targets_in_words

SHORT_WINDOW = 10
Span = tuple[int, int]


def windows_of(opening: Trajectories, usual: Trajectories) -> dict[Span, str]:
    """The first and last year of each window, with its label. The page opens on the first."""
    years = opening.years
    windows = {}
    choices = [
        (opening.window, ""),
        (usual.window, ""),
        (years[:SHORT_WINDOW], " (first ten)"),
        (years[-SHORT_WINDOW:], " (last ten)"),
    ]
    for window, remark in choices:
        first = int(window[0])
        last = int(window[-1])
        windows[first, last] = _in_words(first, last) + remark * (len(years) > SHORT_WINDOW)
    return windows


def _in_words(first: int, last: int) -> str:
    return f"{first}" if first == last else f"{first} to {last}"


def views_of(models: Trajectories, pooled: bool) -> list[ModelView]:
    """The page opens on the first: the pooled set if that was asked for, and otherwise a reference model."""
    kinds = dict.fromkeys(models.weights, "reference" if models.robustness else "")
    kinds |= dict.fromkeys(models.robustness, "robustness")
    views = [ModelView(name, kind, False, name in models.weights and not pooled) for name, kind in kinds.items()]
    if pooled or len(models.weights) > 1:
        views.insert(0 if pooled else len(models.weights), ModelView(POOLED, "", True, pooled))
    return views


@dataclass(frozen=True)
class PageData:
    """`summary` is that of the opening window, for each operating model, and holds every one of `metrics`."""

    result: xr.Dataset
    summary: pd.DataFrame
    metrics: Sequence[Metric]
    limits: Sequence[Limit]
    views: Sequence[ModelView]
    spans: Sequence[Span]
    units: str | None
    pooled: bool
    is_window_chosen: bool  # the opening one; the reader chooses any other

    @cached_property
    def measures(self) -> dict[str, Measure]:
        weight = self._trajectories(self.spans[0]).units.label
        defined = self.summary.attrs["metrics"]
        return {metric.name: measure_of(metric.name, defined[metric.name], weight) for metric in self.metrics}

    @cached_property
    def comparisons(self) -> list[pd.DataFrame | None]:
        """One for each window, or None if there is nothing to compare."""
        models = self._trajectories(self.spans[0])
        if not self.limits and not (models.finished_everywhere().any() and {"catch", "b35"} <= set(models.arrays)):
            return [None] * len(self.spans)
        limited = [metric for metric in self.metrics if any(limit.metric == metric.name for limit in self.limits)]
        comparisons: list[pd.DataFrame | None] = []
        for window in map(self._trajectories, self.spans):
            numbers = compare_strategies(self.result, window, self.limits, extra_metrics=limited, pooled=self.pooled)
            comparisons.append(worded_comparison(numbers, self.result, window, self.limits))
        return comparisons

    def for_scripts(self) -> dict[str, Any]:
        """Lists are by window, then view, then strategy, except in the part from `chart_data`."""
        models = self._trajectories(self.spans[0])
        ensembles = [Ensemble(self.result, pooled_if(view.is_pooled, models), view.name) for view in self.views]
        return {
            "strategies": models.strategies,
            "baseline": models.strategies.index(self.summary.attrs["baseline"]),
            "views": [
                {"label": view.label, "heading": view.heading, "kind": view.kind, "isHeld": view.is_held_to_limits}
                for view in self.views
            ],
            "windows": self.spans,
            "measures": {name: self._for_the_page(measure) for name, measure in self.measures.items()},
            "breaches": {"fails": "✗ fails the limit", "close": "? narrowly fails"},
            "cards": self._all_cards(),
            "verdicts": [verdicts_of(comparison, self.measures) for comparison in self.comparisons],
            **chart_data(ensembles, [np.arange(first, last + 1) for first, last in self.spans]),
        }

    def _trajectories(self, span: Span) -> Trajectories:
        is_chosen = self.is_window_chosen or span != self.spans[0]
        return Trajectories(self.result, years=span if is_chosen else None, units=self.units)

    def _for_the_page(self, measure: Measure) -> dict[str, Any]:
        return {
            name: getattr(measure, name) for name in ("name", "label", "unit", "title", "better", "description")
        } | {
            "isPercent": measure.is_percent,
            "isDate": measure.is_date,
            "limits": [measure.scale * limit.bound for limit in self.limits if limit.metric == measure.name],
        }

    def _table(self, span: Span, metrics: Sequence[Metric], pooled: bool) -> pd.DataFrame:
        summary = self.summary
        baseline = self.summary.attrs["baseline"]
        if span != self.spans[0] or pooled:
            models = self._trajectories(span)
            summary = summary_table(self.result, models, baseline=baseline, metrics=metrics, pooled=pooled)
        table = summary.set_index("strategy")
        table.attrs = {}  # or pandas would copy them with every column that is read
        return table

    def _all_cards(self) -> list[list[dict[str, Any]]]:
        """Metrics of the whole run are the same in every window, so they are worked out only for the first."""
        windowed = [metric for metric in self.metrics if not metric.whole_run or metric.unless_chosen]
        windows = [
            self._cards(span, self.metrics if span == self.spans[0] else windowed, comparison)
            for span, comparison in zip(self.spans, self.comparisons, strict=True)
        ]
        for cards in windows[1:]:
            for card, first in zip(cards, windows[0], strict=True):
                card["cells"] = first["cells"] | card["cells"]
        return windows

    def _cards(self, span: Span, metrics: Sequence[Metric], comparison: pd.DataFrame | None) -> list[dict[str, Any]]:
        models = self._trajectories(span)
        baseline = self.summary.attrs["baseline"]
        tables = {pooled: self._table(span, metrics, pooled) for pooled in {False, *(v.is_pooled for v in self.views)}}
        baseline_by_model = tables[False].loc[[baseline]].query("replicates > 0")
        outcomes = [metric for metric in self.metrics if metric.name in OUTCOMES]
        cards = []
        for view in self.views:
            rows = tables[view.is_pooled][tables[view.is_pooled]["operating_model"] == view.name]
            scores = Scores(pooled_if(view.is_pooled, models), outcomes)
            simulated = rows[rows["replicates"] > 0]
            findings = Findings(view.name, simulated, baseline, scores, self.measures, comparison, baseline_by_model)
            limits = self.limits if view.is_held_to_limits else ()
            cells = {metric.name: cells_of(rows, self.measures[metric.name], limits) for metric in metrics}
            cards.append(
                {
                    "context": self._context(view, span, scores.trajectories),
                    "findings": findings.sentences(),
                    "cells": cells,
                }
            )
        return cards

    def _context(self, view: ModelView, span: Span, models: Trajectories) -> str:
        where = f"the operating model “{view.name}”"
        if view.is_pooled:
            where = "the reference set of operating models, pooled by their weights"
        targets = targets_in_words(models.targets_of(view.name))
        sentence = f"{_in_words(*span)}, under {where}, scored against {targets}."
        if any(metric.unless_chosen and len(models.years_of(metric)) > len(models.window) for metric in self.metrics):
            sentence += f" Rebuilding covers {_in_words(models.years[0], models.years[-1])}."
        if view.kind == "robustness":
            return f"{sentence} This is a robustness test: it is not pooled, and not held to the limits."
        if self.limits and not view.is_held_to_limits:
            judged = "the pooled set" if self.pooled else "each model"
            return f"{sentence} The limits apply to {judged}, not to these values."
        return sentence
