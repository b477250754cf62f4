"""The official estimates, run through our model and held against what GMACS printed."""

import numpy as np
import pandas as pd

from mse.assessment.diagnostics.terms import objective_terms
from mse.assessment.model.model import Model
from mse.assessment.model.parameters import EarlierEstimates
from mse.assessment.reference.gmacs import gmacs_points
from mse.errors import InputError, warn
from mse.gmacs.official import Official
from mse.gmacs.terms import compared_terms

MMB_TOLERANCE = 1e-4  # relative, in every year
PRINTED = 1e-8  # GMACS's last decimal, which is all there is of the MMB of an empty start
POINT_TOLERANCE = 1e-3  # relative
TERM_TOLERANCE = 0.1  # units of the objective


def mmb_error(official: Official, model: Model) -> float:
    """The largest relative difference in any year. `model` is left at the official estimates."""
    model.project(EarlierEstimates(official.estimates))
    gaps = np.maximum(abs(model.status().mmb - official.mmb) - PRINTED * official.translation.units.kt, 0)
    errors = gaps / (official.mmb + 1e-300)
    if not errors.max() <= MMB_TOLERANCE:
        raise InputError(
            f"{official.output.path}: its parameters do not give its own MMB with these input files "
            f"({errors.max():.2%} off in {model.settings.first_year + errors.argmax()}). It may be the output of "
            "another run. Replace it, or move it away to import without the official estimates."
        )
    return float(errors.max())


def compare(official: Official, model: Model) -> tuple[pd.DataFrame, float]:
    """The reference points and each term of the objective, and the error in MMB. `model` starts at the estimates."""
    terms = compared_terms(official, objective_terms(model, model.parameters.x))
    error, printed = mmb_error(official, model), official.reference_points
    rows = [
        ("reference point", name, printed.get(name, np.nan), own) for name, own in gmacs_points(model)._asdict().items()
    ]
    table = pd.DataFrame([*rows, *(("term", *term) for term in terms)], columns=["kind", "quantity", "gmacs", "ours"])
    table["difference"] = table["ours"] - table["gmacs"]
    allowed = np.where(table["kind"] == "term", TERM_TOLERANCE, POINT_TOLERANCE * table["gmacs"].abs())
    excused = {*official.inexact, "total"} if official.inexact else set()
    apart = table[(table["difference"].abs() > allowed) & ~table["quantity"].isin(excused)]
    if len(apart):
        listed = "; ".join(f"{r.quantity} {r.ours:.6g} against {r.gmacs:.6g}" for r in apart.head(4).itertuples())
        warn(
            f"{official.output.path}: at its estimates, {len(apart)} of our terms and reference points differ from its "
            f"own ({listed}). It may come from a run with other data or weights."
        )
    return table, error
