"""What a summary and a comparison say, in plain sentences. A difference is claimed only beyond Monte Carlo error."""

from collections.abc import Iterable

import pandas as pd

from mse.metrics.comparison import CATCH, RISK
from mse.metrics.intervals import sign_of_difference
from mse.reports.formats import number

NAMED = 5  # with more strategies than this, a sentence counts them and names a few


def percent(probability: float) -> str:
    return f"{_points(probability)}%"


def _points(probability: float) -> str:
    """Percentage points, with enough digits that a rare event does not read as an impossible one."""
    points = 100 * probability
    return f"{points:z.1g}" if abs(points) < 0.1 else f"{points:.1f}"


def listed(names: Iterable[str]) -> str:
    *first, last = quoted = [f"“{name}”" for name in names]
    if len(quoted) > NAMED:
        first, last = quoted[: NAMED - 1], f"{len(quoted) - NAMED + 1} others"
    return f"{', '.join(first)} and {last}" if first else last


def _verb(names: pd.Series | pd.DataFrame, one: str, several: str) -> str:
    return one if len(names) == 1 else several


def findings_under(rows: pd.DataFrame, baseline: str) -> list[str]:
    """Sentences on one operating model's rows of a summary that has this baseline."""
    rows = rows[rows["replicates"] > 0]
    reference, others = rows[rows["strategy"] == baseline], rows[rows["strategy"] != baseline]
    sentences = [_performance(row) for _, row in reference.iterrows()]
    paired = others[others[f"{CATCH}_diff_se"].notna()]
    if len(others) > NAMED:
        safest = rows.sort_values([RISK, CATCH], ascending=[True, False]).iloc[0]
        sentences.append(f"Highest mean catch: {_performance(rows.nlargest(1, CATCH).iloc[0])}")
        sentences.append(f"Highest mean catch at the lowest risk: {_performance(safest)}")
        return sentences + (_tally(paired, baseline) if len(paired) else [])
    return sentences + [
        _against(row, baseline) if index in paired.index else _performance(row) for index, row in others.iterrows()
    ]


def _performance(row: pd.Series) -> str:
    overfished = f"in {percent(row[RISK])} of years" if row[RISK] else "in none of the simulated years"
    landings = f"lands {number(row[CATCH])} kt a year on average"
    return f"“{row['strategy']}” {landings}, with the stock overfished {overfished}.{_other_risks(row)}"


def _other_risks(row: pd.Series) -> str:
    """A rule can look best on catch and overfished status, and still break the OFL or close the fishery."""
    events = {
        "p_overfishing": "Fishing exceeds the true OFL",
        "p_closure": "The fishery is closed",
        "p_tac_not_taken": "The stock cannot yield the TAC",
    }
    return "".join(
        f" {event} in {percent(row[name])} of years." for name, event in events.items() if row.get(name, 0) > 0
    )


def _against(row: pd.Series, baseline: str) -> str:
    catch, risk = int(sign_of_difference(row, CATCH)), int(sign_of_difference(row, RISK))
    verdict = {
        (1, 1): "catches more than {}, at a higher risk",
        (1, 0): "catches more than {}, with no clear difference in risk",
        (1, -1): "does better than {} on both catch and risk",
        (0, 1): "is riskier than {}, with no clear difference in catch",
        (0, 0): "cannot be told apart from {} on catch or risk",
        (0, -1): "is safer than {}, with no clear difference in catch",
        (-1, 1): "does worse than {} on both catch and risk",
        (-1, 0): "catches less than {}, with no clear difference in risk",
        (-1, -1): "is safer than {}, but catches less",
    }[catch, risk].format(f"“{baseline}”")
    catch_interval = " to ".join(number(row[f"{CATCH}_diff_{end}"]) for end in ("low", "high"))
    risk_interval = " to ".join(_points(row[f"{RISK}_diff_{end}"]) for end in ("low", "high"))
    if row[RISK] == row[f"{RISK}_diff"] == 0:
        overfished = "Under neither was the stock overfished in any simulated year."
    else:
        overfished = (
            f"The stock is overfished in {percent(row[RISK])} of years, a difference of "
            f"{_points(row[f'{RISK}_diff'])} percentage points ({risk_interval})."
        )
    return (
        f"“{row['strategy']}” {verdict}. It lands {number(row[CATCH])} kt a year, a difference of "
        f"{number(row[f'{CATCH}_diff'])} kt (95% interval {catch_interval}). {overfished}{_other_risks(row)}"
    )


def _tally(others: pd.DataFrame, baseline: str) -> list[str]:
    catch, risk = sign_of_difference(others, CATCH), sign_of_difference(others, RISK)
    better = others[(catch >= 0) & (risk <= 0) & (catch != risk)].sort_values(CATCH, ascending=False)
    return [
        f"Of the {len(others)} other strategies, {sum(catch > 0)} clearly catch more than “{baseline}” and "
        f"{sum(catch < 0)} less; {sum(risk < 0)} are clearly safer and {sum(risk > 0)} riskier.",
        f"Clearly better than “{baseline}” on catch or risk, and not clearly worse on the other: "
        f"{listed(better['strategy']) if len(better) else 'none'}.",
    ]


def findings_across(comparison: pd.DataFrame, operating_models: int) -> list[str]:
    """Sentences on the table from `compare`."""
    sentences = _limit_findings(comparison) if "passes" in comparison else []
    if len(comparison) == 1:
        return sentences
    beaten = comparison[comparison["beaten_by"] != ""]["strategy"]
    everywhere = " under every operating model" if operating_models > 1 else ""
    if len(beaten):
        sentences.append(
            f"{listed(beaten)} {_verb(beaten, 'is', 'are')} beaten: another strategy catches at least as much at no "
            f"more risk{everywhere}. This goes by the means; check the intervals where two are close."
        )
    else:
        sentences.append(f"No strategy beats another on both catch and risk{everywhere}.")
    if operating_models > 1:
        steady = comparison.nsmallest(1, "catch_regret").iloc[0]
        regret = "has the highest mean catch under every operating model"
        if steady["catch_regret"]:
            most = number(steady["catch_regret"])
            regret = f"stays closest to the best catch whichever operating model is true: within {most} kt a year"
        sentences.append(
            f"“{steady['strategy']}” {regret}. At its worst, under “{steady['worst_risk_under']}”, the "
            f"stock is overfished in {percent(steady['worst_risk'])} of years."
        )
    return sentences


def _limit_findings(comparison: pd.DataFrame) -> list[str]:
    limits = "; ".join(comparison.attrs["limits"])
    passing = comparison[comparison["passes"]].sort_values("worst_catch", ascending=False)
    if len(passing):
        sentences = [f"{listed(passing['strategy'])} {_verb(passing, 'meets', 'meet')} the limits: {limits}."]
    else:
        sentences = [f"No strategy meets the limits: {limits}."]
    if len(passing) > 1:
        best = passing.iloc[0]
        sentences[0] += (
            f" Of these, “{best['strategy']}” has the highest mean catch in its worst case, "
            f"{number(best['worst_catch'])} kt a year."
        )
    if comparison["too_close"].any():
        close = listed(comparison[comparison["too_close"]]["strategy"])
        sentences.append(
            f"For {close} the verdict on the limits is within Monte Carlo error. More replicates would help."
        )
    return sentences
