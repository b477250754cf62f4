"""`mse reproduce chapter5`."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import mse
from scenarios.chapter5 import figures, movement
from scenarios.chapter5.movement import AREAS, MovementFit, as_series, rounded
from scenarios.paper import Paper, count_fits, medians, number, percent, with_error

STOCK = "snow-crab-2009"
SETTINGS = Path(__file__).with_name("stock.toml")
Q = "survey.eras.1978.q"
MAIN, NO_AREAS = "Mostly south", "No areas"
# Each area's pot F as a share of their sum. The chapter has it highest in the south outer area, then south middle.
FISHING = {
    name: dict(zip(AREAS, shares, strict=True))
    for name, shares in {
        MAIN: (0.05, 0.10, 0.30, 0.55),
        "More even": (0.15, 0.20, 0.30, 0.35),
        "Almost only south": (0.01, 0.01, 0.34, 0.64),
    }.items()
}
# From the chapter's section 5.2.3.
SURVEY_CV, SURVEY_SAMPLE_SIZE = 0.22, 100
WITHOUT, WITH = "Without tows", "With tows"
TOWS = {
    WITHOUT: None,
    WITH: {"years": [2009, 2010], "cv": 0.02, "sample_size": 200},  # the chapter weighted them very heavily
    "With noisier tows": {"years": [2009, 2010], "cv": 0.15, "sample_size": 100},
}
# Controls without areas or tows, which take away one cause of bias at a time.
SAMPLING: dict[str, dict[str, Any]] = {
    "Errors with mean 1": {},
    "Errors with median 1": {"unbiased_in": "median"},
    "Exact": {"observation_error": False},
}
FAINT = {"weights.recruitment": 0.01, "initial.first_differences": [0.01, 0.01]}
PENALTIES: dict[str, dict[str, Any]] = {"Usual penalties": {}, "Faint penalties": FAINT}
# The assessment estimates q, and gives the survey's biomass the weight that its CV deserves.
ASSUMPTIONS = {Q: {"value": 0.8, "fixed": False}, "weights.survey_biomass": 1}
LITTLE_BIAS = 0.05
ROUNDING = 1e-8
CHAPTER_FINDINGS = {"q": "q", "exploitation": "the exploitation rate"}
QUANTITIES = {
    "q": "q",
    "exploitation": "Exploitation rate",
    "last_exploitation": "Last exploitation rate",
    "recruitment": "Recruitment",
    "ofl": "OFL",
}


def reproduce(out: Path, data: Path, replicates: int = 100, jobs: int | None = None, seed: int = 1) -> pd.DataFrame:
    """Chapter 5 of the dissertation: can an assessment without areas follow a stock that has them?"""
    paper, stock = Paper(__package__, out), fitted_truth(data)
    observed = movement.read_shares(data / "spatial", stock.last_year + 1)
    fits = {
        name: MovementFit(stock, observed, fishing, movement.STARTS if name == MAIN else 1)
        for name, fishing in FISHING.items()
    }
    layouts = {name: rounded(fit.areas) for name, fit in fits.items()}
    truths: dict[str, Any] = {name: {"areas": areas} for name, areas in layouts.items()} | {NO_AREAS: {}}
    with_tows = {name: {"assumptions": ASSUMPTIONS, "side_by_side": tows} for name, tows in TOWS.items()}
    penalised = {name: {"assumptions": ASSUMPTIONS | changes} for name, changes in PENALTIES.items()}
    result, controls = (
        mse.run(_scenario(stock, *tables), replicates=replicates, seed=seed, jobs=jobs)
        for tables in ((truths, with_tows), (SAMPLING, penalised))
    )
    bias, control_bias = _biases(result), _biases(controls)
    estimates = _estimates(fits)
    paper.figure("shares", figures.shares_at_size(observed, movement.predicted_shares(stock, layouts[MAIN])))
    paper.figure("bias", figures.biases(bias, MAIN, CHAPTER_FINDINGS))
    paper.figure("errors", figures.errors_by_year(result.sel(operating_model=MAIN)))
    comparison = paper.write(
        replicates=replicates,
        seed=seed,
        stock=stock,
        true_q=None if stock.name == STOCK else stock.estimates[Q],
        years=observed["year"].to_numpy(),
        fit=fits[MAIN],
        movement=movement,
        estimates=estimates,
        rate_width=(estimates["95%"] - estimates["5%"]).filter(like=".rates.").median(),
        fishing=_fishing_table(result, fits),
        tows=TOWS,
        design=(SURVEY_CV, SURVEY_SAMPLE_SIZE),
        little=LITTLE_BIAS,
        checks=_must_hold(paper, stock, layouts[MAIN]),
        findings=_findings(paper, bias),
        error=bias["median"],
        bias=_bias_table(paper, "bias", bias).rename_axis(["Truth", "Assessment"]),
        controls=_bias_table(paper, "controls", control_bias).rename_axis(["Data", "Assessment"]),
        control_q=control_bias["median"]["q"],
        **count_fits(result, controls),
    )
    movement.write_areas(layouts[MAIN], out)
    return comparison


def fitted_truth(data: Path) -> mse.ConditionedStock:
    """The stock, refitted at the chapter's catchability if its observations are at hand."""
    folder = data / "snow_crab_2009"
    if not folder.is_dir():
        message = f"There is no {folder}, so the truth is {STOCK} with its own catchability, not the chapter's."
        warnings.warn(message, mse.InputWarning, stacklevel=2)
        return mse.open_stock(STOCK)
    return mse.condition(SETTINGS, data=folder, observations=False)


def _scenario(stock: mse.ConditionedStock, truths: dict[str, Any], strategies: dict[str, Any]) -> dict[str, Any]:
    design: Any = stock.observations  # in the short form
    survey = {
        "survey_cv_change": SURVEY_CV - float(np.nanmean(design.survey_cv[:, mse.MALE])),
        "survey_sample_size_multiplier": SURVEY_SAMPLE_SIZE / float(np.nanmean(design.survey_sample_size)),
    }
    return {
        "stock": stock,
        "closed_loop": False,
        "operating_models": {name: truth | survey | {"parameters": "best-fit"} for name, truth in truths.items()},
        "strategies": strategies,
    }


def _biases(result: xr.Dataset) -> pd.DataFrame:
    """The median over replicates of each quantity's relative error, and its standard error."""
    errors = mse.relative_errors(result)
    by_replicate = {
        "q": errors["catchability_history"].isel(history_year=-1, drop=True),
        "exploitation": errors["exploitation_history"].median("history_year"),
        "last_exploitation": errors["exploitation_history"].isel(history_year=-1, drop=True),
        "recruitment": errors["recruitment_history"].median("history_year"),
        "ofl": errors["ofl"].isel(year=0, drop=True),
    }
    return medians(xr.Dataset(by_replicate).to_array("quantity"))


def _bias_table(paper: Paper, table: str, bias: pd.DataFrame) -> pd.DataFrame:
    cells: dict[tuple[str, str], dict[str, str]] = {}
    for (quantity, truth, strategy), median, se in bias.itertuples():
        paper.compare(table, quantity, np.nan, median, se, operating_model=truth, strategy=strategy)
        cells.setdefault((truth, strategy), {})[QUANTITIES[quantity]] = with_error(median, se, 3)
    return pd.DataFrame(cells).T


def _findings(paper: Paper, bias: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for strategy, wording in ((WITHOUT, "{} is biased high"), (WITH, "{} has little bias")):
        for quantity, name in CHAPTER_FINDINGS.items():
            median, se = (bias[column][quantity, MAIN, strategy] for column in ("median", "se"))
            same = median > max(LITTLE_BIAS, 2 * se) if strategy == WITHOUT else abs(median) <= LITTLE_BIAS
            finding = f"{strategy}, {wording.format(name)}"
            paper.compare("section 5.3.2", finding, np.nan, median, se, operating_model=MAIN, agrees=same)
            rows.append({"finding": finding, "found": with_error(median, se, 3), "same": bool(same)})
    return pd.DataFrame(rows)


def _must_hold(paper: Paper, stock: mse.ConditionedStock, areas: dict[str, Any]) -> pd.DataFrame:
    """Largest relative differences from the stock without areas."""
    moved = mse.numbers_by_area(stock, areas | {"fishing": None}).sum("area")[-1]
    numbers = mse.stock_status(stock).numbers
    differences = {"Movement conserves crab": float(abs(moved - numbers).max() / numbers.max())}
    even = dict.fromkeys(AREAS, 1 / len(AREAS))
    alike = {
        "none": None,
        "One area equals no areas": {"recruitment": {"all": 1}},
        "Identical areas fished alike equal no areas": {"recruitment": even, "fishing": even},
    }
    truths = {name: {"model": "beverton-holt", "areas": layout} for name, layout in alike.items()}
    scenario = {"stock": stock, "operating_models": truths, "strategies": {"fixed": {"rule": "fixed-rate"}}}
    result = mse.run(scenario, replicates=2, years=50, jobs=1, progress=False)
    series = result[["mmb", "catch", "total_catch", "ofl", "survey_mmb"]].to_array()
    error = abs(series / series.sel(operating_model="none") - 1)
    differences |= {name: float(error.sel(operating_model=name).max()) for name in alike if name != "none"}
    for check, difference in differences.items():
        paper.compare("must hold", check, np.nan, difference, agrees=difference < ROUNDING)
    return pd.DataFrame({"difference": differences}).assign(holds=lambda table: table["difference"] < ROUNDING)


def _estimates(fits: dict[str, MovementFit]) -> pd.DataFrame:
    table = pd.DataFrame({name: as_series(fit.areas) for name, fit in fits.items()})
    table.insert(1, "5%", (intervals := fits[MAIN].intervals())[0.05])
    table.insert(2, "95%", intervals[0.95])
    return table.rename(columns={MAIN: "Estimate"}).rename_axis("Key")


def _fishing_table(result: xr.Dataset, fits: dict[str, MovementFit]) -> pd.DataFrame:
    rows = {}
    for name, fit in fits.items():
        past = result.sel(operating_model=name, strategy=WITHOUT)
        south = sum(past[f"area_{area}_catch_history"].sum() for area in AREAS if area.startswith("south"))
        rows[name] = {
            "Shares of F": " / ".join(number(share) for share in fit.fishing.values()),
            "Catch taken in the south": percent(float(south / past["catch_history"].sum())),
            "Median F, south outer": number(float(past["area_south_outer_fishing_mortality_history"].median())),
            "Sum of squares": number(fit.misfit()),
        }
    return pd.DataFrame(rows).T.rename_axis("Fishing")
