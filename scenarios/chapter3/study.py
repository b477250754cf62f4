"""mse reproduce chapter3"""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import mse
from scenarios.chapter3 import figures
from scenarios.chapter3.regression import (
    Fit,
    Piecewise,
    explained,
    fit,
    leave_one_out,
    retrospective,
    scan_breakpoints,
    screen,
)
from scenarios.chapter3.series import FEMALES, LAG, MALES, PDO, SST, WIND, read_climate, regression_table
from scenarios.paper import Paper, number, ours, percent

STOCK = "snow-crab-2009"
BREAKPOINT = 1989
LEVEL = 0.1
RETROSPECTIVE_YEARS = range(1996, 2004)
DRAWS = 200
AICC_MARGIN = 2.0
MODELS = {
    "Average": Piecewise(None),
    "Regime Average": Piecewise(BREAKPOINT),
    "Model 1": Piecewise(BREAKPOINT, (FEMALES,), (PDO,)),
    "Model 2": Piecewise(BREAKPOINT, (FEMALES,), (PDO, WIND)),
    "Model 3": Piecewise(BREAKPOINT, (FEMALES,), (SST,)),
    "Model 4": Piecewise(BREAKPOINT, (FEMALES,), (SST, WIND)),
}
COEFFICIENTS = ("a1", "b1", "a2", "b2", "b3")

# Szuwalski's dissertation: Table 3.3, Table 3.4 (estimates, standard errors, sigma), and sections 3.3.1 and 3.3.3.
PRINTED_AICC = dict(zip(MODELS, (68.86, 52.56, 43.26, 37.93, 39.54, 35.50), strict=True))
PRINTED_FITS = {
    "Model 2": ((14.56, 0.51, 13.17, -0.38, 0.34), (0.11, 0.11, 0.13, 0.13, 0.13), 0.39),
    "Model 4": ((14.56, 0.51, 13.17, -0.42, 0.30), (0.11, 0.11, 0.11, 0.12, 0.12), 0.37),
}
PRINTED_FEMALE_CORRELATION = 0.81
PRINTED_ROBUST = {PDO: 0.93, SST: 1.0, WIND: 0.78}
PRINTED_BREAKPOINTS = (1989, 1990)
PRINTED_RETROSPECTIVE_ERROR = 0.05


def reproduce(out: Path, data: Path) -> pd.DataFrame:
    """Szuwalski's dissertation, chapter 3: piecewise regression of recruitment on female biomass and climate."""
    paper = Paper("scenarios.chapter3", out)
    climate, stock = read_climate(data / "environment"), mse.open_stock(STOCK)
    table = regression_table(mse.stock_status(stock), climate)
    fits = {name: fit(model, table) for name, model in MODELS.items()}
    scan = scan_breakpoints(table)
    best = scan.index[int(scan.argmax())]
    paper.figure("relations", figures.relations(table, BREAKPOINT))
    paper.figure("fits", figures.fits(table, {name: MODELS[name] for name in PRINTED_FITS}, RETROSPECTIVE_YEARS))
    paper.figure("breakpoints", figures.breakpoints(scan, BREAKPOINT))
    return paper.write(
        stock=stock,
        years=table.index,
        fits=fits,
        aicc=pd.Series({name: fitted.aicc for name, fitted in fits.items()}),
        printed_intercepts=PRINTED_FITS["Model 2"][0][0:3:2],
        scan=scan,
        breakpoint=BREAKPOINT,
        level=LEVEL,
        aicc_margin=AICC_MARGIN,
        names={"females": FEMALES, "males": MALES, "pdo": PDO, "sst": SST, "wind": WIND},
        best_breakpoint=paper.compare("3.3.3", "breakpoint", BREAKPOINT, best, agrees=best in PRINTED_BREAKPOINTS),
        **_screening(paper, table),
        table_3_3=_table_3_3(paper, fits),
        **_table_3_4(paper, fits),
        **_validation(paper, table, fits),
        lags=_other_lags(paper, stock, climate),
        draws=_over_draws(stock, climate),
    )


def _screening(paper: Paper, table: pd.DataFrame) -> dict[str, Any]:
    warm, cool = screen(table.loc[:BREAKPOINT], LEVEL), screen(table.loc[BREAKPOINT + 1 :], LEVEL)
    shown = {}
    for regime, screened in (("Warm", warm), ("Cool", cool)):
        shown[f"{regime}: r"], shown[f"{regime}: p"] = screened["r"], screened["p"].map(lambda p: number(p, 3))
        shown[f"{regime}: robust"] = screened["robust"].map(percent)
    for name, printed in PRINTED_ROBUST.items():
        paper.compare("3.3.1", f"share significant in the cool regime: {name}", printed, cool["robust"][name])
    metric = "correlation with female biomass in the warm regime"
    return {
        "warm": warm,
        "cool": cool,
        "printed_robust": PRINTED_ROBUST,
        "screening": pd.DataFrame(shown).rename_axis("Covariate"),
        "female_correlation": paper.compare("3.3.1", metric, PRINTED_FEMALE_CORRELATION, warm["r"][FEMALES]),
    }


def _table_3_3(paper: Paper, fits: dict[str, Fit]) -> pd.DataFrame:
    rows = {}
    rule: dict[str, Any] = {"tolerance": 0, "margin": AICC_MARGIN}
    for name, fitted in fits.items():
        printed = PRINTED_AICC[name]
        rows[name] = {
            "AICc: printed": printed,
            "AICc: ours": ours(paper.compare("3.3", f"{name}: aicc", printed, fitted.aicc, **rule)),
            "Parameters": fitted.parameters,
            "Less the Average: printed": printed - PRINTED_AICC["Average"],
            "Less the Average: ours": fitted.aicc - fits["Average"].aicc,
            "r²": fitted.r2,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Model")


def _table_3_4(paper: Paper, fits: dict[str, Fit]) -> dict[str, Any]:
    rows, weaker = {}, []
    for name, (estimates, errors, sigma) in PRINTED_FITS.items():
        fitted, theirs, mine = fits[name], {}, {}
        columns = COEFFICIENTS, estimates, errors, fitted.coefficients, fitted.standard_errors
        for coefficient, printed, printed_se, value, se in zip(*columns, strict=True):
            row = paper.compare("3.4", f"{name}: {coefficient}", printed, value, se, tolerance=0)
            theirs[coefficient], mine[coefficient] = f"{number(printed)} ({number(printed_se)})", ours(row)
            if coefficient.startswith("b"):
                weaker.append(value / printed < 1)
        rows[f"{name}: printed"] = theirs | {"sigma": number(sigma)}
        rows[f"{name}: ours"] = mine | {"sigma": ours(paper.compare("3.4", f"{name}: sigma", sigma, fitted.sigma))}
    return {"table_3_4": pd.DataFrame.from_dict(rows, orient="index").rename_axis("Model"), "weaker": weaker}


def _validation(paper: Paper, table: pd.DataFrame, fits: dict[str, Fit]) -> dict[str, Any]:
    observed, rows = table["log_recruitment"], {}
    recent = observed.loc[list(RETROSPECTIVE_YEARS)]
    left_out = {name: np.diag(leave_one_out(model, table)) for name, model in MODELS.items()}
    for name, model in MODELS.items():
        gain = ((observed - left_out["Regime Average"]) ** 2 - (observed - left_out[name]) ** 2) / np.var(observed)
        errors = retrospective(model, table, RETROSPECTIVE_YEARS).loc[recent.index].sub(recent, axis=0)
        rows[name] = {
            "r2": fits[name].r2,
            "left_out_r2": explained(observed, left_out[name]),
            "gain": gain.mean(),
            "gain_se": gain.sem(),
            "log_error": errors.div(recent, axis=0).abs().mean().max(),
            "error": errors.map(math.expm1).abs().mean().max(),
        }
        paper.compare("3.3.3", f"{name}: leave-one-out r2", math.nan, rows[name]["left_out_r2"])
        if name in PRINTED_FITS:
            error, limit = rows[name]["log_error"], PRINTED_RETROSPECTIVE_ERROR
            paper.compare("3.3.3", f"{name}: largest retrospective error", limit, error, agrees=error <= limit)
    return {
        "validation": pd.DataFrame.from_dict(rows, orient="index"),
        "retrospective_years": RETROSPECTIVE_YEARS,
        "retrospective_limit": PRINTED_RETROSPECTIVE_ERROR,
    }


def _other_lags(paper: Paper, stock: mse.ConditionedStock, climate: pd.DataFrame) -> pd.DataFrame:
    """A crab's age is not known, so the same recruits may belong to a neighbouring year of fertilisation."""
    rows: dict[int, dict[str, str]] = {}
    for lag in (LAG - 1, LAG, LAG + 1):
        table = regression_table(mse.stock_status(stock), climate[[PDO]], lag)
        warm, cool = screen(table.loc[:BREAKPOINT], LEVEL), screen(table.loc[BREAKPOINT + 1 :], LEVEL)
        rows[lag + 1] = {}
        for label, found in (("Female biomass, warm regime", warm.loc[FEMALES]), ("PDO, cool regime", cool.loc[PDO])):
            paper.compare("lags", f"{label}: r at {lag + 1} years", math.nan, found["r"])
            rows[lag + 1][label] = f"r = {number(found['r'])}, p = {number(found['p'], 3)}"
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Years from fertilisation to entry")


def _over_draws(stock: mse.ConditionedStock, climate: pd.DataFrame) -> pd.DataFrame:
    """Recruitment is an estimate, so repeat the main steps on posterior draws."""
    rows = []
    for draw in range(min(DRAWS, len(stock.draws))):
        table = regression_table(mse.stock_status(stock, draw=draw), climate[[PDO, SST, WIND]])
        fits = {name: fit(model, table) for name, model in MODELS.items()}
        slopes = dict(zip(COEFFICIENTS, fits["Model 1"].coefficients, strict=False))
        rows.append(slopes | {"best_model": min(fits, key=lambda name: fits[name].aicc)})
    return pd.DataFrame(rows)
