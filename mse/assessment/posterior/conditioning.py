"""Fit a stock once, so that it can be the truth of a simulation."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from mse.assessment.diagnostics.fitted import aggregate_fits
from mse.assessment.diagnostics.parallel import check_count
from mse.assessment.fitting.fit import NOT_INFORMED, Fit, fit
from mse.assessment.fitting.reweighting import reweight
from mse.assessment.model.model import Model
from mse.assessment.model.parameters import EarlierEstimates
from mse.assessment.posterior.draws import hessian_draws, natural_values
from mse.assessment.posterior.mcmc import mcmc_draws, require_sampler, sampling_warnings
from mse.errors import InputError, RunError
from mse.files.atomic import check_writable
from mse.population.status import StockStatus
from mse.stock.checks.far_catches import far_catch_warnings, far_catches
from mse.stock.checks.insisting import insisting
from mse.stock.checks.plausible import check_biology
from mse.stock.conditioned import ConditionedStock, open_stock
from mse.stock.folder import read_stock
from mse.stock.stock import Stock

HESSIAN_DRAWS = 1000
MAX_DRAWS = 100_000

log = logging.getLogger("mse")


def condition(
    stock: str | Path,
    *,
    data: str | Path | None = None,
    draws: int | None = None,
    out: str | Path | None = None,
    seed: int = 1,
    jobs: int | None = None,
    observations: bool = True,
    force: bool = False,
    insist: bool = False,
) -> ConditionedStock:
    """Fit a stock folder or bundled settings, draw from the posterior, and save the result if `out` is given.

    `draws` asks for that many by MCMC; without it they come from the Hessian. The result's `sampling` has the chains'
    diagnostics. `observations=False` keeps only the sampling design, so that the file can be shared. `insist` is as in
    `assess`.
    """
    for name, value, least in (("draws", draws, 1), ("seed", seed, 0), ("jobs", jobs, 1)):
        check_count(name, value, least)
    if draws and draws > MAX_DRAWS:
        raise InputError(f"--draws is {draws:,}, over the limit of {MAX_DRAWS:,}.")
    if draws:
        require_sampler()
    with insisting(insist):
        read = read_stock(stock, data)
    if out is not None:
        check_writable(out, force)
    result = fitted_with_draws(read, draws, seed, jobs)
    result = result if observations else result.without_observations()
    if out is not None:
        result.save(out)
    return result


def fitted_with_draws(
    read: Stock, draws: int | None = None, seed: int = 1, jobs: int | None = None
) -> ConditionedStock:
    with threadpool_limits(1):
        weighted = reweight(read)
        best = fit(Model(weighted.stock))
        if not best.converged:
            raise RunError(f"The fit of {read.name} did not converge: {'; '.join(best.faults)}.")
        check_estimates(best)
        far = far_catches(aggregate_fits(best.model))
        log_findings(weighted.warnings + far_catch_warnings(far), best)
        if draws:
            x, sampling = mcmc_draws(best, draws, seed, jobs)
            for message in sampling_warnings(sampling):
                log.warning(message)
            result = conditioned(best, x, sampling)
        else:
            result = with_hessian_draws(best, seed)
    result.sampling.update(far)
    if weighted.rounds:
        result.sampling["reweighted"] = list(weighted.rounds[-1])
        result.sampling["reweighting"] = read.settings.fitting.reweighting
    return result


def log_findings(warnings: list[str], best: Fit) -> None:
    """Nearly every fit has a bound or a strong correlation. As warnings, they would bury the ones that matter."""
    for message in best.warnings:
        if message.startswith(NOT_INFORMED):
            log.warning(message)
        else:
            log.info(f"Note: {message}")
    for message in warnings:
        log.warning(message)


def check_estimates(best: Fit) -> None:
    """A fit can converge on biology that no crab has."""
    stock = best.model.stock
    check_biology(stock, f"The fit of {stock.name}", EarlierEstimates(best.model.parameters.by_name()).get)


def conditioned(best: Fit, draws: np.ndarray, sampling: dict[str, Any]) -> ConditionedStock:
    model, values = best.model, natural_values(best.model, draws)
    model.objective(best.x)
    estimates, names = model.parameters.by_name(), tuple(model.parameters.free_names)
    return ConditionedStock(
        model.stock.settings, model.stock.observations, True, estimates, names, best.hessian, values, sampling
    )


def with_hessian_draws(best: Fit, seed: int) -> ConditionedStock:
    return conditioned(best, hessian_draws(best, HESSIAN_DRAWS, seed), {"method": "hessian", "seed": seed})


def stock_status(
    stock: str | Path | ConditionedStock, *, draw: int | None = None, currency: str | float | None = None
) -> StockStatus:
    """A conditioned stock's history and reference points, at its best fit or at one of its draws."""
    stock = open_stock(stock)
    model = Model(stock)
    model.project(EarlierEstimates(stock.estimates if draw is None else stock.draw(draw)))
    return model.status(currency)
