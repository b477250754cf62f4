"""A hindcast's tables, for reading and as files."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from mse.errors import InputError
from mse.files.atomic import make_folder, replacing, try_writing_in
from mse.files.notebook import html_summary
from mse.metrics.skill.forecast_scores import NAIVE
from mse.reports.figures.hindcast import plot_forecasts
from mse.reports.text.formats import Format, format_table, format_text, write_csv

_SHOWN = {"series": "Series", "operating_model": "Forecast by", "covered": "Inside 90%", "bias": "Bias"}
_SHOWN |= {"rmse": "Error", "mase": "MASE", "crps": "CRPS", "width": "High / low", "failed": "Failed"}
UNLIKELY = 0.05
KEY = (
    "Bias and Error are the mean and the root mean square of log(median / observed). MASE is the mean absolute error "
    "over that of the last survey, so below 1 beats it. CRPS scores the whole forecast, in logs; lower is better."
)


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
        notes = [f"The fit failed for {which}: {why}." for which, why in self.failures.items()]
        if self.failures:
            notes.append("A failed forecast counts as outside its interval, and has no part in the other scores.")
        for row in self.scores[
            (self.scores["p_coverage"] < UNLIKELY) & (self.scores["operating_model"] != NAIVE)
        ].to_dict("records"):
            notes.append(
                f"Too few inside to be chance: {row['series']} under {row['operating_model']}, {row['covered']} of "
                f"{row['forecasts']} (binomial p = {row['p_coverage']:.1g})."
            )
        if (share := self.forecasts["catch_not_taken"].max()) > 0:
            notes.append(f"In up to {share:.1%} of a forecast's replicates, the stock could not give the real catch.")
        kept = "; ".join([*self.undated, "the operating models' parameters, with their sizes of noise"])
        return [*notes, f"The scores are in-sample, because these inputs have no dates and were not cut: {kept}."]

    def text(self, format: Format = "table") -> str:
        """The scores and notes, or as CSV or JSON the forecasts."""
        if format not in ("table", "markdown"):
            return format_table(self.forecasts, format)
        parts = [format_text(self._title, format, heading=True), format_table(self._table, format)]
        return "\n".join([*parts, "".join(format_text(note, format) for note in (KEY, *self.notes))])

    def plot(self) -> Figure:
        """Each forecast's 90% interval and median, beside the real survey."""
        return plot_forecasts(self.forecasts)

    @property
    def _title(self) -> str:
        years, ahead = self.forecasts["year"], f"{self.horizon} survey{'s' * (self.horizon > 1)} ahead"
        return f"Hindcast of the surveys of {years.min()}-{years.max()}, {ahead}, with {self.replicates} replicates"

    @property
    def _table(self) -> pd.DataFrame:
        covered = self.scores["covered"].astype(str) + " of " + self.scores["forecasts"].astype(str)
        return self.scores.assign(covered=covered)[list(_SHOWN)].rename(columns=_SHOWN)

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return html_summary(self._title, self._table, [KEY, *self.notes])


def check_folder(out: Path) -> None:
    """Before any fit."""
    make_folder(out)
    try:
        try_writing_in(out)
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror}. Choose another --out.") from None


def write_hindcast(hindcast: Hindcast, out: Path) -> None:
    for name, table in (("hindcast.csv", hindcast.forecasts), ("hindcast_scores.csv", hindcast.scores)):
        with replacing(out / name) as temporary:
            write_csv(table, temporary)
    with replacing(out / "hindcast.png") as temporary:
        hindcast.plot().savefig(temporary, format="png", dpi=130)
