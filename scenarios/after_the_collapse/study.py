"""Rules for today's snow crab, in futures with and without more collapses."""

import math
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

import mse
from scenarios.after_the_collapse import experiments
from scenarios.after_the_collapse.experiments import CALM, COLLAPSES, EVENTS, FIXED, REFERENCE
from scenarios.after_the_collapse.figures import trajectories
from scenarios.after_the_collapse.scores import METRICS, Scores, in_collapse, overestimate_after_collapse
from scenarios.paper import Paper

CONVERGED = 0.99
OUTCOMES = [name for name in METRICS if name != "mmb_mmre"]
HEADLINES = ["catch_mean", "p_closure", "large_males_mean", "years_to_rebuild"]
UNDER_ERROR = ["catch_mean", "p_closure", "large_males_mean", "p_overfished", "p_overfishing", "mmb_mmre"]
# Each variation, and the case of the main run that it departs from.
VARIED_ASSESSMENTS = {
    experiments.unseen_drift: (CALM, REFERENCE),
    experiments.other_priors: (COLLAPSES, REFERENCE + EVENTS),
}


def reproduce(
    out: Path, replicates: int | None = None, jobs: int | None = None, seed: int | None = None
) -> pd.DataFrame:
    """Rules for today's snow crab against more collapses, and what their ranking rests on."""
    paper, scenario = Paper(__package__, out), experiments.bundled_scenario()
    scenario["replicates"] = replicates or scenario["replicates"]
    scenario |= {} if seed is None else {"seed": seed}
    fixed = scenario["strategies"][FIXED]
    bundled_rate = fixed["rate"]
    fixed["rate"], tuning_check = experiments.tuned_rate(scenario, jobs)
    paper.compare("Tuning", "rate", math.nan, fixed["rate"], strategy=FIXED)

    result = mse.run(scenario, jobs=jobs)
    main = Scores(result, list(METRICS), baseline=REFERENCE)
    main.record(paper, "Outcomes", OUTCOMES)
    paper.figure("trajectories", trajectories(result))
    futures = Scores(mse.run(experiments.other_futures(scenario), jobs=jobs), HEADLINES)
    futures.record(paper, "Other futures", HEADLINES)
    errors, unchanged = [], main.rows(UNDER_ERROR)
    for vary, baseline in VARIED_ASSESSMENTS.items():
        scores = Scores(mse.run(vary(scenario), jobs=jobs), UNDER_ERROR)
        scores.record(paper, "Assessment errors", UNDER_ERROR)
        errors += [unchanged.loc[[baseline]], scores.rows(UNDER_ERROR)]
    return paper.write(
        scenario=scenario,
        bundled_rate=bundled_rate,
        event_sd=experiments.event_sd(scenario),
        tuning_check=tuning_check,
        tuning_years=experiments.TUNING_YEARS,
        years=result["year"].values,
        start=mse.stock_status(scenario["stock"]),
        peak=float(result["large_males"].sel(operating_model=CALM, strategy=REFERENCE).median("replicate").max()),
        main=main,
        outcomes=main.rows(OUTCOMES),
        futures=futures,
        extremes=_extremes(futures),
        errors=pd.concat(errors),
        **_through_collapses(paper, result.sel(operating_model=[COLLAPSES])),
    )


def _extremes(futures: Scores) -> dict[str, tuple[str, int]]:
    """The strategy that most often has the highest catch, or the fewest large males, and in how many futures."""
    catch, large = (futures.summary[name].unstack() for name in ("catch_mean", "large_males_mean"))
    counts = {"catch": catch.idxmax(axis=1).value_counts(), "large_males": large.idxmin(axis=1).value_counts()}
    return {name: (str(count.index[0]), int(count.iloc[0])) for name, count in counts.items()}


def _through_collapses(paper: Paper, result: xr.Dataset) -> dict[str, Any]:
    """How the full assessments fare in the future with collapses."""
    fits, failed = int(result["assessed"].sum()), int(result["fit_failed"].sum())
    share = 1 - failed / fits
    converged = paper.compare(
        "Fits", "p_converged", math.nan, share, operating_model=COLLAPSES, agrees=share >= CONVERGED
    )
    pair = result.sel(strategy=[REFERENCE, REFERENCE + EVENTS])
    ratios = mse.summarize(pair, last=pair.sizes["year"], metrics=[overestimate_after_collapse])
    name = overestimate_after_collapse.__name__
    overestimates = [
        paper.compare("Fits", name, math.nan, row[name], row[f"{name}_se"], operating_model=COLLAPSES, strategy=label)
        for label, row in zip(ratios["strategy"], ratios.to_dict("records"), strict=True)
    ]
    hit = in_collapse(pair.isel(operating_model=0, strategy=0)).any(axis=1)
    return {"fits": fits, "failed": failed, "converged": converged, "overestimates": overestimates, "hit": hit.sum()}
