"""The sizes of noise in the scenario snow-crab-today, estimated from data up to 2025. No forecast error enters them."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize, minimize_scalar
from scipy.special import logit
from scipy.stats import multivariate_normal

import mse

SEXES = {"female": mse.FEMALE, "male": mse.MALE}
INFORMATIVE = (0.1, 0.9)  # chances of a terminal moult whose log odds are well measured
LOW_YEARS = 15


def survey_noise(stock: str, folder: Path) -> dict[str, dict[str, float]]:
    """By effect, its parameters. Each explains, by maximum likelihood, the survey's log residuals about the best fit.

    Beyond sampling error, a residual is either noise in q, which is a first-order autoregression, or the sum of past
    noise in M, which fades as the crab die.
    """
    status, index = mse.stock_status(stock), pd.read_csv(folder / "survey_index.csv").dropna().sort_values("year")
    q: dict[str, float] = {}
    m: dict[str, float] = {}
    residuals, autocorrelations = [], []
    for sex, expected in (("female", status.survey_fmb), ("male", status.survey_mmb)):
        rows = index[index["sex"] == sex]
        years, rate = rows["year"].to_numpy(), status.natural_mortality[SEXES[sex], mse.MATURE]
        residuals.append(np.log(rows["mature_biomass_kt"].to_numpy() / expected[years - status.years[0]]))
        series = years, residuals[-1], np.log1p(rows["cv"].to_numpy() ** 2)
        q[f"sd.{sex}"], autocorrelation = _as_catchability(*series)
        m[f"sd.{sex}"] = _as_mortality(*series, rate)
        autocorrelations.append(autocorrelation)
    both = {"sex_correlation": float(np.corrcoef(residuals)[0, 1])}
    return {
        "catchability-noise": q | both | {"autocorrelation": float(np.mean(autocorrelations))},
        "mortality-noise": m | both,
    }


def _misfit(years: np.ndarray, residuals: np.ndarray, sampling: np.ndarray, sd: float, lasting: float) -> float:
    covariance = np.diag(sampling) + sd**2 * lasting ** abs(years[:, None] - years)
    return -multivariate_normal.logpdf(residuals, cov=covariance)


def _as_catchability(years: np.ndarray, residuals: np.ndarray, sampling: np.ndarray) -> tuple[float, float]:
    best = minimize(lambda x: _misfit(years, residuals, sampling, *x), [0.2, 0.2], bounds=[(0, 3), (-0.95, 0.95)])
    return float(best.x[0]), float(best.x[1])


def _as_mortality(years: np.ndarray, residuals: np.ndarray, sampling: np.ndarray, rate: float) -> float:
    """The sd of log M at which M itself has the sd of the residuals' yearly steps."""
    survival = np.exp(-rate)
    sd = minimize_scalar(lambda sd: _misfit(years, residuals, sampling, sd, survival), bounds=(0, 3)).x
    return float(np.sqrt(np.log1p(sd**2 * (1 - survival**2) / rate**2)))


def maturation_noise(stock: str) -> dict[str, float]:
    """From each measured year's mean departure from the usual curve, in log odds. Females have no yearly curves."""
    settings = mse.open_stock(stock).settings
    assert isinstance(settings, mse.StockSettings)
    maturation, usual = settings.maturation, np.array(settings.maturation.probability.male)
    bins = (usual > INFORMATIVE[0]) & (usual < INFORMATIVE[1])
    departures = pd.Series(
        {
            year: (logit(np.clip(curves.male, 0.01, 0.99)) - logit(usual))[bins].mean()
            for year, curves in maturation.by_year.items()
            if curves.male != maturation.probability.male
        }
    ).reindex(range(settings.first_year, settings.last_year + 1))
    return {"sd.female": 0.0, "sd.male": float(departures.std()), "autocorrelation": float(departures.autocorr())}


def lowest_recruitment(stock: str) -> tuple[int, int]:
    """The first and last of the run of years with the fewest male recruits."""
    status = mse.stock_status(stock)
    recruits = pd.Series(status.recruitment[:-1], status.years[: len(status.recruitment) - 1])
    last = int(recruits.rolling(LOW_YEARS).mean().idxmin())
    return last - LOW_YEARS + 1, last
