"""A folder of CSV tables, and an R script that builds from them an object for the Slick viewer.

The script is the same for every result, so no label is ever part of a program. The tables of values refer to operating
models, strategies and replicates by position, from 1, under Slick's names for them: `om`, `mp` and `sim`.
"""

from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from mse.errors import InputError
from mse.files.atomic import check_writable, make_folder, replacing
from mse.files.result_variables import VARIABLES
from mse.metrics.performance import by_year
from mse.metrics.performance.by_replicate import by_replicate
from mse.metrics.performance.definitions import HEADLINE, METRICS, OVERFISHED_BELOW
from mse.metrics.performance.quantile_bands import Ensemble
from mse.metrics.performance.summary import OWN_OFL, choose_metrics, summary_table, with_twins, year_span
from mse.metrics.performance.trajectories import Trajectories
from mse.metrics.performance.window import Years
from mse.metrics.ranking.comparison import CATCH
from mse.metrics.ranking.unit_scores import chance_of_avoiding, share_of_highest
from mse.metrics.uncertainty.resampling import Replicates
from mse.reports.html.page import write_text
from mse.reports.provenance import describe_run, models_table, rules_table
from mse.reports.text.formats import markdown_text, spreadsheet_text, write_csv
from mse.reports.text.measures import LESS, measure_of
from mse.reports.yardsticks import scored_against, targets_in_words, yardstick_notes

SCRIPT = "make_slick.R"
SERIES = ("mmb", "catch", "fishing_mortality", "recruitment")
# Slick's spider plot needs scores from 0 to 1, of which more is better.
AVOIDED = {
    "p_overfished": "Not overfished",
    "p_overfishing": "No overfishing",
    "p_closure": "Fishery open",
    "p_overfished_today": "Not overfished, by today's target",
}

Row = tuple[str, str, str, str]  # a row of metrics.csv: the table, its column, the label and the description


def export_slick(
    result: xr.Dataset, out: str | Path, *, years: Years | None = None, units: str | None = None, force: bool = False
) -> Path:
    """Write a folder from which R builds a file for the Slick viewer. Return the path of its R script.

    Args:
        years: The first and last year of the metrics. By default, the last 40 years.
        units: "kt", "t" or "million-lb".
        force: Replace the files of an earlier export.
    """
    out = Path(out)
    trajectories = Trajectories(result, years=years, units=units)
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file, and Slick's tables need a folder. Name another with --out.")
    metrics = choose_metrics(trajectories, HEADLINE)
    if summary_table(result, trajectories, metrics=[OWN_OFL])[OWN_OFL].notna().any():
        metrics.append(METRICS[OWN_OFL])
    metrics = with_twins(trajectories, metrics)
    summary = summary_table(result, trajectories, metrics=metrics)
    means = {m.name: summary[m.name].to_numpy().reshape(len(trajectories.operating_models), -1) for m in metrics}
    kobe, kobe_rows = _kobe(trajectories)
    spider, spider_rows = _spider(means)
    past, future, series_rows = _series(result, trajectories)
    definitions = [*_metric_rows(summary, trajectories), *spider_rows, *kobe_rows, *series_rows]
    tables = {
        **_labels(result, trajectories, summary),
        "metrics": pd.DataFrame(definitions, columns=["table", "code", "label", "description"]),
        "means": _long(means, ["om", "mp"]),
        "spider": _long(spider, ["om", "mp"]),
        "replicates": _long(by_replicate(trajectories, metrics), ["om", "mp", "sim"]),
        "kobe": _long(kobe, ["om", "mp", "sim", "year"], trajectories.years),
        "past": past,
        "future": future,
    }
    make_folder(out)
    for name in (SCRIPT, *(f"{name}.csv" for name in tables)):
        check_writable(out / name, force)
    for name, table in tables.items():
        with replacing(out / f"{name}.csv") as temporary:
            write_csv(table, temporary)
    write_text(out / SCRIPT, (files("mse.reports.export") / SCRIPT).read_text(encoding="utf-8"))
    return out / SCRIPT


def _long(arrays: Mapping[str, np.ndarray], axes: Sequence[str], years: np.ndarray | None = None) -> pd.DataFrame:
    """One row for each cell of arrays that have the same axes. `years` labels the last, if it is the year."""
    shape = next(iter(arrays.values())).shape
    places = [years if axis == "year" else np.arange(1, size + 1) for axis, size in zip(axes, shape, strict=True)]
    index = pd.MultiIndex.from_product(places, names=axes)
    return pd.DataFrame({name: values.ravel() for name, values in arrays.items()}, index).reset_index()


def _labels(result: xr.Dataset, trajectories: Trajectories, summary: pd.DataFrame) -> dict[str, pd.DataFrame]:
    run = describe_run(result.attrs)
    weights = trajectories.weights
    rules = {
        name: f"Rule: {rule}. Assessment: {assessment}. {settings}".strip()
        for name, rule, assessment, settings in rules_table(run["strategies"], summary).to_numpy()
    }
    models = {
        name: f"Recruitment: {'; '.join(filter(None, parts))}."
        for name, *parts in models_table(run["operating_models"], trajectories.operating_models).to_numpy()
    }

    def labelled(key: str, names: Sequence[str], descriptions: Mapping[str, str], kind: str) -> pd.DataFrame:
        table = pd.DataFrame({key: range(1, len(names) + 1), "label": names})
        table["apostrophe_added"] = [int(spreadsheet_text(name) != name) for name in names]
        return table.assign(description=[descriptions.get(name, kind) for name in names])

    operating_models = labelled("om", trajectories.operating_models, models, "An operating model.")
    operating_models["description"] += [
        f" Scored against {targets_in_words(trajectories.targets_of(name))}." for name in trajectories.operating_models
    ]
    operating_models["set"] = [
        "Reference" if name in weights else "Robustness" for name in trajectories.operating_models
    ]
    stock = f"The stock is {markdown_text(run['stock'])}. " if run["stock"] else ""
    window = year_span(*trajectories.window[[0, -1]])
    notes = "".join(f"{markdown_text(note)} " for note in yardstick_notes(summary.attrs))
    introduction = f"{stock}Metrics cover {window}, and are {scored_against(summary.attrs)}. {notes}Made with crab-mse."
    if len(set(weights.values())) > 1:
        introduction += " The reference models have unequal weights, which this viewer does not use."
    return {
        "about": pd.DataFrame({"introduction": [introduction], "overfished_below": OVERFISHED_BELOW}),
        "strategies": labelled("mp", trajectories.strategies, rules, "A strategy."),
        "operating_models": operating_models,
    }


def _metric_rows(summary: pd.DataFrame, trajectories: Trajectories) -> list[Row]:
    rows = []
    for name, definition in summary.attrs["metrics"].items():
        measure = measure_of(name, definition, trajectories.units.label)
        better = f"{'Less' if measure.better == LESS else 'More'} is better."
        rows.append(("means", name, measure.title, f"{measure.description} {better}"))
        rows.append(("replicates", name, measure.title, f"Each replicate's own value over the window. {better}"))
    return rows


def _spider(means: Mapping[str, np.ndarray]) -> tuple[dict[str, np.ndarray], list[Row]]:
    scores = {"relative_catch": share_of_highest(means[CATCH])}
    rows = [("spider", "relative_catch", "Catch", "Mean catch, over the highest under that operating model.")]
    for name in filter(means.__contains__, AVOIDED):
        scores[f"not_{name}"] = chance_of_avoiding(means[name])
        rows.append(("spider", f"not_{name}", AVOIDED[name], f"Share of years: 1 - {name}."))
    return scores, rows


def _kobe(trajectories: Trajectories) -> tuple[dict[str, np.ndarray], list[Row]]:
    runs = Replicates(trajectories.arrays, trajectories.years)
    axes = [("stock_status", by_year.stock_status, "MMB / B35", "True mature male biomass over its target.")]
    if "f35" in runs.variables and not by_year.has_huge_f35(runs["f35"]):
        axes.append(("f_ratio", by_year.f_over_f35, "F / F35", "True directed fishing mortality over F35."))
    else:
        meaning = "All fishing deaths over the true overfishing limit."
        axes.append(("ofl_ratio", by_year.catch_over_ofl, "Fishing deaths / OFL", meaning))
    rows = [("kobe", name, trajectories.worded(label), trajectories.worded(text)) for name, _, label, text in axes]
    return {name: ratio(runs) for name, ratio, _, _ in axes}, rows


def _series(result: xr.Dataset, trajectories: Trajectories) -> tuple[pd.DataFrame, pd.DataFrame, list[Row]]:
    """The past, which strategies share, and the future. A result without a past gets a blank year of one."""
    ensembles = [Ensemble(result, trajectories, name) for name in trajectories.operating_models]
    past_years = result["history_year"].values if "history_year" in result.dims else trajectories.years[:1] - 1
    past = {}
    future = {}
    rows = []
    for name in filter(trajectories.arrays.__contains__, SERIES):
        variable = VARIABLES[name]
        scale = trajectories.units.per_kt if variable.units == "kt" else 1
        future[name] = scale * trajectories.arrays[name]
        past[name] = np.full((len(ensembles), ensembles[0].replicates, len(past_years)), np.nan)
        if f"{name}_history" in result:
            past[name][:] = [scale * ensemble.past(f"{name}_history") for ensemble in ensembles]
        label = trajectories.worded(f"{variable.long_name} ({variable.units})")
        rows.append(("future", name, label, f"{variable.long_name}, in the operating model."))
    return (
        _long(past, ["om", "sim", "year"], past_years),
        _long(future, ["om", "mp", "sim", "year"], trajectories.years),
        rows,
    )
