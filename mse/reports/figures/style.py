"""The look that all figures share. Colours are Okabe and Ito's, and no meaning rests on colour alone."""

import functools
import io
import math
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ParamSpec

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from mse.reports.text.formats import printable

BLUE = "#0072B2"
SKY = "#56B4E9"
GREEN = "#009E73"
YELLOW = "#F0E442"
ORANGE = "#E69F00"
VERMILION = "#D55E00"
INK = "#1f2933"
GREY = "#6b7480"
WIDTH = 8.0  # inches; at this width the text stays readable on a printed page

STYLE: dict[Any, Any] = {
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 9,
    "text.color": INK,
    "text.usetex": False,
    "text.parse_math": True,
    "axes.titlesize": 9,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "figure.titlesize": 10,
    "figure.labelsize": 9,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.06,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "grid.color": "#e4e7eb",
    "svg.fonttype": "none",
}

Arguments = ParamSpec("Arguments")


class NotebookFigure(Figure):
    """A figure that a notebook displays although pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


@contextmanager
def in_style(**changes: str) -> Iterator[None]:
    with matplotlib.rc_context(STYLE | changes), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")  # in a page, the browser's fonts draw the letters that ours lacks
        yield


def styled(plot: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Make a figure in our style, without changing the user's own settings."""

    @functools.wraps(plot)
    def plot_in_style(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Figure:
        with in_style():
            return plot(*arguments, **keywords)

    return plot_in_style


def plain(label: str, width: int = 70, lines: int = 2) -> str:
    """A user's label, wrapped, and never read as mathematics. A long one keeps its end, where `vary` puts values."""
    text = printable(label)
    wrapped = textwrap.wrap(text, width)
    if len(wrapped) > lines:
        kept = width * lines - 1
        text = f"{text[: kept // 2]}…{text[kept // 2 - kept :]}"
        wrapped = [text[start : start + width] for start in range(0, len(text), width)]
    return "\n".join(wrapped).replace("$", r"\$")


def new_figure(height: float, title: str = "") -> Figure:
    figure = NotebookFigure(figsize=(WIDTH, height), layout="constrained")
    FigureCanvasAgg(figure)
    if title:
        figure.suptitle(plain(title, 80), fontweight="bold")
    return figure


def panels(labels: Sequence[str], title: str, x: str, y: str, row_height: float = 1.75) -> tuple[Figure, list[Axes]]:
    """A titled panel for each label, all on the same scales."""
    columns = 2 if len(labels) == 4 else min(len(labels), 3)
    rows = math.ceil(len(labels) / columns)
    figure = new_figure(1.3 + row_height * max(rows, 1.2), title)
    axes = list(figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).flat)
    for spare in axes[len(labels) :]:
        spare.remove()
    for panel, label in zip(axes, labels, strict=False):
        panel.set_title(plain(label, 84 // columns, 3))
    for panel in axes[max(len(labels) - columns, 0) : len(labels)]:
        panel.tick_params(labelbottom=True)
        panel.set_xlabel(x)
    figure.supylabel(plain(y, 18 + 18 * rows))
    return figure, axes[: len(labels)]
