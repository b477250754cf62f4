"""Judge a result's strategies across its operating models, and against the user's limits."""

from collections.abc import Sequence

import pandas as pd
import xarray as xr

from mse.metrics.performance.trajectories import Trajectories
from mse.metrics.performance.user_metrics import MetricChoice
from mse.metrics.performance.window import Years
from mse.metrics.ranking.comparison import CATCH, RISK, compare_strategies
from mse.metrics.ranking.limits import parse_limits
from mse.reports.text.comparison import worded_comparison


def compare(
    result: xr.Dataset,
    limits: Sequence[str] = (),
    *,
    catch: MetricChoice = CATCH,
    risk: MetricChoice = RISK,
    last: int | None = None,
    extra_metrics: Sequence[MetricChoice] = (),
    pooled: bool = False,
    years: Years | None = None,
    units: str | None = None,
) -> pd.DataFrame:
    """One row for each strategy, judged over the reference set of operating models.

    Columns: `worst_catch` and `worst_risk`, with the operating model of each (`_under`); `catch_regret` and
    `risk_regret`, the most by which the strategy trails the best one under any operating model; their standard errors;
    and `beaten_by`, a strategy that is no worse on catch and risk under every operating model, and somewhere better.
    The last, `assessment`, is the kind that the strategy used. `attrs["unlike"]` names what is not on equal terms.
    Robustness models have their own `robustness_worst_catch` and `robustness_worst_risk`, and change nothing else.

    Args:
        limits: Such as "p_overfished <= 0.05". Adds `passes` (every limit under every operating model), `fails` (which
            limits, and where) and `too_close` (Monte Carlo error could change the verdict).
        catch: The metric of which more is better.
        risk: The metric of which less is better.
        pooled: Judge the weighted reference set as one operating model, in place of each of its models.
        years: The window's first and last year, as (2030, 2039) or "2030-2039", in place of `last`.
        units: "kt", "t" or "million-lb", for the built-in weights and the limits on them. Adds a `units` column.
    """
    models = Trajectories(result, last, years, units)
    parsed = parse_limits(limits)
    table = compare_strategies(
        result, models, parsed, catch=catch, risk=risk, extra_metrics=extra_metrics, pooled=pooled
    )
    return worded_comparison(table, result, models, parsed)
