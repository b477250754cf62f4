"""The same seeds give the same numbers as when they were recorded. See baseline_runs.py to record them again."""

import pytest
from baseline_runs import ALL, CATALOGUE, FIXED, POOLED, RUNS, STEADY, numbers_of, recorded, result

RECORDED = recorded()
# These are no part of a case, and have tests of their own. Any other kind in the catalogue needs runs.
NOT_RUN = {"scenario", "study", "metric", "option"}


def effects_in(run):
    return [effect["name"] for effect in run.model.get("effects", [])]


def parts_of(run):
    yield "stock", run.stock
    yield "operating model", run.model["model"]
    yield "areas", run.model.get("areas")
    yield "rule", run.strategy["rule"]
    yield from (("effect", name) for name in effects_in(run))


@pytest.mark.parametrize("name", RUNS)
def test_a_seeded_run_gives_its_recorded_numbers(name):
    assert name in RECORDED, f'Record it with: python tests/baseline_runs.py "{name}"'
    found = numbers_of(result(name))
    tolerance = 2e-3 if name.endswith("fitted") else 1e-8  # the optimiser's, or rounding
    assert found.keys() == RECORDED[name].keys()
    for variable, values in RECORDED[name].items():
        assert found[variable] == pytest.approx(values, rel=tolerance), variable


def test_everything_in_the_catalogue_is_in_a_recorded_run():
    offered = {(kind, name) for kind in CATALOGUE.keys() - NOT_RUN for name in CATALOGUE[kind]}
    covered = {part for run in ALL if run.name in RECORDED for part in parts_of(run)}
    assert offered - covered == set()


def test_each_record_belongs_to_exactly_one_run():
    assert sorted(run.name for run in ALL) == sorted(RECORDED)


@pytest.mark.parametrize("stock", CATALOGUE["stock"])
def test_every_stock_is_assessed_in_its_fitted_run(stock):
    assert "mmb_est" in RECORDED[f"{stock}, fitted"]


@pytest.mark.parametrize("rule", [rule for rule in CATALOGUE["rule"] if rule != "no-fishing"])
def test_every_rule_opens_the_fishery_in_its_run(rule):
    assert any(RECORDED[rule]["tac"])


@pytest.mark.parametrize("effect", CATALOGUE["effect"])
def test_every_effect_changes_the_numbers_of_a_run(effect):
    with_it = [run for run in ALL if effects_in(run) == [effect] and (run.stock, run.strategy) == (POOLED, FIXED)]
    without_it = RECORDED[STEADY["model"]]
    assert any(RECORDED[run.name]["mmb"] != pytest.approx(without_it["mmb"]) for run in with_it)
