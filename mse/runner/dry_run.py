"""What a run would cost, from timing one replicate of each kind of case."""

import time
from dataclasses import dataclass, replace

from mse.runner.local import count_workers
from mse.runner.pieces import Block, Piece
from mse.runner.plan import make_plan
from mse.runner.simulate import simulate_piece
from mse.runner.sources import ScenarioSource, load_scenario
from mse.scenario.limits import replicate_bytes
from mse.scenario.loading import Scenario
from mse.simulation.replicate import compile_kernels

MOST_YEARS_TIMED = 100
SECONDS_TO_START_WORKERS = 2
HEADER_BYTES = 30_000


@dataclass(frozen=True)
class Estimate:
    """The grid of a run, and its expected number of refits, time in seconds on `jobs` workers, and file size."""

    stock: str
    operating_models: tuple[str, ...]
    strategies: tuple[str, ...]
    replicates: int
    years: int
    refits: int
    jobs: int
    seconds: float
    file_bytes: int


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
    """
    loaded = load_scenario(scenario, replicates=replicates, years=years, seed=seed)
    plan = make_plan(loaded)
    workers = min(count_workers(jobs, plan.simulations * loaded.years), plan.simulations)
    trial = replace(loaded, years=min(loaded.years, MOST_YEARS_TIMED))
    compile_kernels(loaded.stock)
    seconds, refits = 0.0, 0.0
    variables: Block = {}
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
