"""A fit's estimates and their standard errors, as tables."""

import math
from statistics import NormalDist

import numpy as np
import pandas as pd
from scipy.special import expit

from mse.assessment.fitting.fit import Fit
from mse.assessment.model.model import Model
from mse.assessment.reference.gmacs import gmacs_points
from mse.assessment.reference.typical_year import history_of, productivity_of
from mse.population.classes import both_maturities, both_sexes, every_class
from mse.population.harvest import outcome_at
from mse.population.records import BIOMASS, DISCARDED, FEMALE, MALE, MALES, RETAINED
from mse.population.status import FISHING_RULES
from mse.stock.settings.parameter import MATURITIES, SEXES

REFERENCE_POINTS = {
    "mmb_last": ("MMB at the last mating", "kt"),
    "mmb_last_over_b35": ("Stock status (MMB / B35)", ""),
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
GMACS_POINTS = {
    "ofl": ("OFL by GMACS's conventions", "kt"),
    "b35": ("BMSY by GMACS's conventions", "kt"),
    "f35": ("FMSY by GMACS's conventions", "per year"),
}
WITH_ERRORS = ("mmb", "fmb", "fishing_mortality", "recruitment")


def _quantities(model: Model) -> np.ndarray:
    """The reference points, then the series that have standard errors."""
    s = model.status()
    mmb, b35 = s.mmb, s.b35
    points = [mmb[-1], mmb[-1] / b35, b35, s.f35, s.fofl, s.ofl, s.at_fofl.mmb, s.b0, s.mean_recruitment]
    return np.concatenate([points, mmb, s.fmb, s.fishing_mortality, model.years.recruits[:-1, MALES]])


def derived_tables(best: Fit) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The reference points and the time series. Without convergence the standard errors are NaN."""
    model, count = best.model, len(REFERENCE_POINTS)
    values = _quantities(model)
    errors = best.standard_errors(_quantities) if best.converged else np.full(len(values), np.nan)
    rows = [(key, *labels, values[k], errors[k]) for k, (key, labels) in enumerate(REFERENCE_POINTS.items())]
    rows += [(*part, "kt", kt, math.nan) for part, kt in zip(OFL_PARTS.items(), _ofl_parts(model), strict=True)]
    if model.settings.reference.gmacs:
        gmacs = gmacs_points(model)
        rows += [(f"{key}_gmacs", *labels, getattr(gmacs, key), math.nan) for key, labels in GMACS_POINTS.items()]
    series = {"year": model.settings.first_year + np.arange(model.length - 1)}
    by_series = (array[count:].reshape(len(WITH_ERRORS), -1) for array in (values, errors))
    for name, estimate, error in zip(WITH_ERRORS, *by_series, strict=True):
        series |= {name: estimate, f"{name}_se": error}
    history = history_of(model, np.ones(len(model.settings.size_mm)))
    others = ("female_recruitment", "female_f", "trawl_f", "catch", "total_catch", "large_males")
    series |= {name: getattr(history, name)[:-1] for name in others}
    return pd.DataFrame(rows, columns=["quantity", "meaning", "unit", "value", "se"]), pd.DataFrame(series)


def _ofl_parts(model: Model) -> np.ndarray:
    productivity, _, mean = productivity_of(model)
    now, structure = model.years[-1].copy(), model.structure
    for rule in FISHING_RULES:
        setattr(now, rule, getattr(productivity.typical, rule))
    now.recruits = mean * productivity.typical.recruits
    outcome_at(productivity.curves, now, model.status().fofl)
    dead = now.catch[..., BIOMASS, DISCARDED] * now.handling_mortality[:, None]
    discards = both_sexes(dead[structure.directed].sum(axis=0))
    return np.array(
        [now.catch[..., BIOMASS, RETAINED].sum(), discards[MALE], discards[FEMALE], dead[structure.bycatch].sum()]
    )


def abc_by_p_star(ofl: float, se: float, p_star: float, extra_sigma: float = 0.0) -> float:
    """The catch that exceeds the true OFL with probability `p_star`, if that is lognormal with its median at `ofl`."""
    if ofl == 0:
        return 0.0
    return ofl * math.exp(NormalDist().inv_cdf(p_star) * math.sqrt(math.log1p((se / ofl) ** 2) + extra_sigma**2))


def parameter_table(best: Fit) -> pd.DataFrame:
    """The estimated parameters, each in its own units. The gradient is on the optimiser's scale."""
    free, share = best.model.parameters.bounds, expit(best.x)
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
    """M and the main survey's q in every year, the one of the advice included."""
    table, years, sexes = (
        {"year": model.settings.first_year + np.arange(model.length)},
        model.years,
        model.structure.sexes,
    )
    mortality = np.array([both_maturities(rates) for rates in years.natural_mortality])
    for sex in sexes:
        table |= {f"m_{label}_{sex}": mortality[:, SEXES.index(sex), m] for m, label in enumerate(MATURITIES)}
    q = years.catchability[:, model.structure.main_gear]
    return pd.DataFrame(table | {f"q_{sex}": q[:, s] for s, sex in enumerate(sexes)})


def _distinct(model: Model, label: str, by_period: np.ndarray, dated: bool = False) -> dict[str, np.ndarray]:
    """A curve for each year in which it changes."""
    curves = by_period[model.years.period]
    starts = [y for y in range(len(curves)) if not y or (curves[y] != curves[y - 1]).any()]
    is_dated, first_year = dated or len(starts) > 1, model.settings.first_year
    return {f"{label} from {first_year + y}" if is_dated else label: curves[y] for y in starts}


def curve_table(model: Model) -> pd.DataFrame:
    """Selectivity, retention, moulting and maturation at size. A survey's curves leave out q."""
    structure, settings, periods = model.structure, model.settings, model.periods
    curves: dict[str, np.ndarray] = {}
    for k, name in enumerate(structure.gears):
        curves |= _distinct(model, f"{name} selectivity", periods.selectivity[:, k], dated=name in settings.surveys)
        if k in structure.directed:
            label = "retention" if len(structure.directed) == 1 else f"{name} retention"
            curves |= _distinct(model, label, periods.retention[:, k])
    for series in structure.sizes:
        if series.keys.availability and (series.keys.experiment or 0) <= model.year:
            label = (
                f"availability in {series.keys.experiment}" if series.keys.experiment else f"{series.name} availability"
            )
            shares = curves.setdefault(label, np.zeros_like(periods.moult[0]))
            record = model.tables.record.size_series[series.column]
            shares[record.first_sex : record.stop_sex] = record.share[record.first_sex : record.stop_sex]
    if settings.moult:
        curves |= _distinct(model, "moult", periods.moult)
    if settings.maturation:
        curves["maturation"] = model.usual_year.maturation
    rows = [
        (name, label, size, value)
        for name, by_sex in curves.items()
        for sex, label in enumerate(structure.sexes)
        for size, value in zip(settings.size_mm, by_sex[sex], strict=True)
    ]
    return pd.DataFrame(rows, columns=["curve", "sex", "size_mm", "value"])


def numbers_table(model: Model) -> pd.DataFrame:
    """The population at each survey."""
    years, sexes = range(model.settings.first_year, model.year + 1), model.structure.sexes
    labels = years, sexes, MATURITIES, ("new", "old"), model.settings.size_mm
    index = pd.MultiIndex.from_product(labels, names=["year", "sex", "maturity", "shell", "size_mm"])
    numbers = [every_class(model.periods[year.period], year.numbers[0])[-len(sexes) :] for year in model.years]
    return pd.DataFrame({"numbers_millions": np.ravel(numbers)}, index).reset_index()
