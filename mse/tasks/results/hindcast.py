"""A hindcast's forecasts and their scores."""

from dataclasses import dataclass

import pandas as pd
from matplotlib.figure import Figure

from mse.files.notebook import html_summary
from mse.reports.figures.hindcast import plot_forecasts
from mse.reports.text.formats import Format, format_section, format_table
from mse.reports.text.hindcast import KEY, hindcast_notes, hindcast_title, scores_table


@dataclass(frozen=True)
class Hindcast:
    """`forecasts` has a row for each operating model, series and year, and `scores` one for each model and series."""

    forecasts: pd.DataFrame
    scores: pd.DataFrame
    horizon: int
    replicates: int
    failures: dict[str, str]  # why each failed fit did not converge
    undated: list[str]  # the inputs that every forecast shares with the whole data

    @property
    def notes(self) -> list[str]:
        return hindcast_notes(self.forecasts, self.scores, self.failures, self.undated)

    def text(self, format: Format = "table") -> str:
        """The scores and notes, or as CSV or JSON the forecasts."""
        if format not in ("table", "markdown"):
            return format_table(self.forecasts, format)
        return format_section(self._title, scores_table(self.scores), [KEY, *self.notes], format)

    def plot(self) -> Figure:
        """Each forecast's 90% interval and median, beside the real survey."""
        return plot_forecasts(self.forecasts)

    @property
    def _title(self) -> str:
        return hindcast_title(self.forecasts, self.horizon, self.replicates)

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return html_summary(self._title, scores_table(self.scores), [KEY, *self.notes])
