"""`mse reproduce chapter2`."""

from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import mse
from scenarios.chapter2 import cases, figures, moults
from scenarios.chapter2.cases import REFERENCE, Tables
from scenarios.paper import TOLERANCE, Paper, count_fits, medians, ours, percent, with_error

ROUNDING = 0.005  # of Table 2.1's whole percentages
MOST_BIAS = 0.1  # of the reference OFL
# Each column of Table 2.1, in published.csv: its heading, our column for the reference, and that for other cases.
TABLE_2_1 = {
    "mare": ("MARE", "ofl_median_absolute_error", "damage"),
    "meare": ("MeARE", "ofl_mean_absolute_error", "mean_damage"),
    "median": ("RE", "ofl_error", "ofl_error"),
    "low": ("5%", "ofl_error_low", "ofl_error_low"),
    "high": ("95%", "ofl_error_high", "ofl_error_high"),
}
STATUS = {"false overfished": "p_false_overfished_history", "false healthy": "p_false_healthy_history"}
# Section 2.3.4's rates under the usual penalty, in that order.
PUBLISHED_STATUS = {"Fx0.5": (0.003, 0.0), REFERENCE: (0.055, 0.0075), "Fx2.0": (0.012, 0.054)}
# Each error's column, and the sign that section 2.3.2.1 gives it when M is too high.
M_ERRORS = {
    "OFL": ("ofl_error", 1),
    "FOFL": ("fofl_error", 1),
    "B35": ("b35_error", -1),
    "Past MMB": ("mmb_history_error", -1),
    "Last MMB": ("last_mmb_error", -1),
}


def reproduce(out: Path, replicates: int = 100, jobs: int | None = None, seed: int = 1) -> pd.DataFrame:
    """Chapter 2 of the dissertation: which failed assumption damages the assessment most."""
    results: list[xr.Dataset] = []

    def test(truths: Tables, strategies: Tables) -> pd.DataFrame:
        scenario = {"stock": cases.STOCK, "closed_loop": False, "operating_models": truths, "strategies": strategies}
        results.append(mse.run(scenario, replicates=replicates, seed=seed, jobs=jobs))
        last_mmb = medians(mse.relative_errors(results[-1])["mmb_history"].isel(history_year=-1, drop=True))
        last_mmb = last_mmb.set_axis(["last_mmb_error", "last_mmb_error_se"], axis=1)
        return mse.rank_assumptions(results[-1]).join(last_mmb, on=["operating_model", "strategy"])

    as_fitted: Tables = {REFERENCE: {}}
    assumed = test(as_fitted, cases.wrong_assumptions()).set_index("strategy")
    true = test(cases.other_truths(), {REFERENCE: cases.assuming()}).set_index("operating_model")
    main = pd.concat([assumed, true.drop(REFERENCE)]).sort_values("damage", ascending=False)
    fishing = cases.past_fishing()
    status = test(fishing, cases.penalties()).set_index(["operating_model", "strategy"])
    overfished_early = _share_overfished_before_the_change(results[-1])
    wrong_m = {
        "Main result": assumed,
        "Only mature males' M is wrong": test(as_fitted, cases.wrong_m_of_mature_males()),
        f"Survey biomass has weight {cases.INDEX_WEIGHT}": test(
            as_fitted, cases.wrong_m(weights={"survey_biomass": cases.INDEX_WEIGHT})
        ),
    }

    paper, widths = Paper(__package__, out), moults.interval_widths(results[0])
    with (files(__package__) / "published.csv").open(encoding="utf-8") as file:
        published = pd.read_csv(file, index_col="case")
    paper.figure("ofl", figures.ofl_errors(main, published))
    paper.figure("history", figures.errors_by_year(results[0]))
    paper.figure("penalties", figures.status_errors(status, list(fishing)))
    return paper.write(
        replicates=replicates,
        stock=mse.open_stock(cases.STOCK),
        cases=cases,
        seed=seed,
        tolerance=TOLERANCE,
        **count_fits(*results),
        overfished_early=overfished_early,
        main=main,
        published=published,
        rank_correlation=main["damage"].corr(published["mare"].mask(published.index == REFERENCE, 0), "spearman"),
        criteria=_must_hold(paper, main, status, widths),
        moults=_moult_table(paper, widths),
        table=_table_2_1(paper, main, published),
        status=_status_table(paper, status),
        penalties=_penalty_table(status, list(fishing)),
        wrong_m=_wrong_m_table(paper, wrong_m),
    )


def _share_overfished_before_the_change(result: xr.Dataset) -> pd.Series:
    """Of each truth's overfished years, the share that the change in F cannot have caused."""
    truths = result.isel(strategy=0, year=0)
    by_year = (truths["mmb_history"] < truths["b35"] / 2).sum("replicate").to_series().unstack("operating_model")
    return by_year.loc[: cases.F_CHANGES_IN - 1].sum() / by_year.sum()


def _must_hold(paper: Paper, main: pd.DataFrame, status: pd.DataFrame, widths: dict[str, pd.DataFrame]) -> pd.DataFrame:
    def bias(case: str) -> tuple[float, float]:
        return main["ofl_error"][case], main["ofl_error_se"][case]

    rows: list[dict[str, Any]] = []

    def add(criterion: str, found: str, value: tuple[float, float], holds: bool) -> None:
        paper.compare("must hold", criterion, np.nan, *value, agrees=holds)
        rows.append({"criterion": criterion, "found": found, "holds": bool(holds)})

    for case, criterion, holds in (
        (
            REFERENCE,
            f"The reference OFL's median error is within {MOST_BIAS:.0%}",
            abs(bias(REFERENCE)[0]) <= MOST_BIAS,
        ),
        ("M-50%", "Too low an M makes the OFL too low", bias("M-50%")[0] < 0),
        ("M+50%", "Too high an M makes the OFL too high", bias("M+50%")[0] > 0),
    ):
        add(criterion, f"median error {with_error(*bias(case))}", bias(case), holds)
    for quantity in ("Past MMB", "OFL"):
        width = widths[quantity][moults.GROWTH]
        narrowing = moults.with_spread(width.iloc[:, 0] - width.iloc[:, -1])
        found = f"90% interval narrower by {with_error(*narrowing)} with {cases.MOULTS[-1]} than with {cases.MOULTS[0]}"
        add(f"More moults narrow the error ({quantity})", found, narrowing, all(np.diff(width.iloc[0]) < 0))
    free, strong = (status.to_dict("index")["Fx2.0", f"{weight:g}"] for weight in (0, max(cases.PENALTIES)))
    missed = [row["p_false_healthy_history"] / max(row["p_overfished_history"], 1e-9) for row in (free, strong)]
    found = f"{percent(missed[0])} of overfished years missed with none, {percent(missed[1])} with the strongest"
    rise = missed[1] - missed[0]
    add("A strong F penalty hides an overfished stock (Fx2.0)", found, (rise, np.nan), rise > 0)
    return pd.DataFrame(rows)


def _table_2_1(paper: Paper, main: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    table = {}
    for case in [REFERENCE, *main.index.drop(REFERENCE)]:
        cells = {}
        for column, (heading, *names) in TABLE_2_1.items():
            name, printed = names[case != REFERENCE], published[column][case]
            values = printed, main[name][case], main[f"{name}_se"][case]
            row = paper.compare("2.1", heading, *values, operating_model=case, margin=ROUNDING)
            cells[heading] = f"{ours(row)} ({printed:.2f})"
        table[case] = cells
    return pd.DataFrame(table).T.rename_axis("Case")


def _moult_table(paper: Paper, widths: dict[str, pd.DataFrame]) -> pd.DataFrame:
    table = {}
    for case, printed in moults.PUBLISHED_MMB.items():
        found = {quantity: moults.with_spread(width[case]) for quantity, width in widths.items()}
        row = paper.compare(
            "section 2.3.3.1", "MMB interval", printed, *found["Past MMB"], operating_model=case, margin=2 * ROUNDING
        )
        table[case] = {quantity: with_error(*value) for quantity, value in found.items()}
        table[case]["Past MMB"] = f"{ours(row)} ({printed:.2f})"
    return pd.DataFrame(table).T.rename_axis("Case")


def _status_table(paper: Paper, status: pd.DataFrame) -> pd.DataFrame:
    table = {}
    for case, printed in PUBLISHED_STATUS.items():
        found = status.to_dict("index")[case, f"{cases.PENALTY:g}"]
        table[case] = {"Overfished": with_error(found["p_overfished_history"], found["p_overfished_history_se"], 3)}
        for (label, name), value in zip(STATUS.items(), printed, strict=True):
            values = value, found[name], found[f"{name}_se"]
            row = paper.compare("section 2.3.4", label, *values, operating_model=case, margin=ROUNDING / 10)
            table[case][label.capitalize()] = f"{ours(row, 3)} ({value:g})"
    return pd.DataFrame(table).T.rename_axis("Past F")


def _penalty_table(status: pd.DataFrame, truths: list[str]) -> pd.DataFrame:
    def cell(row: pd.Series) -> str:
        return " / ".join([*(percent(row[name], 1) for name in STATUS.values()), f"{row['ofl_error']:+z.0%}"])

    table = status.apply(cell, axis=1).unstack("operating_model")
    return table.loc[list(cases.penalties()), truths].rename_axis("Weight")


def _wrong_m_table(paper: Paper, variants: dict[str, pd.DataFrame]) -> pd.DataFrame:
    rows: dict[tuple[str, str], dict[str, str]] = {}
    for variant, ranking in variants.items():
        by_case = ranking.reset_index().set_index("strategy").to_dict("index")
        for case, times in cases.M_MULTIPLIERS.items():
            rows[variant, case] = {}
            for label, (name, sign) in M_ERRORS.items():
                error, se = by_case[case][name], by_case[case][f"{name}_se"]
                clear = error * sign * np.sign(times - 1) > 2 * se
                row = paper.compare(
                    "wrong M", label, np.nan, error, se, operating_model=variant, strategy=case, agrees=clear
                )
                rows[variant, case][label] = ours(row)
    return pd.DataFrame(rows).T.rename_axis(["Variant", "Case"])
