"""Run the chapter's scenario files and put the results on the source's scale."""

import json
import tomllib
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd
import xarray as xr

import mse
from scenarios.paper import count_fits

FOLDER = Path(__file__).parent
STOCK = "snow-crab-2009"
MILLION_LB_PER_KT = 2.20462
SOURCE_B35 = 349 / 1.08 / MILLION_LB_PER_KT  # kt: the status quo MMB of Table App.4.1 is 108% of B35 (section 4.3.1)
METRIC_YEARS = 40

STEADY, REGIME, OSCILLATING = "beverton-holt", "regime", "oscillating"
STATUS_QUO, REGIME_BASED = "status-quo", "regime-based"
CASE = ["operating_model", "strategy"]
LEVELS = ["mmb_mean_median", "mmb_sd", "catch_mean_median", "catch_sd"]


def summary(result: xr.Dataset, baseline: str = STATUS_QUO) -> pd.DataFrame:
    return mse.summarize(result, last=METRIC_YEARS, baseline=baseline).set_index(CASE)


def metrics_of(table: pd.DataFrame, operating_model: str, strategy: str) -> dict[str, float]:
    return {str(name): column[operating_model, strategy] for name, column in table.items()}


@dataclass
class Experiment:
    """The runs behind section 4.3 and Tables App.4.1-4.3, under `operating_models` alone. Each is made when needed."""

    replicates: int
    seed: int
    jobs: int | None
    operating_models: tuple[str, ...] = (STEADY, REGIME, OSCILLATING)
    fleet_limit: bool = True
    counts: Counter[str] = field(default_factory=Counter)

    @cached_property
    def main(self) -> xr.Dataset:
        return self.run("main")

    @cached_property
    def summary(self) -> pd.DataFrame:
        return summary(self.main)

    @cached_property
    def b35(self) -> float:
        return float(self.main["b35"].sel(operating_model=STEADY).median())

    @property
    def scale(self) -> float:
        return SOURCE_B35 / self.b35

    @property
    def max_f(self) -> float:
        return json.loads(self.main.attrs["scenario"])["operating_models"][STEADY]["max_f"]

    def without_fleet_limit(self) -> Self:
        """What the criteria need. Where the limit never stopped the fleet, a rerun would give the same numbers."""
        free = replace(self, operating_models=(STEADY, REGIME), fleet_limit=False)
        main = self.main.sel(operating_model=list(free.operating_models))
        if not main["tac_not_taken"].any():
            free.main = main
        return free

    def run(self, name: str) -> xr.Dataset:
        scenario = tomllib.loads((FOLDER / f"{name}.toml").read_text(encoding="utf-8"))
        scenario["operating_models"] = {
            label: {key: value for key, value in model.items() if self.fleet_limit or key != "max_f"}
            for label, model in scenario["operating_models"].items()
            if label in self.operating_models
        }
        for strategy in scenario["strategies"].values():
            if ".py:" in strategy["rule"]:
                strategy["rule"] = str(FOLDER / strategy["rule"])
            if strategy["rule"] == "hold-steady":
                strategy["vary"]["target"] = [target / self.scale for target in strategy["vary"]["target"]]
        result = mse.run(scenario, replicates=self.replicates, seed=self.seed, jobs=self.jobs)
        self.counts.update(count_fits(result))
        return result

    @cached_property
    def appendix(self) -> pd.DataFrame:
        """The rows of Tables App.4.1-4.3, with our unscaled LEVELS and the printed ones (`_published`) in kt."""
        ours = [self._levels(result) for result in (self.main, self.run("fixed_rate"), self.run("hold_steady"))]
        keys = ["operating_model", "rule", "rate", "target_kt", "lag"]
        rows = pd.read_csv(FOLDER / "published_appendix.csv", encoding="utf-8").merge(pd.concat(ours), on=keys)
        return rows.assign(
            mmb_mean_median_published=rows["mmb_as_printed"] / MILLION_LB_PER_KT,
            mmb_sd_published=rows["mmb_sd_as_printed"] / MILLION_LB_PER_KT,
            catch_mean_median_published=rows["catch_kt"],
            catch_sd_published=rows["catch_sd_kt"],
        )

    def _levels(self, result: xr.Dataset) -> pd.DataFrame:
        strategies: dict[str, dict[str, Any]] = json.loads(result.attrs["scenario"])["strategies"]
        settings = pd.DataFrame.from_dict(strategies, orient="index").reindex(columns=["rule", "rate", "target", "lag"])
        settings["target_kt"] = (settings.pop("target") * self.scale).round()
        levels = mse.summarize(result, last=METRIC_YEARS, metrics=[*LEVELS, "p_tac_not_taken"])
        return levels.join(settings, on="strategy")
