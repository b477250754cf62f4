"""The part of a report that ranks the assumptions of a simulation test."""

import pandas as pd
import xarray as xr
from markupsafe import Markup

from mse.metrics.performance.units import named_for_tier
from mse.metrics.skill.estimation import HISTORIES
from mse.reports.figures.assumptions import plot_history_error, plot_ranking
from mse.reports.html.page import render_page
from mse.reports.text.assumptions import LEGEND, ranked, ranking_findings, ranking_tables

MOST_BARS = 30
MOST_PANELS = 6


def ranking_section(result: xr.Dataset, summary: pd.DataFrame) -> Markup:
    """Empty, unless the summary is that of a simulation test."""
    if "damage_rank" not in summary:
        return Markup()
    rows = ranked(summary)
    shown = pd.concat([rows[rows["is_reference"]].head(1), rows[~rows["is_reference"]]]).head(MOST_PANELS)
    page = render_page(
        "assumptions.html.jinja",
        findings=ranking_findings(summary),
        legend=LEGEND,
        target=named_for_tier("B35", summary.attrs["tier"]),
        tables=ranking_tables(summary),
        overview=plot_ranking(rows.head(MOST_BARS)),
        histories={label: plot_history_error(result, shown, name) for name, label in HISTORIES.items()},
    )
    return Markup(page)
