"""Does any rule beat the one in force, on today's stock?"""

from dataclasses import dataclass

import pandas as pd
import xarray as xr

import mse
from scenarios.better_rules.families import FINAL, Family, later_seed, nearest_miss, read_scenario
from scenarios.better_rules.verdicts import LIMITED, METRICS, beats, weakest_lead

SCENARIO = "snow-crab-today.toml"
IN_FORCE, RULE_IN_FORCE = "in-force", "status-quo-2026"
YEARS, TRIALS = 15, 16
LARGE_MM = 95
CAUTIOUS = "cautious"
FAMILIES = {
    "tier3": Family(
        f"Tier 3, over {LARGE_MM} mm",
        {"rule": "tier3", "currency": LARGE_MM},
        {"f_multiplier": (0.1, 1.5), "spawning_ratio": (0.1, 0.5)},
    ),
    "tier4-mature": Family(
        "Tier 4, all mature",
        {"rule": "tier4", "currency": "mature", "natural_mortality": 0.27, "sloped": True, "target_from": 1982},
        {"abc_buffer": (0.2, 0.9), "process_sd": (0.02, 0.6)},
    ),
    "tier4-large": Family(
        f"Tier 4, over {LARGE_MM} mm",
        {"rule": "tier4", "currency": LARGE_MM},
        {"natural_mortality": (0.05, 0.8), "process_sd": (0.02, 0.6)},
    ),
    "state": Family("State", {"rule": "adfg"}, {"fmsy": (0.03, 0.4), "legal_cap": (0.1, 0.8)}),
}


@dataclass(frozen=True)
class Today:
    """`front` is on the check's seed. `pooled` and `by_model` are on the final one, and have a column `beats`."""

    trials: pd.DataFrame
    front: pd.DataFrame
    finalists: dict[str, pd.Series]
    pooled: pd.DataFrame
    by_model: pd.DataFrame
    robustness: list[str]
    check: xr.Dataset
    result: xr.Dataset


def search_today(replicates: int, final_replicates: int, seed: int, jobs: int | None) -> Today:
    scenario = read_scenario(SCENARIO, YEARS)
    in_force = next(table for table in scenario["strategies"].values() if table["rule"] == RULE_IN_FORCE)
    # Every rule that needs an assessment gets the same one.
    shared = {"assumptions": in_force["assumptions"]} if "assumptions" in in_force else {}
    strategies = {
        label: family.strategy | ({} if family.strategy["rule"] == "tier4" else shared)
        for label, family in FAMILIES.items()
    }
    models = scenario["operating_models"]
    robustness = [name for name, model in models.items() if model.get("set") == "robustness"]
    reference = {name: model for name, model in models.items() if name not in robustness}
    searched = scenario | {"operating_models": reference, "strategies": {IN_FORCE: in_force} | strategies}
    search = mse.optimize(
        searched,
        {label: family.ranges for label, family in FAMILIES.items()},
        maximize="catch_mean",
        minimize="p_large_males_low",
        limits=[f"{metric} <= {IN_FORCE}" for metric in LIMITED],
        trials=TRIALS,
        replicates=replicates,
        seed=seed,
        jobs=jobs,
    )
    if search.result is None:
        raise mse.RunError(" ".join(search.conclusion))
    checked = _against_in_force(search.result, pooled=True).set_index("strategy")
    found = search.front.set_index("label")[["strategy", "trial", *{k: 0 for f in FAMILIES.values() for k in f.ranges}]]
    front = found.join(checked, how="inner")
    yardstick = mse.run(searched | {"strategies": {IN_FORCE: in_force}}, replicates=replicates, seed=seed, jobs=jobs)
    finalists = choose_finalists(front, search.trials, mse.summarize(yardstick, pooled=True)["catch_mean"].iloc[0])
    final = {
        label: strategies[trial["strategy"]] | FAMILIES[trial["strategy"]].values(trial)
        for label, trial in finalists.items()
    }
    result = mse.run(
        scenario | {"strategies": {IN_FORCE: in_force} | final},
        replicates=final_replicates,
        seed=later_seed(seed, FINAL),
        jobs=jobs,
    )
    return Today(
        trials=search.trials,
        front=front,
        finalists=finalists,
        pooled=_against_in_force(result, pooled=True).set_index("strategy"),
        by_model=_against_in_force(result, pooled=False).set_index(["operating_model", "strategy"]),
        robustness=robustness,
        check=search.result,
        result=result,
    )


def choose_finalists(front: pd.DataFrame, trials: pd.DataFrame, catch_in_force: float) -> dict[str, pd.Series]:
    """Each family's rule from its front, and a cautious one.

    Where the risk is too rare for a trial to see, the front keeps only the rule that catches most. So the cautious one
    is the trial with the least risk, and then the least catch, of those that outfish the rule in force.
    """
    chosen = {}
    for label in FAMILIES:
        chosen[label] = finalist(front, trials, label)
        rivals = trials[(trials["strategy"] == label) & trials["passes"] & (trials["catch_mean"] > catch_in_force)]
        for _, trial in rivals.sort_values(["p_large_males_low", "catch_mean"]).head(1).iterrows():
            if trial["trial"] != chosen[label]["trial"]:
                chosen[f"{label}-{CAUTIOUS}"] = trial
    return chosen


def finalist(front: pd.DataFrame, trials: pd.DataFrame, label: str) -> pd.Series:
    """The family's rule that comes nearest to a clear win on every metric."""
    own = [row for _, row in front[front["strategy"] == label].iterrows()]
    return max(own, key=weakest_lead) if own else nearest_miss(trials, label)


def _against_in_force(result: xr.Dataset, pooled: bool) -> pd.DataFrame:
    summary = mse.summarize(result, baseline=IN_FORCE, metrics=[*METRICS, "p_overfishing"], pooled=pooled)
    return summary.assign(beats=[beats(row) for _, row in summary.iterrows()])
