"""The scorecard of one operating model over one window of years: its cells, and the verdicts on the limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.metrics.ranking.limits import Limit, breach
from mse.metrics.uncertainty.intervals import margins, sign_of_difference
from mse.reports.html.embedding import rounded
from mse.reports.text.limits import RELATIONS
from mse.reports.text.measures import Measure


@dataclass(frozen=True)
class ModelView:
    """What a reader can choose to look under: an operating model, or the pooled reference set."""

    name: str
    kind: str  # "reference" or "robustness", if the result has both
    is_pooled: bool
    is_held_to_limits: bool

    @property
    def heading(self) -> str:
        return "Pooled reference set" if self.is_pooled else self.name

    @property
    def label(self) -> str:
        return self.heading + " (robustness test)" * (self.kind == "robustness")


class Cell(NamedTuple):
    """report.js reads these by position."""

    value: float | None  # in the units shown, so a percentage is out of 100
    margin: float | None  # half of the 95% interval
    text: str
    error: str
    against_baseline: str  # empty unless the difference is beyond Monte Carlo error
    limit: str  # "fails", "close" (fails, but within Monte Carlo error) or empty
    difference: str


class Verdict(NamedTuple):
    kind: str  # "meets", "fails" or "close"
    text: str
    remark: str
    detail: str


def cells_of(rows: pd.DataFrame, measure: Measure, limits: Sequence[Limit]) -> list[Cell]:
    """One cell for each of an operating model's rows in a summary that has a baseline."""
    name = measure.name
    values, errors, *differences = (
        rows[name + part].to_numpy(float) for part in ("", "_se", "_diff", "_diff_low", "_diff_high")
    )
    words = {1: ("", "better", "worse"), -1: ("", "worse", "better"), 0: ("", "higher", "lower")}[measure.better]
    own = [limit for limit in limits if limit.metric == name]
    columns = zip(
        rounded(measure.scale * values, 6),
        rounded(measure.scale * margins(rows, name)),
        map(measure.text, values.tolist(), errors.tolist()),
        sign_of_difference(rows, name),
        (breach(own, *case) for case in zip(values, errors, rows["replicates"], strict=True)),
        map(measure.difference, *(part.tolist() for part in differences)),
        strict=True,
    )
    return [
        Cell(value, margin, text, error, words[sign], on_limits, difference)
        for value, margin, (text, error), sign, on_limits, difference in columns
    ]


def verdicts_of(comparison: pd.DataFrame | None, measures: Mapping[str, Measure]) -> list[Verdict]:
    """Each strategy's verdict on all the limits, wherever they apply. Empty without limits."""
    if comparison is None or "passes" not in comparison:
        return []
    verdicts = []
    for passes, close, fails in comparison[["passes", "too_close", "fails"]].to_numpy():
        for name, measure in measures.items():
            fails = f"; {fails}".replace(f"; {name} under ", f"; {measure.label} under ")[2:]
        detail = ("Meets every limit." if passes else f"Fails on: {fails}.") + (
            " More simulated futures could change this verdict." if close else ""
        )
        kind = "close" if close else "meets" if passes else "fails"
        text = f"{'?' if close else '✓' if passes else '✗'} {'Meets' if passes else 'Fails'}"
        verdicts.append(Verdict(kind, text, "but not certain" if close else "", detail))
    return verdicts


def limit_text(limit: Limit, measure: Measure) -> str:
    bound = np.format_float_positional(measure.scale * limit.bound, precision=10, trim="-")
    return f"{measure.title} {RELATIONS[limit.relation]} {bound}{'%' * measure.is_percent}"
