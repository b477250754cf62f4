"""Which rule has the most catch in the worst of chapter 4's three operating models?"""

from dataclasses import dataclass

import pandas as pd
import xarray as xr

import mse
from scenarios.better_rules.families import FINAL, Family, later_seed, nearest_miss, read_scenario
from scenarios.better_rules.verdicts import Estimate, gain_in_worst_case

SCENARIO = "chapter4/main.toml"
YEARS, MOST_RISK = 50, 0.05
LIMIT = f"p_overfished <= {MOST_RISK}"
DISSERTATION = {"status-quo": "Status quo", "regime-based": "Regime-based"}
FAMILIES = {
    "tier3": Family("Tier 3", {"rule": "tier3"}, {"f_multiplier": (0.2, 2.0)}),
    "tier4": Family(
        "Tier 4", {"rule": "tier4", "sloped": True}, {"natural_mortality": (0.05, 0.8), "process_sd": (0.05, 0.6)}
    ),
    "fixed-rate": Family("Fixed share of the survey", {"rule": "fixed-rate"}, {"rate": (0.02, 0.5)}),
}
TRIALS = {"tier3": 10, "tier4": 20, "fixed-rate": 10}
NAMES = DISSERTATION | {label: family.name for label, family in FAMILIES.items()}


@dataclass(frozen=True)
class WorstCase:
    """All but `trials` is on the final seed. `gains` is each rule's catch less that of each of the dissertation's."""

    trials: pd.DataFrame
    finalists: dict[str, pd.Series]
    rules: pd.DataFrame
    gains: dict[tuple[str, str], Estimate]
    by_model: pd.DataFrame
    result: xr.Dataset

    @property
    def best(self) -> str | None:
        """The rule with the most catch of those that meet the limit, if any does."""
        passing = self.rules[self.rules["passes"]]
        return str(passing["catch_mean"].idxmax()) if len(passing) else None


def search_worst_case(replicates: int, final_replicates: int, seed: int, jobs: int | None) -> WorstCase:
    scenario = read_scenario(SCENARIO, YEARS)
    trials, finalists, final = [], {}, {label: scenario["strategies"][label] for label in DISSERTATION}
    for label, family in FAMILIES.items():
        search = mse.optimize(
            scenario | {"strategies": {label: family.strategy}},
            {label: family.ranges},
            maximize="catch_mean",
            limits=LIMIT,
            pooled=False,
            trials=TRIALS[label],
            replicates=replicates,
            check_replicates=1,  # the final run is the check
            seed=seed,
            jobs=jobs,
        )
        trials.append(search.trials)
        finalists[label] = search.front.iloc[0] if len(search.front) else nearest_miss(search.trials, label)
        final[label] = family.strategy | family.values(finalists[label])
    result = mse.run(
        scenario | {"strategies": final}, replicates=final_replicates, seed=later_seed(seed, FINAL), jobs=jobs
    )
    summary = mse.summarize(result, metrics=["catch_mean", "p_overfished", "p_closure", "catch_aav", "p_overfishing"])
    window = result["catch"].sel(year=slice(summary["first_year"].iloc[0], None)).mean("year")
    catch = {label: window.sel(strategy=label).transpose("operating_model", "replicate").to_numpy() for label in final}
    return WorstCase(
        trials=pd.concat(trials, ignore_index=True),
        finalists=finalists,
        rules=_worst(summary).join(mse.compare(result, [LIMIT]).set_index("strategy")[["passes", "too_close"]]),
        gains={(own, other): gain_in_worst_case(catch[own], catch[other]) for own in final for other in DISSERTATION},
        by_model=summary.set_index(["operating_model", "strategy"]),
        result=result,
    )


def _worst(summary: pd.DataFrame) -> pd.DataFrame:
    """Each rule's lowest catch and its highest risk, which may lie under different models."""
    by_rule = summary.groupby("strategy", sort=False)
    rows = {"catch_mean": by_rule["catch_mean"].idxmin(), "p_overfished": by_rule["p_overfished"].idxmax()}
    return pd.concat(
        [summary.loc[at].set_index("strategy")[[metric, f"{metric}_se"]] for metric, at in rows.items()], axis=1
    )
