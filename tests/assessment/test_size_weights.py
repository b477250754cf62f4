"""What a weight does to a size composition, as docs/equations.md states it."""

from dataclasses import replace

import pytest
from king_crab import conditioned_king

from mse.assessment.diagnostics.terms import objective_terms
from mse.assessment.model.model import Model
from mse.assessment.model.parameters import EarlierEstimates
from mse.stock.stock import Stock


def term(likelihood, weight=1, samples=1):
    king = conditioned_king()
    settings = king.settings.changed({"fitting.size_likelihood": likelihood, "weights.pot_sizes": weight})
    data = replace(king.observations, sample_size=samples * king.observations.sample_size)
    model = Model(Stock(settings, data), known=EarlierEstimates(king.estimates))
    return objective_terms(model, model.parameters.x)["pot_sizes"]


def test_a_weight_multiplies_a_multinomial_term():
    assert term("multinomial", weight=10) == pytest.approx(10 * term("multinomial"))


def test_a_weight_multiplies_the_sample_size_of_a_robust_term_and_not_the_term():
    assert term("robust", weight=10) == pytest.approx(term("robust", samples=10))
    assert term("robust", weight=10) < 9 * term("robust")
