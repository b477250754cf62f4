"""Forecast each past survey from the data before it, and score the operating models against what was found."""

import logging
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import joblib
import numpy as np
import pandas as pd

from mse.assessment.diagnostics.parallel import check_count
from mse.assessment.diagnostics.retrospective import FEWEST_SURVEYS
from mse.assessment.fitting.fit import fit
from mse.assessment.fitting.reweighting import reweight
from mse.assessment.model.model import Model
from mse.assessment.posterior.conditioning import with_hessian_draws
from mse.errors import InputError, InputWarning, nearest_choice, warn
from mse.metrics.performance.pooling import POOLED
from mse.metrics.skill.forecast_scores import NAIVE, Sample, last_survey_sample, scored, scores
from mse.population.records import BIOMASS, NUMBERS, RETAINED
from mse.reports.export.hindcast import check_folder, write_hindcast
from mse.runner.progress import showing_progress
from mse.runner.simulate import isolated, seed_global_generators
from mse.runner.sources import ScenarioSource, load_scenario
from mse.scenario.cases import OperatingModel
from mse.scenario.checks import check_other_fit
from mse.scenario.loading import Scenario
from mse.simulation.forecast import forecast_case, simulated_aggregates
from mse.stock.checks.insisting import insisting
from mse.stock.conditioned import ConditionedStock
from mse.stock.data.cut import cut_at, undated_inputs
from mse.stock.data.history import checked_series, index_years, made_in, may_have_caught
from mse.stock.data.later_data import read_whole, warn_of_revisions
from mse.stock.data.series import SeriesData
from mse.stock.stock import Stock
from mse.stock.structure import Structure
from mse.tasks.results.hindcast import Hindcast
from mse.workers import count_workers

USUAL_YEARS, USUAL_REPLICATES, FEWEST_REPLICATES = 15, 200, 20

log = logging.getLogger("mse")


class _Fitting(NamedTuple):
    """A stock with all of its data, and the operating models whose truth it is."""

    stock: Stock
    models: list[OperatingModel]


class _Forecast(NamedTuple):
    aggregates: dict[str, np.ndarray]  # by operating model, [replicate, series]; empty if the fit failed
    not_taken: dict[str, float]  # the share of replicates in which the stock could not give the catch
    faults: list[str]
    warned: list[str]


def hindcast(
    scenario: ScenarioSource,
    *,
    data: str | Path | None = None,
    years: int | None = None,
    horizon: int = 1,
    replicates: int = USUAL_REPLICATES,
    operating_models: Sequence[str] | None = None,
    pooled: bool = False,
    out: str | Path | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    progress: bool = True,
    insist: bool = False,
) -> Hindcast:
    """Forecast the last `years` surveys (by default 15) in `data`, each from `horizon` surveys before.

    For each forecast the operating model's stock is fitted afresh to the earlier data alone, and projected with the
    catches that were really landed. `operating_models` are by default the reference set, whose weighted mixture is
    scored too; `pooled` gives its forecasts in place of each model's. `out` is a folder for the tables and a figure.
    `insist` is as in `assess`.
    """
    for name, value, least in (("years", years, 1), ("horizon", horizon, 1), ("replicates", replicates, 2)):
        check_count(name, value, least)
    loaded = load_scenario(scenario, replicates=replicates, seed=seed)
    if replicates < FEWEST_REPLICATES:
        warn(f"{replicates} replicates cannot give the 5% and 95% points. The intervals will be too narrow.")
    chosen = _chosen(loaded, operating_models)
    weights = loaded.reference_weights
    weights = weights if weights.keys() <= {model.label for model in chosen} else {}
    if pooled and not weights:
        raise InputError("--pooled needs every model of the reference set. Leave out --operating-model.")
    with insisting(insist):
        fittings = _fittings(loaded, chosen, None if data is None else Path(data).expanduser())
    structure, seen = fittings[0].stock.structure, fittings[0].stock.data
    spans = _spans(structure, seen, years, horizon)
    if out is not None:
        check_folder(Path(out))

    tasks = [(fitting, span) for fitting in fittings for span in spans]
    parallel = joblib.Parallel(min(count_workers(jobs, len(tasks) >= 8), len(tasks)), return_as="generator")
    made: dict[tuple[str, tuple[int, int]], _Forecast] = {}
    with showing_progress(0, len(tasks), progress, "fits") as show:
        work = parallel(joblib.delayed(_forecast)(*task, replicates, loaded.seed) for task in tasks)
        for done, ((fitting, span), forecast) in enumerate(zip(tasks, work, strict=True), start=1):
            made |= {(model.label, span): forecast for model in fitting.models}
            for message in forecast.warned:
                warn(message)
            show(done)

    every = pd.DataFrame(
        _rows(structure, seen, spans, horizon, chosen, made, weights if pooled or len(weights) > 1 else {})
    )
    shown = every["operating_model"].isin([POOLED] if pooled else [model.label for model in chosen])
    failures = {
        f"{label}, data to {span[0]}": "; ".join(one.faults) for (label, span), one in made.items() if one.faults
    }
    undated = dict.fromkeys(name for fitting in fittings for name in undated_inputs(fitting.stock))
    result = Hindcast(every[shown].reset_index(drop=True), scores(every), horizon, replicates, failures, list(undated))
    if out is not None:
        write_hindcast(result.forecasts, result.scores, Path(out))
    return result


def _chosen(scenario: Scenario, labels: Sequence[str] | None) -> list[OperatingModel]:
    every = {model.label: model for model in scenario.operating_models}
    labels = [labels] if isinstance(labels, str) else labels or list(scenario.reference_set().reference_weights)
    for label in labels:
        if label not in every:
            raise InputError(f"{scenario.where}: there is no operating model '{label}'. {nearest_choice(label, every)}")
        if label in (POOLED, NAIVE):
            raise InputError(f"{scenario.where}: a hindcast has its own rows named '{label}'. Rename that model.")
    return [every[label] for label in dict.fromkeys(labels)]


def _fittings(scenario: Scenario, models: list[OperatingModel], folder: Path | None) -> list[_Fitting]:
    """Operating models with one stock share its fits."""
    fittings: dict[str, _Fitting] = {}
    for model in models:
        stock = model.stock or scenario.stock
        check_other_fit(scenario.stock, stock, f"{scenario.where}, operating_models.{model.label}")
        if stock.digest not in fittings:
            fittings[stock.digest] = _Fitting(_with_data(stock, folder), [])
        fittings[stock.digest].models.append(model)
    return list(fittings.values())


def _with_data(stock: ConditionedStock, folder: Path | None) -> Stock:
    whole = Stock(stock.settings, stock.observations)
    if folder is not None:
        whole = read_whole(folder, stock.settings)
        warn_of_revisions(stock, whole.structure, whole.data, folder)
    elif not stock.has_observations:
        raise InputError(f"{stock.name} holds no observations. Give the folder of its tables with --data.")
    if tuned := stock.sampling.get("reweighted"):  # they saw every year, so each fit tunes its own
        if method := stock.sampling.get("reweighting"):
            whole = whole.changed({"fitting.reweighting": method, "weights": dict.fromkeys(tuned, 1)})
        else:
            warn(f"The weights of {stock.name} were tuned on all years, and stay. Condition it again to retune them.")
    # Every year is forecast, whatever the gaps between the real surveys.
    rarer = [
        series for series in checked_series(whole.structure, whole.data).values() if series.keys.future_interval != 1
    ]
    return whole.changed({f"series.{series.name}.future_interval": 1 for series in rarer}) if rarer else whole


def _spans(structure: Structure, seen: SeriesData, years: int | None, horizon: int) -> list[tuple[int, int]]:
    """For each forecast, the year of the last survey that it may know, and that of the one that it foretells."""
    surveys = seen.year[made_in(seen, structure.main)].tolist()
    every = index_years(structure, seen)
    spans = zip(surveys, surveys[horizon:], strict=False)
    possible = [span for span in spans if (every <= span[0]).sum() >= FEWEST_SURVEYS]
    if len(possible) < (years or 1):
        fix = "Lower --years or --horizon." if possible else "Lower --horizon." if horizon > 1 else "It is too short."
        if len(every) > len(surveys):
            fix += " To forecast another index, name it as main_index in stock.toml."
        raise InputError(
            f"The main index, '{structure.main.name}', has {len(surveys)} years. A forecast must know one of them, and "
            f"{FEWEST_SURVEYS} years of any index of its kind. With --horizon {horizon} that allows at most "
            f"{len(possible)} forecasts. {fix}"
        )
    if years is None and len(possible) < USUAL_YEARS:
        log.info(f"The data allow only {len(possible)} forecasts.")
    return possible[-(years or USUAL_YEARS) :]


def _forecast(fitting: _Fitting, span: tuple[int, int], replicates: int, seed: int) -> _Forecast:
    """Of the later data, only the retained catches are read. The fit starts from the settings, not from estimates."""
    structure, seen = fitting.stock.structure, fitting.stock.data
    delay, aggregates, not_taken = structure.main.delay, {}, {}
    try:
        with isolated(), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            weighted = reweight(cut_at(fitting.stock, span[0] + delay))
            best = fit(Model(weighted.stock))
            if not best.converged:
                return _Forecast({}, {}, best.faults, [])
            stock = with_hessian_draws(best, seed)
            catches = _landed(structure, seen, best.model, range(span[0] + delay, span[1] + delay))
            for model in fitting.models:
                case, outcomes = forecast_case(stock, model, span[1], seed), []
                for replicate in range(replicates):
                    seed_global_generators(seed, replicate)
                    outcomes.append(simulated_aggregates(case, catches, replicate))
                aggregates[model.label], taken = (np.array(part) for part in zip(*outcomes, strict=True))
                not_taken[model.label] = 1 - taken.mean()
    except InputError as error:
        raise InputError(f"Cannot forecast {span[1]} from the data up to {span[0]}: {error}") from None
    return _Forecast(aggregates, not_taken, [], list(dict.fromkeys(str(warning.message) for warning in caught)))


def _landed(structure: Structure, seen: SeriesData, fitted: Model, years: range) -> list[float]:
    """In kt. A catch that is known only in numbers has the mean weight of the last that was fitted."""
    rows, total = np.array(years) - seen.year[0], np.zeros(len(years))
    for fleet in structure.directed:
        landed = np.where(may_have_caught(structure, seen, structure.fishing_of(fleet))[rows], np.nan, 0)
        past = fitted.years.catch[:-1, fleet, :, :, RETAINED].sum(axis=1)
        past = past[past[:, NUMBERS] > 0]
        mean_kg = past[-1, BIOMASS] / past[-1, NUMBERS] if len(past) else np.nan
        for series in sorted(structure.catches_of(fleet), key=lambda series: series.keys.unit):
            if series.keys.part == "retained":
                values = seen.amounts[rows, series.column]
                values = np.where(values > 0, values * mean_kg, values) if series.keys.unit == "numbers" else values
                landed = np.where(np.isnan(landed), values, landed)
        if np.isnan(landed).any():
            raise InputError(
                f"the retained catch of {structure.gears[fleet]} in {years[np.isnan(landed).argmax()]} is unknown. "
                "Give it in catch.csv, as 0 if the fishery was closed, and name that folder with --data."
            )
        total += landed
    return total.tolist()


def _rows(
    structure: Structure,
    seen: SeriesData,
    spans: list[tuple[int, int]],
    horizon: int,
    models: list[OperatingModel],
    made: dict[tuple[str, tuple[int, int]], _Forecast],
    weights: dict[str, float],
) -> Iterator[dict[str, Any]]:
    """Each model's forecasts, their mixture if there are `weights`, and the last survey's."""
    for label in [*(model.label for model in models), *[POOLED] * bool(weights), NAIVE]:
        shares = weights if label == POOLED else {} if label == NAIVE else {label: 1.0}
        for name, series in checked_series(structure, seen).items():
            values, is_made = seen.amounts[:, series.column], made_in(seen, series)
            for span in spans:
                past, observed = values[is_made & (seen.year <= span[0])], values[span[1] - seen.year[0]]
                if observed == 0:
                    warn(f"{name} is 0 in {span[1]}, which has no log and is not scored.")
                if not (observed > 0 and len(past)):
                    continue
                parts = [(made[member, span], member) for member in shares]
                failed, sample = any(forecast.faults for forecast, _ in parts), None
                if label == NAIVE:
                    sample = last_survey_sample(past, horizon)
                elif not failed:
                    samples = [Sample.of(forecast.aggregates[member][:, series.column]) for forecast, member in parts]
                    sample = Sample.mixture(samples, list(shares.values()))
                score = scored(sample, observed)
                yield (
                    {"operating_model": label, "series": name, "last_data_year": span[0], "year": span[1]}
                    | {"observed": observed, **{key: score.pop(key) for key in ("low", "median", "high")}}
                    | {"last_survey": past[-1], **score, "fit_failed": failed}
                    | {"catch_not_taken": max((one.not_taken.get(member, 0) for one, member in parts), default=0.0)}
                )
