"""What an assessment found, as text."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from mse.assessment.diagnostics.random_index import p_value
from mse.assessment.diagnostics.retrospective import mohns_rho
from mse.metrics.skill.assessment_fit import CLEARLY_WORSE, index_rank, largest_gradient
from mse.reports.text.formats import format_table, format_text, number
from mse.stock.settings.tiers import in_tier
from mse.stock.stock import AnySettings
from mse.stock.tables.table_folder import years_used_text

RECENT_YEARS = 10

Sections = dict[str, tuple[str, pd.DataFrame]]


def format_assessment(verdict: str, input_warnings: Sequence[str], sections: Sections) -> str:
    parts = [format_text(verdict, "table")]
    if input_warnings:  # so that saved output cannot look sound without them
        lines = ["These numbers rest on input that needs a look:", *(f"- {line}" for line in input_warnings)]
        parts.append("".join(format_text(line, "table") for line in lines))
    for heading, table in sections.values():
        parts.append(format_text(heading, "table") + ("" if table.empty else format_table(table)))
    return "\n".join(parts)


def verdict_of(settings: AnySettings, objective: float, faults: Sequence[str], parameters: pd.DataFrame) -> str:
    """Whether the fit converged, which it did if it has no `faults`."""
    title = f"{settings.name}, {settings.first_year}-{settings.last_year}"
    if faults:
        return f"{title}: NOT CONVERGED, because {' and '.join(faults)}. Do not use these numbers."
    return (
        f"{title}: converged, with {len(parameters)} parameters, objective {objective:.3f}, largest gradient "
        f"{largest_gradient(parameters):.1e} and a positive-definite Hessian."
    )


def sections_of(settings: AnySettings, tier: int, tables: dict[str, pd.DataFrame]) -> Sections:
    """A heading and a short table for each part of the findings, for the terminal and the report alike."""
    year = settings.last_year + 1
    points = tables["reference_points"].set_index("quantity")[["meaning", "value", "se", "unit"]]
    points = points if "female" in settings.sexes else points.drop("ofl_female_discards")
    points = points.reset_index(drop=True).assign(se=[number(se) if se >= 0 else "" for se in points["se"]])
    recent = tables["time_series"].tail(RECENT_YEARS)[["year", "mmb", "mmb_se", "fishing_mortality", "recruitment"]]
    found = {
        "advice": (
            f"Reference points and advice for {year}",
            points.set_axis(["Quantity", "Value", "SE", "Unit"], axis=1),
        ),
        "recent": (
            "Recent years",
            recent.set_axis(["Year", "MMB (kt)", "SE", "F", "Male recruits (millions)"], axis=1),
        ),
    }
    found |= {name: describe(tables) for name, describe in _DIAGNOSTICS.items() if name in tables}
    named = partial(in_tier, tier=tier)
    return {name: (named(heading), table.rename(columns=named)) for name, (heading, table) in found.items()}


def _years_used(tables: dict[str, pd.DataFrame]) -> tuple[str, pd.DataFrame]:
    names = ["Table", "Years used", "Left out", "Note"]
    return "Years used from each table", years_used_text(tables["years_used"]).set_axis(names, axis=1)


def _reweighting(tables: dict[str, pd.DataFrame]) -> tuple[str, pd.DataFrame]:
    rounds = tables["reweighting"].set_index("round")
    weights = rounds.iloc[[0, -1]].set_axis(["Given", "Tuned"]).T.rename_axis("Weight").reset_index()
    return f"Weights of the size compositions, after {len(rounds) - 1} rounds", weights


def _retrospective(tables: dict[str, pd.DataFrame]) -> tuple[str, pd.DataFrame]:
    peels = tables["retrospective"]
    used = f"{peels['converged'][1:].sum()} of {len(peels) - 1} peels"
    names = [
        "Peel",
        "Last year",
        "MMB (kt)",
        "MMB error",
        "Survey MMB error",
        "B35 (kt)",
        "F35",
        "OFL (kt)",
        "Converged",
    ]
    mating, survey = (number(mohns_rho(peels, error)) for error in ("relative_error", "survey_error"))
    heading = f"Retrospective, from {used}: Mohn's rho is {mating} for MMB"
    if peels["survey_error"].notna().any():
        heading += f", and {survey} for the predicted survey MMB"
    return heading, peels.set_axis(names, axis=1)


def _jitter(tables: dict[str, pd.DataFrame]) -> tuple[str, pd.DataFrame]:
    fits = tables["jitter"]
    optima = tables["optima"].assign(objective=lambda t: t["objective"].map("{:.2f}".format))
    names = ["Optimum", "Starts", "Objective", "MMB (kt)", "B35 (kt)", "F35", "OFL (kt)"]
    return f"Jitter: {fits['converged'].sum()} of {len(fits)} starts converged", optima.set_axis(names, axis=1)


def _profiles(tables: dict[str, pd.DataFrame]) -> tuple[str, pd.DataFrame]:
    shown = tables["profiles"][["parameter", "value", "total", "mmb", "b35", "ofl", "converged"]].round({"total": 3})
    names = ["Parameter", "Value", "Rise in objective", "MMB (kt)", "B35 (kt)", "OFL (kt)", "Converged"]
    return "Likelihood profiles", shown.assign(value=shown["value"].map("{:.4g}".format)).set_axis(names, axis=1)


def _index_test(tables: dict[str, pd.DataFrame]) -> tuple[str, pd.DataFrame]:
    fits = tables["index_test"]
    rank = index_rank(fits)
    return (
        f"The recruitment index fits better than {rank.worse} of {rank.converged} random ones "
        f"(p = {number(p_value(fits))}), and by {CLEARLY_WORSE} units or more than {rank.clearly_worse}.",
        pd.DataFrame(),
    )


def _projections(tables: dict[str, pd.DataFrame]) -> tuple[str, pd.DataFrame]:
    names = {"total_catch": "All deaths (kt)", "catch": "Retained (kt)", "mmb_over_b35": "MMB / B35"}
    table = tables["projections"]
    rows = table[["median", "low", "high"]].to_numpy()
    text = [f"{number(median)} ({number(low, median)} to {number(high, median)})" for median, low, high in rows]
    wide = table.assign(text=text).pivot(index=["multiple", "year"], columns="quantity", values="text")[list(names)]
    wide = wide.sort_index(ascending=[False, True]).rename(index="{:g}".format, level="multiple").reset_index()
    heading = "Projections at multiples of the F35 rule: medians, with 90% intervals"
    return heading, wide.set_axis(["Multiple", "Year", *names.values()], axis=1)


_DIAGNOSTICS = {
    "years_used": _years_used,
    "reweighting": _reweighting,
    "retrospective": _retrospective,
    "jitter": _jitter,
    "profiles": _profiles,
    "index_test": _index_test,
    "projections": _projections,
}
