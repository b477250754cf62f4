"""The rule in force for snow crab, and its alternatives, in futures that have been tested against real surveys."""

import math
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import mse
from scenarios.after_the_collapse import validation
from scenarios.after_the_collapse.figures import IN_FORCE, trajectories
from scenarios.after_the_collapse.scores import Scores, years_since_die_off
from scenarios.paper import Paper, count_fits, number, percent

OFFICIAL = "official-fit"
DIE_OFFS = "die-offs"
POOLED = "pooled"
CONVERGED = 0.99
YEARS_AFTER = 3
SERIES = {"survey_mmb": "Mature males", "survey_fmb": "Mature females", "survey_large_males": "Large males"}
# The rebuilding plan's median years (Amendment 53), as the draft assessment of September 2026 quotes them.
PLAN = {(POOLED, "no-fishing"): 2029, (POOLED, "state"): 2029, (DIE_OFFS, "no-fishing"): 2034}


def bundled_scenario() -> dict[str, Any]:
    """snow-crab-today, with a calm future and three more strategies."""
    today, more = (
        tomllib.loads(files("scenarios").joinpath(name).read_text(encoding="utf-8"))
        for name in ("snow-crab-today.toml", "after_the_collapse/additions.toml")
    )
    unfished = {"no-fishing": today["strategies"].pop("no-fishing")}
    models = today["operating_models"] | more["operating_models"]
    strategies = today["strategies"] | more["strategies"] | unfished
    return today | more | {"operating_models": models, "strategies": strategies}


def reproduce(
    out: Path, replicates: int | None = None, jobs: int | None = None, seed: int | None = None, data: Path | None = None
) -> pd.DataFrame:
    """The rule in force for snow crab, in futures that have been tested against real surveys."""
    paper = Paper(__package__, out)
    scenario = bundled_scenario()
    scenario["replicates"] = replicates or scenario["replicates"]
    scenario |= {} if seed is None else {"seed": seed}
    tested = validation.stored() if data is None else validation.computed(scenario, data, jobs)

    result = mse.run(scenario, jobs=jobs)
    pooled = Scores(result, IN_FORCE, pooled=True)
    each = Scores(result, IN_FORCE)
    pooled.record(paper, "Reference set")
    each.record(paper, "Each future")
    reference = [label for label, model in scenario["operating_models"].items() if "set" not in model]
    paper.figure("trajectories", trajectories(result.sel(operating_model=reference)))
    published = {"The plan's median": PLAN[POOLED, "no-fishing"]}
    paper.figure("rebuilding", mse.plot_rebuilding(result, published=published, pooled=True))
    fits = count_fits(result)
    converged = 1 - fits["failed"] / fits["fits"]
    paper.compare("Fits", "p_converged", math.nan, converged, agrees=converged >= CONVERGED)
    values = {
        "rebuilding": _rebuilding(paper, result, pooled, each),
        "overestimates": _overestimates(paper, result),
        "hindcast": _hindcast(tested[validation.HINDCAST]),
        "check": _check(tested[validation.CHECK]),
    }
    checked = tested[validation.CHECK]
    outside = checked[checked["operating_model"].isin(reference)].groupby("series", sort=False)["outside"].all()
    comparison = paper.write(
        scenario=scenario,
        years=result["year"].values,
        start=mse.stock_status(scenario["stock"]),
        pooled=pooled,
        each=each,
        scores=tested[validation.HINDCAST].set_index(["operating_model", "series"]),
        missed=[SERIES[name].lower() for name in outside.index[outside]],
        series=SERIES,
        recomputed=data is not None,
        **fits,
        **values,
    )
    for name, table in tested.items():
        table.to_csv(out / name, index=False, float_format="%.4g", lineterminator="\n")
    return comparison


def _rebuilding(paper: Paper, result: xr.Dataset, pooled: Scores, each: Scores) -> pd.DataFrame:
    chances = pd.concat([mse.rebuilding(result, pooled=True), mse.rebuilding(result)])
    chances = chances.set_index(["operating_model", "strategy", "year"]).sort_index()
    rows = []
    by = min(PLAN[POOLED, "no-fishing"], pooled.last_year)
    for future, scores in ((POOLED, pooled), (DIE_OFFS, each)):
        for strategy in ("no-fishing", IN_FORCE, "state"):
            plan = PLAN.get((future, strategy), math.nan)
            row = chances.loc[future, strategy, by]
            year = row["year_rebuilt"]
            se = row["year_rebuilt_se"]
            agrees = None if math.isnan(plan) else bool(abs(year - plan) <= 1)
            paper.compare(
                "Rebuilding", "year_rebuilt", plan, year, se, operating_model=future, strategy=strategy, agrees=agrees
            )
            chance = f"{percent(row['p_rebuilt'])} ± {percent(row['p_rebuilt_se'])}"
            rows.append(
                {
                    "Future": "reference set" if future == POOLED else future,
                    "Strategy": strategy,
                    f"Chance of having rebuilt by {by}": chance,
                    "Our median year": scores.text(future, strategy, "year_rebuilt"),
                    "The plan's median year": "-" if math.isnan(plan) else str(plan),
                }
            )
    return pd.DataFrame(rows)


def _overestimates(paper: Paper, result: xr.Dataset) -> list[float]:
    """Median of estimated over true MMB: before any die-off, and at each of the first surveys after one."""
    runs, calmer = (result.sel(operating_model=name, strategy=IN_FORCE) for name in (DIE_OFFS, OFFICIAL))
    since = years_since_die_off(runs["natural_mortality"].values, calmer["natural_mortality"].values)
    ratios = (runs["mmb_est"] / runs["mmb"]).values
    medians = []
    for after in range(YEARS_AFTER + 1):
        medians.append(float(np.median(ratios[since == after])) if (since == after).any() else math.nan)
        name = f"mmb_est_over_mmb_{after}_surveys_after"
        paper.compare("Fits", name, math.nan, medians[-1], operating_model=DIE_OFFS, strategy=IN_FORCE)
    return medians


def _hindcast(scores: pd.DataFrame) -> pd.DataFrame:
    shown = scores[scores["operating_model"].isin([validation.CALM, POOLED, "last survey"])]
    return pd.DataFrame(
        {
            "Series": shown["series"].map(SERIES),
            "Forecast by": shown["operating_model"].replace(POOLED, "reference set"),
            "Inside the 90% interval": shown["covered"].astype(str) + " of " + shown["forecasts"].astype(str),
            "Top of interval / bottom": shown["width"].map(lambda width: number(width, 1)),
            "Error in logs": shown["rmse"],
            "CRPS": shown["crps"],
        }
    )


def _check(rows: pd.DataFrame) -> pd.DataFrame:
    def verdict(row: Any) -> str:
        side = "inside" if not row.outside else "**above**" if row.share_below > 0.5 else "**below**"
        return f"{side} {number(row.low, 0)}-{number(row.high, 0)}"

    table = rows.assign(text=[verdict(row) for row in rows.itertuples()], Future=rows["operating_model"])
    units = {name: f"{title} ({'millions' if 'large' in name else 'kt'})" for name, title in SERIES.items()}
    return table.set_index(["Future", "series"])["text"].unstack(sort=False).rename(columns=units)
