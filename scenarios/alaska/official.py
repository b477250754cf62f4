"""One stock's official numbers, beside ours from the same parameters and from our own fit."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import mse
from scenarios.paper import Comparison, Paper

SAME_PARAMETERS, OWN_FIT = "official parameters", "our fit"
POINTS = ("b35", "f35", "ofl")
# The largest relative differences that agree: for a reference point, and for MMB over the years.
TOLERANCES = {SAME_PARAMETERS: (1e-3, 1e-4), OWN_FIT: (0.05, 0.02)}


class Official(NamedTuple):
    """Each comparison is by the source of our number, and then by quantity."""

    points: dict[str, dict[str, Comparison]]
    mmb_error: dict[str, Comparison]  # the largest in any year from the same parameters, and the median from our fit
    fit: mse.ConditionedStock


def compare(paper: Paper, title: str, gmacs: Path, folder: Path) -> Official:
    """Import the files in `gmacs` into `folder`, and fit them from their starting values."""
    imported = mse.import_gmacs(gmacs, folder)
    if imported.official is None or imported.comparison is None:
        raise mse.InputError(f"{gmacs}: this study needs GMACS's output file, Gmacsall.out.")
    printed = imported.comparison.query("kind == 'reference point'").set_index("quantity")
    official_mmb = pd.read_csv(folder / "official_estimates.csv")["mmb_mating_kt"].to_numpy()
    fit = mse.condition(folder)  # raises unless it converges
    status = mse.stock_status(fit)
    official = {"mmb": official_mmb[-1], **printed["gmacs"]}
    ours = {
        SAME_PARAMETERS: {"mmb": mse.stock_status(imported.official).mmb[-1], **printed["ours"]},
        OWN_FIT: {"mmb": status.mmb[-1], **mse.gmacs_reference_points(fit)._asdict()},
    }
    counted = official_mmb > 0  # a model may start with no crab
    errors = {
        SAME_PARAMETERS: ("largest_mmb_error", imported.official_mmb_error),
        OWN_FIT: ("median_mmb_error", np.median(np.abs(status.mmb[counted] / official_mmb[counted] - 1))),
    }
    points, mmb_error = {}, {}
    for source, (of_point, of_mmb) in TOLERANCES.items():
        points[source] = {
            name: paper.compare(title, name, official[name], ours[source][name], strategy=source, tolerance=of_point)
            for name in ("mmb", *POINTS)
        }
        name, error = errors[source]
        mmb_error[source] = paper.compare(title, name, 0, error, strategy=source, agrees=error <= of_mmb)
    return Official(points, mmb_error, fit)
