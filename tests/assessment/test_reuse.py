"""What one replicate leaves for the next, a built model or a first fit, changes no digit of it."""

from dataclasses import replace

import numpy as np
import pytest
from cachetools import LRUCache
from toy import bundled, case_of

from mse.assessment.fitting import plan, refit
from mse.assessment.model.model import Model
from mse.assessment.model.weighting import Lags
from mse.assessment.objective import yearly
from mse.simulation.replicate import actors_of, run_replicate
from mse.stock.bundled import bundled_stocks
from mse.stock.stock import Stock


@pytest.fixture(autouse=True)
def nothing_kept():
    forget()


def forget():
    plan._spare_models.clear()
    refit._first_fits.clear()


def assert_same(first, second):
    assert first.keys() == second.keys()
    for name in first:
        np.testing.assert_array_equal(first[name], second[name], err_msg=name)


def past_of(case, index):
    observer = actors_of(case, index).observer
    observer.survey()
    return observer.with_sizes()


@pytest.mark.parametrize("name", bundled_stocks())
def test_a_model_that_another_replicate_used_gives_the_numbers_of_a_new_one(name):
    case = case_of("federal", 4, stock=bundled(name), model="resampled")
    new = run_replicate(case, 1).values
    forget()
    run_replicate(case, 0)
    (used,) = plan._spare_models.values()
    assert_same(run_replicate(case, 1).values, new)
    assert list(plan._spare_models.values()) == [used]


@pytest.mark.parametrize("change", ["no catch", "no last survey", "later survey"])
def test_a_model_does_not_start_again_on_data_that_need_other_parameters(change):
    case = case_of("federal", 2)
    structure, data = case.plan.structure, past_of(case, 0)
    model = case.plan.model_for(data, Lags())
    assert model.start_again(past_of(case, 1))
    other = data.extended()
    if change == "no catch":
        other.amounts[5, [series.column for series in structure.catches_of(0)]] = 0
    elif change == "no last survey":
        other.amounts[model.length - 1], other.sample_size[model.length - 1] = np.nan, np.nan
    else:
        other = replace(other, timing=other.timing + 0.5)
    assert not model.start_again(other)


def test_a_model_whose_starts_follow_its_data_is_not_reused():
    case = case_of("federal", 2)
    model = Model(Stock.general(case.plan.structure, past_of(case, 0)), reusable=True)
    assert not model.start_again(past_of(case, 1))


def test_a_shared_first_fit_gives_the_numbers_of_ones_own(monkeypatch):
    alone = run_replicate(case_of("tier3", 4), 3).values
    forget()
    run_replicate(case_of("status-quo", 6, model="ricker"), 3)
    compiled, fits = yearly.refit, []
    monkeypatch.setattr(yearly, "refit", lambda *arguments: fits.append(1) or compiled(*arguments))
    assert_same(run_replicate(case_of("tier3", 4), 3).values, alone)
    assert len(fits) == 3


@pytest.mark.parametrize("other", [{"data_lag": 1}, {"assumptions": {"weights.survey_sizes": 2}}, {"seed": 5}])
def test_a_first_fit_is_not_shared_with_other_data_or_assumptions(other):
    alone = run_replicate(case_of("tier3", 2, **other), 0).values
    forget()
    usual = run_replicate(case_of("tier3", 2), 0).values
    assert_same(run_replicate(case_of("tier3", 2, **other), 0).values, alone)
    assert usual["ofl_est"][0] != alone["ofl_est"][0]


def test_the_shared_fits_keep_within_their_memory(monkeypatch):
    room = 2_000_000
    monkeypatch.setattr(refit, "_first_fits", LRUCache(room, refit._first_fits.getsizeof))
    case = case_of("tier3", 1)
    for index in range(10):
        run_replicate(case, index)
    held = [sum(getattr(part, "nbytes", 0) for part in fit) for fit in refit._first_fits.values()]
    assert 1 < len(held) < 10
    assert sum(held) < 1.05 * room
