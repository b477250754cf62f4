"""A yield curve's folder: its table and its figure."""

from pathlib import Path

import pandas as pd

from mse.files.atomic import replacing
from mse.reports.text.formats import write_csv

TABLE = "yield.csv"
FIGURE = "yield.png"
FILES = (TABLE, FIGURE)


def write_yield_curve(curve: pd.DataFrame, folder: Path) -> None:
    from mse.reports.figures.yield_curve import plot_yield_curve  # Matplotlib is slow to import

    with replacing(folder / FIGURE) as figure, replacing(folder / TABLE) as table:
        plot_yield_curve(curve).savefig(figure, format="png", dpi=130)
        write_csv(curve, table)
