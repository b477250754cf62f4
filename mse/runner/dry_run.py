"""What a run would cost, from timing one replicate of each kind of case."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from mse.assessment.model.model import Model
from mse.assessment.model.parameters import EarlierEstimates
from mse.assessment.reference.typical_year import productivity_of
from mse.files.settings import validated
from mse.population.records import MALES
from mse.runner.local import count_workers
from mse.runner.pieces import Block, Piece
from mse.runner.plan import make_plan
from mse.runner.simulate import simulate_piece
from mse.runner.sources import ScenarioSource, StoredResult, load_scenario, size_changes, stored_result
from mse.scenario.limits import check_size, replicate_bytes, result_bytes
from mse.scenario.loading import RunSize, Scenario
from mse.scenario.own_files import files_to_run, has_own_files
from mse.scenario.provenance import stored_scenario
from mse.simulation.observation.design import future_interval
from mse.simulation.single_year import compile_kernels
from mse.stock.conditioned import ConditionedStock
from mse.stock.data.history import made_in

MOST_YEARS_TIMED = 100
SECONDS_TO_START_WORKERS = 2
HEADER_BYTES = 30_000


@dataclass(frozen=True)
class Estimate:
    """The grid of a run, and its expected number of refits, time in seconds on `jobs` workers, and file size.

    `files_not_run` are the `.py` files that a result would run. If there are any, nothing was timed: `seconds` is NaN.
    What goes on into the future, unless an operating model changes it, is each directed fleet's share of F, and the
    years between each series' observations, with 0 for one that has ended.
    """

    stock: str
    operating_models: tuple[str, ...]
    strategies: tuple[str, ...]
    replicates: int
    years: int
    refits: int
    jobs: int
    seconds: float
    file_bytes: int
    files_not_run: tuple[str, ...] = ()
    shares_of_f: Mapping[str, float] = field(default_factory=dict)
    intervals: Mapping[str, int] = field(default_factory=dict)


def dry_run(
    scenario: ScenarioSource,
    *,
    replicates: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
) -> Estimate:
    """Check a scenario and estimate its cost. Nothing is written.

    Only running a rule shows whether it asks for the assessment, so one replicate of each kind of case is simulated.
    A result may be someone else's, so none of its `.py` files is run, and the estimate then comes from what it holds.
    """
    if (stored := stored_result(scenario)) and has_own_files(stored.dataset.attrs):
        return _without_running(stored, size_changes(replicates, years, seed), jobs)
    loaded = load_scenario(scenario, replicates=replicates, years=years, seed=seed)
    plan = make_plan(loaded)
    workers = min(count_workers(jobs, plan.simulations * loaded.years), plan.simulations)
    trial = replace(loaded, years=min(loaded.years, MOST_YEARS_TIMED))
    compile_kernels(loaded.stock)
    seconds, refits = 0.0, 0.0
    variables = Block()
    for cases in _kinds(loaded):
        block, elapsed = _time(trial, cases[0])
        scale = len(cases) * loaded.replicates * loaded.years / trial.years
        seconds += scale * elapsed
        refits += scale * block["assessed"].values.sum()
        variables |= block
    each = replicate_bytes(variables.values(), len(plan.years), len(plan.history_years))
    return Estimate(
        stock=loaded.stock.name,
        operating_models=tuple(plan.operating_models),
        strategies=tuple(plan.strategies),
        replicates=loaded.replicates,
        years=loaded.years,
        refits=round(refits),
        jobs=workers,
        seconds=seconds / workers + (SECONDS_TO_START_WORKERS if workers > 1 else 0),
        file_bytes=plan.simulations * each + len(str(plan.attributes)) + HEADER_BYTES,
        shares_of_f=_shares_of_f(loaded.stock),
        intervals=_intervals(loaded.stock),
    )


def _shares_of_f(stock: ConditionedStock) -> dict[str, float]:
    typical = productivity_of(Model(stock, known=EarlierEstimates(stock.estimates), estimate=False))[0].typical
    return {stock.structure.gears[k]: float(typical.f_per_directed[k, MALES]) for k in stock.structure.directed}


def _intervals(stock: ConditionedStock) -> dict[str, int]:
    observed = [series for series in stock.structure.named.values() if series.is_sampled and not series.keys.experiment]
    has_data = [series for series in observed if made_in(stock.data, series).any()]
    return {series.name: future_interval(stock.data, stock.structure, series) for series in has_data}


def _without_running(stored: StoredResult, changes: dict[str, int], jobs: int | None) -> Estimate:
    result = stored.dataset
    keys, folder = stored_scenario(result.attrs, stored.where, stored.folder)
    size = validated(RunSize, {key: keys[key] for key in RunSize.model_fields if key in keys} | changes, stored.where)
    models, strategies = tuple(keys["operating_models"]), tuple(keys["strategies"])
    check_size(stored.where, len(models), len(strategies), size.replicates, size.years)
    simulations = len(models) * len(strategies) * size.replicates
    assessed = result["assessed"].where(result["finished"]) if "finished" in result else result["assessed"]
    return Estimate(
        stock=str(result.attrs.get("stock")),
        operating_models=models,
        strategies=strategies,
        replicates=size.replicates,
        years=size.years,
        refits=round(float(assessed.mean()) * simulations * size.years),
        jobs=min(count_workers(jobs, simulations * size.years), simulations),
        seconds=math.nan,
        file_bytes=result_bytes(1, simulations, size.years, result.sizes.get("history_year", 0)) + HEADER_BYTES,
        files_not_run=tuple(files_to_run(result.attrs, folder)),
    )


def _kinds(scenario: Scenario) -> list[list[Piece]]:
    """The first replicate of each case, grouped by what decides its cost."""
    kinds: dict[tuple, list[Piece]] = {}
    for i, model in enumerate(scenario.operating_models):
        for j, strategy in enumerate(scenario.strategies):
            schedule = strategy.options.assessment, strategy.options.interval, strategy.options.always_assess
            kind = model.model.name, model.options.areas is None, strategy.rule.name, schedule
            kinds.setdefault(kind, []).append(Piece(i, j, 0, 1))
    return list(kinds.values())


def _time(scenario: Scenario, piece: Piece) -> tuple[Block, float]:
    simulate_piece(replace(scenario, years=1), piece)  # loads compiled code, which a real run pays for only once
    start = time.perf_counter()
    outcome = simulate_piece(scenario, piece)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome, time.perf_counter() - start
