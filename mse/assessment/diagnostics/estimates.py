"""A fit's estimates and their standard errors, as tables."""

import math
from statistics import NormalDist

import numpy as np
import pandas as pd
from scipy.special import expit

from mse.assessment.constants import availability_curve
from mse.assessment.fit import Fit
from mse.assessment.model import Model
from mse.assessment.objective.records import FIRST_SURVEY_CURVE
from mse.assessment.reference import typical_year
from mse.population.compiled import copy_of
from mse.population.harvest import outcome_at
from mse.population.history import HISTORY, summarise
from mse.population.records import FEMALE, MALE, TRAWL
from mse.population.status import PotBycatch
from mse.stock.parameter import MATURITIES, SEXES

REFERENCE_POINTS = {
    "mmb_last": ("MMB at the last mating", "kt"),
    "mmb_last_over_b35": ("That MMB / B35", ""),
    "b35": ("B35", "kt"),
    "f35": ("F35", "per year"),
    "fofl": ("FOFL", "per year"),
    "ofl": ("OFL, all fishing deaths", "kt"),
    "mmb_at_fofl": ("MMB at the next mating, at FOFL", "kt"),
    "b0": ("Unfished MMB", "kt"),
    "mean_recruitment": ("Mean male recruitment", "millions"),
}
OFL_PARTS = {
    "ofl_retained": "OFL: retained catch",
    "ofl_male_discards": "OFL: dead male discards",
    "ofl_female_discards": "OFL: dead female discards",
    "ofl_trawl": "OFL: dead trawl bycatch",
}
WITH_ERRORS = ("mmb", "fmb", "fishing_mortality", "recruitment")


def _quantities(model: Model) -> np.ndarray:
    """The reference points, then the series that have standard errors."""
    s = model.status()
    points = [s.mmb[-1], s.mmb[-1] / s.b35, s.b35, s.f35, s.fofl, s.ofl, s.at_fofl.mmb, s.b0, s.mean_recruitment]
    return np.concatenate([points, s.mmb, s.fmb, s.fishing_mortality, model.years["recruits"][:-1, MALE]])


def derived_tables(best: Fit) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The reference points and the time series. Without convergence the standard errors are NaN."""
    model, count = best.model, len(REFERENCE_POINTS)
    values = _quantities(model)
    errors = best.standard_errors(_quantities) if best.converged else np.full(len(values), np.nan)
    rows = [(key, *labels, values[k], errors[k]) for k, (key, labels) in enumerate(REFERENCE_POINTS.items())]
    rows += [(*part, "kt", kt, math.nan) for part, kt in zip(OFL_PARTS.items(), _ofl_parts(model), strict=True)]
    series = {"year": model.settings.first_year + np.arange(model.length - 1)}
    by_series = (array[count:].reshape(len(WITH_ERRORS), -1) for array in (values, errors))
    for name, estimate, error in zip(WITH_ERRORS, *by_series, strict=True):
        series |= {name: estimate, f"{name}_se": error}
    history = np.empty(model.length, HISTORY)
    summarise(model.population.curves, model.years, np.ones(len(model.settings.size_mm)), history)
    others = ("female_recruitment", "female_f", "trawl_f", "catch", "total_catch", "large_males")
    series |= {name: history[name][:-1] for name in others}
    return pd.DataFrame(rows, columns=["quantity", "meaning", "unit", "value", "se"]), pd.DataFrame(series)


def _ofl_parts(model: Model) -> np.ndarray:
    curves, now = model.population.curves, copy_of(model.years[-1])
    bycatch = typical_year(model.settings, model.values.constants, model.years, np.ones(2))["f"]
    now["f"][TRAWL] = bycatch[TRAWL]
    f = model.status().fofl
    outcome_at(curves, now, np.ones(len(curves["size"])), f, float(bycatch[FEMALE]) * PotBycatch().share(f))
    return now["catch"] * curves["dead_per_catch"]


def abc_by_p_star(ofl: float, se: float, p_star: float, extra_sigma: float = 0.0) -> float:
    """The catch that exceeds the true OFL with probability `p_star`, if that is lognormal with its median at `ofl`."""
    if ofl == 0:
        return 0.0
    return ofl * math.exp(NormalDist().inv_cdf(p_star) * math.sqrt(math.log1p((se / ofl) ** 2) + extra_sigma**2))


def parameter_table(best: Fit) -> pd.DataFrame:
    """The estimated parameters, each in its own units. The gradient is on the optimiser's scale."""
    free, share = best.model.parameters.tables.free, expit(best.x)
    sd = np.sqrt(np.diag(best.covariance)) if best.converged else np.nan
    return pd.DataFrame(
        {
            "parameter": best.model.parameters.free_names,
            "estimate": free["lower"] + free["span"] * share,
            "se": np.where(best.at_bound, np.nan, sd * free["span"] * share * (1 - share)),
            "lower": free["lower"],
            "upper": free["lower"] + free["span"],
            "at_bound": best.at_bound,
            "gradient": best.gradient,
        }
    )


def process_table(model: Model) -> pd.DataFrame:
    """M and survey q in every year, the one of the advice included."""
    table, years = {"year": model.settings.first_year + np.arange(model.length)}, model.years
    for sex, maturity in np.ndindex(2, 2):
        table[f"m_{MATURITIES[maturity]}_{SEXES[sex]}"] = years["natural_mortality"][:, sex, maturity]
    return pd.DataFrame(table | {f"q_{name}": years["catchability"][:, sex] for sex, name in enumerate(SEXES)})


def curve_table(model: Model) -> pd.DataFrame:
    """Selectivity and maturation at size. The survey's curves leave out q."""
    settings, fixed, selectivity = model.settings, model.population.curves, model.population.selectivity
    curves = {"pot selectivity": fixed["pot_selectivity"], "retention": fixed["retention"]}
    curves["trawl selectivity"] = [fixed["trawl_selectivity"]] * 2
    for k, year in enumerate(sorted(settings.survey.eras)):
        if year <= model.year:
            curves[f"survey selectivity from {year}"] = selectivity[FIRST_SURVEY_CURVE + 2 * k :]
    for k, year in enumerate(model.observations.experiment_year):
        if year <= model.year:
            curves[f"availability in {year:.0f}"] = selectivity[availability_curve(settings, k) :]
    curves["maturation"] = model.values.constants["maturation"]
    rows = [
        (name, label, size, value)
        for name, by_sex in curves.items()
        for sex, label in enumerate(SEXES)
        for size, value in zip(settings.size_mm, by_sex[sex], strict=True)
    ]
    return pd.DataFrame(rows, columns=["curve", "sex", "size_mm", "value"])


def numbers_table(model: Model) -> pd.DataFrame:
    """The population at each survey."""
    years = range(model.settings.first_year, model.year + 1)
    labels = years, SEXES, MATURITIES, ("new", "old"), model.settings.size_mm
    index = pd.MultiIndex.from_product(labels, names=["year", "sex", "maturity", "shell", "size_mm"])
    return pd.DataFrame({"numbers_millions": model.years["numbers"].ravel()}, index).reset_index()
