"""The page's tables, and their rows in comparison.csv."""

import math

import pandas as pd

from scenarios.better_rules import today, worst_case
from scenarios.better_rules.verdicts import BETTER, METRICS, WORSE, verdict_on
from scenarios.chapter4.conclusions import MODELS
from scenarios.paper import Paper, with_error

# Each metric's heading, and what it is multiplied by.
SHOWN = {
    "catch_mean": ("Catch (kt)", 1),
    "p_large_males_low": ("Large males at a new low (% of years)", 100),
    "p_closure": ("Fishery closed (% of years)", 100),
    "catch_aav": ("Yearly change in catch (%)", 100),
    "p_overfished": ("Overfished (% of years)", 100),
    "p_overfishing": ("Overfishing (% of years)", 100),
}
NAMES = {today.IN_FORCE: "Rule in force"} | {label: family.name for label, family in today.FAMILIES.items()}
NAMES |= {f"{label}-{today.CAUTIOUS}": f"{NAMES[label]}, {today.CAUTIOUS}" for label in today.FAMILIES}


def shown(row: pd.Series, metric: str, suffix: str = "") -> str:
    """A value or, with the suffix `_diff`, its signed difference from the baseline."""
    value, se = (SHOWN[metric][1] * row[f"{metric}{suffix}{end}"] for end in ("", "_se"))
    return ("+" if suffix and value > 0 else "") + with_error(value, se, 1)


def record(paper: Paper, table: str, summary: pd.DataFrame) -> None:
    """Each metric that is shown, and its difference from the baseline where there is one."""
    for _, row in summary.reset_index().iterrows():
        case = {"operating_model": row["operating_model"], "strategy": row["strategy"]}
        for name in (metric + suffix for metric in SHOWN for suffix in ("", "_diff")):
            if name in row and not (name.endswith("_diff") and row["strategy"] == today.IN_FORCE):
                paper.compare(table, name, math.nan, row[name], row[f"{name}_se"], **case)


def changes(row: pd.Series) -> dict[str, str]:
    """Differences from the rule in force, each marked if it is beyond Monte Carlo error."""
    marks = {BETTER: " (better)", WORSE: " (**worse**)"}
    cells = {SHOWN[m][0]: shown(row, m, "_diff") + marks.get(verdict_on(row, m), "") for m in METRICS}
    return cells | {"Beats the rule in force?": row["beats"]}


def against_in_force(summary: pd.DataFrame) -> pd.DataFrame:
    """The rule in force's own values, and then each finalist's differences from them."""
    in_force = summary.loc[today.IN_FORCE]
    rows = {NAMES[today.IN_FORCE]: {SHOWN[metric][0]: shown(in_force, metric) for metric in METRICS}}  # type: ignore[arg-type]
    rows |= {NAMES[str(label)]: changes(row) for label, row in summary.drop(today.IN_FORCE).iterrows()}
    return pd.DataFrame(rows).T.fillna("").rename_axis("Rule")


def verdicts_by_model(found: today.Today) -> pd.DataFrame:
    table = found.by_model["beats"].unstack("operating_model").loc[list(found.finalists), found.robustness]
    return table.rename(index=NAMES).rename_axis("Rule")


def front(found: today.Today) -> pd.DataFrame:
    rows = []
    for _, row in found.front.iterrows():
        family, is_finalist = today.FAMILIES[row["strategy"]], found.finalists[row["strategy"]]["trial"] == row["trial"]
        settings = family.describe(row) + " (finalist)" * bool(is_finalist)
        rows.append(
            {"Family": family.name, "Settings": settings} | {SHOWN[m][0]: shown(row, m, "_diff") for m in METRICS}
        )
    return pd.DataFrame(rows)


def worst_cases(found: worst_case.WorstCase) -> pd.DataFrame:
    rows = {}
    for label, row in found.rules.iterrows():
        cells = {SHOWN["catch_mean"][0]: shown(row, "catch_mean")}
        for other, name in worst_case.DISSERTATION.items():
            gain = found.gains[str(label), other]
            cells[f"Less that of {name.lower()}"] = "" if label == other else with_error(gain.value, gain.se, 1)
        cells[SHOWN["p_overfished"][0]] = shown(row, "p_overfished")
        cells["Meets the limit?"] = ("Yes" if row["passes"] else "No") + " (within error)" * row["too_close"]
        rows[worst_case.NAMES[str(label)]] = cells
    return pd.DataFrame(rows).T.rename_axis("Rule")


def by_recruitment(found: worst_case.WorstCase) -> pd.DataFrame:
    rows = [
        {"Recruitment": MODELS[row["operating_model"]], "Rule": worst_case.NAMES[row["strategy"]]}
        | {heading: shown(row, metric) for metric, (heading, _) in SHOWN.items() if metric in row}
        for _, row in found.by_model.reset_index().iterrows()
    ]
    return pd.DataFrame(rows)
