"""`mse reproduce better-rules`."""

import math
from pathlib import Path

import pandas as pd

from scenarios.better_rules import figures, tables, today, verdicts, worst_case
from scenarios.better_rules.families import CHECK, FINAL, later_seed, search_table
from scenarios.paper import Paper, count_fits

FINAL_MULTIPLE = 4  # of a trial's replicates, for the finalists


def reproduce(out: Path, replicates: int = 8, jobs: int | None = None, seed: int = 1) -> pd.DataFrame:
    """A search for rules that beat the one in force, and the dissertation's two.

    `replicates` is for each trial. The rules found are judged on four times as many.
    """
    sizes = replicates, FINAL_MULTIPLE * replicates, seed, jobs
    return write(out, today.search_today(*sizes), worst_case.search_worst_case(*sizes), seed)


def write(out: Path, now: today.Today, past: worst_case.WorstCase, seed: int) -> pd.DataFrame:
    paper = Paper(__package__, out)
    tables.record(paper, "today", now.pooled)
    tables.record(paper, "today", now.by_model)
    tables.record(paper, "2009", past.by_model)
    for (label, other), gain in past.gains.items():
        if label != other:
            metric = f"worst_catch_less_{other}"
            paper.compare("2009", metric, math.nan, gain.value, gain.se, operating_model="worst", strategy=label)
    paper.figure("answer", figures.answer(now))
    paper.figure("fronts", figures.fronts(now))
    paper.figure("worst_case", figures.worst_cases(past))
    finalists = now.pooled.drop(today.IN_FORCE)
    order = [verdicts.NO, verdicts.NOT_RESOLVED, verdicts.YES]
    leader, _ = max(
        finalists.iterrows(), key=lambda rule: (order.index(rule[1]["beats"]), verdicts.weakest_lead(rule[1]))
    )
    return paper.write(
        now=now,
        past=past,
        today=today,
        worst_case=worst_case,
        tables=tables,
        verdicts=verdicts,
        answer=verdicts.any_beats(finalists["beats"]),
        leader=leader,
        searches={
            "today": search_table(today.FAMILIES, now.trials),
            "2009": search_table(worst_case.FAMILIES, past.trials),
        },
        replicates=now.check.sizes["replicate"],
        final_replicates=now.result.sizes["replicate"],
        seeds=[later_seed(seed, stage) for stage in (0, CHECK, FINAL)],
        failed_in_trials=int(now.trials["fits_failed"].sum() + past.trials["fits_failed"].sum()),
        **count_fits(now.check, now.result, past.result),
    )
