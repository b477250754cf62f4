"""The chapter's numbers beside ours. Each function adds its comparisons to the paper and returns a table to show."""

import math
from typing import Any

import pandas as pd
import xarray as xr

from scenarios.chapter4.experiment import CASE, FOLDER, LEVELS, REGIME_BASED, STATUS_QUO, STEADY, Experiment, metrics_of
from scenarios.paper import Paper, agree, number, ours, percent, with_error

LABELS = {
    "catch_mean_median": "Catch (kt)",
    "catch_sd": "sd of catch (kt)",
    "mmb_over_b35": "MMB / B35",
    "p_overfished": "P(overfished)",
    "p_overfishing": "P(overfishing)",
    "p_overfishing_high": "P(overfishing), high or warm regime",
    "p_overfishing_low": "P(overfishing), low or cool regime",
} | {
    f"{quantity}_{error.lower()}": f"{quantity.upper()} {error}"
    for quantity in ("mmb", "b35", "f35", "ofl")
    for error in ("MARE", "MMRE")
}
CATCHES = ("catch_mean_median", "catch_sd")
BRIEF = (*CATCHES, "mmb_over_b35", "p_overfishing", "b35_mare", "b35_mmre", "ofl_mare", "ofl_mmre")
ROUNDING = 0.005  # of the ratios and probabilities in section 4.3


def printed_case(operating_model: str, strategy: str) -> dict[str, float]:
    """The numbers of section 4.3, if it has the case. All readings of the regime-based rule answer to the same."""
    published = pd.read_csv(FOLDER / "published_results.csv", index_col=CASE, encoding="utf-8")
    published = published.rename(columns={"catch_kt": "catch_mean_median", "catch_sd_kt": "catch_sd"})
    key = operating_model, REGIME_BASED if strategy.startswith(REGIME_BASED) else strategy
    return metrics_of(published, *key) if key in published.index else {}


def printed_change(operating_model: str, metric: str) -> float:
    """Regime-based less status quo. The two regimes last equally long, so their probabilities can be averaged."""

    def printed(strategy: str) -> float:
        case = printed_case(operating_model, strategy)
        if metric == "p_overfishing" and math.isnan(case[metric]):
            return (case["p_overfishing_high"] + case["p_overfishing_low"]) / 2
        return case[metric]

    return printed(REGIME_BASED) - printed(STATUS_QUO)


def cases(
    paper: Paper, table: str, summary: pd.DataFrame, scale: float, metrics: tuple[str, ...] = tuple(LABELS)
) -> pd.DataFrame:
    """Metrics down the side; across the top, each case's printed value (if any is printed) and ours."""
    columns = {}
    one_model = summary.index.get_level_values(0).nunique() == 1
    for model, strategy in summary.index:
        case, printed = metrics_of(summary, model, strategy), printed_case(model, strategy)
        theirs, mine = {}, {}
        for metric in metrics:
            if math.isnan(value := case.get(metric, math.nan)):
                continue
            se, label, source = case[f"{metric}_se"], LABELS[metric], printed.get(metric, math.nan)
            where: dict[str, Any] = {"operating_model": model, "strategy": strategy}
            if metric in CATCHES:
                row = paper.compare(table, f"{metric}_scaled", source, value * scale, se * scale, margin=0.05, **where)
                theirs[f"{label}, scaled"], mine[f"{label}, scaled"] = number(source, 1), ours(row, 1)
                source = math.nan
            row = paper.compare(table, metric, source, value, se, margin=ROUNDING, **where)
            theirs[label], mine[label] = number(source), ours(row, 1 if metric in CATCHES else 2)
        heading = strategy if one_model else f"{strategy} under {model}"
        if printed:
            columns[f"{heading}: printed"] = theirs
        columns[f"{heading}: ours"] = mine
    return pd.DataFrame(columns).fillna("-").rename_axis("Metric")


def appendix(paper: Paper, experiment: Experiment, table: str) -> pd.DataFrame:
    """One of Tables App.4.1-4.3 in its printed layout, with a block of rows for each printed row."""
    columns = {}
    for _, case in experiment.appendix.query("table == @table").iterrows():
        heading, strategy = _names(case)
        where: dict[str, Any] = {"operating_model": case["operating_model"], "strategy": strategy}
        cells = {}
        for metric, label in zip(LEVELS, ("MMB", "sd of MMB", "Catch", "sd of catch"), strict=True):
            source, value, se = case[f"{metric}_published"], case[metric], case[f"{metric}_se"]
            printed = case[metric.removesuffix("_mean_median") + "_as_printed"] if "mmb" in metric else source
            scaled = value * experiment.scale, se * experiment.scale
            # The levels of Table App.4.1 must be within the tolerance, however large our Monte Carlo error.
            strict = agree(source, scaled[0]) if table == "App.4.1" and metric.endswith("median") else None
            rounding = 0.5 * source / printed
            row = paper.compare(table, f"{metric}_scaled", source, *scaled, margin=rounding, agrees=strict, **where)
            paper.compare(table, metric, math.nan, value, se, **where)
            digits = 0 if metric == "mmb_mean_median" else 1
            cells[f"{label}, printed"] = number(printed, 0)
            if "mmb" in metric:
                cells[f"{label}, printed, in kt"] = number(source, digits)
            cells |= {f"{label}, ours, scaled": ours(row, digits), f"{label}, ours": number(value, digits)}
        columns[heading] = cells
    return pd.DataFrame(columns).rename_axis("Exploitation rate" if table == "App.4.1" else "Target, lag")


def _names(case: pd.Series) -> tuple[str, str]:
    """A column's heading, and its strategy with the printed target in place of the rescaled one."""
    if case["rule"] == STATUS_QUO:
        return "Status quo", STATUS_QUO
    if case["rule"] == "fixed-rate":
        return f"{case['rate']:g}", f"fixed-rate rate={case['rate']:g}"
    return f"{case['target_kt']:g}, {case['lag']:g}", f"hold-steady target={case['target_kt']:g} lag={case['lag']:g}"


def model_selection(paper: Paper, tiers: xr.Dataset) -> pd.DataFrame:
    """How often AICc picks each model, over all projected years. The source never picks Beverton-Holt."""
    rows = {}
    where: dict[str, Any] = {"operating_model": STEADY, "strategy": STATUS_QUO}
    for name, label, printed in (("all", "With history", 2), ("projected", "Projected years only", math.nan)):
        difference = aicc_difference(tiers, name)
        picked = paper.compare("App.4.A", f"p_beverton_holt_{name}", 0, *_mean(difference < 0), **where)
        mean = paper.compare("App.4.A", f"aicc_difference_{name}", printed, *_mean(difference), margin=0.5, **where)
        rows[label] = {
            "Comparisons": f"{difference.size:,}",
            "Constant picked": percent(1 - picked.ours, 1),
            "Beverton-Holt picked: printed": "never",
            "Beverton-Holt picked: ours": f"{percent(picked.ours, 1)} ± {percent(picked.se, 1)}",
            "Mean AICc difference: printed": number(printed, 0),
            "Mean AICc difference: ours": with_error(mean.ours, mean.se),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Recruitments fitted")


def aicc_difference(tiers: xr.Dataset, name: str) -> xr.DataArray:
    """By replicate and year; negative where Beverton-Holt is picked."""
    return tiers[f"aicc_{name}"].sel(operating_model=STEADY, strategy=STATUS_QUO).dropna("year")


def _mean(values: xr.DataArray) -> tuple[float, float]:
    """Years are not independent, so the standard error comes from the replicates' means."""
    each = values.mean("year")
    return float(each.mean()), float(each.std(ddof=1)) / math.sqrt(each.size)
