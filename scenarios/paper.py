"""What every study writes: a short paper from its Jinja template, the figures, and comparison.csv."""

import math
from dataclasses import asdict, dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from PIL import Image
from scipy.stats import bootstrap

import mse

TOLERANCE = 0.15
RESAMPLES = 400
BLUE, VERMILION, GREEN = "#0072B2", "#D55E00", "#009E73"  # Okabe and Ito's, which colour-blind readers tell apart
COLUMNS = ["table", "operating_model", "strategy", "metric", "published", "ours", "se", "agrees"]


@dataclass(frozen=True)
class Comparison:
    """One row of comparison.csv. `agrees` is None where there is nothing to compare with."""

    table: str
    operating_model: str
    strategy: str
    metric: str
    published: float
    ours: float
    se: float
    agrees: bool | None


def agree(published: float, ours: float, se: float = 0.0, *, tolerance: float = TOLERANCE, margin: float = 0.0) -> bool:
    """Whether ours is within `tolerance` (a fraction) of the published value, or within two standard errors of it.

    `margin`, in the value's own unit, is added to the two standard errors: half the last printed digit, usually.
    """
    noise = margin + (2 * se if math.isfinite(se) else 0.0)
    return bool(abs(ours - published) <= max(tolerance * abs(published), noise))


class Paper:
    """Collects a study's comparisons and figures, then writes them with the README.md.jinja of the study's package.

    An appendix.md.jinja beside it makes a second page.
    """

    def __init__(self, package: str, out: Path) -> None:
        self.out = out
        self.rows: list[Comparison] = []
        self._figures: dict[str, Figure] = {}
        environment = _environment(package)
        pages = ["README.md", *(["appendix.md"] if (files(package) / "appendix.md.jinja").is_file() else [])]
        self._templates = {page: environment.get_template(f"{page}.jinja") for page in pages}

    def compare(
        self,
        table: str,
        metric: str,
        published: float,
        ours: float,
        se: float = math.nan,
        *,
        operating_model: str = "",
        strategy: str = "",
        tolerance: float = TOLERANCE,
        margin: float = 0.0,
        agrees: bool | None = None,
    ) -> Comparison:
        """Add a row. `published` is NaN where the source prints none; `agrees` replaces the usual rule, `agree`."""
        if agrees is None and not math.isnan(published):
            agrees = agree(published, ours, se, tolerance=tolerance, margin=margin)
        verdict = None if agrees is None else bool(agrees)
        row = Comparison(table, operating_model, strategy, metric, float(published), float(ours), float(se), verdict)
        self.rows.append(row)
        return row

    def figure(self, name: str, figure: Figure) -> None:
        """Add a figure, which the template shows as `![caption](name.png)`."""
        self._figures[name] = figure

    @property
    def comparison(self) -> pd.DataFrame:
        return pd.DataFrame([asdict(row) for row in self.rows], columns=COLUMNS).astype({"agrees": "boolean"})

    def write(self, **values: Any) -> pd.DataFrame:
        """Write everything and return the comparison. The template sees `values`, `comparison` and `version`."""
        comparison = self.comparison
        values = {"comparison": comparison, "version": mse.__version__} | values
        texts = {page: template.render(values) for page, template in self._templates.items()}
        self.out.mkdir(parents=True, exist_ok=True)
        comparison.to_csv(self.out / "comparison.csv", index=False, float_format="%.6g", lineterminator="\n")
        for name, figure in self._figures.items():
            _save_small_png(figure, self.out / f"{name}.png")
        for page, text in texts.items():
            (self.out / page).write_text(text, encoding="utf-8", newline="\n")
        return comparison


def medians(values: xr.DataArray) -> pd.DataFrame:
    """The `median` over replicates and its bootstrap `se`, indexed by the other dimensions."""
    table = values.to_series().unstack("replicate", sort=False)
    random = np.random.default_rng(0)
    spread = bootstrap((table,), np.median, axis=1, n_resamples=RESAMPLES, method="percentile", random_state=random)
    return pd.DataFrame({"median": table.median(axis=1), "se": spread.standard_error})


def count_fits(*results: xr.Dataset) -> dict[str, int]:
    """How many assessments were fitted, and how many of them did not converge."""
    counted = {"fits": "assessed", "failed": "fit_failed"}
    return {key: sum(int(result[name].sum()) for result in results) for key, name in counted.items()}


def number(value: float, digits: int = 2) -> str:
    """Fixed decimals, with a dash for a missing value and no minus sign on zero."""
    return "-" if pd.isna(value) else f"{value:z,.{digits}f}"


def percent(value: float, digits: int = 0) -> str:
    return "-" if pd.isna(value) else f"{value:z.{digits}%}"


def with_error(value: float, se: float, digits: int = 2) -> str:
    return number(value, digits) + ("" if pd.isna(se) else f" ± {number(se, digits)}")


def ours(row: Comparison, digits: int = 2) -> str:
    """Our value with its standard error, in bold where it disagrees with the source."""
    text = with_error(row.ours, row.se, digits)
    return f"**{text}**" if row.agrees is False else text


def verdict(holds: bool, yes: str = "Holds", no: str = "Does not hold") -> str:
    return f"**{yes if holds else no}**"


def resolved(effect: float, margin: float) -> str:
    """The verdict on a claim that `effect` is positive. It stays open while zero is within `margin`."""
    return verdict(effect > 0) if abs(effect) > margin else "Not resolved"


def markdown_table(frame: pd.DataFrame, digits: int = 2) -> str:
    """A pipe table. Named index levels become the first columns, and floats get `digits` decimals."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()

    def cell(value: Any) -> str:
        return number(value, digits) if isinstance(value, float) else str(value).replace("|", r"\|")

    lines = [[str(name) for name in frame.columns], ["---"] * frame.shape[1]]
    lines += [[cell(value) for value in row] for row in frame.itertuples(index=False)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def panels(rows: int, columns: int, **sharing: Any) -> tuple[Figure, np.ndarray]:
    """A figure as wide as a page of text, and its axes by [row, column]."""
    figure = Figure(figsize=(9, 1 + 1.9 * rows), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **sharing)
    for panel in axes.flat:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def draw_errors(panel: Axes, errors: xr.DataArray) -> None:
    """The median and the central 90% over replicates, of relative errors by past year."""
    low, median, high = errors.quantile([0.05, 0.5, 0.95], "replicate")
    panel.fill_between(
        errors["history_year"], low, high, color=BLUE, alpha=0.25, linewidth=0, label="90% of replicates"
    )
    panel.plot(errors["history_year"], median, color=BLUE, label="Median")
    panel.axhline(0, color="black", linestyle="--", linewidth=0.8)
    panel.yaxis.set_major_formatter(PercentFormatter(1, 0))


def add_legend(figure: Figure) -> Figure:
    """One legend below all the panels, with each label once."""
    lines = {
        label: line for panel in figure.axes for line, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=len(lines), frameon=False)
    return figure


def _environment(package: str) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(package, "."),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    filters = (number, percent, with_error, ours, verdict, resolved)
    environment.filters.update({function.__name__: function for function in filters}, table=markdown_table)
    return environment


def _save_small_png(figure: Figure, path: Path) -> None:
    """A palette makes a plot a third of the size, which matters for files kept under version control."""
    figure.savefig(path, dpi=100)
    with Image.open(path) as image:
        small = image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    small.save(path, optimize=True)
