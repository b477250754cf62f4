"""mse reproduce chapter4"""

from pathlib import Path
from typing import Any

import pandas as pd

import mse
from scenarios.chapter4 import conclusions, figures, sensitivities, tables
from scenarios.chapter4.criteria import criteria_table, worst_rate
from scenarios.chapter4.experiment import (
    METRIC_YEARS,
    MILLION_LB_PER_KT,
    SOURCE_B35,
    STATUS_QUO,
    STEADY,
    STOCK,
    Experiment,
    summary,
)
from scenarios.paper import TOLERANCE, Paper


def reproduce(out: Path, replicates: int = 65, jobs: int | None = None, seed: int = 1) -> pd.DataFrame:
    """Szuwalski's dissertation, chapter 4: status quo and regime-based rules under three kinds of recruitment."""
    paper, base = Paper("scenarios.chapter4", out), Experiment(replicates, seed, jobs)
    free = base.without_fleet_limit()
    criteria = criteria_table(paper, "criteria", base)
    free_criteria = criteria_table(paper, "without the fleet's limit", free)
    paper.figure("answer", figures.answer(base))
    paper.figure("overfishing", figures.overfishing(base.main))
    paper.figure("fixed_rates", figures.fixed_rates({f"F at most {base.max_f:g}": base, "no limit": free}))
    return paper.write(
        **_chapter(paper, base),
        readings=sensitivities.readings(paper, base),
        low_mean=sensitivities.low_mean(paper, base),
        base=base,
        criteria=criteria,
        free_criteria=free_criteria,
        worst_rate=worst_rate(base),
        models=conclusions.MODELS,
        printed_case=tables.printed_case,
        stock=mse.open_stock(STOCK),
        source_b35=SOURCE_B35,
        million_lb_per_kt=MILLION_LB_PER_KT,
        tolerance=TOLERANCE,
    )


def _chapter(paper: Paper, base: Experiment) -> dict[str, Any]:
    tiers = base.run("tiers")
    tier_summary = summary(tiers)
    paper.figure("trajectories", figures.trajectories(base.main))
    paper.figure("estimation_error", figures.estimation_error(base.main))
    paper.figure("model_selection", figures.model_selection(tiers))
    bias = conclusions.last_f35_bias(base)
    where: dict[str, Any] = {"operating_model": STEADY, "strategy": STATUS_QUO, "margin": tables.ROUNDING}
    return {
        "main": {
            model: tables.cases(paper, "4.3", base.summary.loc[[model]], base.scale) for model in base.operating_models
        },
        "last_f35_bias": paper.compare("4.3", "f35_mmre_last_year", conclusions.LAST_F35_BIAS, *bias, **where),
        "appendix": {name: tables.appendix(paper, base, name) for name in ("App.4.1", "App.4.2", "App.4.3")},
        "federal": tables.cases(paper, "App.4.A", tier_summary.drop(STATUS_QUO, level=1), base.scale),
        "capped": float(tiers["capped"].sel(strategy=STATUS_QUO).tail(year=METRIC_YEARS).mean()),
        "model_selection": tables.model_selection(paper, tiers),
        "on_regime_based": conclusions.on_regime_based(base.summary),
        "on_the_rest": conclusions.on_the_rest(base, tiers, tier_summary),
    }
