"""The objective, term by term."""

from collections import defaultdict

import numpy as np

from mse.assessment.model.model import Model
from mse.assessment.model.weighting import in_years


def objective_terms(model: Model, x: np.ndarray) -> dict[str, float]:
    """Every weighted term that is not zero. They add up to the objective at `x`."""
    objective, terms = model.objective(x), defaultdict[str, float](float)
    structure, record = model.structure, model.tables.record
    for rows, every in ((record.aggregates, structure.aggregates), (record.sizes, structure.sizes)):
        for series, misfit in zip(every, in_years(rows.misfit, len(every)).sum(axis=0), strict=True):
            terms[series.term] += misfit
    if model.samples:
        terms["growth"] = sum(moults.misfit.sum() for moults in model.samples.moults.values())
        terms["tags"] = model.samples.tags.misfit.sum()
    for term, value in zip(model.parameters.penalty_terms, model.parameters.penalties(), strict=True):
        terms[term] += value
    terms["bound_barriers"] = objective - sum(terms.values())
    return {term: float(value) for term, value in terms.items() if value}
