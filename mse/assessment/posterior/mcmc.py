"""Draws from the posterior itself, by nutpie's No-U-Turn sampler on the model's exact gradient."""

import logging
import math
import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

import numpy as np

from mse.assessment.diagnostics.parallel import in_parallel
from mse.assessment.fitting.fit import Fit, fit
from mse.assessment.fitting.optimiser import Gradient, floored_inverse
from mse.assessment.model.model import Model
from mse.assessment.posterior.shell_totals import ShellTotals
from mse.errors import InputError, RunError
from mse.population.harvest import MAX_F
from mse.stock.stock import Stock

CHAINS = 4
WARM_UP = 400
FEWEST_ITERATIONS = 250  # in a chain, below which R-hat means little
ITERATIONS_PER_DRAW = 10
TARGET_ACCEPTANCE = 0.97
# Vehtari et al. (2021), Bayesian Analysis 16: 667-718.
MAX_R_HAT, MIN_EFFECTIVE_SIZE = 1.01, 100 * CHAINS
ADVICE = ("MMB", "B35", "F35", "OFL")

log = logging.getLogger("mse")


def require_sampler() -> None:
    if find_spec("nutpie") is None:
        raise InputError("--draws needs nutpie: pip install 'crab-mse[mcmc]'. Leave it out for draws from the Hessian.")


def mcmc_draws(best: Fit, count: int, seed: int, jobs: int | None) -> tuple[np.ndarray, dict[str, Any]]:
    """`count` draws on the optimiser's scale, and the diagnostics of the chains that they were thinned from."""
    stock = best.model.stock
    mode = fit(_posterior(stock), best.x)
    totals = ShellTotals(mode.model.parameters.free_names)
    centre = totals.from_x(mode.x)
    root = np.linalg.cholesky(floored_inverse(totals.derivatives(totals.derivatives(mode.hessian, centre).T, centre)))
    iterations = max(math.ceil(count * ITERATIONS_PER_DRAW / CHAINS), FEWEST_ITERATIONS)
    log.info(f"Sampling {CHAINS} chains of {WARM_UP} warm-up and {iterations} kept iterations. This takes minutes.")
    seeds = np.random.SeedSequence(seed).generate_state(CHAINS).tolist()
    tasks = [(stock, centre, root, iterations, chain_seed) for chain_seed in seeds]
    chains, divergences = zip(*in_parallel(_stock_chain, tasks, jobs, fewest=2), strict=True)
    x = np.apply_along_axis(totals.to_x, 2, np.array(chains))
    advice = np.apply_along_axis(lambda row: _advice(mode.model, row), 2, x)
    sampling = {"method": "mcmc", "seed": seed, "chains": CHAINS, "iterations": iterations}
    sampling |= {"divergences": sum(divergences), **diagnose(x, best.model.parameters.free_names)}
    return thinned(x, count, seed), sampling | {"advice": diagnose(advice, ADVICE)}


def _advice(model: Model, x: np.ndarray) -> list[float]:
    model.objective(x)
    status = model.status()
    return [status.mmb[-1], status.b35, min(status.f35, MAX_F), status.ofl]


def _posterior(stock: Stock) -> Model:
    model = Model(stock)
    model.barrier = 1  # the transforms' Jacobian
    return model


def _stock_chain(stock: Stock, *chain: Any) -> tuple[np.ndarray, int]:
    model = _posterior(stock)
    return sample_chain(ShellTotals(model.parameters.free_names).objective(model.gradient), *chain)


def sample_chain(
    evaluate: Gradient, centre: np.ndarray, root: np.ndarray, iterations: int, seed: int
) -> tuple[np.ndarray, int]:
    """One chain on exp(-objective), and its divergences. The sampler sees z, where x = centre + root z."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        from nutpie import sample
        from nutpie.compiled_pyfunc import from_pyfunc

    def log_density(z: np.ndarray) -> tuple[float, np.ndarray]:
        objective, gradient = evaluate(centre + root @ z)
        return -objective, -(gradient @ root)

    size = len(centre)
    target = from_pyfunc(
        size,
        lambda: log_density,
        lambda *_: lambda z: {"z": z},
        [np.dtype(float)],
        [(size,)],
        ["z"],
        make_initial_point_fn=lambda seed: np.random.default_rng(seed).standard_normal(size),
    )
    options = {"chains": 1, "cores": 1, "progress_bar": False, "save_warmup": False}
    trace = sample(target, draws=iterations, tune=WARM_UP, seed=seed, target_accept=TARGET_ACCEPTANCE, **options)
    z = trace["posterior"]["z"].values[0]
    if len(z) < iterations:  # nutpie answers Ctrl-C by returning what it has
        raise RunError("Sampling was interrupted.")
    return centre + z @ root.T, int(trace["sample_stats"]["diverging"].sum())


def thinned(chains: np.ndarray, count: int, seed: int) -> np.ndarray:
    """Evenly spaced draws, shuffled so that a run of few replicates still meets every chain."""
    pooled = chains.reshape(-1, chains.shape[-1])
    return np.random.default_rng(seed).permutation(pooled[np.arange(count) * len(pooled) // count])


def diagnose(chains: np.ndarray, names: Sequence[str]) -> dict[str, Any]:
    """The worst rank-normalised R-hat and effective sample sizes of `chains`, [chain, iteration, parameter]."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import arviz

        columns = np.moveaxis(chains, 2, 0)
        r_hat = np.nan_to_num([arviz.rhat(column) for column in columns], nan=np.inf)
        bulk = np.nan_to_num([arviz.ess(column) for column in columns])
    return {
        "max_r_hat": float(r_hat.max()),
        "max_r_hat_parameter": names[int(r_hat.argmax())],
        "min_ess": float(bulk.min()),
        "min_ess_parameter": names[int(bulk.argmin())],
    }


def sampling_warnings(sampling: dict[str, Any]) -> list[str]:
    found, remedy = [], "Ask for more --draws, which lengthens the chains."
    if sampling["max_r_hat"] > MAX_R_HAT:
        worst = f"{sampling['max_r_hat']:.3f} for {sampling['max_r_hat_parameter']}"
        found.append(f"The chains disagree: R-hat is {worst}, above {MAX_R_HAT}. {remedy}")
    if sampling["min_ess"] < MIN_EFFECTIVE_SIZE:
        worst = f"{sampling['min_ess']:.0f} for {sampling['min_ess_parameter']}"
        found.append(f"The effective sample size is only {worst}, below {MIN_EFFECTIVE_SIZE}. {remedy}")
    if sampling["divergences"]:
        share = f"{sampling['divergences']} of {sampling['chains'] * sampling['iterations']}"
        found.append(f"{share} iterations diverged, so the draws may miss part of the posterior. Priors can help.")
    return found
