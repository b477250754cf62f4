"""What counts as reproduced. The limits were set before any stock was fitted."""

import math
from collections.abc import Iterator
from operator import itemgetter
from typing import NamedTuple

import pandas as pd

from scenarios.chapter4.experiment import METRIC_YEARS, REGIME, REGIME_BASED, STATUS_QUO, STEADY, Experiment, metrics_of
from scenarios.chapter4.tables import printed_case
from scenarios.paper import TOLERANCE, Paper, number


class Criterion(NamedTuple):
    name: str
    text: str
    value: float
    met: bool
    se: float = math.nan
    is_difference: bool = False


def criteria_table(paper: Paper, table: str, experiment: Experiment) -> pd.DataFrame:
    """`met` for counting, and `shown` for the text."""
    rows = {}
    criteria = *_fixed_rate(experiment), *_hold_steady(experiment), *_main(experiment)
    for name, text, value, met, se, is_difference in criteria:
        paper.compare(table, name, math.nan, value, se, agrees=met)
        doubt = ", within noise" if is_difference and abs(value) <= 2 * se else ""
        rows[text] = {"met": bool(met), "shown": f"{number(value, 3)} {'met' if met else '**missed**'}{doubt}"}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Criterion")


def _errors(experiment: Experiment, rows: pd.DataFrame, quantity: str) -> pd.Series:
    metric = f"{quantity.lower()}_mean_median"
    return (rows[metric] * experiment.scale / rows[f"{metric}_published"] - 1).abs()


def best_rate(experiment: Experiment) -> pd.Series:
    rows = experiment.appendix.query("rule == 'fixed-rate'")
    return rows.iloc[rows["catch_mean_median"].argmax()]


def worst_rate(experiment: Experiment) -> pd.Series:
    rows = experiment.appendix.query("rule == 'fixed-rate'")
    return rows.iloc[_errors(experiment, rows, "MMB").argmax()]


def _fixed_rate(experiment: Experiment) -> Iterator[Criterion]:
    for quantity in ("MMB", "catch"):
        worst = _errors(experiment, experiment.appendix.query("table == 'App.4.1'"), quantity).max()
        text = f"Fixed rates: largest {quantity} error ≤ {TOLERANCE}"
        yield Criterion(f"fixed_rate_largest_{quantity.lower()}_error", text, worst, worst <= TOLERANCE)
    rate = best_rate(experiment)["rate"]
    yield Criterion("fixed_rate_peak", "Fixed rates: catch peaks at 0.20-0.30", rate, 0.2 <= rate <= 0.3)


def _hold_steady(experiment: Experiment) -> Iterator[Criterion]:
    rows = experiment.appendix.query("table == 'App.4.2' and rule == 'hold-steady'")
    for quantity, limit in (("MMB", 0.22), ("catch", 0.12)):
        error = _errors(experiment, rows, quantity).mean()
        text = f"Hold-steady: mean {quantity} error ≤ {limit}"
        yield Criterion(f"hold_steady_mean_{quantity.lower()}_error", text, error, error <= limit)
    for metric, along, across, text in (
        ("mmb_mean_median", "target_kt", "lag", "MMB rises with the target"),
        ("mmb_sd", "lag", "target_kt", "the sd of MMB rises with the lag"),
    ):
        share = (rows.pivot(index=along, columns=across, values=metric).diff().iloc[1:] > 0).to_numpy().mean()
        yield Criterion(f"hold_steady_{metric}_rises", f"Hold-steady: {text} (share of steps)", share, share == 1)


def lowest_median_status(experiment: Experiment, operating_model: str, strategy: str) -> float:
    runs = experiment.main.sel(operating_model=operating_model, strategy=strategy).tail(year=METRIC_YEARS)
    return float((runs["mmb"] / runs["b35"]).median("replicate").min())


def _main(experiment: Experiment) -> Iterator[Criterion]:
    case, lead = metrics_of(experiment.summary, STEADY, STATUS_QUO), "Status quo:"
    status, se = case["mmb_over_b35"], case["mmb_over_b35_se"]
    yield Criterion("status_quo_mmb_over_b35", f"{lead} MMB/B35 is 0.95-1.25", status, 0.95 <= status <= 1.25, se)
    factor = experiment.scale / printed_case(STEADY, STATUS_QUO)["catch_mean_median"]
    error, se = case["catch_mean_median"] * factor - 1, case["catch_mean_median_se"] * factor
    text = f"{lead} catch error within {TOLERANCE}"
    yield Criterion("status_quo_catch_error", text, error, abs(error) <= TOLERANCE, se)
    lowest = lowest_median_status(experiment, STEADY, STATUS_QUO)
    yield Criterion("status_quo_lowest", f"{lead} median MMB/B35 never below 0.5", lowest, lowest >= 0.5)
    error, se = case["b35_mare"], case["b35_mare_se"]
    yield Criterion("status_quo_b35_mare", f"{lead} typical B35 error under 0.15", error, error < 0.15, se)
    for model, metric, text in (
        (STEADY, "p_overfishing", "more overfishing"),
        (STEADY, "b35_mare", "larger typical B35 error"),
        (REGIME, "catch_mean_median", "catch no lower under regimes (kt)"),
    ):
        change, se = itemgetter(f"{metric}_diff", f"{metric}_diff_se")(
            metrics_of(experiment.summary, model, REGIME_BASED)
        )
        met = change >= 0 if model == REGIME else change > 0
        name, claim = f"regime_based_{metric}_change", f"Regime-based: {text}"
        yield Criterion(name, claim, change, met, se, is_difference=True)
