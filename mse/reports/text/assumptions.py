"""The ranking of a simulation test, for reading."""

import pandas as pd

from mse.metrics.performance.units import named_for_tier
from mse.metrics.skill.estimation import HISTORIES, REFERENCE_POINTS
from mse.metrics.uncertainty.intervals import differs_from_zero
from mse.reports.text.formats import Format, format_table, format_text, number, with_error
from mse.reports.yardsticks import scored_against

STATUS = {"p_false_overfished_history": "P(false overfished)", "p_false_healthy_history": "P(false healthy)"}
LEGEND = (
    "Damage is the rise in the median absolute relative error (MARE) of the OFL over the reference, which is the same "
    "case without its changes. Bias is the median of (estimate - truth) / truth."
)


def ranked(summary: pd.DataFrame) -> pd.DataFrame:
    """The summary's ranked rows in order, each with the `case` that names it in as few words as will do."""
    rows = summary[summary["damage_rank"].notna()].sort_values("damage_rank")
    varied = [name for name in ("operating_model", "strategy") if rows[name].nunique() > 1] or ["strategy"]
    is_reference = (rows["operating_model"] == rows["reference_model"]) & (
        rows["strategy"] == rows["reference_strategy"]
    )
    labels = [" / ".join(names) for names in zip(*(rows[name] for name in varied), strict=True)]
    return rows.assign(case=labels, is_reference=is_reference)


def ranking_tables(summary: pd.DataFrame) -> dict[str, pd.DataFrame]:
    rows = ranked(summary)

    def table(columns: dict[str, str]) -> pd.DataFrame:
        cells = {label: list(map(with_error, rows[name], rows[f"{name}_se"])) for name, label in columns.items()}
        return pd.DataFrame({"Case": list(rows["case"]), **cells})

    ofl = table({"damage": "Damage", "ofl_median_absolute_error": "OFL MARE", "ofl_error": "OFL bias"})
    ofl.loc[rows["is_reference"].to_numpy(), "Damage"] = "reference"
    ends = zip(rows["ofl_error_low"], rows["ofl_error_high"], strict=True)
    ofl["90% of OFL errors"] = [f"{number(low)} to {number(high)}" for low, high in ends]
    tier = summary.attrs["tier"]
    biases = {f"{name}_error": named_for_tier(label, tier) for name, label in (REFERENCE_POINTS | HISTORIES).items()}
    return {
        f"Cases ranked by damage to the estimate of the OFL, {scored_against(summary.attrs)}": ofl,
        "Bias of the reference points, and of past MMB, recruitment and F": table(biases),
        "Status in past years, as first estimated": table({"p_overfished_history": "P(overfished)"} | STATUS),
    }


def ranking_blocks(summary: pd.DataFrame, format: Format) -> list[str]:
    """Nothing, unless the summary is that of a simulation test."""
    if "damage_rank" not in summary or summary["damage_rank"].isna().all():
        return []
    blocks = []
    for heading, table in ranking_tables(summary).items():
        blocks += [format_text(heading, format, heading=True), format_table(table, format)]
    return [*blocks, format_text(LEGEND, format)]


def ranking_findings(summary: pd.DataFrame) -> list[str]:
    rows = ranked(summary)
    changed = rows[~rows["is_reference"]]
    clear = changed[differs_from_zero(changed, "damage")]
    findings = [
        f"In the reference case “{row.case}” the OFL is typically wrong by {row.ofl_median_absolute_error:.0%}, with a "
        f"bias of {row.ofl_error:+z.0%}."
        for row in rows[rows["is_reference"]].head(3).itertuples()
    ]
    for verb, cases in (("raises", clear[clear["damage"] > 0]), ("lowers", clear[clear["damage"] < 0])):
        if len(cases):
            most = cases.iloc[int(cases["damage"].abs().argmax())]
            findings.append(
                f"“{most['case']}” {verb} the OFL's error the most, by {abs(most['damage']) * 100:.1f} percentage "
                f"points. Its bias is {most['ofl_error']:+z.0%}."
            )
    if len(changed):
        findings.append(f"{len(clear)} of {len(changed)} changed cases differ clearly from their reference.")
    return findings
