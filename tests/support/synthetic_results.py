"""Results made without a simulation, for testing what is done with them."""

import numpy as np
import xarray as xr

DIMENSIONS = ("operating_model", "strategy", "replicate", "year")
AWKWARD_NAMES = ["<b>x</b>", "=1+1", "a|b", "$a_$", "[red]_x_"]


def result_from(strategies=("a",), operating_models=("om",), **variables):
    """A result from arrays that broadcast to (operating model, strategy, replicate, year)."""
    arrays = {name: np.asarray(values, dtype=float) for name, values in {"mmb": 100, **variables}.items()}
    shape = np.broadcast_shapes((len(operating_models), len(strategies), 1, 1), *(a.shape for a in arrays.values()))
    coordinates = [list(operating_models), list(strategies), np.arange(shape[2]), 2010 + np.arange(shape[3])]
    return xr.Dataset(
        {name: (DIMENSIONS, np.broadcast_to(values, shape).copy()) for name, values in arrays.items()},
        dict(zip(DIMENSIONS, coordinates, strict=True)),
    )


def with_past(result, observed=False, years=12):
    """The same with a past, which differs by model and replicate, and with survey variables."""
    past = xr.DataArray(np.arange(years), {"history_year": result["year"].values[0] - years + np.arange(years)})
    model = xr.DataArray(np.arange(result.sizes["operating_model"]), dims="operating_model")
    level = result["mmb"].mean().item()
    mmb = (
        level * (1 + 0.4 * np.sin(past / 2)) * (1 + 0.1 * model + 0.2 * result["replicate"] / result.sizes["replicate"])
    )
    mmb = mmb.broadcast_like(result["strategy"]).transpose(*DIMENSIONS[:3], "history_year")
    added = {"mmb_history": mmb, "catch_history": 0.2 * mmb, "survey_mmb_expected_history": 1.3 * mmb}
    if observed:
        added["survey_mmb_history"] = 0 * mmb + level * (1.5 + np.cos(past) / 2).where(past != 3)
    return result.assign(**added, survey_mmb_expected=1.3 * result["mmb"])


def random_result(strategies=("light", "heavy"), operating_models=("om",), replicates=30, years=20, seed=1):
    """Autocorrelated biomass on shared futures, fished harder by each strategy than by the one before."""
    random = np.random.default_rng(seed)
    shape = (len(operating_models), len(strategies), replicates, years)
    luck = random.normal(0, 0.3, (replicates, years))
    for year in range(1, years):
        luck[:, year] = 0.8 * luck[:, year - 1] + 0.6 * luck[:, year]
    rate = np.linspace(0.15, 0.4, len(strategies))[:, None, None]
    productivity = np.linspace(1, 0.8, len(operating_models))[:, None, None, None]
    mmb = 330 * productivity * np.exp(luck - 3.4 * rate + random.normal(0, 0.1, shape))
    catch = rate * mmb * random.lognormal(0, 0.15, shape)
    truth = {"mmb": mmb, "b35": np.full(shape, 150.0), "f35": np.full(shape, 1.0), "ofl": 0.3 * mmb}
    estimates = {f"{name}_est": values * random.lognormal(0.02, 0.1, shape) for name, values in truth.items()}
    return result_from(
        strategies,
        operating_models,
        **truth,
        **estimates,
        catch=catch,
        tac=catch,
        total_catch=1.1 * catch,
        fishing_mortality=4 * catch / mmb,
        large_males=0.4 * mmb,
        recruitment=random.lognormal(6, 0.7, shape),
        tac_not_taken=0,
        assessed=1,
        fit_failed=random.random(shape) < 0.01,
    )
