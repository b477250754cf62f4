"""A hindcast's folder: its two tables, and a figure."""

from pathlib import Path

import pandas as pd

from mse.errors import InputError
from mse.files.atomic import make_folder, replacing, try_writing_in
from mse.reports.figures.hindcast import plot_forecasts
from mse.reports.text.formats import write_csv


def check_folder(out: Path) -> None:
    """Before any fit."""
    make_folder(out)
    try:
        try_writing_in(out)
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror}. Choose another --out.") from None


def write_hindcast(forecasts: pd.DataFrame, scores: pd.DataFrame, out: Path) -> None:
    for name, table in (("hindcast.csv", forecasts), ("hindcast_scores.csv", scores)):
        with replacing(out / name) as temporary:
            write_csv(table, temporary)
    with replacing(out / "hindcast.png") as temporary:
        plot_forecasts(forecasts).savefig(temporary, format="png", dpi=130)
